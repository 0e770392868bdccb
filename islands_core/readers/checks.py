"""Checks a layout against the table's values. Evidence against it ends in a refusal."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from islands_core.errors import InputError
from islands_core.readers import evidence, words
from islands_core.readers.curves import check_curves_across, check_curves_down
from islands_core.readers.layout import PLACE, Layout, outline
from islands_core.readers.numbers import deviation_in, is_marked_up, is_number
from islands_core.readers.reading import LAST, Findings, Hints, Remedy, UnclearError
from islands_core.readers.sheet import as_name
from islands_core.text import listed, some_of

_NO_SEED = {"", "-1", "none", "nan", "na", "null"}


def _check_dropped(layout: Layout, hints: Hints, findings: Findings) -> None:
    """A contender must not pass for a column of text."""
    sheet = layout.sheet
    for column in layout.others if layout.is_wide and not hints.algorithm_columns else ():
        cells, title = [as_name(cell) for cell in sheet.sample(column)], sheet.header[column]
        if column not in layout.roles.texts or not sheet.is_text(column) or not title:
            continue
        has_results = any(map(is_number, cells)) or sum(map(is_marked_up, cells)) > len(cells) / 2
        if has_results and not words.means(words.DESCRIPTION, title):
            sheet.numbers([column])  # its error names the first cell that is no number


def _check_settings(layout: Layout, hints: Hints, findings: Findings) -> None:
    sheet, columns = layout.sheet, layout.columns.index
    titles = [as_name(sheet.header[k]) for k in columns]
    if hints.algorithm_columns or PLACE in layout.columns or not layout.is_wide or len(columns) < 2:
        return
    is_setting = evidence.settings_among(layout.values)
    has_deviations = np.array([any(map(deviation_in, sheet.sample(k)[:20])) for k in columns])
    if "problem" in layout.columns:  # on an easy problem, all algorithms have one round result
        is_long = layout.rows.duplicated().any() and words.share_of_problems(titles) < 0.5
        is_setting &= (np.ptp(layout.values, axis=0) > 0) & is_long
    elif layout.label is None and not hints.problem and len(columns) > 2 and columns[0] == 0:
        is_counted = sheet.is_whole(0) and not sheet.has_own_numbering
        is_setting[0] |= is_counted and evidence.are_labels(layout.values[:, 0])
    if "algorithm" in layout.columns:
        is_setting |= evidence.strangers_among(layout.values)
        for place, k in enumerate(columns[: has_deviations.argmax()]):  # those before any deviation
            is_setting[place] |= (
                sheet.is_whole(k) and sheet.is_repeated(k) and layout.values[:, place].all()
            )
    is_measure = np.array([words.names_a_quantity(title) for title in titles])
    is_setting |= is_measure & (is_measure.sum() < len(titles) / 2)
    if not is_setting.any() or (hints.algorithms_in and "problem" in layout.columns):
        return
    settings = list(columns[is_setting])
    is_unnamed = (
        layout.label is None or layout.rows.drop(columns="dim", errors="ignore").duplicated().any()
    )
    naming = [
        k for k in columns[is_setting & ~is_measure] if is_unnamed and sheet.names(k).nunique() > 1
    ]
    if (has_deviations != is_setting).all() and not naming:  # the others are surely the results
        layout.keep(columns=~is_setting)
        layout.others += settings
        findings.left_out += sheet.described(settings)
        return
    remedy: dict[str, Any] = {"ignore": [sheet.handle(k) for k in settings if k not in naming]}
    if any(words.counts_progress(sheet.header[k]) for k in naming):
        remedy["statistic"] = LAST
    elif naming:
        remedy["problem"] = layout.problem_columns(naming + layout.describing())
    override = "--algorithm-columns" if "algorithm" in layout.columns else "--algorithms-in rows"
    named = listed(repr(title) for title, flag in zip(titles, is_setting, strict=True) if flag)
    raise UnclearError(
        f"the values of {named} look like settings or another measure, unlike the results beside "
        f"them (if they are results after all, pass {override})",
        [Remedy("To compare only the other columns", remedy)],
    )


def _check_hidden_factors(layout: Layout, hints: Hints, findings: Findings) -> None:
    """Rows that agree in all keys are repeated runs, unless another column tells them apart."""
    sheet, keys = layout.sheet, layout.rows
    if not layout.others or not keys.duplicated().any():
        return
    groups = keys.groupby(list(keys), sort=False).ngroup()
    has_seeds = not layout.is_wide and "run" in keys and keys["run"].nunique() > 1
    for column in layout.others:
        most = groups.value_counts().max()
        if groups.max() == 0 and not words.means(words.PROBLEM, sheet.header[column]):
            most /= 2  # in a file with one set of runs, a measurement differs in every row too
        if sheet.cells.iloc[:, column].nunique() > most:
            continue  # a measurement, such as a time
        values, title = sheet.names(column), sheet.handle(column)
        is_same = values.groupby(groups).nunique() < 2
        if is_same.all() or (is_same.mean() > 0.25 and not has_seeds):
            continue  # the same within many groups, so it does not tell their rows apart
        levels, is_timed = list(values.unique()), words.counts_progress(title)
        if words.count_from_start(levels) and not is_timed:
            continue
        titles = [sheet.header[k] for k in layout.columns.index]
        remedies = [
            Remedy(f"To use only {title} = {v}", {"where": {title: v}})
            for v in levels[-1 if is_timed else 0 :][:2]
        ]
        if "problem" in layout.columns and any(words.means(words.MEASURE, t) for t in titles):
            remedies = []  # those columns are no problems
        is_named = "problem" in keys or words.share_of_problems(titles) > 0.5
        if not is_timed and not (is_named and sheet.is_text(column)):
            problem = {"problem": layout.problem_columns([column])}
            remedies.insert(0, Remedy(f"If each {title} is a problem of its own", problem))
        if (
            not layout.is_wide
            and len(hints.files) < 2
            and not hints.file_names
            and (keys["algorithm"].nunique() == 1 or len(hints.algorithm) > 1)
        ):
            named = hints.algorithm or [sheet.handle(layout.roles.algorithm or 0)]
            remedies = [Remedy(f"To compare each {title}", {"algorithm": [*named, title]})]
        raise UnclearError(
            f"rows of the same algorithm and problem differ in {title!r} "
            f"({some_of(levels, len(levels))}), and must not be averaged",
            remedies,
        )


def _check_spelling(layout: Layout, hints: Hints, findings: Findings) -> None:
    """jSO and JSO can be two algorithms, but not if one has fewer rows."""
    commonest: dict[str, tuple[str, int]] = {}
    if layout.is_wide or layout.roles.algorithm is None:
        return
    names = layout.rows["algorithm"]
    for name, count in names.value_counts().items():
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        usual, usual_count = commonest.setdefault(plain, (name, count))
        if count < usual_count:
            where = layout.sheet.locate((names == name).idxmax(), layout.roles.algorithm)
            raise InputError(
                f"{where} has {name!r}, but most rows have {usual!r}; spell it one way"
            )


def _check_repeats(layout: Layout, hints: Hints, findings: Findings) -> None:
    sheet, keys, value = layout.sheet, layout.rows, layout.columns.index[0]
    if not (again := keys.duplicated()).any():
        return
    if "run" not in keys or len(layout.columns) > 1 or set(keys["run"].str.lower()) <= _NO_SEED:
        findings.notes.append(
            "With no seeds to tell them apart, duplicate rows count as repeated runs."
        )
        return
    if (conflict := again & ~keys.assign(value=layout.values[:, 0]).duplicated()).any():
        row, seed = conflict.idxmax(), sheet.handle(layout.roles.run or 0)
        first = (keys == keys.loc[row]).all(axis=1).idxmax()
        remedy = Remedy("To count them as repeated runs", {"ignore": [seed], "seed": None})
        raise UnclearError(
            f"{sheet.locate(first, value)} and {sheet.locate(row, value)} are duplicates with "
            f"different values: both have the same algorithm, problem and seed",
            [remedy] if keys["run"].nunique() == 1 else [],
        )
    places = some_of((sheet.locate(row, value) for row in keys.index[again]), again.sum())
    findings.notes.append(f"Duplicate rows, with the same seed and value, count once: {places}.")
    layout.keep(rows=~again.to_numpy())


def checked_samples(layout: Layout, hints: Hints, findings: Findings) -> pd.DataFrame:
    checks = _check_dropped, check_curves_across, check_curves_down, _check_settings
    try:
        for check in (
            *(() if hints.is_trusted else checks),
            _check_hidden_factors,
            _check_spelling,
            _check_repeats,
        ):
            check(layout, hints, findings)
    except UnclearError as error:
        error.read_as = f"It was read as {findings.layout}: {outline(layout.samples())}."
        raise
    return layout.samples()
