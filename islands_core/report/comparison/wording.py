"""Statistics as plain sentences."""

import collections
import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from islands_core.report.render.table import number_text
from islands_core.stats.comparison import Comparison, Reading
from islands_core.stats.effects import Paired
from islands_core.stats.tests import Line, signed_rank_can_reject
from islands_core.study.store.stored import function_label
from islands_core.support.text import counted, listed


def as_prose(warning: str) -> str:
    """A warning that was written for a terminal, as a page shows it."""
    return warning[0].upper() + warning[1:].replace("`", "")


def p_text(pvalue: float) -> str:
    return "p < 1e-15" if pvalue == 0 else f"p = {number_text(pvalue, 2)}"


def level(alpha: float) -> str:
    return f"{100 * (1 - alpha):g}%"


def counts_text(counts: list[int]) -> str:
    """A range only where it leaves none out."""
    is_unbroken = counts == list(range(counts[0], counts[-1] + 1))
    return f"{counts[0]} to {counts[-1]}" if is_unbroken and len(counts) > 3 else listed(counts)


def line_text(line: Line) -> str:
    def coefficient(value: float) -> str:
        return f"{value:.3f}" if 1e-3 <= value < 1e5 else number_text(value, 3)

    slope = f"{'−' if line.slope < 0 else ''}{coefficient(abs(line.slope))}"
    intercept = f"{'−' if line.intercept < 0 else '+'} {coefficient(abs(line.intercept))}"
    return f"y = {slope}x {intercept} (R² = {line.r_squared:.3f}, {p_text(line.pvalue)})"


def span_text(low: float, high: float, write: Callable[[float], str]) -> str:
    """What follows a figure, such as " (2 to 5)". It is empty if there is no interval."""
    return "" if math.isnan(low) else f" ({write(low)} to {write(high)})"


def ratio_span_text(effect: Paired) -> str:
    return span_text(effect.ratio_low, effect.ratio_high, lambda ratio: number_text(ratio, 3))


def wins_text(effect: Paired, alpha: float, correction: str = "") -> str:
    """``correction`` says how its p-value was corrected."""
    if math.isnan(effect.p):
        test = "not tested, since there is only one function and one seed"
    else:
        test = (
            f"{level(alpha)} interval {effect.wins_low:.0%} to {effect.wins_high:.0%}; "
            f"{p_text(effect.p)}{correction}"
        )
        if effect.functions == 1:
            test += "; over the seeds of the one function"
        elif not signed_rank_can_reject(effect.functions, alpha):
            test += f"; {effect.functions} functions are too few for a significant result"
    return f"{effect.wins:.0%} of paired runs ({test})"


def paired_text(effect: Paired, alpha: float, correction: str = "") -> str:
    where = " on the median function" if effect.functions > 1 else ""
    return (
        f"wins {wins_text(effect, alpha, correction)}, with {number_text(effect.ratio, 3)} times "
        f"the error{where}{ratio_span_text(effect)}"
    )


def unknown_optimum_notes(runs: pd.DataFrame) -> list[str]:
    """For what shows errors of these runs. It is empty if every optimum is known."""
    unknown = runs.loc[runs["error"].isna(), "function"].unique()
    if not len(unknown):
        return []
    return [
        f"No optimum is known for {listed(map(function_label, unknown))}. There, the error is "
        f"measured from the best value that this study found."
    ]


def leaders(comparison: Comparison) -> list[str]:
    ranks = comparison.mean_ranks
    return list(ranks.index[ranks == ranks.min()])


def reading_lines(reading: Reading) -> list[str]:
    fewest, most = reading.runs
    runs = counted(most, "value") if fewest == most else f"{fewest:,} to {most:,} values"
    better = (
        f"{reading.better} is better"
        if reading.better.endswith("er")
        else f"better {reading.better}"
    )
    separator = "; " if "," in "".join(reading.algorithms) else ", "
    lines = [
        f"Read as {reading.layout}: {counted(len(reading.algorithms), 'algorithm')} on "
        f"{counted(reading.problems, 'problem')}, with {runs} for each.",
        f"Algorithms: {separator.join(reading.algorithms)}.",
        f"Ranked by the {reading.statistic}{f' ({reading.metric})' if reading.metric else ''}; "
        f"{better}.",
    ]
    return [*lines, f"Left out: {'; '.join(reading.left_out) or 'nothing'}."]


def leader_sentence(comparison: Comparison, label: Callable[[str], str] = str) -> str:
    ranks, best, beats = comparison.mean_ranks, leaders(comparison), comparison.beats
    if len(ranks) == 1:
        return f"Only {label(best[0])} was run."
    if len(ranks) == 2 and comparison.rejects:
        winner, loser = ranks.index if beats.iloc[0, 1] else ranks.index[::-1]
        return f"{label(winner)} is significantly better than {label(loser)} by Wilcoxon's test" + (
            f", and has the best mean rank, {ranks.min():.2f}."
            if best == [winner]
            else ", which weighs the sizes of the differences, though not on more of the problems."
        )
    if len(best) == len(ranks):
        return "All have the same mean rank."
    verb = "has" if len(best) == 1 else "share"
    text = f"{listed(map(label, best))} {verb} the best mean rank"
    text += f", {ranks.min():.2f} among {len(ranks)}"
    beaten = list(ranks.index[beats.loc[best].all()])
    if comparison.blocks < 2:
        return f"{text}, but one problem is too few for a test across problems."
    if not comparison.rejects:
        return f"{text}, but the tests show no difference."
    if not beaten:
        rest = (
            "but the post-hoc test tells no pair apart"
            if not beats.any(axis=None)
            else "but that lead is not significant"
        )
        return f"{text}. They differ overall, {rest}."
    named = listed(map(label, beaten)) if len(beaten) <= 6 else f"{len(beaten)} of the others"
    return f"{text}, significantly ahead of {named}."


def posthoc_name(comparison: Comparison) -> str:
    pairs = f"Wilcoxon against {comparison.control}" if comparison.control else "Pairwise Wilcoxon"
    return {
        "nemenyi": "Nemenyi",
        "holm": f"All against {comparison.control}, with Holm's correction",
        "wilcoxon": f"{pairs}, with Holm's correction",
    }[comparison.posthoc]


def sentences_by_test(comparison: Comparison) -> dict[str, list[str]]:
    """By the heading of each test that was made."""
    alpha, sentences = comparison.alpha, collections.defaultdict(list)
    if normal := [test for test in comparison.shapiro.values() if test]:
        rejected = sum(test.pvalue <= alpha for test in normal)
        sentences["Shapiro–Wilk test"].append(
            f"Shapiro–Wilk, on each contender's means across the problems, rejects normality for "
            f"{rejected} of {len(normal)} (W from {min(t.statistic for t in normal):.3f} to "
            f"{max(t.statistic for t in normal):.3f}; largest "
            f"{p_text(max(t.pvalue for t in normal))})."
        )
        if comparison.friedman or comparison.wilcoxon:
            sentences["Shapiro–Wilk test"][0] += (
                " The tests that follow use ranks, and do not assume it."
            )
    meaning = (
        "the contenders do not all perform alike"
        if comparison.rejects
        else "no difference is shown"
    )
    if test := comparison.friedman:
        freedom = comparison.ranks.shape[1] - 1
        sentences["Friedman test"].append(
            f"Friedman: χ² = {test.statistic:.3f} with {freedom} degrees of freedom on "
            f"{comparison.blocks:,} blocks, {p_text(test.pvalue)}. At α = {alpha:g}, {meaning}."
        )
    if test := comparison.wilcoxon:
        sentences["Wilcoxon test"].append(
            f"Wilcoxon's signed-rank test: W = {test.statistic:g} on {comparison.blocks:,} blocks, "
            f"{p_text(test.pvalue)}. At α = {alpha:g}, {meaning}."
        )
    if test := comparison.iman_davenport:
        value = (
            f"F = {test.statistic:.3f}" if math.isfinite(test.statistic) else "all problems agree"
        )
        sentences["Friedman test"].append(f"Iman and Davenport: {value}, {p_text(test.pvalue)}.")
    if comparison.pvalues is not None:
        groups, pvalues = len(comparison.pvalues), comparison.pvalues.to_numpy()
        tested = pvalues[np.triu_indices(groups, 1)]
        tested = tested[~np.isnan(tested)]
        verdict = (
            f"{(tested <= alpha).sum()} of {len(tested)} pairs differ (smallest "
            f"{p_text(tested.min())})"
            if comparison._interprets_pairs
            else "not interpreted, because Friedman's test did not reject"
        )
        heading, gap = "Post-hoc tests", ""
        if comparison.posthoc == "nemenyi":
            heading = "Nemenyi test"
            gap = (
                f" The critical difference is {comparison.critical_difference:.2f} on a scale of "
                f"ranks from 1 to {groups}."
            )
        sentences[heading].append(
            f"{posthoc_name(comparison)}: {verdict}.{gap} A "
            f"small gap goes undetected, so “no difference” does not show that two contenders are "
            f"equally good."
        )
    return sentences
