"""Runs the workflow for `islands study`: recovers from an interruption, and keeps it quiet."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import psutil

from islands_core.errors import InputError
from islands_core.files import write_whole
from islands_core.study import REPORT_LISTING, STAGES, store
from islands_core.study.config_files import BUNDLE
from islands_core.study.lock import HELD_BY_PARENT, lock_folder
from islands_core.study.progress import Progress, tail
from islands_core.study.study import Study

FAILURE = "Failed: "  # begins the last line of a failed job's log
_LOW_DISK = 2**22


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _set_damaged_results_aside(study: Study) -> None:
    manifest = study.results / store.MANIFEST
    for path in (manifest, *map(study.output, study.jobs)):
        try:
            method = store.load(path)["method"] if path.exists() else store.METHOD
        except store.DamagedError as error:
            say(f"Warning: {error}; it is set aside and made again.")
            store.set_aside(path)
            study.report_stamp().unlink(missing_ok=True)
            continue
        if path == manifest and method != store.METHOD:
            say(
                f"Warning: {study.results} has results from version {method} of the method, and "
                f"this is version {store.METHOD}. They are kept, but everything is computed anew."
            )
    if not manifest.exists():
        study.report_stamp().unlink(missing_ok=True)


def _command(study: Study, cores: int | None, slurm_jobs: int | None) -> list[str]:
    config = (study.logs / "config.json").absolute()
    write_whole(config, study.config.model_dump_json(indent=2))
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(BUNDLE / "Snakefile")]
    command += ["--configfile", str(config), "--rerun-incomplete", "--scheduler", "greedy"]
    if slurm_jobs is None:
        return [*command, "--cores", str(cores or "all")]
    if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    return [
        *command,
        "--profile",
        str(BUNDLE / "workflow/profiles/slurm"),
        "--jobs",
        str(slurm_jobs),
    ]


def _failure(study: Study) -> str:
    """Names the logs of the jobs that failed, with their causes."""
    if shutil.disk_usage(study.directory).free < _LOW_DISK:
        return "the disk is full. Free some space and run the same command: the study resumes."
    lines = []
    unfinished = [study.log(job) for job in study.jobs if not study.output(job).exists()]
    for log in (*unfinished, study.logs / "reports.log"):
        _, failed, cause = tail(log).decode(errors="replace").rpartition(FAILURE)
        if failed:
            lines.append(f"a job failed: {cause.strip()}\n  Its log is {log}")
    main_log = study.logs / "snakemake.log"
    last = "\n  ".join(tail(main_log).decode(errors="replace").strip().splitlines()[-12:])
    return "\n".join(lines[:3]) or f"Snakemake stopped. Its log is {main_log}, and ends:\n  {last}"


def _stop(process: "subprocess.Popen[bytes]") -> None:
    # Ctrl-C reached Snakemake too, and a second signal could cut its cancelling of jobs short.
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(timeout=5)
        return
    # So the signal was sent to this process alone.
    with contextlib.suppress(subprocess.TimeoutExpired, psutil.Error):
        jobs = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        for job in jobs:
            with contextlib.suppress(psutil.Error):
                job.terminate()
        process.wait(timeout=20)
    process.kill()


def _supervise(process: "subprocess.Popen[bytes]", progress: Progress) -> int:
    try:
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                return process.wait(timeout=1)
            progress.update()
    except KeyboardInterrupt:
        _stop(process)
        raise
    finally:
        progress.close()


def launch(
    study: Study,
    *,
    cores: int | None = None,
    redo: Sequence[str] = (),
    slurm_jobs: int | None = None,
    snakemake_options: Sequence[str] = (),
) -> bool:
    """Finish the study. Returns whether there was anything to do."""
    stamp = study.report_stamp()
    lock = lock_folder(study.directory)
    try:
        # We hold the folder, so any lock of Snakemake's was left by a process that has ended.
        shutil.rmtree(study.directory / ".snakemake" / "locks", ignore_errors=True)
        study.discard(stage for stage in redo if stage in STAGES)
        _set_damaged_results_aside(study)
        waiting = [job for job in study.jobs if not study.output(job).exists()]
        if not waiting and not redo and _reports_are_whole(stamp):
            return False
        stamp.unlink(missing_ok=True)
        command = [*_command(study, cores, slurm_jobs), *snakemake_options]
        for old_log in (*map(study.log, waiting), study.logs / "reports.log"):
            old_log.unlink(missing_ok=True)
        compile_once()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with (study.logs / "snakemake.log").open("wb") as log:
            process = subprocess.Popen(
                command,
                cwd=study.directory,
                env=os.environ | {HELD_BY_PARENT: "1"},
                pass_fds=[lock],  # it stays locked if this process alone is killed
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            if _supervise(process, Progress(study, waiting)):
                raise InputError(_failure(study))
        return True
    finally:
        os.close(lock)


def _reports_are_whole(stamp: Path) -> bool:
    listing = stamp.with_name(REPORT_LISTING)
    if not (stamp.exists() and listing.exists()):
        return False
    return all(stamp.with_name(name).exists() for name in listing.read_text().split())


def compile_once() -> None:
    from islands_core.model.driver import kernels_are_compiled, load_kernels

    if not kernels_are_compiled():
        say("Compiling the kernels, once for this installation (about half a minute).")
        load_kernels(stepwise=False)
