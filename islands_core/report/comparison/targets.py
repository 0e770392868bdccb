"""How often and how soon the runs reach target errors: the view of COCO and IOHanalyzer."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from islands_core.report.comparison.curves import left_out_note
from islands_core.report.comparison.scope import in_groups, scope_of
from islands_core.report.comparison.wording import unknown_optimum_notes
from islands_core.report.render.chart import Axis, Curve, Look, Panel, chart
from islands_core.report.render.figure import Picture
from islands_core.report.render.page import Block, Folded
from islands_core.report.render.table import Cell, Table, cells, number_text, percent_cell
from islands_core.stats.runtimes import (
    COCO_TARGETS,
    expected_running_times,
    hitting_times,
    share_reached,
)
from islands_core.study.store.stored import function_label, has_optimum, loss_history
from islands_core.support.text import tick_text

_TARGETS_TEXT = f"{len(COCO_TARGETS)} target errors from 100 down to 1e-8"
_SHOWN_TARGETS = 100, 1, 1e-2, 1e-5, 1e-8
_SHOWN_SHARES = 0.01, 0.1, 0.5, 1  # of the longest run
_CURVE_POINTS = 60  # on each scale


def with_hitting_times(runs: pd.DataFrame, only: Iterable[str] | None = None) -> pd.DataFrame:
    """The figure and the tables here take these runs, so that they share one computation.

    ``only`` names the contenders that need their times, if not all do.
    """
    own = runs if only is None else runs[runs["contender"].isin(only)]
    times = [hitting_times(*loss_history(run)) for run in own.itertuples()]
    return runs.assign(times=pd.Series(times, own.index))


def _notes(runs: pd.DataFrame) -> list[str]:
    notes = unknown_optimum_notes(runs)
    if not has_optimum(runs) or "hits" not in runs or runs["hits"].isna().any():
        notes.append("Some runs have no exact hitting times, and can be counted up to 12% late.")
    return notes


def _shares_of(evaluations: int, shares: Any) -> Any:
    return np.unique(np.multiply(shares, evaluations).round().clip(1).astype(int))


def _evaluations(runs: pd.DataFrame) -> Any:
    """The numbers of evaluations at which the share of targets is computed."""
    longest = runs["evaluations"].max()
    shares = *np.geomspace(1e-3, 1, _CURVE_POINTS), *np.linspace(0, 1, _CURVE_POINTS + 1)[1:]
    return _shares_of(longest, (*shares, *_SHOWN_SHARES))


def ecdf_frame(runs: pd.DataFrame) -> pd.DataFrame:
    """Of one group of problems: each contender's share of targets reached, by evaluations."""
    grid = _evaluations(runs)
    by_contender = runs.groupby("contender", sort=False)["times"]
    shares = {name: share_reached(times.tolist(), grid) for name, times in by_contender}
    return pd.DataFrame(shares, pd.Index(grid, name="evaluations"))


def runtime_ecdf(name: str, runs: pd.DataFrame, looks: dict[str, Look]) -> Picture:
    """Each group of problems has a logarithmic panel, as in COCO, and a linear one for the end."""
    panels, groups = [], list(in_groups(runs[runs["contender"].isin(looks)]))
    for own in groups:
        shares = 100 * ecdf_frame(own)
        curves = [Curve(contender, shares.index, shares[contender]) for contender in looks]
        title = scope_of(own).title if len(groups) > 1 else ""
        for is_log in (True, False):
            x = Axis("Evaluations", is_log, counts_evaluations=True)
            panels.append(Panel(title, x, Axis("Targets reached, %"), curves))
    caption = (
        f"The share of targets reached against evaluations (the runtime ECDF) "
        f"{scope_of(runs).phrase}, over all runs, all functions and {_TARGETS_TEXT}. The "
        f"evaluations are on a logarithmic scale, and then on a linear one."
        f"{left_out_note(runs, looks)}"
    )
    return chart(name, " ".join([caption, *_notes(runs)]), panels, looks)


def target_frame(runs: pd.DataFrame) -> pd.DataFrame:
    """Of one group of problems. It has a row for each function, contender and target."""
    frames = []
    for (function, contender), own in runs.groupby(["function", "contender"], sort=False):
        times = np.array(own["times"].tolist())
        columns = {
            "function": function_label(function),
            "target": COCO_TARGETS,
            "algorithm": contender,
            "runs": len(own),
            "successes": np.isfinite(times).sum(axis=0),
            "success_rate": np.isfinite(times).mean(axis=0),
            "ert": expected_running_times(times, own["evaluations"]),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _share_cells(shares: pd.Series) -> list[Cell]:
    return [percent_cell(share, 0 < share == shares.max()) for share in shares]


def _ecdf_table(name: str, phrase: str, runs: pd.DataFrame) -> Table:
    shares = ecdf_frame(runs)
    shown = _shares_of(shares.index[-1], _SHOWN_SHARES)
    rows = [
        cells(Cell(f"{spent:,}", value=spent), *_share_cells(shares.loc[spent])) for spent in shown
    ]
    caption = f"The share of targets reached {phrase}, over all runs and {_TARGETS_TEXT}."
    data = shares.reset_index(allow_duplicates=True)
    return Table(name, caption, data, [cells("Evaluations", *shares.columns)], rows)


def _success_table(name: str, phrase: str, frame: pd.DataFrame) -> Table:
    data = frame[frame["target"] == COCO_TARGETS[-1]].drop(columns="ert")
    rates = data.pivot_table("success_rate", "function", "algorithm", sort=False)
    solved = rates[rates.any(axis=1)]
    rows = [cells(str(function), *_share_cells(own)) for function, own in solved.iterrows()]
    rows.append(cells("All", *_share_cells(rates.mean())))
    caption = f"Success rates {phrase}: the share of runs that reach an error of 1e-8."
    if solved.empty:
        caption += " No run succeeds."
    elif len(solved) < len(rates):
        caption += (
            f" No run succeeds on {len(rates) - len(solved)} of the {len(rates)} functions. These "
            f"have no row, but count in the last one."
        )
    return Table(name, caption, data, [cells("", *rates.columns)], rows, footer=1)


def _ert_cell(row: Any, least: float) -> Cell:
    if not row.successes:
        return Cell("∞", value=row.ert)
    lines = number_text(row.ert, 3), f"({row.successes}/{row.runs})"
    return Cell(" ".join(lines), row.ert == least, lines=lines, value=row.ert)


def _ert_table(name: str, phrase: str, frame: pd.DataFrame) -> Table:
    is_shown = np.isclose(frame[["target"]], _SHOWN_TARGETS, rtol=1e-9, atol=0).any(axis=1)
    rows = [
        cells(function, Cell(tick_text(target), value=target))
        + [_ert_cell(row, own["ert"].min()) for row in own.itertuples()]
        for (function, target), own in frame[is_shown].groupby(["function", "target"], sort=False)
        if own["successes"].any()
    ]
    caption = (
        f"Expected running times {phrase}, in evaluations. A time is what all runs spent before "
        f"they reached the target error or ended, divided by the number that reached it. That "
        f"number is in brackets. A target that no run reached has no row."
    )
    header = [cells("", "Target", *frame["algorithm"].unique())]
    return Table(name, caption, frame, header, rows, 2)


def target_tables(runs: pd.DataFrame, highlighted: str | None = None) -> Iterator[Block]:
    """Of one group of problems."""
    (suffix, phrase), frame = scope_of(runs), target_frame(runs)
    names = list(runs["contender"].unique())
    shares, successes, times = tables = (
        _ecdf_table(f"ecdf_{suffix}", phrase, runs),
        _success_table(f"success_{suffix}", phrase, frame),
        _ert_table(f"ert_{suffix}", phrase, frame),
    )
    for table in tables:
        table.notes += unknown_optimum_notes(runs) if table is successes else _notes(runs)
        if highlighted:
            table.highlighted = table.text_columns + names.index(highlighted)
    yield from (Folded(shares), successes, Folded(times))
