"""Tuning by a model of all runs.

Search: it goes in rounds of one or more blocks. A block runs a few settings on one instance with
one seed, and the blocks take the instances in turn. The first settings are the given ones and
random ones. After that the surrogate proposes them, from all rounds but the one that is under way.
Workers therefore never wait for it, and yet the course does not depend on how many there are.
Check: the surrogate's best setting and the untuned one meet fresh seeds, which measure the gain.

A resumed tuning fits the surrogate round by round again, and takes its runs from the journal.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from islands_core.array_types import Floats
from islands_core.errors import InputError
from islands_core.tuning.effects import Effect, effects_of
from islands_core.tuning.gain import ALPHA, Gain, gain_of
from islands_core.tuning.ledger import FinishedRun, Ledger, Request, Starter
from islands_core.tuning.proposals import best_point, propose
from islands_core.tuning.schedule import MODEL_BLOCK
from islands_core.tuning.search_space import Points, SearchSpace, Setting, joined
from islands_core.tuning.surrogate import Surrogate

if TYPE_CHECKING:
    import optuna

_ROUNDS = 60  # about; more would cost time, and gain little
_RANDOM_SHARE = 0.08  # of the search
_FITTING_STEPS = 120  # of the surrogate, shared between all rounds
_EXTRA_STEPS = 4  # that the first fit and the last one get
_RUNS_PER_GIVEN_SETTING = 3
_SAMPLE = 400  # random settings, to see how many different ones there are


@dataclass(frozen=True)
class Brief:
    """All that decides the course of a tuning, apart from the costs."""

    space: SearchSpace
    instances: int
    runs: int
    seed: int
    defaults: Setting | None = None  # without them, the untuned setting is the space's middle
    initial: Sequence[Setting] = ()
    test_instances: int = 0  # they are numbered after the others
    batch: int | None = None  # the runs of one round


class ModelResult(NamedTuple):
    best: Setting  # the winner, unless the check spoke against it
    winner: Setting  # of the search
    untuned: Setting
    search: list[FinishedRun]
    check: list[FinishedRun]  # the untuned setting and the winner in turn; none if they are equal
    gain: Gain | None
    effects: list[Effect]
    outage: int  # how many runs failed at the end, if they are too many to blame their settings


def check_pairs(runs: int, test_instances: int) -> int:
    """How many pairs of runs the check gets. To meet every test instance, it may take up to half
    the budget."""
    usual = max(min(8, runs // 8), min(runs // 25, 100))
    return (
        min(math.ceil(usual / test_instances) * test_instances, runs // 4)
        if test_instances
        else usual
    )


def _in_turn(count: int, rng: np.random.Generator) -> Iterator[int]:
    while True:
        yield from rng.permutation(count).tolist()


class _Search:
    """Block b has the seed b, so the seeds of the check can follow those of the search."""

    def __init__(self, brief: Brief, ledger: Ledger) -> None:
        self._brief, self._ledger, self._space = brief, ledger, brief.space
        self._surrogate, self._blas = Surrogate(brief.space), ThreadpoolController()
        self.sample = brief.space.random_points(_SAMPLE, self._rng("sample")).distinct()
        if not len(self.sample.shares):
            raise InputError("the forbidden rules allow none of 20,000 random settings")
        self._size = min(MODEL_BLOCK, len(self.sample.shares))
        runs = brief.runs - 2 * check_pairs(brief.runs, brief.test_instances)
        self.blocks = runs // self._size if self._size > 1 else 0
        self.runs = self.blocks * self._size
        self._instances = [
            *itertools.islice(_in_turn(brief.instances, self._rng("order")), self.blocks)
        ]
        batch = brief.batch or MODEL_BLOCK * max(1, round(runs / MODEL_BLOCK / _ROUNDS))
        self._per_round = math.ceil(batch / self._size)
        self._given = self._given_points()

    def _rng(self, purpose: str, number: int = 0) -> np.random.Generator:
        return np.random.default_rng([self._brief.seed, int.from_bytes(purpose.encode()), number])

    def _given_points(self) -> Points:
        brief, space = self._brief, self._space
        settings = [brief.defaults] if brief.defaults is not None else []
        settings = [s for s in (*settings, *brief.initial) if space.has_all(s)]
        shares = np.reshape([space.shares_of(setting) for setting in settings], (-1, len(space)))
        points = space.points(shares)
        self._exact = dict(zip(map(tuple, points.shares.tolist()), settings, strict=True))
        points = points.distinct()
        if len(points.shares) > max(self.runs, 1):
            raise InputError(f"{brief.runs} runs are too few for {len(settings)} initial settings")
        return points

    def _setting(self, shares: list[float]) -> Setting:
        """A given setting is returned as it is, since converting it could change a last digit."""
        return self._exact.get(tuple(shares)) or self._space.setting_at(shares)

    def _first_points(self, block: int) -> Points:
        """Each given setting is in a few blocks, and random ones fill what they leave."""
        count, rng = len(self._given.shares), self._rng("first", block)
        places = np.arange(block * self._size, (block + 1) * self._size)
        if count < self._size:
            places = np.arange(count if block < _RUNS_PER_GIVEN_SETTING else 0)
        given = self._given.rows(places[places < count])
        others = [
            self._space.random_points(self._size, rng),
            self.sample.rows(rng.permutation(len(self.sample.shares))),
        ]
        return joined([given, *others]).distinct().rows(slice(self._size))

    def _start(self, block: int, points: Points) -> None:
        instance, rows = self._instances[block], points.shares.tolist()
        requests = (Request("search", self._setting(row), instance, block, row) for row in rows)
        self._ledger.start(block * self._size, requests)

    @contextlib.contextmanager
    def _fitted(self, blocks: int, steps: int, purpose: int) -> Iterator[tuple[Points, Floats]]:
        """Fit the surrogate to the first blocks, and give their points and costs."""
        runs = self._ledger.wait_for(blocks * self._size)
        with self._blas.limit(limits=1):  # the last bits depend on the number of threads
            tried = self._space.points(np.array([run.request.shares for run in runs]))
            costs = np.reshape([run.outcome["score"] for run in runs], (blocks, -1))
            self._surrogate.fit(tried, costs, steps, self._rng("fit", purpose))
            yield tried, costs

    def _is_done(self, block: int) -> bool:
        numbers = range(block * self._size, (block + 1) * self._size)
        return all(number in self._ledger.done for number in numbers)

    def run(self) -> tuple[Setting, list[Effect]]:
        if not self.blocks:
            return self._setting(self.sample.shares[0].tolist()), []
        for_given = math.ceil(len(self._given.shares) / self._size)
        first = max(round(_RANDOM_SHARE * self.blocks), 2 * self._per_round, for_given)
        for block in range(min(first, self.blocks)):
            self._start(block, self._first_points(block))
        steps = max(round(_FITTING_STEPS * self._per_round / self.blocks), 1)
        for start in range(first, self.blocks, self._per_round):
            own_steps = min(steps, 10) + (_EXTRA_STEPS if start == first else 0)
            blocks = range(start, min(start + self._per_round, self.blocks))
            with self._fitted(start - self._per_round, own_steps, start) as (tried, costs):
                proposed = {
                    block: propose(
                        self._surrogate, tried, costs, self._size, self._rng("draw", block)
                    )
                    for block in blocks
                    if not self._is_done(block)
                }
            for block, points in proposed.items():
                self._start(block, points)
        last_steps = _EXTRA_STEPS * (1 if first < self.blocks else 4)
        with self._fitted(self.blocks, last_steps, self.blocks) as (tried, _):
            self._ledger.require_a_success()
            best = best_point(self._surrogate, tried, self._rng("best")).shares[0].tolist()
            return self._setting(best), effects_of(self._surrogate, tried, self._rng("effects"))


def _untuned(brief: Brief, sample: Points) -> Setting:
    """Where the middle of the space is forbidden, an allowed setting near it stands in."""
    space = brief.space
    if brief.defaults is not None:
        return brief.defaults
    if not any(rule.holds(space.centre()) for rule in space.forbidden):
        return space.centre()
    return space.setting_at(
        sample.shares[np.abs(sample.shares - 0.5).sum(axis=1).argmin()].tolist()
    )


def _check_requests(brief: Brief, search: _Search, settings: list[Setting]) -> Iterator[Request]:
    first = brief.instances if brief.test_instances else 0
    order = _in_turn(brief.test_instances or brief.instances, np.random.default_rng(brief.seed))
    for seed in range(search.blocks, search.blocks + (brief.runs - search.runs) // 2):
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


def tune_by_model(
    brief: Brief,
    start: Starter,
    studies: Mapping[str, "optuna.Study"],
    on_progress: Callable[[int], object] = lambda _runs_done: None,
) -> ModelResult:
    """Find a good setting in at most ``brief.runs`` runs. ``studies`` are those of the journal."""
    ledger = Ledger(brief.space, start, studies, on_progress)
    try:
        search = _Search(brief, ledger)
        winner, effects = search.run()
        untuned, count = _untuned(brief, search.sample), search.runs
        # A check that the journal has begun keeps its winner. On another machine, rounding
        # could make the search end with a different one.
        begun = (r.request.setting for r in ledger.done.values() if r.request.part == "check")
        winner = next((setting for setting in begun if setting != untuned), winner)
        if winner != untuned:
            requests = list(_check_requests(brief, search, [untuned, winner]))
            ledger.start(count, requests)
            count += len(requests)
        runs = ledger.wait_for(count)
        outage = ledger.forget_last_failures(count - search.runs or count)
    finally:
        ledger.cancel()
    costs = [run.outcome["score"] for run in runs[search.runs :]]
    gain = gain_of(costs[::2], costs[1::2]) if costs else None
    best = untuned if gain and gain.pairs and _is_refuted(brief, gain) else winner
    searched, checked = runs[: search.runs], runs[search.runs :]
    return ModelResult(best, winner, untuned, searched, checked, gain, effects, outage)
