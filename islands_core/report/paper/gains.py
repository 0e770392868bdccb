"""What each race's winner gained over the untuned setting, on seeds that played no part in it."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from islands_core.report.comparison.wording import level
from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.table import Cell, Table, plain_table

TITLE = "Gain over untuned"


def _gain(race: dict[str, Any], alpha: float) -> tuple[int, float, float, float]:
    if not race["check"]:  # the untuned setting won
        return 0, 0.0, np.nan, np.nan
    untuned, winner = ([run["score"] for run in trial["outcomes"]] for trial in race["check"])
    gains = np.subtract(untuned, winner)
    half = stats.t.ppf(1 - alpha / 2, len(gains) - 1) * stats.sem(gains)
    return len(gains), gains.mean(), gains.mean() - half, gains.mean() + half


def gains(analysis: Analysis, stage: str) -> pd.DataFrame:
    """One row per race. Those of the method's first version had no check."""
    races = analysis.study.tunings(stage).items()
    rows = [(name, *_gain(r, analysis.alpha)) for name, r in races if r["search"] and "check" in r]
    return pd.DataFrame(rows, columns=["race", "pairs", "gain", "low", "high"])


def gain_cell(frame: pd.DataFrame, race: str) -> Cell:
    for row in frame[frame["race"] == race].itertuples():
        text = f"{row.gain:z.2f} ({row.low:.2f} to {row.high:.2f})".replace("-", "−")
        return Cell(text, row.low > 0) if row.pairs else Cell("untuned won")
    return Cell("")


def gain_note(frame: pd.DataFrame, alpha: float) -> str:
    return (
        f"The gain is the fall in mean log10 error from the untuned setting (the middle of each "
        f"range) to the winner, on fresh seeds, with a {level(alpha)} paired t interval; 1 is a "
        f"tenfold. It is bold where the interval is above 0, as it is in "
        f"{(frame['low'] > 0).sum()} of {len(frame)} races, without correction for their number. "
        f"Elsewhere the winner is not shown to be better than no tuning."
    )


def gain_table(stage: str, frame: pd.DataFrame) -> Table:
    titles = ["Race", "Pairs", "Gain", "Low", "High"]
    return plain_table(
        f"gain_{stage}", "Each winner's gain over the untuned setting.", frame, titles
    )
