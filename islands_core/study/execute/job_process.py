"""The process that Snakemake starts for one job: its log, its warnings and its exit status."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from islands_core.errors import InputError, say
from islands_core.files import write_whole
from islands_core.study import FAILURE, REPORTS, WARNINGS
from islands_core.study.config.files import validate
from islands_core.study.config.own_code import imported_files
from islands_core.study.execute.stages import run_job
from islands_core.study.execute.state import State
from islands_core.study.execute.supervisor import supervised
from islands_core.study.plan.changes import changes_since
from islands_core.study.plan.study import Study
from islands_core.study.store import records


class Order(NamedTuple):
    """What a rule passes on its command line. The config is in the study's plan.json."""

    results: Path
    stage: str
    job: str
    log: Path
    threads: int


def _planned_study(results: Path) -> Study:
    description = records.load(results / records.PLAN)
    study = Study(validate(description["config"], Path.cwd()), results.parent.parent)
    if changes := changes_since(description, study.jobs):
        raise InputError(f"while the study was running, {changes[0]}; run it again")
    return study


def _unwatched_files(study: Study) -> list[Path]:
    """Modules that were imported by a computed name, which reading the code cannot find."""
    sources = {sources for job in study.jobs for sources in job.sources}
    watched = {file.path.resolve() for source in sources for file in source.files}
    return sorted(path for path in imported_files() if path.resolve() not in watched)


def _work(order: Order, write_report: Callable[[Path, Path], None]) -> list[Path]:
    study = _planned_study(order.results)
    if order.stage == REPORTS:
        study.report_stamp.unlink(missing_ok=True)
        records.save(study.results / records.MANIFEST, study.description())
        write_report(study.results, study.reports)
        write_whole(study.report_stamp, State(study).report_key())
        return []
    run_job(study.job(order.stage, order.job), study.results, order.threads)
    return _unwatched_files(study)


def carry_out(order: Order, write_report: Callable[[Path, Path], None]) -> int:
    """Returns the exit status. All output goes to the log, and a warning or failure further."""
    terminal = os.dup(sys.stderr.fileno())
    with order.log.open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
        os.dup2(log.fileno(), sys.stderr.fileno())
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("islands_core").setLevel(logging.INFO)

    def announce(message: str) -> None:
        with contextlib.suppress(OSError):  # the disk may be full
            os.write(terminal, f"{message}\n".encode(errors="replace"))
        say(message)

    def warn(message: str) -> None:
        announce(f"Warning: {message}")
        logs = order.results.parent.parent / "logs" / order.results.name
        with (logs / WARNINGS).open("a") as file:
            file.write(f"Warning: {message}\n")

    try:
        for path in supervised(lambda: _work(order, write_report), warn):
            warn(
                f"{path} was imported in a way that cannot be followed, so a change to it will go "
                f"unnoticed. List it under `watch` in the config."
            )
    except KeyboardInterrupt:
        return 130
    except (InputError, OSError) as error:
        announce(f"{FAILURE}{error}")
        return 1
    return 0
