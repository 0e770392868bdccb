"""Figures against the number of islands."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from islands_core.palette import OTHERS
from islands_core.report.comparison.ranking import mean_rank_frame
from islands_core.report.comparison.wording import level, line_text
from islands_core.report.paper.analysis import RESOLUTION, Analysis
from islands_core.report.render.figure import INK, MUTED, Picture, island_axis, legend, panels

PUBLISHED_SERIES = "published Table 5"
_AVERAGES = {"typical": "Typical error", "mean": "Mean error"}


def _averages_text(alpha: float) -> str:
    return (
        f"Typical error is the geometric mean of the functions' mean errors, each plus "
        f"{RESOLUTION}. Mean error is their average, as in Table 5, so one or two functions rule "
        f"it. Bands are {level(alpha)} bootstrap intervals over seeds."
    )


def figure3(analysis: Analysis, repeated: pd.DataFrame) -> Picture:
    figure, (ax,) = panels(1, 1, 2.4)
    m = np.array(analysis.counts)
    ax.plot(m, analysis.table4["im"], "o", color=INK, clip_on=False)
    caption = "Figure 3. The probability of island migration, im, for each island count."
    if line := analysis.im_line:
        ax.plot(m, line.intercept + line.slope * m, color=OTHERS[1])
        caption += f" The line is {line_text(line)}."
    if not repeated.empty:
        again = repeated[repeated["repeat"] > 0]
        ax.plot(again["m"], again["im"], "x", color=OTHERS[0], clip_on=False)
        caption += " Crosses are the same tunings run again; the line is not fitted to them."
    ax.set(xlabel="Islands, m", ylabel="im", ylim=(0, 1))
    ax.xaxis.get_major_locator().set_params(integer=True)
    return Picture(
        "figure3",
        caption + (" These are the published values." if analysis.is_published("islands") else ""),
        figure,
    )


def _error_line(ax: Any, errors: pd.DataFrame, average: str, **style: Any) -> Any:
    m, values = errors["m"], errors[f"{average}_error"].replace(np.inf, np.nan)
    (line,) = ax.plot(m, values, **style)
    low, high = (errors[f"{average}_{end}"].astype(float) for end in ("low", "high"))
    ax.fill_between(m, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.set_ylabel(_AVERAGES[average])
    if values.min() > 0 and values.max() > 8 * values.min():
        ax.set_yscale("log")
    return line


def error_against_m(analysis: Analysis) -> Picture:
    figure, axes = panels(3, 3, 1.5)
    for ax, average in zip(axes[1:], _AVERAGES, strict=True):
        _error_line(ax, analysis.island_errors, average, color=INK, marker="o", markersize=3)
    ranks = mean_rank_frame(analysis.islands)
    axes[0].plot(analysis.counts, ranks["mean_rank"], "o-", color=INK, markersize=3)
    axes[0].fill_between(
        analysis.counts, ranks["low"], ranks["high"], color=INK, alpha=0.15, linewidth=0
    )
    axes[0].set_ylabel("Mean rank (1 is best)")
    for ax in axes:
        island_axis(ax, analysis.counts, most_ticks=6)
    caption = (
        f"Rank and error against the island count; lower is better. "
        f"{_averages_text(analysis.alpha)} The rank's band is over functions."
    )
    return Picture("error_against_m", caption, figure)


def composition(analysis: Analysis) -> Picture:
    figure, (ax,) = panels(1, 1, 2.2)
    table, places = analysis.table4, np.arange(len(analysis.counts))
    bottom, handles = np.zeros(len(places)), {}
    for name, colour in analysis.colours.items():
        share = table[name] / table["m"]
        handles[name] = ax.bar(
            places, share, bottom=bottom, color=colour, edgecolor="white", linewidth=0.4
        )
        bottom += share.to_numpy()
    step = 1 + len(places) // 26
    ax.set_xticks(places[::step], analysis.counts[::step])
    ax.set(xlabel="Islands, m", ylabel="Share of the islands", ylim=(0, 1))
    ax.grid(visible=False)
    legend(figure, handles)
    return Picture("composition", "The share of the islands that runs each algorithm.", figure)


def series_against_m(name: str, caption: str, errors: pd.DataFrame, analysis: Analysis) -> Picture:
    """Single populations are dashed, in their algorithm's colour."""
    figure, axes = panels(2, 2, 3.0)
    # The first of the other colours is nearly as dark as the ink, so it comes last.
    colours = itertools.cycle((INK, *OTHERS[1:], OTHERS[0]))
    markers = itertools.cycle("os^Dv")
    handles = {}
    for label, own in errors.groupby("series", sort=False):
        style: dict[str, Any]
        if label == PUBLISHED_SERIES:
            style = {"color": MUTED, "marker": ".", "linewidth": 0.8}
        elif label.startswith("single-"):
            algorithm = label.removeprefix("single-").removeprefix("best (").removesuffix(")")
            style = {"color": analysis.colour_of(algorithm), "linestyle": "--"}
        else:
            style = {"color": next(colours), "marker": next(markers)}
        for ax, average in zip(axes, _AVERAGES, strict=True):
            handles[label] = _error_line(ax, own, average, **style)
    for ax, average in zip(axes, _AVERAGES, strict=True):
        island_axis(ax, analysis.counts, most_ticks=6)
        values = errors[f"{average}_error"]
        if values.min() > 0 and 8 * values.min() < values.max() < np.inf:
            ax.set_yscale("log")
    legend(figure, handles, columns=4)
    return Picture(name, f"{caption} {_averages_text(analysis.alpha)}", figure)
