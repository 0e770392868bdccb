"""How large a difference is: within a problem, and paired across problems."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from islands_core.stats import ERROR_FLOOR
from islands_core.stats.tests import holm, interval, signed_rank

MOST_RANK_SUM_TESTS = 5000


def rank_sum_tests(samples: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The reference against each other algorithm on each problem, with Holm's correction over all.

    ``a12`` is Vargha and Delaney's effect size: the chance that a run of the reference beats one
    of the other's, with ties as half.
    """
    values = samples["value"].where(np.isfinite(samples["value"]), np.inf)
    runs = dict(iter(values.groupby([samples["problem"], samples["algorithm"]], sort=False)))
    rows = []
    for (problem, other), theirs in runs.items():
        ours = runs.get((problem, reference), ())
        if other != reference and len(ours) > 1 and len(theirs) > 1:
            ranks = stats.rankdata(np.concatenate([ours, theirs]))
            result = stats.mannwhitneyu(ranks[len(ours) :], ranks[: len(ours)])
            pvalue = result.pvalue if np.ptp(ranks) else 1.0
            rows.append(
                (problem, reference, other, result.statistic / (len(ours) * len(theirs)), pvalue)
            )
    table = pd.DataFrame(rows, columns=["problem", "reference", "other", "a12", "p"])
    return table.assign(p_holm=holm(table["p"]) if rows else [])


class Paired(NamedTuple):
    """The first against the second, on the same problems and seeds."""

    functions: int
    pairs: int
    ratio: float  # of errors: the geometric mean over a function's pairs, then the median
    ratio_low: float
    ratio_high: float
    wins: float  # the share of pairs in which the first has the smaller error, ties as half
    wins_low: float
    wins_high: float
    p: float  # of Wilcoxon's signed-rank test on the functions' shares of wins


def paired(
    first: pd.DataFrame, second: pd.DataFrame, alpha: float, on: tuple[str, ...] = ()
) -> Paired | None:
    """Runs are rows with function, dim, seed and loss. Intervals resample the functions."""
    keys = ["function", "dim", "seed", *on]
    pairs = first[[*keys, "loss"]].merge(second[[*keys, "loss"]], on=keys)
    if pairs.empty:
        return None
    logs = np.log10(pairs[["loss_x", "loss_y"]].clip(0, 1e100) + ERROR_FLOOR)
    differences = logs["loss_x"] - logs["loss_y"]
    # Errors within the floor of each other tie: the last bits of one optimum are no win.
    tied = np.isclose(pairs["loss_x"], pairs["loss_y"], rtol=0, atol=ERROR_FLOOR)
    signs = np.sign(pairs["loss_y"] - pairs["loss_x"]).mask(tied, 0.0)
    ratios = differences.groupby(pairs["function"], sort=False).mean()
    leads = signs.groupby(pairs["function"], sort=False).mean()
    test = signed_rank(leads)
    ratio = 10 ** np.array([ratios.median(), *interval(ratios, alpha, np.median)])
    wins = (1 + np.array([leads.mean(), *interval(leads, alpha)])) / 2
    return Paired._make(
        [len(ratios), len(pairs), *ratio.tolist(), *wins.tolist(), test.pvalue if test else 1.0]
    )
