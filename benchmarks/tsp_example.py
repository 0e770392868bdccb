"""`islands tune` and irace, each on the unchanged files of examples/tsp.

The winners are scored on fresh runs on the test instances. It takes about ten minutes.
"""

import csv
import json
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, print_table
from benchmarks.tuning_rivals import rscript

_EXAMPLE = ROOT / "examples/tsp"
_TUNINGS, _SEEDS = 5, 10
_DEFAULTS = dict(start="random", move="reverse", heat=10, cooling=0.95, plateau=100)
_IRACE = """
best <- irace::irace_cmdline(commandArgs(TRUE))[1, ]
write.csv(irace::removeConfigurationsMetaData(best), "best.csv", row.names = FALSE)
"""


def _ours(seed: int, folder: Path) -> dict:
    options = ["--seed", str(seed), "--directory", str(folder), "--json", "--quiet"]
    command = [sys.executable, "-m", "islands_core", "tune", str(_EXAMPLE), *options]
    return json.loads(subprocess.check_output(command))["best"]


def _irace(seed: int, folder: Path) -> dict:
    (folder / "tune.R").write_text(_IRACE)
    options = ["--scenario", _EXAMPLE / "scenario.txt", "--seed", seed, "-l", folder / "log.Rdata"]
    command = [rscript(), "tune.R", *map(str, options)]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    with (folder / "best.csv").open() as file:
        row = next(csv.DictReader(file))
    return {k: v if k in ("start", "move") else float(v) for k, v in row.items() if v != "NA"}


def _log_lengths(setting: dict) -> np.ndarray:
    solver = runpy.run_path(str(_EXAMPLE / "anneal.py"))
    instances = [solver["read_cities"](path) for path in sorted((_EXAMPLE / "test").iterdir())]
    runs = [solver["anneal"](each, seed, **setting) for each in instances for seed in range(_SEEDS)]
    return np.log(runs)


def tsp_example() -> None:
    untuned, rows = _log_lengths(_DEFAULTS), []
    for seed in range(1, _TUNINGS + 1):
        for name, tuner in (("irace", _irace), ("islands tune", _ours)):
            with tempfile.TemporaryDirectory() as folder:
                best = tuner(seed, Path(folder))
            saving = 1 - np.exp((_log_lengths(best) - untuned).mean())
            rows.append(
                (name, seed, f"{saving:.1%}", " ".join(f"{k}={v}" for k, v in best.items()))
            )
    header = ["Tuner", "Seed", "Tours are shorter by", "Setting"]
    print_table("The winners against the defaults, on the test instances", header, sorted(rows))
