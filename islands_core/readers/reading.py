"""What the user says about a table, and what reading it found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from islands_core.errors import InputError, suggestion
from islands_core.readers import words
from islands_core.text import listed


@dataclass(frozen=True)
class Hints:
    """The options of `islands compare` that settle a layout."""

    algorithm: str | None = None
    problem: str | None = None
    value: str | None = None
    seed: str | None = None
    stage: str | None = None
    metric: str | None = None
    statistic: str | None = None
    algorithms_in: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    ignore: Sequence[str] = ()


@dataclass
class Findings:
    """Gathered while a table is read."""

    layout: str = ""
    statistic: str = "value"
    measure: str = ""  # what the values are called, if anything
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_signed: bool = False  # maximised problems' values are already negated


class OneAlgorithmError(InputError):
    def __init__(self, evidence: str, *, may_be_wrong: bool = False) -> None:
        message = (
            f"{evidence}, so these are one algorithm's runs or results, and no comparison. Give "
            f"several files or a folder, with one algorithm in each file"
        )
        if may_be_wrong:
            message += "; if they are algorithms after all, pass --algorithms-in rows or columns"
        super().__init__(message)


def chosen_statistic(present: Sequence[str], hints: Hints, findings: Findings) -> str:
    """The mean, or else the median. Which end is best is not for us to guess."""
    usable = [name for name in words.LOCATIONS if name in present]
    wanted = words.statistic_of(hints.statistic or "") or hints.statistic
    if wanted and wanted not in usable:
        raise InputError(
            f"there is no statistic {hints.statistic!r} to rank by; {suggestion(wanted, usable)}"
        )
    if not usable:
        raise InputError(f"the table has only {listed(present)}, and no results to rank")
    if not wanted and len(usable) > 1 and usable[0] not in ("mean", "median"):
        raise InputError(f"the table has {listed(usable)}, but no mean; pick one with --statistic")
    findings.statistic = chosen = wanted or usable[0]
    findings.left_out += [f"the statistic {name}" for name in present if name != chosen]
    return chosen


def chosen_metric(present: Sequence[str], place: str, hints: Hints, findings: Findings) -> str:
    matching = [name for name in present if words.key(name) == words.key(hints.metric or name)]
    if not matching:
        raise InputError(
            f"{place} has no metric {hints.metric!r}; {suggestion(hints.metric or '', present)}"
        )
    if len(matching) > 1:
        raise InputError(
            f"{place} has several metrics, which must not be averaged: {listed(matching[:8])}. "
            f"Pick one with --metric"
        )
    findings.measure = matching[0]
    findings.left_out += [f"the metric {name}" for name in present if name != matching[0]]
    return matching[0]
