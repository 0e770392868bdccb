"""What ``tune`` returns."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from islands_core.errors import InputError
from islands_core.text import counted, listed
from islands_core.tuning.effects import Effect
from islands_core.tuning.gain import ALPHA, Gain, Interval
from islands_core.tuning.ledger import FinishedRun
from islands_core.tuning.search_space import SearchSpace, Setting, setting_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ("part", "instance", "seed", "cost", "seconds", "error")
_PANELS_PER_ROW = 4


def runs_frame(space: SearchSpace, runs: Sequence[FinishedRun]) -> pd.DataFrame:
    """Each request has its instance and its seed as the target got them."""
    rows = [
        (r.part, r.instance, r.seed, outcome["score"], outcome.get("seconds"), outcome.get("error"))
        for r, outcome in runs
    ]
    frame = pd.DataFrame(rows, columns=_COLUMNS).rename_axis("run")
    for name, parameter in space.items():
        values = [run.request.setting.get(name, math.nan) for run in runs]
        column = pd.Series(values, dtype=object if parameter._scale() == "choices" else None)
        frame[f"setting.{name}" if name in _COLUMNS else name] = column
    return frame


def _interval_text(interval: Interval) -> str:
    return f"{interval.estimate:.4g} (95% interval {interval.low:.4g} to {interval.high:.4g})"


@dataclass(frozen=True, eq=False, repr=False)
class TuningResult:
    """Print it for a summary. docs/tuning.md describes each attribute."""

    best: Setting
    winner: Setting
    defaults: Setting
    gain: Gain | None
    runs: pd.DataFrame
    seed: int
    _effects: list[Effect]
    _has_defaults: bool
    _has_tests: bool

    @property
    def improved(self) -> bool:
        """Whether the fresh runs show that ``best`` beats ``defaults``."""
        return bool(self.gain and self.gain.is_shown)

    @property
    def importance(self) -> pd.DataFrame:
        """A row for each parameter, with the most important first."""
        columns = ["parameter", "importance", "mattered"]
        return pd.DataFrame(self._effects, columns=columns).set_index("parameter")

    @property
    def effects(self) -> pd.DataFrame:
        """The numbers behind ``plot``, with a row for each value of each parameter."""
        rows = [
            (effect["parameter"], *point)
            for effect in self._effects
            for point in zip(effect["values"], effect["loss"], effect["deviation"], strict=True)
        ]
        frame = pd.DataFrame(
            rows, columns=["parameter", "value", "loss", "deviation"], dtype=object
        )
        return frame.astype({"loss": float, "deviation": float})

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw each parameter's effect. With a path such as "effects.pdf", also save the figure."""
        from matplotlib.figure import Figure

        from islands_core.tuning.effects_figure import LOSS_LABEL, draw_effect

        if not self._effects:
            raise InputError("no parameter was varied, so there is no effect to plot")
        columns = min(len(self._effects), _PANELS_PER_ROW)
        rows = math.ceil(len(self._effects) / columns)
        figure = Figure(figsize=(2.6 * columns + 0.6, 2.3 * rows), layout="constrained")
        axes = list(figure.subplots(rows, columns, squeeze=False, sharey=True).flat)
        for ax, effect in zip(axes, self._effects, strict=False):
            draw_effect(ax, effect, "#0072b2", self.best)
        for unused in axes[len(self._effects) :]:
            unused.remove()
        figure.supylabel(LOSS_LABEL, fontsize="medium")
        if path is not None:
            figure.savefig(path, dpi=150)
        return figure

    def _gain_lines(self) -> list[str]:
        gain = self.gain
        untuned = "the defaults" if self._has_defaults else "the middle of the ranges"
        if gain is None:
            return [f"The search found nothing better than {untuned}."]
        where = " on the test instances" if self._has_tests else ""
        pairs = counted(gain.wins + gain.ties + gain.losses, "pair")
        record = (
            f"In {pairs} of fresh runs{where}, it won {gain.wins}, tied {gain.ties} and lost "
            f"{gain.losses} (sign test, p = {gain.p:.2g})."
        )
        if gain.is_shown:
            lines = [f"It beats {untuned}.", record]
        elif self.best == self.defaults:
            lines = [
                f"Nothing was found that beats {untuned}, so that setting is kept.",
                f"The search's winner was {setting_text(self.winner)}.",
                record,
            ]
        elif gain.p < ALPHA:
            lines = [f"It is worse than {untuned}, which lie outside the space.", record]
        else:
            lines = [f"It is not shown to beat {untuned}.", record]
        if gain.median:
            lines.append(f"Its median saving in cost is {_interval_text(gain.median)}.")
        if gain.ratio:
            lines.append(f"Its cost over the untuned cost is {_interval_text(gain.ratio)}.")
        return lines

    def __str__(self) -> str:
        lines = [f"Best setting after {counted(len(self.runs), 'run')}: {setting_text(self.best)}"]
        lines += self._gain_lines()
        shares = [
            f"{e['parameter']} ({e['importance']:.0%})" for e in self._effects if e["mattered"]
        ]
        lines.append(
            f"Parameters that mattered: {listed(shares)}."
            if shares
            else "No parameter is shown to matter."
        )
        failed: Any = self.runs[self.runs["cost"] == math.inf]
        if len(failed):
            errors = failed["error"].dropna()
            cause = f" In run {errors.index[0]}, {errors.iloc[0]}" if len(errors) else ""
            lines.append(f"{counted(len(failed), 'run')} failed.{cause}")
        return "\n".join(lines)

    __repr__ = __str__
