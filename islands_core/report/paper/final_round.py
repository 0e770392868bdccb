"""How the winners of all island counts fared in the final round at each count."""

from collections.abc import Iterator

import pandas as pd

from islands_core.report.paper.analysis import Analysis, table4_frame
from islands_core.report.render.page import Block, Folded
from islands_core.report.render.table import Table, cells, number_cell
from islands_core.study.plan.composition import composition
from islands_core.support.text import listed


def _candidates(analysis: Analysis) -> pd.DataFrame:
    """One row for each search at each count, with its winner in the form of Table 4."""
    names, rows = analysis.study.algorithms, []
    for m, result in zip(
        analysis.counts, analysis.study.tunings("choose_islands").values(), strict=True
    ):
        for origin, place in zip(analysis.counts, result["entrants"], strict=True):
            candidate = result["search"][place]
            setting, runs = candidate["setting"], len(candidate["outcomes"])
            row = table4_frame(
                {m: setting | {"composition": composition(setting, names, m)}}, names
            )
            outcome = {"runs": runs, "mean_log10_error": candidate["score"]}
            rows.append(row.assign(tuned_for=origin, **outcome, won=not candidate["dropped"]))
    return pd.concat(rows, ignore_index=True)


def final_round_notes(analysis: Analysis) -> Iterator[str]:
    """For Table 4."""
    if analysis.deciding_stage == "choose_islands":
        origins = sorted(set(_candidates(analysis).query("won")["tuned_for"]))
        yield (
            f"Each row won a final round among the winners of all counts, scaled to its count. "
            f"The rows come from what was found for m = {listed(origins)}."
        )


def final_round_blocks(analysis: Analysis) -> Iterator[Block]:
    if analysis.deciding_stage != "choose_islands":
        return
    data, names = _candidates(analysis), analysis.study.algorithms
    rows = [
        [
            *cells(
                m, origin, interval, size, number_cell(im, ".3f"), "/".join(map(str, counts)), runs
            ),
            number_cell(score, "z.2f", won),
        ]
        for m, interval, size, im, *counts, origin, runs, score, won in data.itertuples(index=False)
    ]
    header = cells(
        "m", "Tuned for m", "m_r", "m_s", "im", "/".join(names), "Runs", "Mean log10 error"
    )
    caption = "The final round: the winner of each count's search, scaled to each count."
    note = (
        "Bold marks the model in Table 4. All candidates ran on the same fresh seeds, and the "
        "better half ran again until one was left. That choice flatters the winner's mean. Any "
        "figures of the searches, and of the parameters that mattered, are from before this round."
    )
    yield Folded(Table("final_round", caption, data, [header], rows, 2, notes=[note]))
