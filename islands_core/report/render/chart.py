"""Curves and box plots as data. Matplotlib draws them for print, and Plotly on the page."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import cbook
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator, NullLocator

from islands_core.report.render.figure import (
    INK,
    LINE_STYLES,
    MUTED,
    SMALLEST_TYPE,
    Panels,
    Picture,
    short_labels,
    use_log_scale,
)
from islands_core.support.palette import colours_for
from islands_core.support.text import shortened, tick_text

_DIGITS = 7  # of the numbers in the page
_BOX_HEIGHT, _AROUND_BOXES = 0.115, 0.42  # in inches
_LONGEST_BESIDE_TWO, _LONGEST_TITLE = 12, 22  # characters, with two panels in a row


class Look(NamedTuple):
    """How one contender is drawn."""

    colour: Any
    dashes: str = "-"
    marker: str = ""
    is_highlighted: bool = False


class Axis(NamedTuple):
    title: str
    is_log: bool = False
    ticks: Sequence[int] = ()  # if they are not chosen automatically
    counts_evaluations: bool = False  # its numbers are then written like 20k
    symbol: str = ""  # such as m. The label under the pointer then reads "m = 44"
    digits: int = 4  # of the values in that label


class Curve(NamedTuple):
    name: str
    x: Any
    y: Any  # NaN where it has no value
    band: tuple[Any, Any] | None = None  # its lower and upper edges


class Sample(NamedTuple):
    """The finite values that one box stands for."""

    name: str
    values: Any


class Panel(NamedTuple):
    """It has curves, or else horizontal boxes and no y axis."""

    title: str
    x: Axis
    y: Axis | None = None
    curves: Sequence[Curve] = ()
    samples: Sequence[Sample] = ()


def looks_for(names: Iterable[str], highlighted: str | None = None) -> dict[str, Look]:
    """The highlighted contender has a thick black line. Dashes help to tell the others apart."""
    dashes = itertools.cycle((*LINE_STYLES[1:], LINE_STYLES[0]))
    return {
        name: Look(colour, is_highlighted=True)
        if name == highlighted
        else Look(colour, next(dashes))
        for name, colour in colours_for(names, highlighted).items()
    }


def spans_decades(values: Any, factor: float) -> bool:
    """Whether the finite values are positive, and differ by more than this factor."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    return bool(len(values) and 0 < factor * values.min() < values.max())


def _line_style(look: Look) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linestyle": look.dashes,
        "marker": look.marker,
        "markersize": 3,
        "linewidth": 1.7 if look.is_highlighted else 1,
        "zorder": 3 if look.is_highlighted else 2,
    }


def _box(sample: Sample) -> dict[str, Any]:
    (box,) = cbook.boxplot_stats(np.asarray(sample.values, float))
    return {key: box[key] for key in ("whislo", "q1", "med", "q3", "whishi", "fliers")}


def _draw_boxes(ax: Any, samples: Sequence[Sample], looks: dict[str, Look]) -> None:
    places = [k for k, sample in enumerate(samples) if len(sample.values)]
    boxes = [_box(samples[k]) for k in places]
    colours = [looks[samples[k].name].colour for k in places]
    low, q1, median, q3, high = (
        np.array([box[key] for box in boxes]) for key in ("whislo", "q1", "med", "q3", "whishi")
    )
    # A few collections draw many times faster than the artists of Axes.bxp.
    ax.hlines(places, low, high, colours, linewidth=0.8)
    ax.hlines(places, q1, q3, colours, linewidth=5.5, alpha=0.6)
    ax.plot(median, places, "|", color=INK, markersize=6.5, markeredgewidth=1)
    outliers = [(value, k) for k, box in zip(places, boxes, strict=True) for value in box["fliers"]]
    ax.plot(*np.reshape(outliers, (-1, 2)).T, ".", color=MUTED, markersize=1.5)
    ax.set_ylim(len(samples) - 0.4, -0.6)
    ax.grid(visible=False, axis="y")
    if not ax.get_subplotspec().is_first_col():
        ax.set_yticks([])
        return
    ax.set_yticks(range(len(samples)), short_labels([sample.name for sample in samples]))
    for label, sample in zip(ax.get_yticklabels(), samples, strict=True):
        label.set_fontweight("bold" if looks[sample.name].is_highlighted else "normal")


def _draw_curves(ax: Any, curves: Sequence[Curve], looks: dict[str, Look]) -> None:
    for curve in curves:
        look = looks[curve.name]
        if curve.band:
            ax.fill_between(curve.x, *curve.band, color=look.colour, alpha=0.15, linewidth=0)
        ax.plot(curve.x, curve.y, **_line_style(look))


def _set_axis(ax: Any, side: str, axis: Axis, most_ticks: int) -> None:
    drawn = ax.xaxis if side == "x" else ax.yaxis
    if axis.is_log:
        use_log_scale(ax, side)
    else:
        drawn.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10]))
        drawn.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value)))
    if axis.ticks:
        drawn.set_ticks(axis.ticks, map(str, axis.ticks))
    if axis.counts_evaluations:
        drawn.set_major_formatter(EngFormatter(sep=""))


def _draw(ax: Any, panel: Panel, looks: dict[str, Look], columns: int) -> None:
    if panel.y:
        _draw_curves(ax, panel.curves, looks)
    else:
        _draw_boxes(ax, panel.samples, looks)
    title = shortened(panel.title, 2 * _LONGEST_TITLE)
    ax.set_title(title, fontsize=SMALLEST_TYPE if len(title) > _LONGEST_TITLE - 4 else None)
    values = [*(curve.y for curve in panel.curves), *(sample.values for sample in panel.samples)]
    if not np.isfinite(np.concatenate(values).astype(float)).any():
        ax.text(0.5, 0.5, "No values", ha="center", color=MUTED, transform=ax.transAxes)
        ax.xaxis.set_major_locator(NullLocator())
        return
    _set_axis(ax, "x", panel.x, 5 if columns == 1 else 3 if panel.y else 2)
    if panel.y:
        _set_axis(ax, "y", panel.y, 5 if columns == 1 else 3)


def _grid(panels: Sequence[Panel], looks: dict[str, Look]) -> tuple[Panels, int]:
    """Also its number of columns."""
    has_room = len(panels) > 3 and max(len(panel.title) for panel in panels) <= _LONGEST_TITLE
    if panels[0].y is None:
        columns = 2 if has_room and max(map(len, looks)) <= _LONGEST_BESIDE_TWO else 1
        return Panels(len(panels), columns, _AROUND_BOXES + _BOX_HEIGHT * len(looks)), columns
    columns, legend = 2 if has_room else 1, list(looks) if len(looks) > 1 else []
    grid = Panels(len(panels), columns, {1: 2.0, 2: 1.7, 3: 1.3}.get(len(panels), 1.1), legend)
    if legend:
        grid.add_legend([Line2D([], [], **_line_style(look)) for look in looks.values()])
    return grid, columns


def _plain(values: Any) -> list[float | None]:
    numbers = np.asarray(values, float).tolist()
    return [float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None for value in numbers]


def _panel_data(panel: Panel) -> dict[str, Any]:
    curves = [
        {"name": name, "x": _plain(x), "y": _plain(y), "band": band and [*map(_plain, band)]}
        for name, x, y, band in panel.curves
    ]
    boxes = [
        {"name": sample.name} | {k: _plain(np.ravel(v)) for k, v in _box(sample).items()}
        for sample in panel.samples
        if len(sample.values)
    ]
    axes = {"x": panel.x._asdict(), "y": panel.y and panel.y._asdict()}
    return {"title": panel.title, **axes, "curves": curves, "boxes": boxes}


def chart(name: str, caption: str, panels: Sequence[Panel], looks: dict[str, Look]) -> Picture:
    """``looks`` has an entry for each curve or box, by its name, in the legend's order."""
    grid, columns = _grid(panels, looks)
    titles = [(panel.x.title, panel.y.title if panel.y else "") for panel in panels]
    shared = [side[0] if len(set(side)) == 1 else "" for side in zip(*titles, strict=True)]
    grid.label(*shared)
    for ax, panel, (x, y) in zip(grid.axes, panels, titles, strict=True):
        _draw(ax, panel, looks, columns)
        ax.set(xlabel="" if shared[0] else x, ylabel="" if shared[1] else y)
    data = {
        "looks": [
            look._asdict() | {"name": name, "label": label, "colour": to_hex(look.colour)}
            for (name, look), label in zip(looks.items(), short_labels(list(looks)), strict=True)
        ],
        "panels": [_panel_data(panel) for panel in panels],
    }
    return Picture(name, caption, grid.parts, data)
