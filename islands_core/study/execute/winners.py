"""What the tuning stages found, as text for someone who ran them without the report."""

from collections.abc import Collection, Iterator
from typing import Any

from islands_core.study.execute.state import State
from islands_core.study.plan.jobs import Job, Tuning
from islands_core.study.store import records
from islands_core.study.study import Study
from islands_core.text import counted, listed
from islands_core.tuning.search_space import setting_text

_UNTUNED = {"middle": "the middle of the ranges", "defaults": "the defaults"}


def _remarks(result: dict[str, Any]) -> Iterator[str]:
    untuned = _UNTUNED[result.get("untuned", "middle")]
    if not result["search"]:
        yield "It was not tuned."
    elif "check" in result and (result.get("keeps_untuned") or not result["check"]):
        yield f"Nothing was found that beats {untuned}."
    elif "check" in result:
        theirs, own = ([run["score"] for run in trial["outcomes"]] for trial in result["check"])
        pairs = list(zip(own, theirs, strict=True))
        wins, losses = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        total = counted(len(pairs), "pair")
        yield f"Against {untuned}, it won {wins} and lost {losses} of {total} of fresh runs."
    if mattered := [e["parameter"] for e in result.get("effects", ()) if e["mattered"]]:
        yield f"What mattered: {listed(mattered)}."


def _lines(job: Job, result: dict[str, Any]) -> Iterator[str]:
    parameters = dict(result["parameters"])
    counts = parameters.pop("composition") if not job.contender.name else {}
    islands = [f"{count} {name}" for name, count in counts.items() if count]
    text = setting_text(parameters) + (f"; islands: {listed(islands)}" if islands else "")
    yield f"  {job.contender.name or f'm = {job.contender.label}'}: {text}"
    yield f"    {' '.join(_remarks(result))}"


def winners_text(study: Study, state: State, stages: Collection[str]) -> str:
    """The winners of the finished tunings in these stages, as whole lines of text."""
    lines = []
    for stage in (stage.name for stage in study.stages if stage.name in stages):
        jobs = [j for j in study.jobs_of(stage) if isinstance(j, Tuning) and state.is_current(j)]
        lines += [f"The winners of {stage}:"] if jobs else []
        for job in jobs:
            lines += _lines(job, records.load(study.output(job)))
    return "".join(f"{line.rstrip()}\n" for line in lines)
