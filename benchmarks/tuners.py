"""Our tuner beside irace, our race, Optuna's samplers and random search.

All tunings together take over an hour on one core. So each score is kept in tuners.csv, and only
those that the file lacks are computed. Delete a tuner's rows to measure it again.
"""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks import tuning_rivals as rivals
from benchmarks.common import print_table
from benchmarks.tuning_tasks import DESIGN, HELD_OUT, TASKS
from benchmarks.tuning_tasks.task import Setting, Task
from islands_core import tune

_SCORES = Path(__file__).with_name("tuners.csv")
_REPEATS = 10


def _ours(task: Task, seed: int, share: float = 1) -> Setting:
    sizes = {"instances": range(task.instances), "runs": int(share * task.runs)}
    return tune(task.target, task.space, seed=seed, progress=False, **sizes).best


TUNERS: dict[str, Callable[[Task, int], Setting]] = {
    "irace": rivals.irace,
    "model": _ours,
    "race": rivals.our_race,
    "random search": rivals.random_search,
    "model, a third of the runs": functools.partial(_ours, share=1 / 3),
    "irace, t-test": functools.partial(rivals.irace, test="t-test"),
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


def _regrets(scores: pd.DataFrame, name: str) -> pd.DataFrame:
    """A column for each tuner. Without a known optimum, the lowest score of all stands in."""
    own = scores[scores["task"] == name].pivot(index="repeat", columns="tuner", values="score")
    lowest = TASKS[name]().lowest_score
    return own - (own.min(axis=None) if lowest is None else lowest)


def _cell(regrets: pd.DataFrame, tuner: str) -> str:
    """With + or − where a rank-sum test finds it better or worse, with no correction."""
    own, theirs = regrets[tuner], regrets["irace"]
    test = stats.mannwhitneyu(own, theirs)
    mark = " +" if test.statistic < len(own) * len(theirs) / 2 else " −"
    return f"{own.mean() / theirs.mean():.2f}{mark if test.pvalue < 0.05 else ''}"


def _mean_cell(regrets: list[pd.DataFrame], tuner: str) -> str:
    """Its interval is from resampling the repeats, so it is for these tasks alone."""
    rng = np.random.default_rng(0)

    def resampled(values: pd.Series) -> np.ndarray:
        return rng.choice(values, (10_000, len(values))).mean(axis=1)

    ratio = stats.gmean([own[tuner].mean() / own["irace"].mean() for own in regrets])
    ratios = stats.gmean([resampled(own[tuner]) / resampled(own["irace"]) for own in regrets])
    return "{:.2f} ({:.2f} to {:.2f})".format(ratio, *np.quantile(ratios, [0.025, 0.975]))


def _print_by_task(title: str, regrets: dict[str, pd.DataFrame], others: list[str]) -> None:
    rows = [
        [name, own["irace"].mean(), *(_cell(own, tuner) for tuner in others)]
        for name, own in regrets.items()
    ]
    means = [_mean_cell(list(regrets.values()), tuner) for tuner in others]
    print_table(
        f"Mean regret over irace's, on the {title} tasks",
        ["Task", "irace's regret", *others],
        [*rows, ["Geometric mean", "", *means]],
    )


def _print_by_kind(held_out: dict[str, pd.DataFrame]) -> None:
    kinds: dict[str, list[pd.DataFrame]] = {"Synthetic tasks": [], "Real tasks": []}
    for name, own in held_out.items():
        is_real = TASKS[name]().lowest_score is None  # only a synthetic task has a known optimum
        kinds["Real tasks" if is_real else "Synthetic tasks"].append(own)
    rows = [
        [tuner, *(_mean_cell(regrets, tuner) for regrets in kinds.values())]
        for tuner in ("model", "race")
    ]
    print_table("Mean regret over irace's, by the kind of held-out task", ["Tuner", *kinds], rows)


def tuners() -> None:
    regrets = {}
    # The design tasks get the first four tuners alone, to save time.
    for title, names, count in (("held-out", HELD_OUT, len(TUNERS)), ("design", DESIGN, 4)):
        scores = _measure(list(names), list(TUNERS)[:count])
        regrets[title] = {name: _regrets(scores, name) for name in names}
        _print_by_task(title, regrets[title], list(TUNERS)[1:count])
    _print_by_kind(regrets["held-out"])
