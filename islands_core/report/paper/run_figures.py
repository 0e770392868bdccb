"""Which runs of a stage are drawn."""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from islands_core.report.comparison.curves import Styles
from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.figure import LINE_STYLES

_MOST_COUNTS = 4


def some_counts(counts: list[int], most: int) -> list[int]:
    """Evenly spaced on a logarithmic scale."""
    places = np.geomspace(counts[0], counts[-1], most)
    return sorted({min(counts, key=lambda m: abs(np.log(m / place))) for place in places})


def contenders(analysis: Analysis, stage: str) -> tuple[pd.DataFrame, Styles]:
    """The runs to draw, and a labelled style for each contender."""
    if stage == "algorithms":
        return analysis.single_runs, {
            n: {"color": c, "label": n} for n, c in analysis.colours.items()
        }
    counts = some_counts(analysis.counts, _MOST_COUNTS)
    shades = colormaps["plasma"](np.linspace(0, 0.75, len(counts)))
    return analysis.island_runs, {
        str(m): {"color": shade, "linestyle": dashes, "label": f"m = {m}"}
        for m, shade, dashes in zip(counts, shades, LINE_STYLES, strict=False)
    }
