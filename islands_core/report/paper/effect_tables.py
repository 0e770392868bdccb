"""Paired comparisons as tables."""

from typing import Any

import pandas as pd

from islands_core.report.comparison.wording import level, ratio_span_text, span_text
from islands_core.report.paper.analysis import ALL_COUNTS
from islands_core.report.render.table import Cell, Table, cells, number_cell
from islands_core.study.store.stored import function_label


def pairs_note(effects: pd.DataFrame, alpha: float, family: str) -> str:
    """``family`` names the rows that Holm's correction is over."""
    note = (
        "A pair is two runs on the same function, dimension and seed. Errors within 1e-8 of each "
        "other tie, and a tie is half a win. Wins above 50% and ratios below 1 favour the first "
        "side."
    )
    if effects["p"].isna().all():
        return f"{note} Nothing is tested, since there is only one function and one seed."
    block = "function" if effects["functions"].max() > 1 else "seed"
    note += (
        f" The ratio is the median {block}'s. The {level(alpha)} intervals are over the {block}s, "
        f"and p is from Wilcoxon's signed-rank test on their shares of wins, with Holm's "
        f"correction over {family}."
    )
    return note + (" The results hold for this one function only." if block == "seed" else "")


def p_cells(row: Any, alpha: float) -> list[Cell]:
    """Its p, and its p with Holm's correction, which is bold if it is significant."""
    return cells(row.p, number_cell(row.p_holm, 2, row.p_holm <= alpha), digits=2)


def effect_cells(row: Any, alpha: float) -> list[Cell]:
    """The wins, the error ratio, p, and p with Holm's correction."""
    wins = number_cell(
        row.wins, ".0%", rest=span_text(row.wins_low, row.wins_high, "{:.0%}".format)
    )
    return [wins, number_cell(row.ratio, 3, rest=ratio_span_text(row)), *p_cells(row, alpha)]


def effects_table(
    name: str,
    caption: str,
    effects: pd.DataFrame,
    alpha: float,
    subject: str = "",
    family: str = "the counts against one opponent, and separately over any rows for all m",
) -> Table:
    """``subject`` names the models whose wins are counted, if their count alone does not."""
    counts = ("m = " + effects["m"]).mask(effects["m"] == ALL_COUNTS, "all m")
    models = f"{subject}, " + counts if subject else counts
    ahead = effects["comparison"].mask(effects["wins"] > 0.5, subject or models)
    data = effects.assign(model=models, better=ahead.where(effects["p_holm"] <= alpha, "undecided"))
    rows = [
        cells(row.model, row.comparison, row.better, row.pairs) + effect_cells(row, alpha)
        for row in data.itertuples()
    ]
    titles = "Pairs", "Model's wins", "Error ratio", "p", "p (Holm)"
    header = [cells("Model", "Against", "Better", *titles)]
    note = f"A side is better if the corrected p is {alpha:g} or less. "
    return Table(
        name, caption, data, header, rows, 3, notes=[note + pairs_note(data, alpha, family)]
    )


def wins_table(name: str, caption: str, leads: dict[str, pd.Series], corner: str = "") -> Table:
    """One row a comparison, and one column per function."""
    wins = (1 + pd.DataFrame(leads).T.rename(columns=function_label)) / 2
    rows = [
        [Cell(str(label)), *(Cell(f"{100 * s:.0f}", s > 0.5, value=s) for s in shares)]
        for label, shares in wins.iterrows()
    ]
    data = wins.rename_axis(corner or "comparison").reset_index(allow_duplicates=True)
    note = "Per cent of paired runs won, with ties as half; a majority is in bold."
    return Table(name, caption, data, [cells(corner, *wins.columns)], rows, notes=[note])
