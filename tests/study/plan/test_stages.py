"""Which jobs a config asks for, worked out without Snakemake."""

import sys
import types

import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands_core.report.export import write_export
from islands_core.study import stages
from islands_core.study.contender import Contender
from islands_core.study.execute.state import State
from islands_core.study.plan.jobs import Evaluation
from islands_core.study.plan.planner import Stage
from islands_core.study.stages import tune_algorithms, tune_islands
from islands_core.study.store.stored import open_study
from islands_core.study.study import Study
from tests.helpers import DATA
from tests.workflow_helpers import BUDGET, SEEDS, catch_up

EVALUATIONS = ["compare_algorithms"] * 2 + ["evaluate_islands"] * 2


@pytest.mark.parametrize(
    ("change", "stages_left"),
    [
        ("statistics.alpha=0.1", []),
        ("islands={counts: 2-4}", ["tune_islands", "evaluate_islands"]),
        (f"evaluation.seeds={SEEDS + 5}", EVALUATIONS),
        ("tuning.islands.size=[60, 70]", ["tune_islands", "evaluate_islands"] * 2),
        (
            f"budget.evaluations={2 * BUDGET}",
            [*EVALUATIONS, *["tune_algorithms", "tune_islands"] * 2],
        ),
    ],
)
def test_a_change_leaves_waiting_only_what_depends_on_it(finished, change, stages_left):
    def state(*changes):
        return State(Study.from_file(str(finished.folder / "s.yaml"), changes, finished.directory))

    assert (state().waiting(), state().report_is_current()) == ([], True)
    assert sorted(job.stage for job in state(change).waiting()) == sorted(stages_left)
    assert not state(change).report_is_current()


def test_a_new_stage_takes_one_module_and_one_name_in_the_list(tmp_path, monkeypatch):
    def plan(planner):
        tuning = planner.jobs_of(tune_islands.STAGE)[0]
        needs = [*planner.jobs_of(tune_algorithms.STAGE), tuning]
        return planner.evaluations("m2", tuning.contender, tuning.blueprint, needs=needs, seeds=2)

    module = types.SimpleNamespace(STAGE=Stage("evaluate_again", Evaluation, plan))
    monkeypatch.setitem(sys.modules, f"{stages.__name__}.evaluate_again", module)
    monkeypatch.setattr(stages, "STAGES", (*stages.STAGES, "evaluate_again"))
    (tmp_path / "small.yaml").write_text((DATA / "small.yaml").read_text())
    runs = catch_up(tmp_path / "small.yaml", "islands.counts=2", "controls=null").runs
    again, first = (runs[runs["stage"] == f"evaluate_{name}"] for name in ("again", "islands"))
    assert again["best"].tolist() == first[first["seed"].isin(again["seed"])]["best"].tolist() != []
    written = write_export(open_study(tmp_path / "results/small"), tmp_path / "export")
    assert {"islands-2", "evaluate_again-islands-2"} <= {name.split("/")[0] for name in written}


@given(
    st.builds(Contender, st.sampled_from(["DE", "DE-2", "v1.2", "_Mine", "single-best"]))
    | st.builds(Contender, st.sampled_from(["2", "1.5", "no-migration"]), st.integers(1, 1000))
    | st.builds(Contender, st.just(""), st.integers(1, 1000), st.integers(0, 100))
)
def test_a_contender_is_read_back_from_its_stored_label(contender):
    assert Contender.from_label(contender.label) == contender
