"""Which runs of a stage are drawn, and how its races progressed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from islands_core.report.comparison.curves import Styles
from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.figure import INK, LINE_STYLES, MUTED, Picture, legend, panels

_MOST_COUNTS = 4
_RACES_PER_PAGE = 25


def contenders(analysis: Analysis, stage: str) -> tuple[pd.DataFrame, Styles]:
    """The runs to draw, and a labelled style for each contender."""
    if stage == "algorithms":
        return analysis.single_runs, {
            n: {"color": c, "label": n} for n, c in analysis.colours.items()
        }
    places = np.geomspace(analysis.counts[0], analysis.counts[-1], _MOST_COUNTS)
    counts = sorted(
        {min(analysis.counts, key=lambda m: abs(np.log(m / place))) for place in places}
    )
    shades = colormaps["plasma"](np.linspace(0, 0.75, len(counts)))
    return analysis.island_runs, {
        str(m): {"color": shade, "linestyle": dashes, "label": f"m = {m}"}
        for m, shade, dashes in zip(counts, shades, LINE_STYLES, strict=False)
    }


def tuning_progress(analysis: Analysis, stage: str) -> Iterator[Picture]:
    races = [(n, r) for n, r in analysis.study.tunings(f"tune_{stage}").items() if r["search"]]
    for page, start in enumerate(range(0, len(races), _RACES_PER_PAGE), 1):
        name = f"tuning_{stage}" + (f"_{page}" if page > 1 else "")
        yield _searches(name, analysis, stage, dict(races[start : start + _RACES_PER_PAGE]))


def _searches(name: str, analysis: Analysis, stage: str, races: dict[str, Any]) -> Picture:
    figure, axes = panels(len(races), 5, 1.3 if len(races) > 5 else 1.7)
    handles = {}
    for ax, (contender, race) in zip(axes, races.items(), strict=True):
        trials, colour = pd.DataFrame(race["search"]), analysis.colours.get(contender, INK)
        spent, dropped, scores = (
            trials["outcomes"].map(len).cumsum(),
            trials["dropped"],
            trials["score"],
        )
        (handles["dropped early"],) = ax.plot(
            spent[dropped], scores[dropped], "x", color=MUTED, markersize=2.5
        )
        (handles["met every instance"],) = ax.plot(
            spent[~dropped], scores[~dropped], "o", color=colour, markersize=3
        )
        (handles["best so far"],) = ax.step(
            spent, scores.mask(dropped).cummin().ffill(), where="post", color=colour, linewidth=1
        )
        ax.set_title(contender if stage == "algorithms" else f"m = {contender}", parse_math=False)
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.yaxis.set_major_locator(MaxNLocator(4))
    figure.supxlabel("Runs spent", fontsize="medium")
    figure.supylabel("Mean log10 error", fontsize="medium")
    legend(figure, handles)
    caption = (
        "Each race's search. A dropped candidate's score is estimated from the instances that it "
        "met. A final on fresh seeds, not shown, picks the winner among the best that met them all."
    )
    return Picture(name, caption, figure)
