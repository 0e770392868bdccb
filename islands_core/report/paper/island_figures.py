"""Figures against the number of islands."""

import itertools
import math
import re

import numpy as np
import pandas as pd
from matplotlib import colormaps

from islands_core.report.comparison.wording import level, line_text
from islands_core.report.paper.analysis import RESOLUTION, Analysis
from islands_core.report.render.chart import Axis, Curve, Look, Panel, chart, spans_decades
from islands_core.report.render.figure import INK, LINE_STYLES, MUTED, Panels, Picture, new_figure
from islands_core.stats.tests import interval
from islands_core.support.palette import PALETTE, colours_for

PUBLISHED_SERIES = "published Table 5"
_FEW_COUNTS = 12
_AVERAGES = {"typical": "Typical error", "mean": "Mean error"}


def some_counts(counts: list[int], most: int) -> list[int]:
    """Evenly spaced on a logarithmic scale."""
    places = np.geomspace(counts[0], counts[-1], most)
    return sorted({min(counts, key=lambda m: abs(np.log(m / place))) for place in places})


def count_looks(counts: list[int]) -> dict[str, Look]:
    """Of the few island counts whose runs are drawn, each with a style of line of its own."""
    drawn = some_counts(counts, len(LINE_STYLES))
    shades = colormaps["plasma"](np.linspace(0, 0.75, len(drawn)))
    return {f"m = {m}": Look(shades[k], LINE_STYLES[k]) for k, m in enumerate(drawn)}


def _averages_text(errors: pd.DataFrame, alpha: float) -> str:
    text = (
        f"Typical error is the geometric mean of the functions' mean errors, each plus "
        f"{RESOLUTION}. Mean error is their average, as in Table 5, so one or two functions rule "
        f"it."
    )
    if errors["seeds"].max() > 1:
        text += f" Bands are {level(alpha)} bootstrap intervals over seeds."
    return text


def figure3(analysis: Analysis, repeated: pd.DataFrame) -> Picture:
    figure = new_figure(2.2)
    ax = figure.subplots()
    m = np.array(analysis.counts)
    ax.plot(m, analysis.searched_models["im"], "o", color=INK, markersize=3, clip_on=False)
    caption = "Figure 3. The probability of island migration, im, for each island count."
    caption += analysis.searched_note
    if line := analysis.im_line:
        ax.plot(m, line.intercept + line.slope * m, color=PALETTE[3])
        caption += f" The line is {line_text(line)}."
    if not repeated.empty:
        again = repeated[repeated["repeat"] > 0]
        ax.plot(again["m"], again["im"], "x", color=PALETTE[5], clip_on=False)
        caption += " Crosses are the same tunings run again; the line is not fitted to them."
    ax.set(xlabel="Islands, m", ylabel="im", ylim=(0, 1))
    ax.locator_params("x", integer=True)
    return Picture(
        "figure3",
        caption + (" These are the published values." if analysis.is_published("islands") else ""),
        [figure],
    )


def _island_axis(counts: list[int]) -> Axis:
    if len(counts) > _FEW_COUNTS:
        return Axis("Islands, m", symbol="m")
    ticks = counts[:: math.ceil(len(counts) / 7)]
    return Axis("Islands, m", is_log=counts[-1] >= 8 * counts[0], ticks=ticks, symbol="m")


def _error_panels(errors: pd.DataFrame, counts: list[int]) -> list[Panel]:
    """One for each kind of average, with a curve for each series."""
    errors, panels = errors.replace(np.inf, np.nan), []
    for average, title in _AVERAGES.items():
        values, low, high = (f"{average}_{end}" for end in ("error", "low", "high"))
        curves = [
            Curve(str(label), own["m"], own[values], (own[low], own[high]))
            for label, own in errors.astype({low: float, high: float}).groupby("series", sort=False)
        ]
        y = Axis(title, spans_decades(errors[values], 8))
        panels.append(Panel("", _island_axis(counts), y, curves))
    return panels


def error_against_m(analysis: Analysis) -> Picture:
    name, counts, ranks = "islands", analysis.counts, analysis.trend_ranks
    low, high = interval(ranks, analysis.alpha)
    curve = Curve(name, counts, ranks.mean(), (low, high))
    panels = [
        Panel("", _island_axis(counts), Axis("Mean rank"), [curve]),
        *_error_panels(analysis.island_errors.assign(series=name), counts),
    ]
    caption = (
        f"Rank and error against the island count; lower is better. "
        f"{_averages_text(analysis.island_errors, analysis.alpha)}"
    )
    if analysis.islands.blocks > 1:
        caption += " The rank's band is over functions."
    elif len(ranks) > 1:
        caption += " With one function, the counts are ranked within each seed."
    return chart("error_against_m", caption, panels, {name: Look(INK, marker="o")})


def composition(analysis: Analysis) -> Picture:
    grid = Panels(1, 1, 1.8, list(analysis.colours))
    (ax,), table, places = grid.axes, analysis.table4, np.arange(len(analysis.counts))
    bottom, handles = np.zeros(len(places)), []
    for name, colour in analysis.colours.items():
        share = table[name] / table["m"]
        handles.append(
            ax.bar(places, share, bottom=bottom, color=colour, edgecolor="white", linewidth=0.2)
        )
        bottom += share.to_numpy()
    step = math.ceil(len(places) / _FEW_COUNTS)
    ax.set_xticks(places[::step], analysis.counts[::step])
    ax.set(xlabel="Islands, m", ylabel="Share of the islands", ylim=(0, 1))
    ax.grid(visible=False)
    grid.add_legend(handles)
    return Picture("composition", "The share of the islands that runs each algorithm.", grid.parts)


def series_against_m(name: str, caption: str, errors: pd.DataFrame, analysis: Analysis) -> Picture:
    """Single populations are dashed, and have their algorithm's colour if that is a usual one."""
    labels, markers, looks = errors["series"].unique(), itertools.cycle("os^Dv"), {}
    subjects = {
        label: re.sub(r"^single-(?:best \((.*)\)|(.*))$", r"\1\2", label) for label in labels
    }
    colours = colours_for(subjects.values(), highlighted=labels[0])
    for label, subject in subjects.items():
        if label == PUBLISHED_SERIES:
            looks[label] = Look(MUTED, ":")
        elif label.startswith("single-"):
            looks[label] = Look(colours[subject], "--")
        else:
            looks[label] = Look(colours[subject], marker=next(markers))
    caption = f"{caption} {_averages_text(errors, analysis.alpha)}"
    return chart(name, caption, _error_panels(errors, analysis.counts), looks)
