"""The planned tests of docs/retuning.md, from the runs in reports/reference."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import ROOT, print_table
from islands_core.report.paper.analysis import MANY_ISLANDS, typical_error
from islands_core.stats.effects import Paired, paired
from islands_core.stats.ranks import rank, summarise
from islands_core.stats.tests import falling_trend, holm, interval
from islands_core.study.store.stored import samples_of

_REFERENCE = ROOT / "reports/reference"
_ALPHA = 0.05
_KNOWN_BAD = [19, 34, 43]  # counts whose races were known to have done badly


def _runs(study: str, control: str = "") -> pd.DataFrame:
    runs = pd.read_csv(_REFERENCE / study / "runs.csv", dtype={"contender": str, "function": str})
    runs = runs[runs["stage"] == ("evaluate_controls" if control else "evaluate_islands")]
    runs = runs[runs["contender"].str.startswith(control)]
    return runs.assign(m=runs["contender"].str.split("@").str[-1].astype(int), loss=runs["error"])


def _wins(effect: Paired | None) -> str:
    assert effect
    return f"{effect.wins:.0%} ({effect.wins_low:.0%} to {effect.wins_high:.0%})"


def _trend_rows(runs: pd.DataFrame) -> Iterator[tuple]:
    ranks = rank(summarise(samples_of(runs)))
    ranks = ranks[sorted(ranks.columns, key=int)]
    many = runs["m"] >= MANY_ISLANDS
    effect = paired(runs[many], runs[~many], _ALPHA)
    pvalues = [falling_trend(ranks).pvalue, falling_trend(ranks.iloc[:, ::-1]).pvalue, effect.p]
    tests = ["1. The error falls with m", "1. The error rises with m", "2. m ≥ 10 against fewer"]
    yield from zip(tests, ["", "", _wins(effect)], pvalues, holm(pd.Series(pvalues)), strict=True)


def _paired_rows(retuned: pd.DataFrame, paper: pd.DataFrame) -> Iterator[tuple]:
    def row(test: str, first: pd.DataFrame, second: pd.DataFrame) -> tuple:
        effect = paired(first, second, _ALPHA, ("m",))
        return test, _wins(effect), effect.p

    blind = retuned[~retuned["m"].isin(_KNOWN_BAD)]
    yield *row("3. `retuned` against `paper`", retuned, paper), ""
    yield *row("3. The same, on seven counts", blind, paper), ""
    controls = [
        row(f"6. `retuned` against `{name}`", retuned, _runs("retuned", name))
        for name in ("no-migration", "all-best")
    ]
    for each, corrected in zip(controls, holm(pd.Series([r[-1] for r in controls])), strict=True):
        yield *each, corrected
    yield *row("8. `retuned-no-aco` against `retuned`", _runs("retuned-no-aco"), retuned), ""


def _shape(means: np.ndarray, counts: list[int]) -> np.ndarray:
    """The slope and the scatter of a curve. The last two axes of ``means`` are m and function."""
    x, y = np.log10(counts), np.log10(typical_error(means))
    x, y = x - x.mean(), y - y.mean(axis=-1, keepdims=True)
    slope = y @ x / (x @ x)
    return np.stack([slope, np.sqrt(((y - slope[..., None] * x) ** 2).mean(axis=-1))], axis=-1)


def _curve_rows(retuned: pd.DataFrame, paper: pd.DataFrame, counts: list[int]) -> Iterator[tuple]:
    tables = [r.pivot_table("loss", "function", "m")[counts].to_numpy() for r in (paper, retuned)]
    by_function = np.stack(tables, axis=1)  # function, study, m

    def figures(functions: np.ndarray, axis: int) -> np.ndarray:
        both = _shape(np.moveaxis(functions, axis, -1), counts)  # ..., study, figure
        return np.concatenate([both, both[..., [1], :] - both[..., [0], :]], axis=-2)

    values, (low, high) = figures(by_function, 0), interval(by_function, _ALPHA, figures)
    for k, name in enumerate(("4. Slope", "5. Scatter")):
        cells = (f"{v:.2f} ({a:.2f} to {b:.2f})" for v, a, b in np.stack([values, low, high]).T[k])
        yield name, len(counts), *cells


def retuning() -> None:
    retuned, paper = _runs("retuned"), _runs("paper")
    rows = [*_trend_rows(retuned), *_paired_rows(retuned, paper)]
    print_table("Trends and paired tests", ["Test", "Wins", "p", "p (Holm)"], rows)
    counts = sorted(set(retuned["m"]))
    sets = counts, [m for m in counts if m not in _KNOWN_BAD]
    rows = [row for each in sets for row in _curve_rows(retuned, paper, each)]
    header = ["Test", "Counts", "`paper`", "`retuned`", "Difference"]
    print_table("The curve of log10 typical error against log10 m", header, sorted(rows))
    islands = pd.read_csv(_REFERENCE / "retuned-no-aco/table4.csv").iloc[:, 4:].sum()
    print_table("7. Islands without ACO", list(islands.index), [islands.tolist()])
