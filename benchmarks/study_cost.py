"""The paper preset's cost, projected from whole runs of every stage."""

import tempfile
from pathlib import Path

from benchmarks.common import print_table
from islands_core.study.execute import cost
from islands_core.study.study import Study


def projection() -> None:
    with tempfile.TemporaryDirectory() as nothing_done:
        study = Study.from_file("paper", [], Path(nothing_done))
        costs = cost.estimate(
            study, study.jobs, lambda _job: None, report_is_done=False, whole_runs=True
        )
    rows = [
        [stage.stage, stage.jobs, f"{stage.runs:,}", stage.seconds / 3600, stage.longest_job / 60]
        for stage in costs
    ]
    total = cost.total(costs)
    rows.append([total.stage, total.jobs, f"{total.runs:,}", total.seconds / 3600, ""])
    header = ["Stage", "Jobs", "Runs", "Core-hours", "Minutes per job"]
    print_table("The paper preset, projected", header, rows)
