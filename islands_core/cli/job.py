"""What the workflow's rules run for one job. It is not a command for users."""

import sys
from pathlib import Path

from islands_core.study.execute.job_process import Order, carry_out


def _write_report(results: Path, folder: Path) -> None:
    from islands_core.report.study_report import write_study_report  # slow to import

    write_study_report(results, folder)


def main(results: str, stage: str, job: str, log: str, threads: str) -> int:
    return carry_out(Order(Path(results), stage, job, Path(log), int(threads)), _write_report)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
