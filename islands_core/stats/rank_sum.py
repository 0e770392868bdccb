"""The two-sided rank-sum test of Wilcoxon, Mann and Whitney, exact where ties call for it."""

import functools
from typing import Any

import numpy as np
from scipy import stats

from islands_core.stats.tests import Test

_SMALL_SAMPLE = 20
_HEAVY_TIE = 0.1  # the share of all values that are one and the same
_MOST_VALUES_TO_COUNT = 250  # beyond this, an exact test takes over a second


@functools.lru_cache(maxsize=256)
def _null_distribution(doubled_ranks: tuple[int, ...], size: int) -> Any:
    """The chance of each sum of ``size`` of these rising ranks, when all choices are as likely."""
    ways = np.zeros((size + 1, sum(doubled_ranks[-size:]) + 1))  # by ranks chosen, and their sum
    ways[0, 0] = 1
    for seen, rank in enumerate(doubled_ranks):
        # Only choices that can still reach the full size matter.
        fewest, most = max(size - (len(doubled_ranks) - seen), 0), min(seen, size - 1)
        low = sum(doubled_ranks[:fewest])
        high = sum(doubled_ranks[seen - most : seen]) + 1
        extended = ways[fewest : most + 1, low:high].copy()
        ways[fewest + 1 : most + 2, low + rank : high + rank] += extended
    return ways[size] / ways[size].sum()


def _exact_pvalue(ranks: Any, other_ranks: Any) -> float:
    """Twice the smaller tail, given the ties. Doubling makes the shared ranks whole numbers."""
    smaller = min(ranks, other_ranks, key=len)
    doubled = np.sort(2 * np.concatenate([ranks, other_ranks])).astype(int)
    chances = _null_distribution(tuple(doubled.tolist()), len(smaller))
    observed = int(2 * smaller.sum())
    return min(2 * float(min(chances[: observed + 1].sum(), chances[observed:].sum())), 1.0)


def rank_sum(first: Any, second: Any) -> Test:
    """The statistic is the number of pairs in which the first sample is larger, ties as half.

    With any tie, SciPy uses the normal approximation. That is poor if a sample is small or if many
    values are equal, as errors of 0 are, so the p-value is then exact.
    """
    pooled = stats.rankdata(np.concatenate([first, second]))  # copes with infinite values
    ranks, other_ranks = pooled[: len(first)], pooled[len(first) :]
    statistic = float(ranks.sum() - len(ranks) * (len(ranks) + 1) / 2)
    largest_tie = np.unique(pooled, return_counts=True)[1].max()
    if largest_tie == len(pooled):
        return Test(statistic, 1.0)
    is_small = min(len(first), len(second)) <= _SMALL_SAMPLE
    approximates_poorly = largest_tie > 1 and (is_small or largest_tie >= _HEAVY_TIE * len(pooled))
    if approximates_poorly and len(pooled) <= _MOST_VALUES_TO_COUNT:
        return Test(statistic, _exact_pvalue(ranks, other_ranks))
    return Test(statistic, float(stats.mannwhitneyu(ranks, other_ranks).pvalue))
