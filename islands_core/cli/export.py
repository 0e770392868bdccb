"""islands export."""

from argparse import Namespace

from islands_core.cli.stored import results_folder
from islands_core.errors import say
from islands_core.report.export import export_warnings, write_iohprofiler, write_matrices
from islands_core.study.store.stored import open_study


def main(options: Namespace) -> None:
    study = open_study(results_folder(options))
    out = options.out or options.directory / "exports" / study.name
    write_iohprofiler(study, out)
    print(f"Wrote {len(study.runs):,} runs in IOHprofiler format to {out}")
    if matrices := write_matrices(study, out / "cec"):
        print(f"Wrote {matrices:,} result matrices of the competition to {out / 'cec'}")
    for warning in export_warnings(study):
        say(f"Warning: {warning}")
