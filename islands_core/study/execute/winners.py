"""What the tuning stages found, as text for someone who ran them without the report."""

import math
import statistics
import sys
from collections.abc import Collection, Iterator
from typing import Any

from islands_core.study.execute.state import State
from islands_core.study.plan.jobs import Job, Tuning
from islands_core.study.store import records
from islands_core.study.study import Study
from islands_core.support.text import counted, listed
from islands_core.tuning.space.search_space import setting_text

_UNTUNED = {"middle": "the middle of the ranges", "defaults": "the defaults"}
_HIGHEST_SCORE = math.log10(sys.float_info.max)  # of a run that neither failed nor is infeasible


def _scores(result: dict[str, Any]) -> list[list[float]]:
    """Those of the untuned setting in the check, and those of the winner."""
    return [[run["score"] for run in trial["outcomes"]] for trial in result["check"]]


def _other_way(result: dict[str, Any], subject: str) -> str:
    from islands_core.tuning.gain import disagreement  # SciPy is slow to import

    clause = disagreement(*_scores(result)) if result["check"] and "objective" not in result else ""
    return clause and f"{subject} {clause}"


def _unsolved(result: dict[str, Any]) -> list[str]:
    from islands_core.study.store.stored import function_label  # pandas is slow to import

    best: dict[str, float] = {}
    for run in records.all_runs(result):
        problem = f"{function_label(run['function'])} at d = {run['dim']}"
        best[problem] = min(best.get(problem, run["score"]), run["score"])
    return [problem for problem, score in best.items() if score > _HIGHEST_SCORE]


def _remarks(result: dict[str, Any]) -> Iterator[str]:
    untuned = _UNTUNED[result.get("untuned", "middle")]
    if not result["search"]:
        yield "It was not tuned."
    elif "check" in result and (result.get("keeps_untuned") or not result["check"]):
        other_way = _other_way(result, ", although the winner")
        yield f"Nothing was found that beats {untuned}{other_way}."
    elif "objective" in result:
        before, after = map(statistics.fmean, _scores(result))
        total = counted(len(_scores(result)[0]), "pair")
        yield (
            f"In {total} of fresh runs, its mean log10 error is {after:.3g}, against {before:.3g} "
            f"for {untuned}."
        )
    elif "check" in result:
        theirs, own = _scores(result)
        pairs = list(zip(own, theirs, strict=True))
        wins, losses = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        total = counted(len(pairs), "pair")
        record = f"it won {wins} and lost {losses} of {total} of fresh runs"
        yield f"Against {untuned}, {record}{_other_way(result, ', but it')}."
    if unsolved := _unsolved(result):
        yield f"No setting found a feasible point with a finite value on {listed(unsolved)}."
    if mattered := [e["parameter"] for e in result.get("effects", ()) if e["mattered"]]:
        yield f"What mattered: {listed(mattered)}."


def _origins(job: Job, result: dict[str, Any]) -> Iterator[str]:
    """Of the winner of a final round."""
    counts = [needed.contender.islands for needed in job.needs if needed.contender.islands]
    entrants = zip(counts, result.get("entrants", ()), strict=False)
    if origins := [m for m, place in entrants if not result["search"][place]["dropped"]]:
        yield f"It was found for m = {listed(origins)}."


def _lines(job: Job, result: dict[str, Any]) -> Iterator[str]:
    parameters = dict(result["parameters"])
    counts = parameters.pop("composition") if not job.contender.name else {}
    islands = [f"{count} {name}" for name, count in counts.items() if count]
    text = setting_text(parameters) + (f"; islands: {listed(islands)}" if islands else "")
    yield f"  {job.contender.name or f'm = {job.contender.label}'}: {text}"
    yield f"    {' '.join([*_origins(job, result), *_remarks(result)])}"


def winners_text(study: Study, state: State, stages: Collection[str]) -> str:
    """The winners of the finished tunings in these stages, as whole lines of text."""
    lines = []
    for stage in (stage.name for stage in study.stages if stage.name in stages):
        jobs = [j for j in study.jobs_of(stage) if isinstance(j, Tuning) and state.is_current(j)]
        lines += [f"The winners of {stage}:"] if jobs else []
        for job in jobs:
            lines += _lines(job, records.load(study.output(job)))
    return "".join(f"{line.rstrip()}\n" for line in lines)
