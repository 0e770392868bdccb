"""Works out a table's layout, and turns it into samples: one row a value.

Samples have the columns algorithm, problem and value, and perhaps dim and instance.
"""

import dataclasses

import pandas as pd

from islands_core.errors import InputError, suggestion
from islands_core.readers import words
from islands_core.readers.long import long_samples
from islands_core.readers.reading import Findings, Hints
from islands_core.readers.roles import roles_of
from islands_core.readers.sheet import Sheet, as_name
from islands_core.readers.wide import wide_samples

_OWN_RUNS = {"stage", "contender", "function", "dim", "seed", "best", "error"}
_OWN_TUNING = ["part", "contender", "instance", "seed", "cost", "setting_id"]


def _select_rows(sheet: Sheet, hints: Hints, findings: Findings) -> None:
    wanted = dict(hints.where) | ({} if hints.stage is None else {"stage": hints.stage})
    for title, value in wanted.items():
        names = sheet.names(
            sheet.column(title, "--stage" if title == "stage" else "--where"), required=False
        )
        if not (chosen := names == as_name(value)).any():
            raise InputError(
                f"there is no {title} {value!r}; {suggestion(str(value), names.unique()[:30])}"
            )
        if not chosen.all():
            findings.left_out.append(f"the rows whose {title} is not {as_name(value)!r}")
        sheet.cells = sheet.cells[chosen]


def _own_runs(sheet: Sheet, hints: Hints, findings: Findings) -> pd.DataFrame:
    """A study's runs.csv."""
    stages = sheet.names(sheet.column("stage", "--stage")).unique()
    if len(stages) > 1:
        findings.notes.append(
            f"These stages are compared together; --stage picks one: {', '.join(stages)}."
        )
    lacks_optimum = (sheet.names(sheet.column("error", "--value"), required=False) == "").any()
    value = hints.value or ("best" if lacks_optimum else "error")
    names = {"algorithm": hints.algorithm or "contender", "problem": hints.problem or "function"}
    hints = dataclasses.replace(hints, **names, value=value)  # type: ignore[arg-type]
    samples = long_samples(sheet, roles_of(sheet, hints), hints, findings)
    if value == "best" and (column := sheet.find("maximize")) is not None:
        samples.loc[sheet.names(column).str.casefold().eq("true")[samples.index], "value"] *= -1
        findings.is_signed = True
    return samples


def _own_tuning(sheet: Sheet, hints: Hints, findings: Findings) -> pd.DataFrame:
    """The runs.csv of `islands tune`. Only in its check do settings meet on every instance."""
    is_check = sheet.names(sheet.column("part", "--where")) == "check"
    if not is_check.any():
        raise InputError("this tuning has no runs of a check, so it has nothing to compare")
    if not is_check.all():
        findings.left_out.append(
            "all runs except those that compare the winner with the untuned setting"
        )
    sheet.cells = sheet.cells[is_check]
    # A parameter or an ID must not be taken for a dimension or a metric.
    others = [title for title in sheet.header if title not in ("contender", "instance", "seed")]
    value = hints.value or "cost"
    ignore = [title for title in others if title != value]
    hints = dataclasses.replace(
        hints, algorithm="contender", problem="instance", value=value, ignore=ignore
    )
    known = len(findings.left_out)
    samples = long_samples(sheet, roles_of(sheet, hints), hints, findings)
    findings.left_out[known:] = ["the other columns"]
    return samples


def samples_of_sheet(
    sheet: Sheet, hints: Hints, findings: Findings, own_name: str = ""
) -> pd.DataFrame:
    """``own_name`` is that of the algorithm, if the table may hold just one."""
    if sheet.cells.empty or len(sheet.header) < 2:
        raise InputError("there are no results: expected a header, and rows of two or more columns")
    findings.notes += sheet.notes
    _select_rows(sheet, hints, findings)
    if {title.casefold() for title in sheet.header} >= _OWN_RUNS:
        return _own_runs(sheet, hints, findings)
    if set(sheet.header) >= set(_OWN_TUNING):
        return _own_tuning(sheet, hints, findings)
    roles = roles_of(sheet, hints)
    if roles.algorithm is not None and roles.problem is not None:
        return long_samples(sheet, roles, hints, findings)
    has_value = hints.value is not None or sheet.find("value") is not None
    if has_value and own_name and roles.problem is not None:
        sheet.cells, sheet.header = sheet.cells.assign(own=own_name), [*sheet.header, "algorithm"]
        return long_samples(sheet, roles_of(sheet, hints), hints, findings)
    has_other_labels = roles.texts and len(roles.numbers) == 1 and roles.algorithm is not None
    if has_value or has_other_labels:
        missing = "algorithm" if roles.algorithm is None else "problem"
        raise InputError(
            f"there is no column {missing!r}; name the {missing}'s column with --{missing}. "
            + suggestion(missing, sheet.header)
        )
    samples = wide_samples(sheet, roles, hints, findings, own_name)
    if not findings.measure and words.LARGER_IS_BETTER.search(
        words.key(f"{sheet.title} {sheet.header[0]}")
    ):
        findings.measure = sheet.title or sheet.header[0]
    return samples
