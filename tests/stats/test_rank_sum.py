import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from islands_core.stats.rank_sum import rank_sum

tied_samples = st.lists(st.sampled_from([0, 0, 1, 2, np.inf]), min_size=2, max_size=6)


def test_three_against_three_cannot_be_significant():
    assert rank_sum([0, 0, 0], [1, 1, 1]).pvalue == pytest.approx(0.1)


@given(tied_samples, tied_samples)
def test_small_samples_agree_with_scipys_enumeration(first, second):
    ranks = stats.rankdata(first + second)
    expected = stats.permutation_test(
        (ranks[: len(first)], ranks[len(first) :]),
        lambda x, _y, axis: x.sum(axis=axis),
        n_resamples=np.inf,
    )
    assert rank_sum(first, second).pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(
    ("runs", "misses", "their_misses"), [(25, 0, 4), (51, 20, 31), (100, 1, 9)]
)
def test_two_values_give_fishers_exact_test(runs, misses, their_misses):
    first, second = (np.arange(runs) < count for count in (misses, their_misses))
    table = [[misses, runs - misses], [their_misses, runs - their_misses]]
    assert rank_sum(first * 1, second * 1).pvalue == pytest.approx(stats.fisher_exact(table).pvalue)


@pytest.mark.parametrize("runs", [5, 12, 51])
def test_without_ties_it_is_scipys(runs):
    first, second = np.random.default_rng(runs).normal([[0], [1]], size=(2, runs))
    assert rank_sum(first, second) == pytest.approx(tuple(stats.mannwhitneyu(first, second)))
