"""Connects islands written in Python to the compiled loop."""

import copy
from collections.abc import Sequence

import numpy as np

from islands_core.algorithms.interface import Algorithm, Heuristic
from islands_core.errors import InputError
from islands_core.model.world import World


class Guest:
    """One such island. The world holds a mirror of its residents, for migration to work on."""

    def __init__(self, algorithm: Algorithm, world: World, index: int) -> None:
        self._algorithm = copy.deepcopy(algorithm)
        self._name = type(algorithm).__name__
        self._world, self._index = world, index
        self._run, memory = world.run[0], world.memory
        self._state = memory.states[index]
        self._points = memory.points[slice(*self._state["rows"])]
        self._values = memory.values[slice(*self._state["rows"])]
        self._arrived = memory.ints[slice(*self._state["ints"])]
        self._trials, self._trial_values = self._points[:0], self._values[:0]

    def ask(self) -> None:
        box = self._world.memory.box
        trials = np.asarray(self._algorithm.ask(), dtype=float)
        if trials.ndim != 2 or len(trials) == 0 or trials.shape[1] != box.shape[1]:
            raise InputError(
                f"{self._name}.ask must return shape (n, {box.shape[1]}), not {trials.shape}"
            )
        if np.isnan(trials).any():
            raise InputError(f"{self._name}.ask returned a point with NaN")
        self._trials, self._trial_values = np.clip(trials, *box), np.empty(len(trials))
        self._state["brood"] = len(trials)

    def fill_batch(self) -> None:
        run, state = self._run, self._state
        self._in_batch = self._in_brood = slice(0)
        if run["generation"] and run["first_in_batch"] <= self._index < run["after_batch"]:
            start, done, count = state["batch_start"], state["done"], state["batch_count"]
            self._in_batch, self._in_brood = slice(start, start + count), slice(done, done + count)
            self._world.batch[self._in_batch] = self._trials[self._in_brood]

    def absorb_batch(self) -> None:
        self._trial_values[self._in_brood] = self._world.batch_values[self._in_batch]

    def tell(self) -> None:
        if self._run["generation"] == 0:
            bounds = self._world.memory.box.T.copy()
            rng = np.random.default_rng(int(self._state["stream"]))
            self._algorithm.start(self._points.copy(), self._values.copy(), bounds, rng)
        elif self._state["quota"] == self._state["brood"]:
            self._algorithm.tell(self._trials, self._trial_values)
        self._mirror_residents()

    def _mirror_residents(self) -> None:
        x, f = map(np.asarray, self._algorithm.residents())
        capacity, dim = self._points.shape
        if f.ndim != 1 or x.shape != (len(f), dim) or not 1 <= len(f) <= capacity:
            raise InputError(
                f"{self._name}'s residents must have shapes (n, {dim}) and (n,), with n from 1 "
                f"to its population of {capacity}, not {x.shape} and {f.shape}"
            )
        self._state["size"] = len(f)
        self._points[: len(f)] = np.clip(x, *self._world.memory.box)
        self._values[: len(f)] = np.where(np.isfinite(f), f, np.inf)
        self._arrived[:] = 0

    def receive(self) -> None:
        slots = np.flatnonzero(self._arrived)
        if len(slots):
            self._algorithm.receive(slots, self._points[slots], self._values[slots])


def guests_among(islands: Sequence[Heuristic], world: World) -> list[Guest]:
    return [Guest(a, world, index) for index, a in enumerate(islands) if isinstance(a, Algorithm)]
