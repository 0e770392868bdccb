"""What the tuner itself costs, and how well it keeps workers busy."""

import functools
import tempfile
import time
from pathlib import Path

from benchmarks.common import print_table, timed
from benchmarks.tuning_tasks import synthetic
from benchmarks.tuning_tasks.task import Setting
from islands_core import tune

_SLEEP = 0.1  # seconds per run


def tuner_time() -> None:
    """All the process's CPU time, with a journal, less that of the target."""
    rows = []
    for make in (synthetic.bowl, synthetic.mixed, synthetic.wide):
        task, cells = make(), []
        for runs in (1000, 10_000):
            with tempfile.TemporaryDirectory() as folder:
                options = {"runs": runs, "seed": 1, "progress": False, "journal": Path(folder, "j")}
                instances = range(task.instances)
                seconds, result = timed(
                    functools.partial(tune, task.target, task.space, instances=instances, **options)
                )
            cells.append(1000 * (seconds - result.runs["seconds"].sum()) / len(result.runs))
        rows.append([len(task.space), *cells])
    print_table("The tuner's CPU time per run, in ms", ["Parameters", "1,000 runs", "10,000"], rows)


def tuner_workers() -> None:
    """Start-up of the processes is included."""
    task = synthetic.mixed()

    def sleeper(spread: float) -> object:
        def target(setting: Setting, instance: int, seed: int) -> float:
            time.sleep(_SLEEP * (1 + spread * (2 * setting["x4"] - 1)))
            return setting["x0"] * instance + setting["x1"]

        return target

    rows = []
    for label, spread in (("0.1 s", 0.0), ("0 to 0.2 s, by its setting", 1.0)):
        seconds = []
        for workers in (1, 8):
            began = time.perf_counter()
            options = {"runs": 1000, "seed": 1, "workers": workers, "progress": False}
            tune(sleeper(spread), task.space, instances=range(1, 21), **options)
            seconds.append(time.perf_counter() - began)
        rows.append([label, *seconds, seconds[0] / seconds[1]])
    print_table("1,000 runs that sleep", ["A run", "1 worker, s", "8 workers, s", "Ratio"], rows)
