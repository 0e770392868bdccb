import filelock
import pytest

from islands_core.cli import main
from tests.helpers import DATA
from tests.workflow_helpers import finish_here

STORED = DATA / "stored_study"
NAMES = ["DE", "Mine", "LSHADE", "LSRTDE", "CMAES", "Auto", "PSO", "GA"]
EIGHT = """
name: eight
problems: {suite: bbob, dimensions: [3], evaluation: [1, 2, 5, 8, 15, 21]}
algorithms: ["DE(population=20, perturbation=0.6)", "Mine=LSHADE(population=12)", LSHADE, LSRTDE,
  CMAES, auto, "PSO(population=20)", "GA(population=20)"]
budget: {evaluations: 1500}
islands: {counts: []}
tuning: {algorithms: {source: none}}
evaluation: {seeds: 7}
report: {reference: Mine}
"""


@pytest.fixture(scope="session")
def eight(shared_folder):
    """The folder of a finished comparison of eight algorithms. Tests must not change it."""
    folder = shared_folder / "eight"
    with filelock.FileLock(shared_folder / "eight.lock"):
        if not folder.exists():
            folder.mkdir()
            (folder / "eight.yaml").write_text(EIGHT)
            finish_here(folder / "eight.yaml", folder)
    return folder


@pytest.fixture(scope="session")
def report(shared_folder):
    """The report of the stored study with islands."""
    folder = shared_folder / "report"
    with filelock.FileLock(shared_folder / "report.lock"):
        assert folder.exists() or main(["report", str(STORED), "--out", str(folder)]) == 0
    return folder
