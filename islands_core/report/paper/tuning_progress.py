"""How the searches of a tuning stage progressed."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from islands_core.report.paper.analysis import Analysis
from islands_core.report.render.figure import INK, MUTED, Picture, legend, panels

_PANELS_PER_PAGE = 25
_RACE_TEXTS = (
    "Mean log10 error",
    "Each race's search. A dropped candidate's score is estimated from the instances that it "
    "met. A final on fresh seeds, not shown, picks the winner among the best that met them all.",
)
_MODEL_TEXTS = (
    "Centred log10 error",
    "Each search by the model. A point is a block of runs with different settings, on one problem "
    "with one seed, less that problem's mean over the search. The search explores to its end, so "
    "the winner is usually better than the last blocks.",
)


def _draw_race(ax: Any, search: list[dict[str, Any]], colour: str) -> dict[str, Any]:
    trials = pd.DataFrame(search)
    spent, dropped = trials["outcomes"].map(len).cumsum(), trials["dropped"]
    scores, best = trials["score"], trials["score"].mask(dropped).cummin().ffill()
    return {
        "dropped early": ax.plot(spent[dropped], scores[dropped], "x", color=MUTED, markersize=2.5),
        "met every instance": ax.plot(
            spent[~dropped], scores[~dropped], "o", color=colour, markersize=3
        ),
        "best so far": ax.step(spent, best, where="post", color=colour, linewidth=1),
    }


def _draw_model(ax: Any, search: list[dict[str, Any]], colour: str) -> dict[str, Any]:
    runs = pd.DataFrame([trial["outcomes"][0] for trial in search])
    runs["score"] -= runs.groupby(["function", "dim"])["score"].transform("mean")
    blocks = (
        runs.assign(spent=runs.index + 1).groupby("seed").agg({"spent": "max", "score": "mean"})
    )
    trend = blocks["score"].rolling(max(len(blocks) // 5, 3), min_periods=1, center=True).mean()
    return {
        "a block's mean": ax.plot(blocks["spent"], blocks["score"], "o", color=MUTED, markersize=2),
        "moving average": ax.plot(blocks["spent"], trend, color=colour),
    }


def _page(name: str, analysis: Analysis, stage: str, tunings: dict[str, Any]) -> Picture:
    is_race = analysis.config["tuning"][stage]["source"] == "race"
    draw, (label, caption) = (_draw_race, _RACE_TEXTS) if is_race else (_draw_model, _MODEL_TEXTS)
    figure, axes = panels(len(tunings), 5, 1.3 if len(tunings) > 5 else 1.7)
    for ax, (contender, tuning) in zip(axes, tunings.items(), strict=True):
        lines = draw(ax, tuning["search"], analysis.colours.get(contender, INK))
        ax.set_title(contender if stage == "algorithms" else f"m = {contender}", parse_math=False)
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.yaxis.set_major_locator(MaxNLocator(4))
    figure.supxlabel("Runs spent", fontsize="medium")
    figure.supylabel(label, fontsize="medium")
    legend(figure, {text: line for text, (line,) in lines.items()})
    return Picture(name, caption, figure)


def tuning_progress(analysis: Analysis, stage: str) -> Iterator[Picture]:
    found = [(n, r) for n, r in analysis.study.tunings(f"tune_{stage}").items() if r["search"]]
    for page, start in enumerate(range(0, len(found), _PANELS_PER_PAGE), 1):
        name = f"tuning_{stage}" + (f"_{page}" if page > 1 else "")
        yield _page(name, analysis, stage, dict(found[start : start + _PANELS_PER_PAGE]))
