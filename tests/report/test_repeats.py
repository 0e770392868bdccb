"""Races that are run again."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from islands_core.report.paper.repeats import agreement
from islands_core.study.store import records
from islands_core.study.study import Study
from tests.helpers import DATA
from tests.workflow_helpers import finish_here

REPEATS = "tuning.islands={runs: 20, repeated_counts: [2, 10, 77], repeats: 2}"


def test_repeats_change_no_other_job():
    plain, repeated = (
        Study.from_file(str(DATA / "small.yaml"), changes, Path()).jobs
        for changes in ([], [REPEATS])
    )
    assert [job.file for job in repeated[:-4]] == [job.file for job in plain]
    assert [job.contender.label for job in repeated[-4:]] == ["2.1", "2.2", "10.1", "10.2"]


def test_each_repeat_has_its_own_seeds_and_row(tmp_path):
    study = finish_here(DATA / "small.yaml", tmp_path, REPEATS, "controls.variants=null")
    jobs = [study.jobs_of("tune_islands")[-1], *study.jobs_of("tune_repeats")[-2:]]
    races = [records.load(study.output(job)) for job in jobs]
    seeds = [{run["seed"] for run in records.all_runs(race)} for race in races]
    assert len(set.union(*seeds)) == sum(map(len, seeds))
    assert len({str(race["search"][1]["setting"]) for race in races}) == 3
    table = pd.read_csv(study.reports / "repeats.csv").query("m == 10")
    expected = [race["parameters"]["island_probability"] for race in races]
    assert table["im"].tolist() == pytest.approx(expected)
    assert len(pd.read_csv(study.reports / "table4.csv")) == 3


def test_agreement_tells_a_setting_that_comes_back_from_one_that_does_not():
    m = np.repeat([2, 10, 40], 4)
    noise = np.tile([1, 2, 3, 4], 3)
    races = pd.DataFrame({"m": m, "m_r": noise, "m_s": 5, "im": 1 / m + noise / 1000, "GA": m})
    found = agreement(races, races[::4], ["GA"])
    assert found.loc["m_r", "sd_between_repeats"] == pytest.approx(np.std([1, 2, 3, 4], ddof=1))
    assert found.loc["m_r", "p_between_counts"] == 1
    assert found.loc["im", "p_between_counts"] < 0.01
    assert found.loc["im", "sd_in_table4"] == pytest.approx(np.std([0.5, 0.1, 0.025], ddof=1))
    assert np.isnan(found.loc["Share of GA", "p_between_counts"])
