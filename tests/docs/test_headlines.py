"""The README's headline figures are those of the committed tables, or of the page that has them."""

import json
import re

import pandas as pd
import pytest

from tests.docs import pages
from tests.helpers import ROOT

REFERENCE = ROOT / "reports/reference"


def text_of(page):
    return " ".join(pages.text_of(page).split())


def row(table, **cells):
    frame = pd.read_csv(REFERENCE / f"{table}.csv")
    for column, value in cells.items():
        frame = frame[frame[column].astype(str) == str(value)]
    (found,) = frame.itertuples()
    return found


def many_against_few(study):
    return f"{row(f'{study}/more_islands', m='10 or more').wins:.0%}"


def test_the_tuned_islands():
    readme, findings = text_of("README.md"), text_of("docs/findings.md")
    migration = row("retuned/controls", comparison="no-migration", m="all").wins
    assert f"smaller ones in {many_against_few('paper')} of runs with a tuner like" in readme
    assert f"and in {many_against_few('retuned')} with our better tuner" in readme
    assert f"the larger models win only {many_against_few('retuned-no-aco')} of runs" in readme
    assert f"without any exchange in {migration:.0%} of runs" in readme
    in_findings = re.search(r"islands beat fewer \| (\d+%) [^|]+\| (\d+%)", findings).groups()
    assert in_findings == (many_against_few("paper"), many_against_few("retuned"))
    assert f"without migration | **{migration:.0%}**" in findings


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
    def wins(budget, size="1/9"):
        contrast = f"More islands, {size} size"
        keys = {"contrast": contrast, "migration": True, "budget_divisor": budget}
        return f"{row('factorial/factorial_contrasts', **keys).wins:.0%}"

    def generations(budget, size=9):
        keys = {"m": 45, "size_divisor": size, "budget_divisor": budget, "migration": "with"}
        return row("factorial/factorial_cells", dim=10, **keys).generations

    readme, findings = text_of("README.md"), text_of("docs/findings.md")
    assert f"45 small islands beat 5 such islands in {wins(1)} of runs" in readme
    assert f"They win only {wins(9)} on a budget" in readme
    cells = f"**{wins(1)}** | {generations(1)} | **{wins(9)}** | {generations(9)}"
    assert f"| A ninth | {cells} |" in findings
    assert f"Table 2 | {wins(1, size='full')} | {generations(1, size=1)} |" in findings
    assert generations(9) == generations(1, size=1)
    baseline = row("factorial/factorial_baselines", comparison="single-LSHADE")
    assert f"beats L-SHADE in only {baseline.wins:.0%} of runs" in readme


def test_the_paper_study():
    spent = json.loads((REFERENCE / "paper/provenance.json").read_text())
    page = text_of("reports/reference/README.md")
    assert f"for 2 to 50 islands | {spent['core_hours']:.2f} |" in page
    assert [
        stage for stage in spent["stages"].values() if f"| {stage['runs']:,} |" not in page
    ] == []
    tests = json.loads((REFERENCE / "paper/statistics.json").read_text())["compare_algorithms"]
    assert min(tests["nemenyi"]["PSO"].values()) > 0.05
    assert "PSO differs significantly from none of the others" in text_of("docs/findings.md")


def test_the_tools():
    readme = text_of("README.md")
    tuners, speed = text_of("docs/tuning-benchmark.md"), text_of("docs/performance.md")
    overall = float(re.search(r"Geometric mean \| \| ([\d.]+)", tuners)[1])
    real = float(re.search(r"The model-based tuner \|.*?\| ([\d.]+)", tuners)[1])
    assert f"ends {1 - overall:.0%} closer to the best setting" in readme
    assert f"the lead is {1 - real:.0%} and" in readme
    wide, narrow = re.findall(r"\| pygmo \| (\d+) on average", speed)
    assert re.search(rf"about {wide} times .*? AVX-512, and {narrow} times as fast with", readme)
    solved = re.search(r"So (\S+) of the runs", text_of("docs/constraint-handling.md"))[1]
    assert f"reaches the optimum in {solved} of its runs" in readme
