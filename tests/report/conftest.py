import filelock
import pytest

from tests.workflow_helpers import finish_here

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
