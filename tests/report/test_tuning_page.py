"""The progress and the path in a tuning's report."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from islands_core.report.tuning.figures import levelled_costs
from islands_core.report.tuning.sections import _estimated_path
from islands_core.tuning.methods.surrogate.ablation import PathStep

FALLING = np.repeat([3.0, 2.0, 1.0], 3)


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        (FALLING * np.tile([1, 10, 1000], 3), FALLING * 10),
        (FALLING + np.tile([-50, 10, 1000], 3), FALLING + 10),
    ],
)
def test_progress_in_cost_is_free_of_the_instances_scales(costs, expected):
    found, is_levelled = levelled_costs(pd.DataFrame({"cost": costs, "instance_id": [1, 2, 3] * 3}))
    assert is_levelled
    assert found.tolist() == pytest.approx(expected)


def test_progress_stays_if_the_search_never_returns_to_an_instance():
    search = pd.DataFrame({"cost": FALLING, "instance_id": np.repeat([1, 2, 3], 3)})
    assert levelled_costs(search)[0].tolist() == FALLING.tolist()


def test_the_path_credits_only_parameters_that_are_shown_to_matter():
    result = SimpleNamespace(
        objective="rank",
        scenario=SimpleNamespace(spellings={}),
        defaults={"a": 0, "b": 0, "c": 0},
        _effects=[{"parameter": name, "mattered": name in "ad"} for name in "abcd"],
        path=[
            PathStep(["a"], {"a": 1, "b": 0, "c": 0}, 3, 1),
            PathStep(["b"], {"a": 1, "b": 1, "c": 0}, 3, 1),
            PathStep(["c"], {"a": 1, "b": 1, "c": 1, "d": 5}, 3, 1),  # which switches d on
        ],
    )
    _, figure, folded = _estimated_path(result)
    assert folded.table.data["finding"].tolist() == ["helps", "not shown to matter", "helps"]
    first, second, third = (bar.get_facecolor() for bar in figure.parts[0].axes[0].patches)
    assert first == third != second
