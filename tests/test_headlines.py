"""The README's headline figures are those of the committed tables."""

import json

import pandas as pd
import pytest

from tests.helpers import ROOT

REFERENCE = ROOT / "reports/reference"


def text_of(path):
    return " ".join((ROOT / path).read_text().split())


def row(table, **cells):
    frame = pd.read_csv(REFERENCE / f"{table}.csv")
    for column, value in cells.items():
        frame = frame[frame[column].astype(str) == str(value)]
    (found,) = frame.itertuples()
    return found


def many_against_few(study):
    return row(f"{study}/more_islands", m="10 or more").wins


def test_the_tuned_islands():
    readme, findings = text_of("README.md"), text_of("docs/findings.md")
    migration = row("retuned/controls", comparison="no-migration", m="all").wins
    assert f"islands beat fewer in {many_against_few('retuned'):.0%} of runs. Without" in readme
    assert f"ACO, they do so in only {many_against_few('retuned-no-aco'):.0%}" in readme
    assert f"without it lose {migration:.0%} of runs" in readme
    assert f"In it, ten or more islands beat fewer in {many_against_few('paper'):.0%}" in readme
    assert f"ten or more beat fewer in {many_against_few('retuned'):.0%} of runs" in findings
    assert f"without it in {migration:.0%} of runs" in findings


@pytest.mark.parametrize(
    ("study", "finding"),
    [
        ("retuned", "undecided"),
        ("paper", "undecided"),
        ("total-full", "undecided"),
        ("total-split", "supported"),
        ("per-island", "supported"),
    ],
)
def test_where_the_falling_curve_appears(study, finding):
    assert row(f"{study}/claims", claim="Error falls with m").finding == finding


def test_the_small_islands():
    def wins(size, budget):
        contrast = f"More islands, {size} size"
        keys = {"contrast": contrast, "migration": True, "budget_divisor": budget}
        return f"{row('factorial/factorial_contrasts', **keys).wins:.0%}"

    def generations(size, budget):
        keys = {"m": 45, "size_divisor": size, "budget_divisor": budget, "migration": "with"}
        return row("factorial/factorial_cells", dim=10, **keys).generations

    readme = text_of("README.md")
    assert generations(9, 9) == generations(1, 1)
    assert (
        f"beat 5 in {wins('1/9', 1)} of runs when they keep {generations(9, 1)} "
        f"generations. With {generations(9, 9)} generations, they win {wins('1/9', 9)} (the "
        f"same islands on a smaller budget) or {wins('full', 1)} (larger islands"
    ) in readme
    baseline = row("factorial/factorial_baselines", comparison="single-LSHADE")
    assert f"beats one L-SHADE in only {baseline.wins:.0%} of runs" in readme


def test_the_paper_study():
    spent = json.loads((REFERENCE / "paper/provenance.json").read_text())
    runs, hours = sum(stage["runs"] for stage in spent["stages"].values()), spent["core_hours"]
    assert f"{runs:,} runs over its four stages, and took {hours:.1f} core" in text_of("README.md")
    tests = json.loads((REFERENCE / "paper/statistics.json").read_text())["compare_algorithms"]
    assert min(tests["nemenyi"]["PSO"].values()) > 0.05
