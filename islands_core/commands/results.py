"""islands report and export: from a finished study's results."""

from argparse import Namespace
from pathlib import Path

from islands_core.study.store import MANIFEST
from islands_core.study.stored import open_study


def _results_folder(options: Namespace) -> Path:
    given = Path(options.study)
    if (given / MANIFEST).exists():
        return given.resolve()
    name = given.name
    if given.is_file():
        from islands_core.study.config_files import read_values

        name = str(read_values(given).get("name", "quick"))
    return Path(options.directory, "results", name)


def report(options: Namespace) -> None:
    from islands_core.report.study_report import write_study_report

    write_study_report(_results_folder(options), options.out)
    print(f"Report: {options.out / 'index.html'}")


def export(options: Namespace) -> None:
    from islands_core.report import export as iohprofiler

    study = open_study(_results_folder(options))
    out = options.out or options.directory / "exports" / study.name
    iohprofiler.export(study, out)
    print(f"Wrote {len(study.runs):,} runs in IOHprofiler format to {out}")
