"""Which runs of a stage are drawn."""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.chart import Look, looks_for
from islands_core.report.render.figure import LINE_STYLES

_MOST_COUNTS = 4


def some_counts(counts: list[int], most: int) -> list[int]:
    """Evenly spaced on a logarithmic scale."""
    places = np.geomspace(counts[0], counts[-1], most)
    return sorted({min(counts, key=lambda m: abs(np.log(m / place))) for place in places})


def contenders(analysis: Analysis, stage: str) -> tuple[pd.DataFrame, dict[str, Look]]:
    """The runs of a stage, and the looks of the contenders to draw."""
    if stage == "algorithms":
        return analysis.single_runs, looks_for(analysis.study.algorithms, analysis.reference)
    counts = some_counts(analysis.counts, _MOST_COUNTS)
    shades = colormaps["plasma"](np.linspace(0, 0.75, len(counts)))
    runs = analysis.island_runs.assign(contender="m = " + analysis.island_runs["contender"])
    return runs, {
        f"m = {m}": Look(shade, dashes)
        for m, shade, dashes in zip(counts, shades, LINE_STYLES, strict=False)
    }
