"""Our tuner beside irace, our race, Optuna's samplers and random search.

All tunings together take about two hours on one core. So each score is kept in tuners.csv, and
only those that the file lacks are computed. Delete a tuner's rows to measure it again.
"""

import functools
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import tuning_rivals as rivals
from benchmarks.tuning_tasks import TASKS
from benchmarks.tuning_tasks.task import Setting, Task
from islands_core import tune

_SCORES = Path(__file__).with_name("tuners.csv")
_REPEATS = 10


def _ours(task: Task, seed: int, share: float = 1) -> Setting:
    sizes = {"instances": range(task.instances), "runs": int(share * task.runs)}
    return tune(task.target, task.space, seed=seed, progress=False, **sizes).best  # type: ignore[arg-type]


TUNERS: dict[str, Callable[[Task, int], Setting]] = {
    "irace": rivals.irace,
    "model": _ours,
    "model, a third of the runs": functools.partial(_ours, share=1 / 3),
    "irace, t-test": functools.partial(rivals.irace, test="t-test"),
    "race": rivals.our_race,
    "random search": rivals.random_search,
    "TPE": functools.partial(rivals.optuna_sampler, name="TPESampler"),
}


def _measure(names: list[str], tuners: list[str]) -> pd.DataFrame:
    if not _SCORES.exists():
        _SCORES.write_text("task,tuner,repeat,score\n")
    done = set(pd.read_csv(_SCORES, index_col=[0, 1, 2]).index)
    for name in names:
        task = TASKS[name]()
        for tuner in tuners:
            for repeat in range(_REPEATS):
                if (name, tuner, repeat) not in done:
                    with threadpool_limits(1):
                        score = task.score(TUNERS[tuner](task, repeat))
                    with _SCORES.open("a") as file:
                        file.write(f'{name},"{tuner}",{repeat},{score:.9g}\n')
    return pd.read_csv(_SCORES)
