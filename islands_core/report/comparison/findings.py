"""What a plain comparison opens with: the answer, and the wins and losses against each rival."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from islands_core.report.comparison.field_tables import Field
from islands_core.report.comparison.wording import leaders
from islands_core.report.render.figure import INK, SMALLEST_TYPE, Panels, Picture, short_labels
from islands_core.report.render.page import Block, Folded, Headline
from islands_core.report.render.table import plain_table
from islands_core.stats.comparison import Comparison, compare_samples
from islands_core.text import listed, ordinal

_MOST_NAMED = 4
_OUTCOMES = {"wins": "#0072B2", "ties": "#DDDDDD", "losses": "#D55E00"}


def overall_comparison(fields: Sequence[Field]) -> Comparison:
    """A function is one block. If it has several dimensions, its ranks in them are averaged."""
    if len(fields) == 1:
        return fields[0].comparison
    ranks = pd.concat(field.comparison.ranks for field in fields)
    means = ranks.groupby(level=0, sort=False).mean().rename_axis("problem")
    samples = means.melt(var_name="algorithm", ignore_index=False).reset_index()
    return compare_samples(samples, fields[0].alpha)


def _named(names: Sequence[str]) -> str:
    return listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} others"


def _place_sentence(comparison: Comparison, reference: str, scope: str) -> str:
    ranks, best = comparison.mean_ranks, leaders(comparison)
    own = ranks[reference]
    place = ("joint " if (ranks == own).sum() > 1 else "") + ordinal((ranks < own).sum() + 1)
    text = f"{reference} ranks {place} of {len(ranks)}{scope}, with a mean rank of {own:.2f}"
    if reference in best:
        return f"{text}."
    return f"{text}; {_named(best)} {'leads' if len(best) == 1 else 'lead'} with {ranks.min():.2f}."


def _test_sentence(comparison: Comparison, reference: str) -> str:
    if comparison.blocks < 2:
        return "With one function, there is no test across functions."
    beats, rivals = comparison.beats, comparison.mean_ranks.drop(reference).sort_values().index
    worse = [name for name in rivals if beats.loc[reference, name]]
    better = [name for name in rivals if beats.loc[name, reference]]
    rest = [name for name in rivals if name not in (*worse, *better)]
    clauses = [
        f"{relation} {_named(names)}"
        for relation, names in (
            ("significantly better than", worse),
            ("significantly worse than", better),
            ("not shown to differ from", rest),
        )
        if names
    ]
    clauses[1:] = [*clauses[1:-1], *(f"and {clause}" for clause in clauses[1:][-1:])]
    test = "Wilcoxon's test" if len(rivals) == 1 else "Friedman's and Nemenyi's tests"
    return (
        f"Across the {comparison.blocks} functions, {reference} is {', '.join(clauses)} "
        f"({test}, α = {comparison.alpha:g})."
    )


def headline(fields: Sequence[Field]) -> str:
    comparison, reference = overall_comparison(fields), fields[0].reference
    if len(comparison.mean_ranks) == 1:
        return f"Only {reference} was run, so there is nothing to test."
    scope = " over all dimensions" if len(fields) > 1 else ""
    return (
        f"{_place_sentence(comparison, reference, scope)} {_test_sentence(comparison, reference)}"
    )


def _tallies(fields: Sequence[Field]) -> pd.DataFrame:
    """From the side of the reference, with the strongest rival first."""
    order = overall_comparison(fields).mean_ranks.sort_values(kind="stable").index
    rows = [
        (field.suffix, field.reference, rival, *field.tally(rival)[::-1])
        for field in fields
        for rival in order
        if rival in set(field.tests["other"])
    ]
    return pd.DataFrame(rows, columns=["problems", "reference", "rival", *_OUTCOMES])


def _draw_tally(ax: Any, own: pd.DataFrame) -> None:
    places, left = np.arange(len(own)), np.zeros(len(own))
    total = own[list(_OUTCOMES)].sum(axis=1).max()
    for outcome, colour in _OUTCOMES.items():
        counts = own[outcome].to_numpy()
        bars = ax.barh(places, counts, 0.8, left, color=colour)
        labels = [str(count) if count > total / 40 else "" for count in counts]
        ink = INK if outcome == "ties" else "white"
        ax.bar_label(bars, labels, label_type="center", color=ink, fontsize=SMALLEST_TYPE)
        left += counts
    ax.set_yticks(places, short_labels(own["rival"].tolist()))
    ax.set(xticks=[], xlim=(0, total), ylim=(len(own) - 0.5, -0.5))
    ax.tick_params(left=False)
    ax.grid(visible=False)
    ax.spines[:].set_visible(False)


def _tally_figure(fields: Sequence[Field], tallies: pd.DataFrame) -> Picture:
    groups, reference = tallies.groupby("problems", sort=False), fields[0].reference
    phrases = {field.suffix: field.phrase for field in fields}
    height = 0.2 + 0.145 * groups.size().max()
    grid = Panels(groups.ngroups, 1, height, [name.capitalize() for name in _OUTCOMES])
    for ax, (suffix, own) in zip(grid.axes, groups, strict=True):
        _draw_tally(ax, own)
        ax.set_title(f"{short_labels([reference])[0]} {phrases[str(suffix)]}")
    grid.add_legend([Patch(color=colour) for colour in _OUTCOMES.values()])
    grid.label("Functions")
    caption = (
        f"The functions on which {reference} wins, ties and loses against each rival. A win or a "
        f"loss is significant by the rank-sum test with Holm's correction, and a tie means that "
        f"no difference is shown."
    )
    return Picture("wins", caption, grid.parts)


def findings(fields: Sequence[Field]) -> list[Block]:
    blocks: list[Block] = [Headline(headline(fields))]
    if not (tallies := _tallies(fields)).empty:
        titles = ["Problems", "Reference", "Rival", "Wins", "Ties", "Losses"]
        caption = f"The wins, ties and losses of {fields[0].reference}, as numbers of functions."
        table = plain_table("wins", caption, tallies, titles, 3)
        blocks += [_tally_figure(fields, tallies), Folded(table)]
    return blocks
