"""Picks the best of a few given settings, by successive halving (Karnin et al., 2013)."""

import itertools
import statistics
from collections.abc import Iterator, Sequence

from islands_core.tuning.history.trial import Trial, TrialRequest
from islands_core.tuning.methods.common.protocol import Candidate, Method
from islands_core.tuning.methods.common.schedule import halving_fields, halving_passes
from islands_core.tuning.space.search_space import Setting, setting_key


class Halving(Method):
    """The task's initial settings compete, and its budget decides how many runs a pass has.

    In each round, every setting that is left makes one pass over the instances, with the same fresh
    seeds. The half with the lower mean over all their passes goes on. The check gets a pass too.
    """

    obeys_check = False

    @property
    def _pass(self) -> int:
        return self.task.runs // halving_passes(len(self.task.initial))

    def search(self) -> Setting:
        settings = list({setting_key(setting): setting for setting in self.task.initial}.values())
        trials: list[list[Trial]] = [[] for _ in settings]
        left = list(range(len(settings)))

        def mean(place: int) -> float:
            return statistics.fmean(trial.cost for trial in trials[place])

        for number, size in enumerate(halving_fields(len(settings)) or [1]):
            seeds, left = range(number * self._pass, (number + 1) * self._pass), left[:size]
            runs = list(itertools.product(left, seeds))
            requests = [TrialRequest(settings[k], s % self.task.instances, s) for k, s in runs]
            for (place, _), trial in zip(runs, self.queue.run(requests), strict=True):
                trials[place].append(trial)
            left.sort(key=mean)
        self.rounds["search"] = [
            Candidate(setting, mean(place), place != left[0], trials[place])
            for place, setting in enumerate(settings)
        ]
        return settings[left[0]]

    def check_sizes(self, _first: int) -> Iterator[int]:
        yield self._pass

    def fit(self, _search: Sequence[Trial]) -> None:
        """So few settings say nothing about the parameters."""
