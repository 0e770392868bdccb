"""How much of Table 4 and Figure 3 comes back when a race is run again."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from islands_core.report.paper.analysis import Analysis, table4_frame
from islands_core.report.paper.gains import TITLE, gain_cell, gains
from islands_core.report.paper.tables import table4_cells
from islands_core.report.render.page import Block
from islands_core.report.render.table import Table, cells, plain_table
from islands_core.study.contender import Contender

_SHUFFLES = 2000


def repeated_races(analysis: Analysis) -> pd.DataFrame:
    """Rows as in Table 4. Repeat 0 is the study's own tuning."""
    again, names = analysis.study.tunings("tune_repeats"), analysis.study.algorithms
    frames = []
    for label, contender in analysis.study.contenders_of("tune_repeats").items():
        row = {contender.islands or 1: again[label]["parameters"]}
        frames.append(table4_frame(row, names).assign(repeat=contender.repeat))
    if not frames:
        return pd.DataFrame()
    repeats = pd.concat(frames)
    own = analysis.searched_models
    first = own[own["m"].isin(repeats["m"])].assign(repeat=0)
    return pd.concat([first, repeats]).sort_values(["m", "repeat"], ignore_index=True)


def _settings(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    shares = rows[names].div(rows["m"], axis=0).add_prefix("Share of ")
    return rows[["m_r", "m_s", "im"]].join(shares).astype(float)


def _p_between_counts(values: pd.Series, counts: pd.Series) -> float:
    """A permutation test on the ranks, since there are few races and many ties."""
    groups = [own.to_numpy() for _, own in values.rank().groupby(counts)]
    if len(groups) < 2 or values.nunique() < 2:
        return np.nan

    def spread(*samples: Any, axis: int) -> Any:
        return sum(sample.sum(axis=axis) ** 2 / sample.shape[axis] for sample in samples)

    shuffles = {"n_resamples": _SHUFFLES, "random_state": 0, "vectorized": True}
    return float(stats.permutation_test(groups, spread, alternative="greater", **shuffles).pvalue)


def agreement(races: pd.DataFrame, table4: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    repeated, whole = _settings(races, names), _settings(table4, names)
    return pd.DataFrame(
        {
            "mean": repeated.mean(),
            "sd_between_repeats": np.sqrt(repeated.groupby(races["m"]).var().mean()),
            "sd_in_table4": whole.std(),
            "p_between_counts": repeated.apply(_p_between_counts, counts=races["m"]),
        }
    ).rename_axis("setting")


def repeat_blocks(analysis: Analysis) -> Iterator[Block]:
    races, names = repeated_races(analysis), analysis.study.algorithms
    if races.empty:
        return
    gained = pd.concat([gains(analysis, "tune_islands"), gains(analysis, "tune_repeats")])
    labels = [Contender("", m, k).label for m, k in zip(races["m"], races["repeat"], strict=True)]
    first = "Table 4" if analysis.deciding_stage == "tune_islands" else "before the final round"
    rows = [
        [*cells(row[0], row[-1] or first), *table4_cells(row[:-1]), gain_cell(gained, label)]
        for row, label in zip(races.itertuples(index=False), labels, strict=True)
    ]
    data = races.join(gained.set_index("race").loc[labels].reset_index(drop=True))
    header = [cells("m", "Repeat", "m_r", "m_s", "im", "/".join(names), TITLE)]
    yield Table(
        "repeats", "Tunings run again, with other candidates and seeds.", data, header, rows, 2
    )
    data = agreement(races, analysis.table4, names).reset_index()
    titles = ["Parameter", "Mean", "SD between repeats", "SD in Table 4", "p between counts"]
    note = (
        "Where repeats of one tuning scatter as widely as Table 4's rows do, those rows differ by "
        "chance. p is from a permutation test, on ranks, of whether the repeated counts differ; it "
        "has no correction for the number of parameters."
    )
    caption = "How well the repeated tunings agree with each other."
    yield plain_table("repeats_agreement", caption, data, titles, notes=[note])
