"""Tuning by a model of all runs: a search, and then a check.

In the check, the search's winner and the untuned setting meet fresh seeds, which measure the gain.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from islands_core.tuning.brief import Brief
from islands_core.tuning.effects import Effect
from islands_core.tuning.gain import ALPHA, Gain, gain_of
from islands_core.tuning.ledger import FinishedRun, Ledger, Request
from islands_core.tuning.search import Search, in_turn
from islands_core.tuning.search_space import Points, Setting
from islands_core.tuning.surrogate import Surrogate
from islands_core.tuning.timed_search import TimedSearch


class ModelResult(NamedTuple):
    best: Setting  # the winner, unless the check spoke against it
    winner: Setting  # of the search
    untuned: Setting
    search: list[FinishedRun]
    check: list[FinishedRun]  # the untuned setting and the winner in turn; none if they are equal
    gain: Gain | None
    effects: list[Effect]
    outage: int  # how many runs failed at the end, if they are too many to blame their settings
    surrogate: Surrogate  # fitted to the whole search, if that has any runs


def untuned_setting(brief: Brief, sample: Points) -> Setting:
    """Where the middle of the space is forbidden, an allowed setting near it stands in."""
    space = brief.space
    if brief.defaults is not None:
        return brief.defaults
    if not space.forbids(space.centre()):
        return space.centre()
    return space.setting_at(
        sample.shares[np.abs(sample.shares - 0.5).sum(axis=1).argmin()].tolist()
    )


def _check_requests(brief: Brief, search: Search, settings: list[Setting]) -> Iterator[Request]:
    first = brief.instances if brief.test_instances else 0
    order = in_turn(brief.test_instances or brief.instances, np.random.default_rng(brief.seed))
    for seed in itertools.count(search.blocks):
        instance = first + next(order)
        yield from (Request("check", setting, instance, seed, []) for setting in settings)


def _is_refuted(brief: Brief, gain: Gain) -> bool:
    """Whether the check speaks against the winner.

    Someone chose the defaults, so a draw is enough to keep them. The middle of the ranges has to
    win significantly, since the search saw far more runs than the check.
    """
    if brief.defaults is None:
        return gain.losses > gain.wins and gain.p < ALPHA
    return brief.space.has_all(brief.defaults) and gain.losses >= gain.wins


def tune_by_model(brief: Brief, ledger: Ledger) -> ModelResult:
    """Find a good setting within the brief's budget. The ledger makes the runs, and keeps them."""
    try:
        search = (Search if brief.seconds is None else TimedSearch)(brief, ledger)
        winner, effects = search.run()
        untuned, count = untuned_setting(brief, search.sample), search.runs
        # A check that the journal has begun keeps its winner. On another machine, rounding
        # could make the search end with a different one.
        begun = (r.request.setting for r in ledger.done.values() if r.request.part == "check")
        winner = next((setting for setting in begun if setting != untuned), winner)
        requests = _check_requests(brief, search, [untuned, winner])
        for pairs in search.check_sizes() if winner != untuned else ():
            ledger.start(count, itertools.islice(requests, search.runs + 2 * pairs - count))
            count = search.runs + 2 * pairs
        runs = ledger.wait_for(count)
        outage = ledger.forget_last_failures(count - search.runs or count)
    finally:
        ledger.close()
    costs = [run.outcome["score"] for run in runs[search.runs :]]
    gain = gain_of(costs[::2], costs[1::2]) if costs else None
    best = untuned if gain and gain.pairs and _is_refuted(brief, gain) else winner
    searched, checked = runs[: search.runs], runs[search.runs :]
    return ModelResult(
        best, winner, untuned, searched, checked, gain, effects, outage, search.surrogate
    )
