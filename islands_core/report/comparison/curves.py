"""Figures of the runs themselves: their convergence, and the spread of their results."""

from typing import Any

import numpy as np
import pandas as pd

from islands_core.report.comparison.scope import scope_of
from islands_core.report.render.chart import Axis, Curve, Look, Panel, Sample, chart, spans_decades
from islands_core.report.render.figure import Picture
from islands_core.report.render.table import number_text
from islands_core.runs.state import HISTORY_SLOTS_PER_DECADE
from islands_core.stats import ERROR_FLOOR
from islands_core.study.store.stored import function_label, has_optimum, loss_history

_MOST_FUNCTIONS = 50
_MOST_BANDS = 4  # more would hide each other


def losses_at(runs: pd.DataFrame, evaluations: Any) -> Any:
    """One row per run: its loss after each of these numbers of evaluations."""
    curves = np.empty((len(runs), len(evaluations)))
    for curve, run in zip(curves, runs.itertuples(), strict=True):
        spent, losses = loss_history(run)
        curve[:] = np.append(np.inf, losses)[np.searchsorted(spent, evaluations, side="right")]
    return curves


def quartiles_of(curves: Any) -> Any:
    """Of each column. NumPy's interpolation gives NaN beside an infinite value."""
    rising, places = np.sort(curves, axis=0), np.array([0.25, 0.5, 0.75]) * (len(curves) - 1)
    below, above = rising[np.floor(places).astype(int)], rising[np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + (places % 1)[:, None] * (above - below))


def _exact_evaluations(longest: int) -> Any:
    """From 1% of the longest run to its end, the evaluations at which a history is exact."""
    slots = np.arange(HISTORY_SLOTS_PER_DECADE * np.log10(longest))
    ends = np.floor(10 ** (slots / HISTORY_SLOTS_PER_DECADE))
    return np.unique([*ends[ends >= longest / 100], longest])


def _as_shown(losses: Any, runs: pd.DataFrame) -> Any:
    """Errors, or else the problem's own values, in its own sign."""
    losses = np.where(np.isfinite(losses), losses, np.nan)
    if has_optimum(runs):
        return np.maximum(losses, ERROR_FLOOR)
    leader = runs.loc[runs["loss"].idxmin()]
    return leader["best"] + leader["sign"] * losses


def _axis(runs: pd.DataFrame, drawn: list[Any], factor: float) -> Axis:
    """It is logarithmic if the largest value drawn is that many times the smallest."""
    value = "Value" if runs["sign"].iloc[0] > 0 else "Value (maximised)"
    is_log = spans_decades(np.hstack(drawn), factor)
    return Axis("Error", is_log) if has_optimum(runs) else Axis(value, is_log, digits=7)


def _functions(
    runs: pd.DataFrame, looks: dict[str, Look]
) -> tuple[list[tuple[str, pd.DataFrame]], str]:
    """The title and the runs of each panel, and the notes that their caption needs."""
    groups = [(function_label(str(f)), own) for f, own in runs.groupby("function", sort=False)]
    note = ""
    if any(has_optimum(own) for _, own in groups):
        note += f" An error of 0 is drawn at {number_text(ERROR_FLOOR)}."
    if len(groups) > _MOST_FUNCTIONS:
        note += f" These are the first {_MOST_FUNCTIONS} functions."
    return groups[:_MOST_FUNCTIONS], note + left_out_note(runs, looks)


def left_out_note(runs: pd.DataFrame, looks: dict[str, Look]) -> str:
    """For a caption, if only some of the contenders are drawn."""
    count = runs["contender"].nunique()
    return f" It shows {len(looks)} of the {count} contenders." if len(looks) < count else ""


def convergence(name: str, runs: pd.DataFrame, looks: dict[str, Look]) -> Picture:
    """Of the runs of one group of problems. ``looks`` has the contenders to draw."""
    (groups, note), panels = _functions(runs, looks), []
    banded = [n for n, look in looks.items() if look.is_highlighted or len(looks) <= _MOST_BANDS]
    banded = banded if runs["seed"].nunique() > 1 else []
    for title, own in groups:
        grid, curves = _exact_evaluations(own["evaluations"].max()), []
        for contender in looks:
            quartiles = quartiles_of(losses_at(own[own["contender"] == contender], grid))
            low, median, high = _as_shown(quartiles, own)
            band = (low, high) if contender in banded else None
            curves.append(Curve(contender, grid, median, band))
        drawn = [edge for curve in curves for edge in (curve.y, *(curve.band or ()))]
        x = Axis("Evaluations", counts_evaluations=True)
        panels.append(Panel(title, x, _axis(own, drawn, 8), curves))
    suffix, phrase = scope_of(runs)
    caption = f"Convergence {phrase}: the median of the runs, from 1% of the evaluations on."
    if banded:
        whose = "A band spans" if len(banded) == len(looks) else f"The band of {banded[0]} spans"
        caption += f" {whose} the middle half of the runs."
    return chart(f"{name}_{suffix}", caption + note, panels, looks)


def box_plots(name: str, runs: pd.DataFrame, looks: dict[str, Look]) -> Picture:
    """Of the runs of one group of problems. ``looks`` has the contenders to draw."""
    (groups, note), panels = _functions(runs, looks), []
    for title, own in groups:
        finite = own[np.isfinite(own["loss"])]
        samples = [
            Sample(contender, _as_shown(finite.loc[finite["contender"] == contender, "loss"], own))
            for contender in looks
        ]
        panels.append(Panel(title, _axis(own, [s.values for s in samples], 30), samples=samples))
    suffix, phrase = scope_of(runs)
    if np.isinf(runs["loss"]).any():
        note += " Failed and infeasible runs are left out."
    caption = (
        f"Final results {phrase}: the median, the quartiles, and whiskers to 1.5 times the range "
        f"between them.{note}"
    )
    return chart(f"{name}_{suffix}", caption, panels, looks)
