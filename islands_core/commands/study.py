"""islands study, plan and init."""

from argparse import Namespace
from pathlib import Path

from islands_core.errors import InputError
from islands_core.files import write_whole
from islands_core.study import cost
from islands_core.study.checks import warnings_about
from islands_core.study.config_files import find_config
from islands_core.study.launcher import compile_once, launch, say
from islands_core.study.progress import duration
from islands_core.study.study import Study
from islands_core.study.values import safe_name


def _load(options: Namespace) -> Study:
    loaded = Study.from_file(options.config, options.overrides, options.directory)
    if options.directory.exists() and not options.directory.is_dir():
        raise InputError(f"--directory {options.directory} is a file, not a folder")
    return loaded


def _warn(loaded: Study) -> None:
    for warning in warnings_about(loaded.design, cost.typical_models(loaded)):
        say(f"Warning: {warning}")


def study(options: Namespace) -> None:
    loaded = _load(options)
    if not all(loaded.output(job).exists() for job in loaded.jobs):
        _warn(loaded)
    try:
        worked = launch(
            loaded,
            cores=options.cores,
            redo=options.redo,
            slurm_jobs=options.slurm,
            snakemake_options=options.passed_on,
        )
    except KeyboardInterrupt:
        say("\nThe finished work is kept: run the study again to resume.")
        raise
    if not loaded.report_stamp().exists():
        raise InputError(
            f"Snakemake ended with the study unfinished; see {loaded.logs / 'snakemake.log'}"
        )
    print(
        f"The study {loaded.config.name!r} is done."
        if worked
        else "Nothing to be done: the study is up to date."
    )
    print(f"Report: {loaded.reports / 'index.html'}")
    print(f"Tables 2 to 6, Figure 3 and the other figures are in {loaded.reports}/")


def plan(options: Namespace) -> None:
    loaded = _load(options)
    compile_once()
    costs = cost.estimate(loaded)
    row = "{:<20}{:>12}{:>9}{:>13}{:>13}{:>12}".format
    print(f"Study {loaded.config.name!r}\n")
    print(row("stage", "jobs done", "runs", "evaluations", "memory, MB", "core-hours"))
    total = cost.total(costs)
    for stage in (*costs, total):
        jobs, hours = f"{stage.jobs_done} of {stage.jobs}", f"{stage.seconds / 3600:.3g}"
        print(
            row(
                stage.stage,
                jobs,
                f"{stage.runs:,}",
                f"{stage.evaluations:.3g}",
                stage.memory_mb,
                hours,
            )
        )
    cores = options.cores or cost.available_cores()
    left = cost.wall_seconds(costs, cores)
    print(
        f"\nLeft to do: {total.seconds_left / 3600:.3g} core-hours, about "
        f"{duration(left)} on {cores} core{'s' * (cores > 1)}."
    )
    print("Memory is for each running job. Runs that stagnate end early and cost less.")
    _warn(loaded)


def init(options: Namespace) -> None:
    path: Path = options.file / "study.yaml" if options.file.is_dir() else options.file
    if path.exists():
        raise InputError(f"{path} exists already; name another file")
    try:
        name = safe_name("my-study" if path.stem in ("study", "config") else path.stem)
    except InputError:
        name = "my-study"
    lines = find_config("quick").read_text(encoding="utf-8").splitlines()
    start = next(k for k, line in enumerate(lines) if line.startswith("name:"))
    head = [
        "# A study of islands-core. These values are the defaults, so you can delete any of them.",
        f"name: {name}  # names its folders under results/, reports/ and logs/",
    ]
    write_whole(path, "\n".join([*head, *lines[start + 1 :]]) + "\n")
    print(f"Wrote {path}. Edit it, then run `islands plan` and `islands study` on it.")
