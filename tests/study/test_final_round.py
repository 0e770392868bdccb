"""The final round among the winners of all island counts."""

import collections
import re
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from islands_core.cli import main
from islands_core.report.comparison.wording import p_text
from islands_core.study.execute.jobs import run_job
from islands_core.study.execute.state import State
from islands_core.study.execute.winners import winners_text
from islands_core.study.store import records
from islands_core.study.store.stored import open_study
from islands_core.study.study import Study
from islands_core.support.errors import InputError
from islands_core.support.text import listed
from tests.helpers import DATA
from tests.workflow_helpers import finish_here

FINAL = "tuning.islands.final_seeds=2"
ROW = {"interval": 3, "size": 7, "island_probability": 0.25}


def planned(*changes):
    return Study.from_file(str(DATA / "small.yaml"), changes, Path())


def results_of(study, stage):
    return [records.load(study.output(job)) for job in study.jobs_of(stage)]


@pytest.fixture(scope="module", params=["race", "model"])
def study(request, tmp_path_factory):
    changes = FINAL, f"tuning.islands.source={request.param}", "tuning.islands.repeated_counts=3"
    return finish_here(
        DATA / "small.yaml", tmp_path_factory.mktemp("final"), *changes, "tuning.islands.repeats=1"
    )


def test_a_final_round_repeats_no_search():
    for stage in ("tune_algorithms", "compare_algorithms", "tune_islands"):
        with_it, without = ([job.file for job in planned(*c).jobs_of(stage)] for c in ([FINAL], []))
        assert with_it == without != []


@pytest.mark.parametrize("change", ["islands.counts=4", "tuning.islands.source=none"])
def test_there_is_none_without_two_searches(change):
    assert not planned(FINAL, change).jobs_of("choose_islands")


def test_too_many_seeds_are_refused():
    with pytest.raises(InputError, match="final_seeds gives each final round 210000 runs"):
        planned("tuning.islands.final_seeds=10000")


@pytest.mark.parametrize(
    ("counts", "m", "expected"),
    [([1, 0, 1], 10, [5, 0, 5]), ([1, 2, 7], 3, [0, 1, 2]), ([2, 0, 41], 43, [2, 0, 41])],
)
def test_scaling_keeps_the_migration_and_the_shares(counts, m, expected):
    blueprint, names = planned().design.archipelago(m), ["GA", "PSO", "CLONAL"]
    scaled = blueprint.scaled(ROW | {"composition": dict(zip(names, counts, strict=True))})
    composition = dict(zip(names, expected, strict=True))
    assert blueprint.parameters(scaled) == ROW | {"composition": composition}


def test_each_counts_own_winner_competes_as_it_is(study):
    searches, finals = results_of(study, "tune_islands"), results_of(study, "choose_islands")
    for k, job in enumerate(study.jobs_of("choose_islands")):
        entrant = finals[k]["search"][finals[k]["entrants"][k]]
        assert job.blueprint.parameters(entrant["setting"]) == searches[k]["parameters"]


def test_the_better_half_goes_on_and_the_last_one_wins(study):
    for job in study.jobs_of("choose_islands"):
        result = records.load(study.output(job))
        scores = [[run["score"] for run in c["outcomes"]] for c in result["search"]]
        assert sorted(map(len, scores)) == [6, 12, 12]  # three problems and two seeds to a round
        assert len(max(scores, key=lambda own: statistics.fmean(own[:6]))) == 6
        best = min((own for own in scores if len(own) == 12), key=statistics.fmean)
        winner = result["search"][scores.index(best)]
        assert [c for c in result["search"] if not c["dropped"]] == [winner]
        assert job.blueprint.parameters(winner["setting"]) == result["parameters"]
        assert len(records.all_runs(result)) == job.runs == 42


def test_the_candidates_meet_the_same_problems_and_seeds(study):
    for result in results_of(study, "choose_islands"):
        first = [[(r["function"], r["seed"]) for r in c["outcomes"][:6]] for c in result["search"]]
        assert first[0] == first[1] == first[2]
        assert collections.Counter(function for function, _ in first[0]) == dict.fromkeys("149", 2)


def test_its_seeds_are_fresh_and_so_are_those_of_its_check(study):
    def seeds(trials):
        return {run["seed"] for trial in trials for run in trial["outcomes"]}

    finals = results_of(study, "choose_islands")
    others = [records.load(study.output(j)) for j in study.jobs if j.stage != "choose_islands"]
    used = {run["seed"] for result in others for run in records.all_runs(result)}
    for result in finals:
        assert not seeds(result["search"]) & (used | seeds(result["check"]))
        assert not seeds(result["check"]) & used


def test_its_winners_are_evaluated_and_reported(study):
    searches, finals = results_of(study, "tune_islands"), results_of(study, "choose_islands")
    rows = {final["contender"]: final["parameters"] for final in finals}
    assert list(rows.values()) != [search["parameters"] for search in searches]
    for result in results_of(study, "evaluate_islands"):
        counts = rows[result["contender"]]["composition"]
        assert result["composition"] == {name: n for name, n in counts.items() if n}
    table4, gains, final, repeats = (
        pd.read_csv(study.reports / f"{name}.csv")
        for name in ("table4", "gain_islands", "final_round", "repeats")
    )
    probabilities = [row["island_probability"] for row in rows.values()]
    assert table4["im"].tolist() == pytest.approx(probabilities)
    checks = [[trial["score"] for trial in result["check"]] for result in finals]
    assert gains["gain"].tolist() == pytest.approx(-np.diff(checks).ravel())
    origins = final.query("won")["tuned_for"].map({2: 0, 3: 1, 10: 2})
    assert [searches[k]["parameters"]["island_probability"] for k in origins] == probabilities
    assert repeats["im"][0] == pytest.approx(searches[1]["parameters"]["island_probability"])


def test_the_report_and_the_command_say_where_a_winner_comes_from(study):
    table4, final = (pd.read_csv(study.reports / f"{n}.csv") for n in ("table4", "final_round"))
    won = final.query("won").reset_index()
    table4 = table4.drop(columns=["gain", "gain_low", "gain_high"])
    pd.testing.assert_frame_equal(won[table4.columns], table4)
    # A winner that is copied to several counts is still one observation.
    searches = open_study(study.results).tunings("tune_islands").values()
    line = stats.linregress(table4["m"], [s["parameters"]["island_probability"] for s in searches])
    assert p_text(line.pvalue) in pd.read_csv(study.reports / "claims.csv")["evidence"][2]
    printed = winners_text(study, State(study), ["choose_islands"])
    assert re.findall(r"It was found for m = (\d+)", printed) == list(map(str, won["tuned_for"]))
    origins = listed(sorted(set(won["tuned_for"])))
    assert f"found for m = {origins}." in (study.reports / "table4.md").read_text()


def test_it_can_be_packed_and_verified(study, tmp_path):
    assert main(["pack", str(study.results), "--out", str(tmp_path / "pack")]) == 0
    assert main(["unpack", str(tmp_path / "pack"), "--directory", str(tmp_path)]) == 0
    assert results_of(Study(study.config, tmp_path), "choose_islands") == results_of(
        study, "choose_islands"
    )
    config = str(tmp_path / "pack" / "config.json")
    assert main(["verify", config, "--directory", str(tmp_path), "--sample", "60"]) == 0


def test_other_winners_get_a_new_round_and_equal_ones_run_once(tmp_path):
    study = finish_here(DATA / "small.yaml", tmp_path, FINAL, "controls=null")
    for job in study.jobs_of("tune_islands"):
        row = ROW | {"composition": {"GA": 0, "PSO": job.contender.islands, "CLONAL": 0}}
        records.save(study.output(job), records.load(study.output(job)) | {"parameters": row})
    job = study.jobs_of("choose_islands")[0]
    assert job in State(study).waiting()
    run_job(job, study.results)
    result = records.load(study.output(job))
    assert result["entrants"] == [0, 0, 0]
    assert result["parameters"] == ROW | {"composition": {"GA": 0, "PSO": 2, "CLONAL": 0}}


def test_one_algorithm_has_only_its_migration_to_choose(tmp_path):
    study = finish_here(DATA / "small.yaml", tmp_path, FINAL, "controls=null", "algorithms=GA")
    chosen = [result["parameters"]["composition"] for result in results_of(study, "choose_islands")]
    assert chosen == [{"GA": 2}, {"GA": 3}, {"GA": 10}]
