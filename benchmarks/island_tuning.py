"""Some island counts of the `paper` study, tuned by the model in place of the race.

The races' results come from the study's pack. It takes about an hour on one core.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from islands_core.cli import main
from islands_core.study.execute.jobs import run_job
from islands_core.study.execute.runs import tuning_score
from islands_core.study.store import records
from islands_core.study.study import Study

_PACK = Path(__file__).parents[1] / "reports/reference/paper/pack"
# 34, 43 and 48 were chosen as bad races. 20 was chosen without looking.
_COUNTS, _SEEDS = (34, 43, 48, 20), 10


def _scores(study: Study, count: int) -> pd.Series:
    """By function, dimension and seed. Results that are missing are computed."""
    own = [job for job in study.jobs_of("evaluate_islands") if job.contender.islands == count]
    for job in study.jobs:
        if (job in own or job in own[0].needs) and not study.output(job).exists():
            run_job(job, study.results)
    runs = (run for job in own for run in records.load(study.output(job))["runs"])
    return pd.Series(
        {(run["function"], run["dim"], run["seed"]): tuning_score(run) for run in runs}
    )


def island_tuning() -> None:
    def rows(folder: Path) -> Iterator[tuple[int, float, float, str]]:
        raced = Study.from_file("paper", [], folder)
        changes = ["tuning.islands.source=model", f"evaluation.seeds={_SEEDS}"]
        modelled = Study.from_file("paper", changes, folder)
        for count in _COUNTS:
            model = _scores(modelled, count)
            race = _scores(raced, count)[model.index]
            wins = (np.sign(race - model).mean() + 1) / 2
            yield count, float(race.mean()), float(model.mean()), f"{wins:.0%}"

    with tempfile.TemporaryDirectory() as folder:
        main(["unpack", str(_PACK), "--directory", folder])
        header = ["m", "Race", "Model", "Runs that the model's winner wins"]
        print_table("Mean log10 error of the tuned model", header, rows(Path(folder)))
