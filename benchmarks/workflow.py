"""What a study costs beyond its runs, how well it foretells its end, and how fast it refuses."""

import json
import lzma
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT, print_table, side_by_side
from islands_core.study.store.records import checksum

SMALL = ROOT / "tests/data/small.yaml"
PROGRESS_STUDIES = {
    "Compiled: the quick preset": ["quick"],
    "Python: the comparison example": [ROOT / "examples/comparison/study.yaml"],
    "Both, tuned and on islands": [
        ROOT / "examples/own_study/study.yaml",
        *("--config", "budget.evaluations=40000"),
    ],
    "Both, on CEC 2022": [
        ROOT / "examples/comparison/study.yaml",
        *("--config", "problems={suite: cec2022, tuning: [1, 4, 9], evaluation: rest}"),
        'algorithms=["../cma_es.py:CMAES", DE, LSHADE]',
        "report.reference=CMAES",
        *("islands.counts=[2, 4, 8]", "budget.evaluations=10000", "evaluation.seeds=15"),
        "tuning={algorithms: {source: race, runs: 100}, islands: {runs: 150}}",
    ],
}
# A process of its own, since a child's peak memory starts from that of its parent.
_MEASURE = """
import resource, subprocess, sys, time
start = time.monotonic()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, usage.ru_utime + usage.ru_stime, time.monotonic() - start, usage.ru_maxrss / 1024)
"""
_EVERY_SECOND = """
import sys, islands_core.cli, islands_core.study.execute.progress as progress
progress._SECONDS_PER_LINE = 0
sys.exit(islands_core.cli.main())
"""
_SECONDS = {"s": 1, "min": 60, "h": 3600}
_LAST_SECONDS = 10  # in which a ratio says little


def _islands(*arguments: Any, expected_status: int = 0) -> tuple[float, float, float, int]:
    """The CPU seconds of all its processes, its wall seconds, its peak MB and its error's size."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "islands_core", *arguments]
    done = subprocess.run(list(map(str, command)), cwd=ROOT, capture_output=True, text=True)
    status, cpu, wall, peak = map(float, done.stdout.split())
    if status != expected_status:
        raise RuntimeError(done.stderr)
    return cpu, wall, peak, len(done.stderr)


def study_overhead() -> None:
    """A study whose runs take next to no time, beside its report alone."""
    with tempfile.TemporaryDirectory() as folder:

        def study(turn: int) -> float:
            return _islands("study", SMALL, "--cores", 2, "--directory", f"{folder}/{turn}")[0]

        def report(turn: int) -> float:
            places = "--directory", f"{folder}/{turn}", "--out", f"{folder}/report {turn}"
            return _islands("report", SMALL, *places)[0]

        study(0)  # fills the caches
        row = ["16 jobs", *side_by_side(study, report)]
    header = ["", "The study with its report", "The report alone", "Ratio"]
    print_table("A small four-stage study, CPU seconds", header, [row])


def _estimates(arguments: list[Any]) -> tuple[float, list[tuple[float, float]]]:
    """A study's wall seconds, and each estimate of the time left with the time that it was made."""
    command = [sys.executable, "-c", _EVERY_SECOND, "study", *map(str, arguments)]
    start, estimates = time.monotonic(), []
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as folder:
        with subprocess.Popen(command, cwd=folder, **pipes) as study:
            for line in study.stderr:
                if left := re.search(r"about ([\d.]+) (\w+) left", line):
                    estimates.append((time.monotonic() - start, float(left[1]) * _SECONDS[left[2]]))
        if study.returncode:
            raise RuntimeError(line)
    return time.monotonic() - start, estimates


def progress() -> None:
    rows = []
    for name, arguments in PROGRESS_STUDIES.items():
        total, estimates = _estimates(arguments)
        counted = [(at, left) for at, left in estimates if total / 5 <= at <= total - _LAST_SECONDS]
        ratios = [left / (total - at) for at, left in counted]
        rows.append([name, total, len(ratios), min(ratios), max(ratios)])
    title = "The time left as shown, over the time really left, after the first fifth of a study"
    print_table(title, ["Study", "Seconds", "Estimates", "Lowest", "Highest"], rows)


def _pack_with_too_many_rows(folder: Path) -> Path:
    pack = Path(shutil.copytree(ROOT / "tests/data/small_pack", folder / "pack"))
    table = next(pack.glob("evaluate_islands/*.runs.csv.xz"))
    table.write_bytes(lzma.compress(lzma.decompress(table.read_bytes()) + b"0\n" * 5_000_000))
    index = json.loads((pack / "pack.json").read_text())
    del index["sha256"], index["files"][table.relative_to(pack).as_posix()]
    (pack / "pack.json").write_text(json.dumps(index | {"sha256": checksum(index)}))
    return pack


def refusals() -> None:
    with tempfile.TemporaryDirectory() as folder:
        config, pack = Path(folder, "huge.yaml"), _pack_with_too_many_rows(Path(folder))
        config.write_text("seed: [" + "a," * 500_000 + "]")
        inputs = {
            "A pack member with 5 million rows": ["unpack", pack],
            "A config of 1 MB": ["plan", config],
            "For comparison, a config with one wrong value": ["plan", "--config", "seed=a"],
        }
        rows = [
            [name, *_islands(*arguments, "--directory", folder, expected_status=2)[1:]]
            for name, arguments in inputs.items()
        ]
    print_table("Refusing an input", ["", "Seconds", "Peak MB", "Bytes of message"], rows)
