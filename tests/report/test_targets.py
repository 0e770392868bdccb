"""Success rates, expected running times and the runtime ECDF, against iohinspector."""

import iohinspector
import numpy as np
import pandas as pd
import polars as pl
import pytest

from islands_core import open_study
from islands_core.cli import main
from islands_core.stats.runtimes import expected_running_times, hitting_times


@pytest.fixture(scope="module")
def logs(eight, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    assert main(["export", str(eight / "results/eight"), "--out", str(folder)]) == 0
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager.load(True, True)


def running_times(logs):
    """iohinspector takes 50 targets between two ends, so it is asked for our last 50 of 51."""
    keys = ["algorithm_name", "function_name"]
    found = iohinspector.aggregate_running_time(
        logs, free_vars=keys, f_min=1e-8, f_max=10**1.8, eval_max=1500
    )
    return found.assign(step=np.round(5 * np.log10(found["raw_y"]), 6)).set_index([*keys, "step"])


def test_success_rates_and_expected_running_times(eight, logs):
    ours = pd.read_csv(eight / "reports/eight/ert_d3.csv")
    ours = ours.assign(step=np.round(5 * np.log10(ours["target"]), 6)).query("target < 99")
    ours = ours.set_index(["algorithm", "function", "step"])
    theirs = running_times(logs).loc[ours.index]
    assert len(ours) == 8 * 6 * 50
    assert ours["success_rate"].between(0, 1, "neither").sum() > 200
    assert ours["success_rate"].tolist() == pytest.approx(theirs["success_ratio"].tolist())
    assert ours["ert"].tolist() == pytest.approx(theirs["ERT"].tolist(), rel=1e-12)
    solved = pd.read_csv(eight / "reports/eight/success_d3.csv")
    runs = pd.read_csv(eight / "reports/eight/runs.csv")
    assert solved["successes"].sum() == (runs["error"] == 0).sum() > 0


def test_the_share_of_targets_reached(eight, logs):
    ours = pd.read_csv(eight / "reports/eight/ecdf_d3.csv", index_col="evaluations")
    for evaluations in (15, 150, 750, 1500):
        early = logs.filter(pl.col("evaluations") <= evaluations)
        rates = running_times(early)["success_ratio"].groupby(level=0).mean()
        below_100 = early.to_pandas().groupby(["algorithm_name", "data_id"])["raw_y"].min() <= 100
        expected = (50 * rates + below_100.groupby(level=0).mean()) / 51
        assert ours.loc[evaluations].to_dict() == pytest.approx(expected.to_dict())
    # iohinspector's own ECDF is the limit for infinitely many targets.
    needed = logs.select("algorithm_name", "data_id", "evaluations", "raw_y")
    smooth = iohinspector.get_data_ecdf(needed, f_min=1e-8, f_max=100, eval_values=list(ours.index))
    smooth = smooth.pivot(index="evaluations", columns="algorithm_name", values="eaf")
    assert (smooth - ours).abs().max(axis=None) < 1 / 51


def test_a_run_that_ends_early_counts_with_the_evaluations_that_it_spent():
    targets = np.array([10, 1, 0.1])
    histories = ([1, 30], [5.0, 1.0]), ([1, 8], [20.0, 7.0]), ([], [])
    times = np.array([hitting_times(*history, targets) for history in histories])
    expected = [(1 + 8 + 100) / 2, 30 + 40 + 100, np.inf]
    assert expected_running_times(times, [100, 40, 100]).tolist() == expected


def test_run_times(eight):
    study = open_study(eight / "results/eight")
    seconds = study.run_times.groupby("contender")["seconds"]
    table = study.tables["run_times"].set_index("contender")
    assert table["mean_seconds"].to_dict() == pytest.approx(seconds.mean().to_dict())
    per_evaluation = seconds.mean() / 1500 * 1e6
    assert table["microseconds_per_evaluation"].to_dict() == pytest.approx(per_evaluation.to_dict())
    assert "Longest, s" in (eight / "reports/eight/run_times.md").read_text()
