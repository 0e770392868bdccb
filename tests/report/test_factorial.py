"""A small factorial study, and its tests on errors whose cause is known."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from islands_core import DE, GA, InputError, Migration, cec2017, minimize
from islands_core.cli import main
from islands_core.report.factorial.cells import Cells
from islands_core.report.factorial.generations import generation_tests
from islands_core.study.config.factorial import treatments
from islands_core.study.store.stored import StoredStudy, open_study
from islands_core.study.study import Study
from tests.tools import assert_latex_fits
from tests.workflow_helpers import finish_here

SMALL = (
    "problems={suite: cec2017, dimensions: 10, evaluation: [1, 5, 11]}",
    "algorithms=[GA(population=60), DE(population=30)]",
    "budget.evaluations=900*d",
    "islands.counts=[2, 6]",
    "evaluation.seeds=3",
    "factorial={size_divisors: [1, 3], budget_divisors: [1, 3]}",
    "controls.baselines=LSHADE",
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return finish_here("factorial", tmp_path_factory.mktemp("factorial"), *SMALL)


def invented(cause):
    """The preset's design, with a log error that is least at some level of the cause."""
    config = Study.from_file("factorial", [], Path()).config
    rng, frames = np.random.default_rng(1), []
    grid = pd.MultiIndex.from_product(
        [list("abcdefghijklmnop"), [10], [1, 2]], names=["function", "dim", "seed"]
    ).to_frame(index=False)
    for cell in treatments(config.islands.counts, **config.factorial.model_dump()):
        loss = 10 ** (0.3 * np.log(cause(cell)) ** 2 + rng.normal(0, 0.1, len(grid)))
        frames.append(
            grid.assign(stage="evaluate_factorial", contender=cell.contender.label, loss=loss)
        )
    return Cells(StoredStudy(config.model_dump(), 0, {}, [], pd.concat(frames, ignore_index=True)))


def test_the_small_study(study, tmp_path):
    """One test, so that one process runs the study."""
    runs = pd.read_csv(study.reports / "runs.csv", dtype={"contender": str})
    run = runs.query("contender == 'size3-budget3-isolated@6' and function == 5").iloc[1]
    alone = minimize(
        cec2017(5, 10),
        islands=[GA(20)] * 3 + [DE(10)] * 3,
        migration=Migration(topology="none", island_probability=0),
        max_evals=3000,
        seed=int(run["seed"]),
    )
    assert (run["best"], run["evaluations"]) == (pytest.approx(alone.fun, rel=1e-14), 3000)

    cells = pd.read_csv(study.reports / "factorial_cells.csv")
    individuals = 45 * cells["m"] // cells["size_divisor"]
    assert len(cells) == 16
    assert (cells["generations"] == -(-cells["evaluations"] // individuals) - 1).all()

    errors = runs.pivot_table("error", ["function", "seed"], "contender")
    contrasts = pd.read_csv(study.reports / "factorial_contrasts.csv")
    wins = contrasts.query("migration and budget_divisor == 1").set_index("contrast")["wins"]
    assert wins["More islands, full size"] == pytest.approx((errors["6"] < errors["2"]).mean())
    smaller = (errors["size3-budget1@6"] < errors["2"]).mean()
    assert wins["More and smaller islands"] == pytest.approx(smaller)
    by_function = pd.read_csv(study.reports / "wins_by_function.csv", index_col="m").loc[6]
    expected = (errors["6"] < errors["2"]).groupby("function").mean()
    assert by_function.tolist() == pytest.approx(expected.tolist())
    assert_latex_fits(study.reports, tmp_path)

    pack, copy = str(tmp_path / "pack"), str(tmp_path / "copy")
    assert main(["pack", str(study.results), "--out", pack]) == 0
    assert main(["unpack", pack, "--directory", copy]) == 0
    assert main(["verify", "factorial", "--directory", copy, "--sample", "200"]) == 0
    assert len(open_study(Path(copy, "results/factorial")).runs) == len(runs)


def test_every_contrast_changes_what_its_name_says():
    changes = {  # in count, size, budget and generations
        "More islands, ": (9, 1, 1, 1 / 9),
        "Larger islands": (1, 9, 1, 1 / 9),
        "More and smaller islands": (9, 1 / 9, 1, 1),
        "More islands and budget": (9, 1, 9, 1),
        "Migration": (1, 1, 1, 1),
    }
    contrasts = list(invented(lambda cell: 1).contrasts())
    assert len(contrasts) == 2 * (2 * (4 + 2) + 1) + 2
    for name, _, _, pairs in contrasts:
        (expected,) = [ratios for start, ratios in changes.items() if name.startswith(start)]
        for a, b in pairs:
            divisors = b.size_divisor / a.size_divisor, b.budget_divisor / a.budget_divisor
            assert (a.m / b.m, *divisors, a.generations / b.generations) == pytest.approx(expected)
            assert (a.migration != b.migration) == (name == "Migration")


@pytest.mark.parametrize(
    ("cause", "signs"),
    [
        (lambda c: float(c.generations), {"size": 1, "count": 1, "individuals": 1, "threshold": 1}),
        (lambda c: c.m / c.size_divisor, {"size": 1, "count": 1, "individuals": -1}),
        (lambda c: c.m, {"count": -1}),
        (lambda c: c.size_divisor, {"size": -1}),
        (lambda c: 1, dict.fromkeys(["size", "count", "individuals", "threshold"], 0)),
    ],
    ids=["generations", "individuals", "count", "size", "nothing"],
)
def test_the_tests_find_the_true_cause(cause, signs):
    tests = generation_tests(invented(cause), [1, 9]).query("migration")
    found = np.sign(tests["score"]) * (tests["p_holm"] <= 0.05)
    assert signs.items() <= dict(zip(tests["test"].str.split().str[-1], found, strict=True)).items()


def test_a_design_without_matching_divisors_has_fewer_tests():
    cells = invented(lambda cell: 1)
    factors = {"factorial": {"size_divisors": [1, 3], "budget_divisors": []}}
    fewer = Cells(dataclasses.replace(cells.study, config=cells.study.config | factors))
    assert set(generation_tests(fewer, [1])["test"]) == {"A threshold"}


def test_a_divided_budget_must_cover_the_first_generation():
    with pytest.raises(InputError, match=r"budget_divisors, must be at least 151911.*not 50000"):
        Study.from_file("factorial", ["factorial.budget_divisors=[1, 100]"], Path())


def test_one_budget_is_tested_without_the_other():
    cells = invented(lambda cell: cell.m if cell.budget_divisor == 1 else float(cell.generations))
    whole, ninth = (
        generation_tests(cells, [b]).query("migration").set_index("test") for b in (1, 9)
    )
    assert whole.loc["Against count", "high"] < 0 < ninth.loc["Against count", "low"]
    assert "Against individuals" not in whole.index
