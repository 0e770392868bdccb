"""Paired comparisons as tables."""

from typing import Any

import pandas as pd

from islands_core.report.comparison.wording import level
from islands_core.report.render.table import Cell, Table, cells, number_text
from islands_core.study.store.stored import function_label

PAIRS_NOTE = (
    "A pair is two runs on the same function, dimension and seed. Errors within 1e-8 of each other "
    "tie, and a tie is half a win. Wins above 50% and ratios below 1 favour the first side. The "
    "ratio is the median function's. Intervals are {level} bootstraps over the functions, and p is "
    "from Wilcoxon's signed-rank test on their shares of wins"
)


def effect_cells(row: Any, alpha: float) -> list[Cell]:
    """The wins, the error ratio, p, and p with Holm's correction."""
    wins = f"{row.wins:.0%} ({row.wins_low:.0%} to {row.wins_high:.0%})"
    ratios = (number_text(ratio, 3) for ratio in (row.ratio, row.ratio_low, row.ratio_high))
    adjusted = Cell(number_text(row.p_holm, 2), row.p_holm <= alpha)
    return cells(wins, "{} ({} to {})".format(*ratios), row.p, adjusted, digits=2)


def effects_table(name: str, caption: str, effects: pd.DataFrame, alpha: float) -> Table:
    rows = [
        cells(row.comparison, row.m, row.pairs) + effect_cells(row, alpha)
        for row in effects.itertuples()
    ]
    header = [cells("Against", "m", "Pairs", "Wins", "Error ratio", "p", "p (Holm)")]
    note = (
        f"{PAIRS_NOTE.format(level=level(alpha))}, with Holm's correction over a comparison's "
        f"values of m, and over the rows for all m."
    )
    return Table(name, caption, effects, header, rows, 2, notes=[note])


def wins_table(name: str, caption: str, leads: dict[str, pd.Series], corner: str = "") -> Table:
    """One row a comparison, and one column per function."""
    wins = (1 + pd.DataFrame(leads).T.rename(columns=function_label)) / 2
    rows = [
        [Cell(str(label)), *(Cell(f"{100 * share:.0f}", share > 0.5) for share in shares)]
        for label, shares in wins.iterrows()
    ]
    data = wins.rename_axis(corner or "comparison").reset_index(allow_duplicates=True)
    note = "Per cent of paired runs won, with ties as half; a majority is in bold."
    return Table(name, caption, data, [cells(corner, *wins.columns)], rows, notes=[note])
