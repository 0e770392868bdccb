"""How the winners of all island counts fared in the final round at each count."""

from collections.abc import Iterator

import pandas as pd

from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.page import Block, Folded
from islands_core.report.render.table import Cell, Table, cells, grouped_header, signed_text


def final_round_blocks(analysis: Analysis) -> Iterator[Block]:
    rows = [
        (int(m), origin, len(candidate["outcomes"]), candidate["score"], not candidate["dropped"])
        for m, result in analysis.study.tunings("choose_islands").items()
        for origin, place in zip(analysis.counts, result["entrants"], strict=True)
        for candidate in [result["search"][place]]
    ]
    if not rows:
        return
    data = pd.DataFrame(rows, columns=["m", "tuned_for", "runs", "mean_log10_error", "won"])
    shown = [
        cells(m, *(Cell(signed_text(c.mean_log10_error, "z.2f"), c.won) for c in own.itertuples()))
        for m, own in data.groupby("m")
    ]
    header = grouped_header(
        ["m"], ["The winner of the search for m ="], [*map(str, analysis.counts)]
    )
    caption = "The final round: the mean log10 error of each count's winner, scaled to each count."
    note = (
        "Bold marks the model in Table 4. All candidates ran on the same fresh seeds, and the "
        "better half ran again until one was left. The means of the better ones therefore rest on "
        "more runs, and the choice flatters that of the winner."
    )
    yield Folded(Table("final_round", caption, data, header, shown, notes=[note]))
