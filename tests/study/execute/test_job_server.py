"""A job that the server forks behaves as if its own command had run it."""

import os
import subprocess
import sys

import psutil

from islands_core.study.execute import job_server

SERVER = """
import os, sys, time
from islands_core.study.execute.job_server import serve

loaded = []

def work(arguments):
    print(os.getpid(), len(loaded), os.getcwd(), os.environ["WORD"], flush=True)
    loaded.append("by a job")
    time.sleep(float(arguments[0]))
    return 7

serve(int(sys.argv[1]), lambda arguments: loaded or loaded.append("once"), work)
"""
COMMAND = (
    "import sys, islands_core.study.execute.job_server as s; sys.exit(s.hand_over(sys.argv[1:]))"
)


def start(folder, word, seconds):
    command, environment = [sys.executable, "-c", COMMAND, seconds], os.environ | {"WORD": word}
    return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def test_a_job_has_its_commands_surroundings_and_nothing_of_other_jobs(tmp_path):
    with job_server.serving([sys.executable, "-c", SERVER]):
        for word in ("first", "second"):
            with start(tmp_path, word, "0") as command:
                assert command.stdout.read().split()[1:] == ["1", str(tmp_path), word]
            assert command.returncode == 7
    assert job_server.SOCKET not in os.environ


def test_a_job_and_its_command_end_together(tmp_path):
    with job_server.serving([sys.executable, "-c", SERVER]):
        with start(tmp_path, "a", "1000") as command:
            command.stdout.readline()
            command.kill()
            assert command.stdout.read() == "", "the pipe closes only once the job has ended"
        with start(tmp_path, "a", "1000") as command:
            psutil.Process(int(command.stdout.readline().split()[0])).kill()
        assert command.returncode == 1


def test_without_a_living_server_the_command_does_the_job_itself():
    assert job_server.hand_over(["0"]) is None
    with job_server.serving([sys.executable, "-c", "pass"]):
        assert job_server.hand_over(["0"]) is None
