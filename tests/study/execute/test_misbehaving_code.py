"""Whatever the user's code does, a study fails by name or gives results that repeat."""

import os
import random
import subprocess

import numpy as np
import pytest

from islands_core import InputError, minimize
from islands_core.cli import main
from islands_core.study.execute import supervisor
from islands_core.study.execute.jobs import run_job
from islands_core.study.study import Study
from tests.helpers import sphere
from tests.workflow_helpers import ISLANDS, catch_up, hill_climber, plain_config, write_files

HEAD = "import ctypes, os, random, signal, sys, time\nimport numpy as np"
THE_RUN = "the run of Hill on function 1 at d = 10 with seed 1000000"


def config_with(folder, ask, head=HEAD):
    write_files(folder, {"mine.py": hill_climber(head, ask=ask)})
    return plain_config(folder, '["mine.py:Hill"]')


def do_job(config, *changes, warn=pytest.fail):
    study = Study.from_file(str(config), changes, config.parent)
    supervisor.supervised(lambda: run_job(study.jobs[0], study.results), warn)
    return study.output(study.jobs[0])


@pytest.fixture
def impatient(monkeypatch, finished):
    monkeypatch.setattr(supervisor, "WARNING_SECONDS", 1.0)
    monkeypatch.setattr(supervisor, "GRACE_SECONDS", 1.5)


@pytest.mark.parametrize(
    ("ask", "cause", "has_stack"),
    [
        ("os.abort()", "killed by SIGABRT", True),
        ("ctypes.string_at(0)", "killed by SIGSEGV", True),
        ("os.kill(os.getpid(), signal.SIGKILL)", "killed by SIGKILL", False),
        ("os._exit(0)", "exited with status 0", False),
        ("sys.exit(0)", "called sys.exit(0)", False),
        ("1 / 0", "ZeroDivisionError", False),
    ],
)
def test_a_crash_names_its_cause_and_its_run(tmp_path, ask, cause, has_stack):
    with pytest.raises(InputError) as failure:
        do_job(config_with(tmp_path, ask))
    assert cause in str(failure.value)
    assert THE_RUN in str(failure.value)
    assert ('mine.py", line 9 in ask' in str(failure.value)) == has_stack
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("ask", ["time.sleep(10**6)", "while True: pass"])
@pytest.mark.usefixtures("impatient")
def test_a_stalled_run_is_named_and_a_time_limit_ends_it(tmp_path, ask):
    warnings = []
    with pytest.raises(InputError, match=f"{THE_RUN} has made no progress .* was ended"):
        do_job(config_with(tmp_path, ask), "budget.seconds=0.1", warn=warnings.append)
    (warning,) = warnings
    assert THE_RUN in warning
    assert "mine.py" in warning


@pytest.mark.usefixtures("impatient")
def test_slow_evaluations_are_no_stall_even_if_a_generation_is_long(tmp_path):
    problem = "from islands_core import Problem\nimport time\n"
    problem += "p = Problem(lambda x: time.sleep(0.1) or 1, [(0, 1)])"
    write_files(tmp_path, {"p.py": problem})
    config = plain_config(tmp_path, '["GA(population=25)"]', '["p.py:p"]')
    assert do_job(config, "budget={evaluations: 25, seconds: 0.5}", "evaluation.seeds=1").exists()


def test_what_the_users_code_leaves_for_the_exit_is_done(tmp_path):
    def work():
        import atexit

        work.file = (tmp_path / "unflushed").open("w")
        work.file.write("kept")
        atexit.register((tmp_path / "at exit").touch)

    supervisor.supervised(work)
    assert (tmp_path / "unflushed").read_text() == "kept"
    assert (tmp_path / "at exit").exists()


def test_an_exit_is_no_success_in_any_command(tmp_path, monkeypatch, capsys):
    config = config_with(tmp_path, "'QUIT' in os.environ and sys.exit(0)")
    catch_up(config)
    monkeypatch.setenv("QUIT", "1")
    for command in ("plan", "verify"):
        assert main([command, str(config), "--directory", str(tmp_path)]) == 2
        assert "called sys.exit(0)" in capsys.readouterr().err
    assert main(["study", str(config_with(tmp_path, "pass", "raise SystemExit"))]) == 2
    assert "cannot load" in capsys.readouterr().err


def test_the_command_line_shows_a_failure_and_keeps_the_old_result(tmp_path):
    ask = "os.environ.get('QUIT') and eval(os.environ['QUIT'])"
    config = config_with(tmp_path, ask)

    def study(*options, **environment):
        command = [*ISLANDS, "study", config, "--directory", tmp_path, *options]
        return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)

    assert study("--", "-U", "compare_algorithms", QUIT="os.abort()").returncode == 2
    assert "Restored" not in (tmp_path / "logs/s/snakemake.log").read_text()
    assert "SIGABRT" in next(tmp_path.glob("logs/s/*/Hill*.log")).read_text()
    catch_up(config)
    result = next(tmp_path.glob("results/s/*/Hill*.json"))
    before, failed = result.read_bytes(), study("--redo", "compare_algorithms", QUIT="sys.exit(0)")
    assert (failed.returncode, THE_RUN in failed.stderr) == (2, True)
    assert result.read_bytes() == before


@pytest.mark.slow
def test_the_command_line_warns_of_a_stall_and_then_ends_it(tmp_path):
    config = config_with(tmp_path, "time.sleep(10**6)")
    command = [*ISLANDS, "study", config, "--directory", tmp_path, "--config", "budget.seconds=1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 2
    assert f"Warning: {THE_RUN} has made no progress for 15 s" in done.stderr
    assert "so it was ended" in done.stderr


NOISY = """
import random
import numba
import numpy as np
from islands_core import Problem

CENTRE = np.random.rand()
compiled = Problem(numba.njit(lambda x: np.random.rand() + random.random()), [(0, 1)])

def drawn(dim):
    shift = random.random()
    return Problem(lambda x: abs(x - CENTRE - shift).sum(), [(0, 2)] * dim)
"""


def test_a_study_seeds_the_global_generators(tmp_path):
    ask = "return np.random.normal(self.x, random.random())"
    runs = []
    for folder, seeds in ((tmp_path / "a", [4]), (tmp_path / "b", [1, 4])):
        write_files(folder, {"p.py": NOISY, "mine.py": hill_climber(HEAD, ask=ask)})
        config = plain_config(folder, '["mine.py:Hill"]', '[1, "p.py:compiled", "p.py:drawn"]')
        runs.append([catch_up(config, f"evaluation.seeds={n}").runs for n in seeds][-1])
    assert runs[0]["best"].equals(runs[1]["best"])
    assert runs[0]["best"].is_unique


def test_minimize_leaves_the_callers_generators_alone():
    def draws():
        return np.random.rand(), random.random()  # noqa: NPY002

    np.random.seed(5)  # noqa: NPY002
    random.seed(5)
    expected, seen = [draws() for _ in range(21)], []
    np.random.seed(5)  # noqa: NPY002
    random.seed(5)
    minimize(lambda x: seen.append(draws()) or sphere(x), [(0, 1)], max_evals=20, seed=1)
    assert [*seen, draws()] == expected
