import json
import subprocess
import sys

import pandas as pd
import pytest

from islands_core import cec2015
from islands_core.cli import main
from tests.helpers import ROOT
from tests.workflow_helpers import ISLANDS

EXAMPLES = ROOT / "examples"


def output_of(*command):
    return subprocess.check_output(command, text=True)


def test_fitting_a_model():
    truth, fitted = (
        json.loads(line.partition(":")[2])
        for line in output_of(sys.executable, EXAMPLES / "fit_model.py").splitlines()
    )
    assert fitted == pytest.approx(truth, abs=0.05)


def test_cma_es():
    assert len((EXAMPLES / "cma_es.py").read_text().splitlines()) < 80
    assert float(output_of(sys.executable, EXAMPLES / "cma_es.py").split()[-1]) < 1e-6


@pytest.mark.slow
def test_a_study_of_ones_own(tmp_path):
    output_of(*ISLANDS, "study", EXAMPLES / "own_study/study.yaml", "--directory", tmp_path)
    reports = tmp_path / "reports/own"
    columns = list(pd.read_csv(reports / "table4.csv"))[4:]
    assert columns == ["PSO", "LSHADE", "CMAES", "gain", "gain_low", "gain_high"]
    assert "sigma" in pd.read_csv(reports / "table2.csv")["parameter"].tolist()
    assert (
        pd.read_csv(reports / "table5.csv")[["rastrigin", "valley", "packing"]].ge(0).all(axis=None)
    )
    runs = pd.read_csv(reports / "runs.csv")
    assert runs["error"].isna().tolist() == (runs["function"] == "packing").tolist()


def test_islands_run(capsys):
    islands = ["--islands", "pso(population=50)", "2*DE(population=40, perturbation=0.5)"]
    assert main(["run", "F9", *islands, "--max-evals", "1e4", "--seed", "1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["nfev"], result["nit"]) == (10_000, 76)
    assert result["fun"] == cec2015(9)(result["x"])
    assert (
        main(
            ["run", "scipy.optimize:rosen", "--bounds", "-2", "2", "--dim", "2", "--target", "1e-9"]
        )
        == 0
    )
    assert "target value is reached" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["F99"], "1 to 15"),
        (["sphere"], "PROBLEM cannot have 'sphere'"),
        (["problems.py"], "PROBLEM cannot have 'problems.py'"),
        (["F1", "--suite", "cec"], "--suite cannot be 'cec'"),
        (["F1", "--islands", "SWARM"], "--islands cannot be 'SWARM'"),
        (["F1", "--islands", "PSO(c3=1)"], "PSO has no 'c3'"),
        (["F1", "--islands", "PSO(c1=x)"], "c1 must be a finite number"),
        (["opfunu:F12017", "--max-evals", "2"], "can differ from those of the suites' official"),
        (["math:sqrt", "--bounds", "0", "1"], "the run stopped at TypeError"),
    ],
)
def test_islands_run_explains(capsys, arguments, message):
    assert main(["run", *arguments]) == 2
    assert message in capsys.readouterr().err
