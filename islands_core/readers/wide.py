"""A table with algorithms along one side and problems along the other."""

import re

import numpy as np
import pandas as pd

from islands_core.errors import InputError
from islands_core.readers import words
from islands_core.readers.labels import split_labels, with_labels_split
from islands_core.readers.numbers import is_number
from islands_core.readers.reading import (
    Findings,
    Hints,
    OneAlgorithmError,
    chosen_metric,
    chosen_statistic,
)
from islands_core.readers.roles import Roles
from islands_core.readers.row_keys import (
    refuse_hidden_factors,
)
from islands_core.readers.sheet import Sheet, as_name
from islands_core.readers.wide_rows import is_total, label_column, wide_row_keys
from islands_core.text import listed, some_of

MOST_VALUES = 10_000_000


def _column_keys(sheet: Sheet, roles: Roles, hints: Hints, findings: Findings) -> pd.DataFrame:
    titles = pd.Series({k: sheet.header[k] for k in roles.numbers}, dtype=object)
    if twice := titles[titles.duplicated()].tolist():
        advice = (
            "put each algorithm's name in the row above"
            if words.statistic_of(twice[0])
            else "rename one"
        )
        raise InputError(f"two columns are named {as_name(twice[0])!r}; {advice}")
    is_summary = titles.map(
        lambda t: bool(words.statistic_of(t) or words.is_summary(t)) and len(t) > 1
    )
    if is_summary.all():  # the statistics of one algorithm
        columns = pd.DataFrame(
            {"name": "", "kind": titles.map(lambda t: words.statistic_of(t) or t)}
        )
    else:
        findings.left_out += [
            f"the summary column {as_name(title)!r}" for title in titles[is_summary]
        ]
        columns = split_labels(titles[~is_summary], in_rows=False)
    if "kind" in columns:
        kinds = list(columns["kind"].unique())
        if set(kinds) & set(words.STATISTICS) and hints.metric not in kinds:
            chosen = chosen_statistic(kinds, hints, findings)
        else:
            chosen = chosen_metric(kinds, "the header", hints, findings)
        columns = columns[columns["kind"] == chosen].drop(columns="kind")
        columns = with_labels_split(columns, in_rows=False)
    if "kind" in columns or (
        len(columns) > 1 and all(words.means(words.MEASURE, name) for name in columns["name"])
    ):
        kinds = columns["kind"] if "kind" in columns else columns["name"]
        chosen = chosen_metric(list(kinds.unique()), "the header", hints, findings)
        columns = columns[kinds == chosen]
    return columns[[name for name in ("name", "dim") if name in columns]]


def _are_runs(labels: list[str], title: str, *, may_be_bare: bool) -> bool:
    numbers = [
        re.sub(r"(?i)^(run|trial|seed|rep|fold|resample)[\W_]*", "", label) for label in labels
    ]
    if len(labels) < 2 or not all(number.isdecimal() for number in numbers):
        return False
    counted = [int(number) - int(numbers[0]) for number in numbers] == list(range(len(numbers)))
    is_bare_count = may_be_bare and counted and int(numbers[0]) < 2 and len(labels) > 2
    return numbers != labels or words.means(words.RUN, title) or is_bare_count


def _algorithms_in(
    sheet: Sheet, roles: Roles, label: int | None, across: list[str], down: list[str]
) -> str:
    """rows or columns; or, for one algorithm's table, where its problems are."""
    title = "" if label is None else sheet.header[label]
    across_are_problems, down_are_problems = (
        words.share_of_problems(s[:200]) > 0.5 for s in (across, down)
    )
    is_titled = bool(title) and not words.means(words.WEAK_PROBLEM, title)
    if across_are_problems and not down_are_problems:
        has_runs = label is None or _are_runs(down, title, may_be_bare=not is_titled)
        return "problems in columns" if has_runs else "rows"
    if len(across) == 1 or _are_runs(across, title, may_be_bare=not sheet.has_own_numbering):
        return "problems in rows"
    if down_are_problems or roles.problem is not None:
        return "columns"
    only_down = words.has_known_algorithm(down[:200]) and not words.has_known_algorithm(across)
    return "rows" if roles.algorithm is not None or only_down else "columns"


def wide_samples(
    sheet: Sheet, roles: Roles, hints: Hints, findings: Findings, own_name: str
) -> pd.DataFrame:
    """``own_name`` is that of the algorithm, if the table may hold just one."""
    is_run_first = roles.run == 0 and roles.problem is None and roles.algorithm is None
    if is_run_first and sheet.is_text(0):  # its title is that of the header row
        roles.texts, roles.run = [0, *roles.texts], None
    label = label_column(sheet, roles, hints, findings)
    if not roles.numbers:
        raise InputError("there are no results: no column holds numbers")
    if (
        hints.algorithms_in is None
        and not sheet.has_own_numbering
        and label is None
        and all(map(is_number, sheet.header))
    ):
        raise OneAlgorithmError("there is no header, only numbers", may_be_wrong=True)
    rows = wide_row_keys(sheet, roles, label, hints, findings)
    columns = _column_keys(sheet, roles, hints, findings)
    kept = ~rows["name"].isin(hints.ignore)
    rows, sheet.cells = rows[kept], sheet.cells[kept]
    if len(rows) * len(columns) > MOST_VALUES:
        raise InputError(
            f"{len(rows):,} rows of {len(columns):,} results are past the limit of {MOST_VALUES:,}"
        )
    across, down = list(columns["name"].unique()), list(rows["name"].unique())
    if len(across) == 1 and rows["name"].duplicated().any() and roles.texts:
        raise InputError(
            f"this looks like one row a result, but "
            f"{listed(repr(title) for title in sheet.header)} do not say which is which; name the "
            f"columns with --algorithm, --problem and --value"
        )
    refuse_hidden_factors(
        sheet, rows, [k for k in roles.texts + roles.unused if sheet.header[k] not in hints.ignore]
    )
    unused = [as_name(sheet.header[k]) for k in (*roles.texts, *roles.unused)]
    findings.left_out += [f"the column {title!r}" for title in unused if title]
    values = sheet.numbers(list(columns.index)).reshape(len(rows), -1)
    if label is not None and is_total(values, rows["name"].iloc[-5:].tolist()):
        findings.left_out.append(f"the row {rows['name'].iloc[-1]!r}, which sums up the others")
        rows, values = rows.iloc[:-1], values[:-1]
    side = hints.algorithms_in or _algorithms_in(sheet, roles, label, across, down)
    if side.startswith("problems") and not own_name:
        evidence = (
            "only one column holds results"
            if len(across) == 1
            else f"the {side.split()[-1]} are problems, and the others are numbered"
        )
        raise OneAlgorithmError(evidence, may_be_wrong=len(across) > 1)
    if len(across) == 1 and words.means(words.MEASURE, across[0]):
        findings.measure = across[0]
    findings.layout = side if side.startswith("problems") else f"algorithms in {side}"
    if len(repeated := rows["name"][rows.duplicated()].unique()):
        some = some_of(repeated, len(repeated))
        findings.notes.append(f"Duplicate rows count as repeated runs: {some}.")
    by_row = {name: np.repeat(rows[name].to_numpy(), len(columns)) for name in rows}
    by_column = {name: np.tile(columns[name].to_numpy(object), len(rows)) for name in columns}
    problems, algorithms = by_row.pop("name"), by_column.pop("name")
    if side in ("rows", "problems in columns"):
        problems, algorithms = algorithms, problems
    named = {
        "algorithm": own_name if side.startswith("problems") else algorithms,
        "problem": problems,
    }
    return pd.DataFrame(named | by_row | by_column | {"value": values.ravel()})
