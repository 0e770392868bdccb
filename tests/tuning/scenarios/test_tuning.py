"""`islands tune` on a runner whose optimum is known."""

import collections
import json
import math
import subprocess

import pandas as pd
import pytest

from islands_core.cli import main
from islands_core.tuning.scenarios.irace.scenario import read_irace
from tests.tools import assert_files_are_linked, assert_latex_fits


def test_the_answer_the_runs_and_the_report(with_report, capsys, tmp_path_factory):
    folder = with_report.write("maxExperiments = 200\ntestInstancesFile = 'test'")
    answer, calls, out = folder.tune("--parallel", "2"), folder.calls, folder.path / "out"
    assert answer["best"]["x"] == pytest.approx(7, abs=0.5)
    assert (answer["best"]["y"], answer["improved"]) == (2, True)
    assert answer == json.loads((out / "result.json").read_text())
    assert [step["changed"] for step in answer["path"]][:2] == [["x"], ["y"]]
    assert {e["parameter"] for e in answer["importance"] if e["mattered"]} == {"x", "y"}

    assert answer["runs"] == len(calls) <= 200 + 2 * 2
    assert len({tuple(call[:3]) for call in calls}) == len(calls)
    assert {call[0] for call in calls if call[4:] == ["1", "9", "a"]} == {"1"}
    assert {(call[1], call[3]) for call in calls if "t" in call[1]} == {("1t", "5"), ("2t", "50")}
    runs = pd.read_csv(out / "runs.csv", dtype=str)
    listed = runs[["setting_id", "instance_id", "seed", "instance"]].to_numpy().tolist()
    assert sorted(listed) == sorted(call[:4] for call in calls)

    assert main(["compare", str(out / "runs.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mean_ranks"] == {"defaults": 2, "winner": 1}
    assert {call[0] for call in calls[-16:]} == {"1", str(answer["setting_id"])}
    again = read_irace(
        folder.path / "scenario.txt", {}, {"configurationsFile": str(out / "best.txt")}, out
    )
    assert again.defaults == answer["best"]
    assert float(subprocess.check_output(answer["command"], shell=True)) < 1.5

    measured = folder.tune("--measure-path")
    assert len(folder.calls) - len(calls) - 1 == 8 * (len(answer["path"]) - 1)
    x = answer["best"]["x"]
    first_gain = measured["path"][0]["measured"]["mean"]["estimate"]
    assert first_gain == pytest.approx((5 + 50) / 2 * (36 - (x - 7) ** 2), rel=0.01)
    page = (out / "index.html").read_text()
    assert page.count("<img") == 4
    assert "Each setting ran on the instances" in page
    assert_files_are_linked(out)
    gain = pd.read_csv(out / "gain.csv", index_col=0)["value"]
    check = (
        runs.query("part == 'check'").astype({"cost": float}).groupby("contender")["cost"].mean()
    )
    assert gain["Mean cost of the winner"] == pytest.approx(check["winner"])
    assert gain["Mean saving in cost"] == pytest.approx(check["defaults"] - check["winner"])
    assert_latex_fits(out, tmp_path_factory.mktemp("latex"))


def test_check_makes_a_few_runs_and_writes_nothing(folder, capsys):
    folder.write("testInstancesFile = 'test'")
    assert main([*folder.arguments, "--check"]) == 0
    assert "x          real     0 to 10" in capsys.readouterr().out
    assert [call[1] for call in folder.calls] == ["1", "2", "3", "1t"]
    assert not (folder.path / "out").exists()
    assert "no budget" in folder.error()


def test_the_number_of_cores_changes_nothing(folder):
    one = folder.write("maxExperiments = 64").tune()
    assert one == folder.tune("--cores", "4", "--directory", str(folder.path / "other"))
    assert set(collections.Counter(folder.lines("calls")).values()) == {2}


def test_a_deterministic_runner_meets_each_instance_once_in_order(folder):
    folder.write("maxExperiments = 200\ndeterministic = 1\nsampleInstances = 0")
    (folder.path / "parameters.txt").write_text('x "" o (1, 7, 9)\ny "" o (2, 9)\nidle "" c (a, b)')
    assert folder.tune()["best"]["x"] == "7"
    calls = folder.calls
    assert len({tuple(call[3:]) for call in calls}) == len(calls) <= 12 * 3
    assert [call[1] for call in calls[:24:8]] == ["1", "2", "3"]
    assert len({call[2] for call in calls}) == 3


@pytest.mark.parametrize("time", ["(0.3 + ($5 - 7)^2 / 5)", "(3 / (1 + ($5 - 7)^2))"])
def test_a_budget_of_time_is_used_whether_runs_get_faster_or_slower(folder, time):
    cost = f'awk "BEGIN {{ print ($5 - 7)^2, {time} }}" | tee -a times'
    answer = folder.write("maxTime = 200", cost=cost).tune()
    assert answer["best"]["x"] == pytest.approx(7, abs=0.5)
    assert 0.85 * 200 < sum(float(line.split()[1]) for line in folder.lines("times")) < 1.05 * 200
    assert (folder.tune(), len(folder.calls)) == (answer, answer["runs"])


def test_a_budget_of_time_needs_times(folder):
    assert "must print its time" in folder.write("maxTime = 100").error()


def test_a_rejected_setting_cannot_win(folder):
    cost = 'awk "BEGIN { print ($5 > 6 ? \\"Inf\\" : 10 - $5) }"'
    answer = folder.write("maxExperiments = 200", cost=cost).tune()
    assert 5.5 < answer["best"]["x"] <= 6
    assert answer["failed_runs"] > 0


def test_a_warning_is_told_but_is_not_fatal(folder, capsys):
    folder.write("maxExperiments = 24", r"printf 'odd \033[31mline' >&2")
    assert main(folder.arguments) == 0
    assert r"wrote to standard error. The first wrote: odd \x1b[31mline" in capsys.readouterr().out


def test_a_failure_shows_a_command_that_repeats_it_and_loses_nothing(folder):
    folder.write(before='[ $1 = 30 -a ! -e mended ] && { echo out; echo "no $1" >&2; exit 3; }')
    message = folder.error()
    assert "exit status 3" in message
    assert "Standard output:\n    out\nStandard error:\n    no 30" in message
    line = message.partition("This repeats the run:\n")[2].splitlines()[0]
    again = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (again.returncode, again.stderr) == (3, "no 30\n")
    (folder.path / "mended").touch()
    assert folder.tune()["runs"] == len(folder.calls)


def test_failures_can_be_retried_or_skipped(folder):
    folder.write("maxExperiments = 24", "[ -e tried$1 ] || { touch tried$1; exit 1; }")
    assert folder.tune("--target-runner-retries", "1")["failed_runs"] == 0
    folder.write("maxExperiments = 80", "[ $6 -gt 2 ] || kill -SEGV $$")
    assert "signal 11" in folder.error("--on-change", "restart")
    answer = folder.tune("--on-error", "skip")
    assert answer["failed_runs"] > 0
    assert answer["best"]["y"] > 2
    assert math.isfinite(answer["gain"]["mean"]["estimate"])


def test_a_runner_that_always_fails_stops_even_if_errors_are_skipped(folder):
    message = folder.write(before="echo broken; exit 1").error("--on-error", "skip")
    assert "each of its first 32 runs" in message
    assert "    broken" in message


def test_a_runner_without_a_first_line_and_text_with_shell_signs(folder):
    folder.write("maxExperiments = 24", cost="echo 1")
    runner = folder.path / "target-runner"
    runner.write_text(runner.read_text().partition("\n")[2])
    (folder.path / "parameters.txt").write_text(
        'x "" c (1, "$(>made)", ";>made")\ny "" c (9)\nidle "" c (a)'
    )
    folder.tune()
    assert {call[4] for call in folder.calls} == {"1", "$(>made)", ";>made"}
    assert not (folder.path / "made").exists()


def test_the_report_keeps_text_as_text_and_replaces_no_file_of_the_user(with_report):
    folder = with_report.write("maxExperiments = 40", cost='[ "$5" = 1 ] && echo 2 || echo 1')
    (folder.path / "parameters.txt").write_text('x "" c (1, "=<b>$_$")\ny "" c (9)\nidle "" c (a)')
    (out := folder.path / "out").mkdir()
    (out / "runs.csv").write_text("mine")
    assert "would replace" in folder.error()
    (out / "runs.csv").unlink()
    assert folder.tune()["best"]["x"] == "=<b>$_$"
    assert "<b>$" not in (out / "index.html").read_text()
    assert set(pd.read_csv(out / "runs.csv")["setting.x"]) == {"1", "'=<b>$_$"}


def test_costs_that_are_all_equal_are_pointed_out(folder, capsys):
    folder.write("maxExperiments = 24", cost="echo 500")
    for options in (["--check"], []):
        assert main([*folder.arguments, *options]) == 0
        assert "Check that the right number is read" in capsys.readouterr().out


def test_failures_are_counted_by_their_cause(folder, capsys):
    before = "[ $1 = 2 -o $1 = 3 ] && exit 4; [ $1 = 5 ] && { echo Inf; exit; }"
    folder.write("maxExperiments = 24", before)
    assert main([*folder.arguments, "--on-error", "skip", "--check"]) == 0
    assert capsys.readouterr().out.count("failed: it ended with exit status 4") == 2
    assert main([*folder.arguments, "--on-error", "skip", "--measure-path"]) == 0
    text = capsys.readouterr().out
    assert "3 runs failed: in 2, it ended with exit status 4; in 1, its cost was infinite." in text
    assert "The mean saving in cost from each change" in text


def test_rules_that_allow_one_setting_give_it_with_no_run(with_report):
    folder = with_report.write()
    lines = 'x "" i (1, 2)\ny "" c (9)\nidle "" c (a)\n[forbidden]\nx == 2'
    (folder.path / "parameters.txt").write_text(lines)
    assert (folder.tune()["best"], folder.calls) == ({"x": 1, "y": "9", "idle": "a"}, [])


def test_dependent_bounds_reach_the_runner_and_the_report(with_report):
    folder = with_report.write("maxExperiments = 80")
    (folder.path / "parameters.txt").write_text('x "" i (0, y)\ny "" i (1, 10)\nidle "" c (a)')
    assert folder.tune("--cores", "50")["best"]["x"] > 4
    assert all(int(call[4]) <= int(call[5]) for call in folder.calls)
    assert len({tuple(call[:3]) for call in folder.calls}) == len(folder.calls)
    assert "runs from 0 at one bound" in (folder.path / "out/index.html").read_text()


def test_a_sampler_tunes_a_program_with_dependent_bounds_and_gets_the_same_report(with_report):
    folder = with_report.write("maxExperiments = 200")
    (folder.path / "parameters.txt").write_text('x "" r (0, 10)\ny "" i (0, "x")\nidle "" c (a, b)')
    (folder.path / "first").write_text("x y idle\n1 1 a\n")
    answer = folder.tune("--method", "TPESampler", "--measure-path")
    assert (answer["best"]["x"], answer["improved"]) == (pytest.approx(7, abs=1), True)
    assert all(int(y) <= float(x) == round(float(x), 4) for *_, x, y, _ in folder.calls)
    assert answer["importance"][0]["parameter"] == answer["path"][0]["changed"][0] == "x"
    assert "Method: TPESampler" in (folder.path / "out/index.html").read_text()
    assert "the method (it was TPESampler)" in folder.error()


def test_a_race_refuses_a_budget_of_time(folder):
    for options in ([], ["--check"]):
        assert "a race needs a number" in folder.write("maxTime = 9").error(
            "--method", "race", *options
        )
    assert folder.calls == []
