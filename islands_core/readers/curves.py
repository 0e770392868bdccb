"""Checks that what a layout takes for problems or runs is not the course of a run."""

import pandas as pd

from islands_core.readers import evidence, words
from islands_core.readers.layout import PLACE, Layout
from islands_core.readers.reading import LAST, Findings, Hints, Remedy, UnclearError

_SOME = 50  # labels that are looked at


def check_curves_across(layout: Layout, hints: Hints, findings: Findings) -> None:
    sheet = layout.sheet
    series = words.longest_series({k: sheet.header[k] for k in layout.columns.index})
    if hints.algorithms_in or hints.algorithm_columns or hints.value or len(series) < 3:
        return
    first, last = sheet.handle(series[0]), sheet.handle(series[-1])
    is_timed = words.counts_progress(first)
    if not is_timed and ("algorithm" in layout.columns or words.names_problem_or_run(first)):
        return
    steps = pd.DataFrame(layout.values, columns=layout.columns.index)[series].diff(axis=1)
    if evidence.are_curves(steps.to_numpy(), len(series), is_timed=is_timed):
        problem = layout.problem_columns(filter(sheet.is_text, layout.describing())) or ["none"]
        raise UnclearError(
            f"the columns {first!r} to {last!r} move in one direction in every row, as "
            f"convergence curves do",
            [Remedy("To compare their ends", {"problem": problem, "value": [last]})],
        )


def _step_labels(layout: Layout) -> list[str]:
    """The title and some labels of the rows, if those are numbered and could be a run's steps."""
    labels = layout.rows.get("problem", layout.rows.get(PLACE))
    if labels is None or layout.roles.problem is not None:
        return []
    some = list(labels.unique()[:_SOME])
    named = [*some, "" if layout.label is None else layout.sheet.header[layout.label]]
    is_series = len(words.longest_series(dict(enumerate(some)))) == len(some)
    return named if is_series and not any(map(words.names_problem_or_run, named)) else []


def check_curves_down(layout: Layout, hints: Hints, findings: Findings) -> None:
    """With --statistic last, this keeps the last row of each curve."""
    sheet, labels = layout.sheet, _step_labels(layout)
    keys = layout.rows.drop(columns=PLACE, errors="ignore")
    if labels and "problem" in keys:
        keys["problem"] = "all"
    curves = keys.groupby(list(keys), sort=False).ngroup()
    if hints.statistic == LAST:
        layout.rows, findings.statistic = keys, "last value of each curve"
        layout.keep(rows=~curves.duplicated(keep="last").to_numpy())
        return
    if hints.statistic or (labels and hints.problem) or not curves.duplicated().any():
        return
    values = pd.DataFrame(layout.values, keys.index, layout.columns.index)
    for column in filter(sheet.is_whole, layout.others):
        values[column] = pd.to_numeric(sheet.cells.iloc[:, column], errors="coerce")
    steps = values.groupby(curves).diff()
    clocks = list(values.columns[evidence.count_steps(values.to_numpy(), steps.to_numpy())])
    # A column that takes the same course in every curve holds a setting.
    differs = values.groupby(curves.groupby(curves).cumcount()).nunique().max() > 1
    results = layout.columns.index.difference(clocks)
    steps = steps[[k for k in results if differs[k] or curves.nunique() == 1]].to_numpy()
    is_timed = any(map(words.counts_progress, [*labels, *(sheet.header[k] for k in clocks)]))
    if evidence.are_curves(steps, curves.value_counts().median(), is_timed=is_timed):
        remedy = {"statistic": LAST, "ignore": [sheet.handle(k) for k in clocks]}
        raise UnclearError(
            "the results move in one direction from row to row, as convergence curves do",
            [Remedy("To compare their ends", remedy)],
        )
