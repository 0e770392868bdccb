"""What each tuning's winner gained over the untuned setting, on seeds that had no part in it."""

from typing import Any

import numpy as np
import pandas as pd

from islands_core.report.comparison.wording import level
from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.table import Cell, Table, number_cell, plain_table, signed_text
from islands_core.support.text import listed
from islands_core.tuning.gain import mean_interval

TITLE = "Gain over untuned"


def _gain(tuning: dict[str, Any], alpha: float) -> tuple[int, float, float, float]:
    if not tuning["check"] or tuning.get("keeps_untuned"):
        return 0, 0.0, np.nan, np.nan
    untuned, winner = ([run["score"] for run in trial["outcomes"]] for trial in tuning["check"])
    return len(winner), *mean_interval(np.subtract(untuned, winner), alpha)


def gains(analysis: Analysis, stage: str) -> pd.DataFrame:
    """One row per tuning, named in the column "race". Format 1's races had no check."""
    found = analysis.study.tunings(stage).items()
    rows = [(name, *_gain(r, analysis.alpha)) for name, r in found if r["search"] and "check" in r]
    return pd.DataFrame(rows, columns=["race", "pairs", "gain", "low", "high"])


def gain_cell(frame: pd.DataFrame, contender: str) -> Cell:
    for row in frame[frame["race"] == contender].itertuples():
        low, high = signed_text(row.low, ".2f"), signed_text(row.high, ".2f")
        cell = number_cell(row.gain, "z.2f", row.low > 0, f" ({low} to {high})")
        return cell if row.pairs else Cell("untuned won", value=0)
    return Cell("")


def _untuned_text(tunings: dict[str, dict[str, Any]]) -> str:
    middle = [n for n, r in tunings.items() if r["search"] and r.get("untuned") != "defaults"]
    if not any(tuning.get("untuned") == "defaults" for tuning in tunings.values()):
        return "the middle of each range"
    others = f"; for {listed(middle)}, the middle of each range" if middle else ""
    return f"the algorithm's defaults, which may lie outside the ranges{others}"


def _kept_against_the_mean(tunings: dict[str, dict[str, Any]]) -> str:
    names = [
        name
        for name, tuning in tunings.items()
        if tuning.get("keeps_untuned")
        and tuning["check"]
        and tuning["check"][1]["score"] < tuning["check"][0]["score"]
    ]
    if not names:
        return ""
    return (
        f" For {listed(names)}, the untuned setting is kept because it won at least as many pairs "
        f"of runs, although the winner's mean was better."
    )


def gain_note(analysis: Analysis, stage: str, frame: pd.DataFrame) -> str:
    tunings = analysis.study.tunings(stage)
    untuned = _untuned_text(tunings)
    return (
        f"The gain is the fall in mean log10 error from the untuned setting ({untuned}) to the "
        f"winner, on fresh seeds, with a {level(analysis.alpha)} paired t interval. A gain of 1 "
        f"means a tenth of the error. A gain is bold where its interval is above 0, as it is in "
        f"{(frame['low'] > 0).sum()} of {len(frame)} tunings, without correction for their number. "
        f"Elsewhere the winner is not shown to be better than no tuning."
        f"{_kept_against_the_mean(tunings)}"
    )


def gain_table(stage: str, frame: pd.DataFrame) -> Table:
    titles = ["Algorithm" if stage == "algorithms" else "m", "Pairs", "Gain", "Low", "High"]
    return plain_table(
        f"gain_{stage}", "Each winner's fall in mean log10 error, with its interval.", frame, titles
    )
