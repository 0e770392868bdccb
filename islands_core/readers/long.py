"""A table with one row a result: its algorithm, its problem and its value."""

import unicodedata

import pandas as pd

from islands_core.errors import InputError
from islands_core.readers import words
from islands_core.readers.reading import Findings, Hints, chosen_statistic
from islands_core.readers.roles import Roles
from islands_core.readers.row_keys import keep_one_kind, refuse_hidden_factors, row_keys_of
from islands_core.readers.sheet import Sheet, as_name
from islands_core.text import listed, some_of


def _value_column(sheet: Sheet, roles: Roles, hints: Hints, findings: Findings) -> int:
    if hints.value is not None:
        return sheet.column(hints.value, "--value")
    if (column := sheet.find("value")) is not None:
        return column
    if hints.metric and (column := sheet.find(hints.metric)) is not None:
        return column
    labels = {k: words.split_statistic(sheet.header[k]) for k in roles.numbers}
    if len(labels) > 1 and all(label.part for label in labels.values()):
        one_measure = len({words.key(label.name) for label in labels.values()}) == 1
        if one_measure:
            chosen = chosen_statistic([label.part for label in labels.values()], hints, findings)
            return next(k for k, label in labels.items() if label.part == chosen)
    if len(labels) == 1:
        if (part := next(iter(labels.values())).part) and part not in words.LOCATIONS:
            chosen_statistic([part], hints, findings)
        return roles.numbers[0]
    titles = [repr(as_name(sheet.header[k])) for k in roles.numbers[:8]]
    found = f"could be in {listed(titles)}" if titles else "are in no column of numbers"
    raise InputError(f"the results {found}; name their column with --value")


def _check_spelling(sheet: Sheet, names: pd.Series, column: int) -> None:
    """jSO and JSO can be two algorithms, but not if one has fewer rows."""
    commonest: dict[str, tuple[str, int]] = {}
    for name, count in names.value_counts().items():
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        usual, usual_count = commonest.setdefault(plain, (name, count))
        if count < usual_count:
            where = sheet.locate((names == name).idxmax(), column)
            raise InputError(
                f"{where} has {name!r}, but most rows have {usual!r}; spell it one way"
            )


def _without_duplicates(
    sheet: Sheet, runs: pd.DataFrame, value: int, findings: Findings
) -> pd.DataFrame:
    identity = [column for column in runs if column != "value"]
    if not (again := runs.duplicated(identity)).any():
        return runs
    if (conflict := again & ~runs.duplicated()).any():
        row = conflict.idxmax()
        first = (runs[identity] == runs.loc[row, identity]).all(axis=1).idxmax()
        raise InputError(
            f"{sheet.locate(first, value)} and {sheet.locate(row, value)} are duplicates with "
            f"different values: both have the same algorithm, problem and seed; remove one"
        )
    places = some_of((sheet.locate(row, value) for row in runs.index[again]), again.sum())
    findings.notes.append(f"Duplicate rows, with the same seed and value, count once: {places}.")
    return runs[~again]


def long_samples(sheet: Sheet, roles: Roles, hints: Hints, findings: Findings) -> pd.DataFrame:
    assert roles.algorithm is not None
    assert roles.problem is not None
    value = _value_column(sheet, roles, hints, findings)
    findings.layout, findings.measure = "one row a result", as_name(sheet.header[value])
    runs = row_keys_of(sheet, roles, {"algorithm": roles.algorithm, "problem": roles.problem})
    runs = keep_one_kind(sheet, runs, roles, hints, findings)
    summaries = [name for name in runs["problem"].unique()[-20:] if words.is_summary(name)]
    if summaries and len(summaries) < runs["problem"].nunique():
        findings.left_out += [f"the summary {name!r}" for name in summaries]
        runs = runs[~runs["problem"].isin(summaries)]
    others = [k for k in (*roles.texts, *roles.numbers, *roles.unused) if k != value]
    if (stage := sheet.find("stage")) in others:
        runs["stage"] = sheet.names(stage, required=False)
    sheet.cells = sheet.cells.loc[runs.index]
    _check_spelling(sheet, runs["algorithm"], roles.algorithm)
    ignored = {sheet.find(name) for name in hints.ignore}
    refuse_hidden_factors(sheet, runs, [k for k in others if k not in ignored])
    if findings.statistic == "value":
        findings.left_out += [
            f"the column {as_name(sheet.header[k])!r}" for k in others if sheet.header[k]
        ]
    runs["value"] = sheet.numbers([value])
    if "run" in runs:
        return _without_duplicates(sheet, runs, value, findings)
    if runs.duplicated([column for column in runs if column != "value"]).any():
        findings.notes.append("With no seed column, duplicate rows count as repeated runs.")
    return runs
