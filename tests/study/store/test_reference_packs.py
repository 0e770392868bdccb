"""The published packs took hours to compute, so no change may leave them behind unnoticed."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from islands_core.study.study import Study
from tests.helpers import ROOT
from tests.tools import assert_files_are_linked

REFERENCE = ROOT / "reports" / "reference"
# Those that its README lists, so that a missing pack fails.
PACKS = [
    REFERENCE / name / "pack"
    for name in re.findall(r"(?m)^\| \[(.*?)\]", (REFERENCE / "README.md").read_text())
]
each_pack = pytest.mark.parametrize("pack", PACKS, ids=lambda pack: pack.parent.name)


@each_pack
def test_it_holds_exactly_the_jobs_of_its_preset(pack):
    files = json.loads((pack / "pack.json").read_text())["files"]
    held = {file.removesuffix(".xz") for file in files if file.endswith(".json.xz")}
    planned = {str(job.file) for job in Study.from_file(pack.parent.name, (), Path("unused")).jobs}
    assert held == planned


@each_pack
def test_the_clock_stopped_none_of_its_runs(pack):
    tables = pack.glob("*/*.runs.csv.xz")
    reasons = pd.concat(pd.read_csv(path, usecols=["stopped_by"]) for path in tables)
    assert set(reasons["stopped_by"]) <= {"evaluations", "stagnation"}


def test_the_readme_lists_every_pack():
    assert sorted(PACKS) == sorted(REFERENCE.glob("*/pack"))


@pytest.mark.parametrize("name", ["paper", "tuned"])
def test_a_committed_page_has_the_files_that_it_links(name):
    assert_files_are_linked(REFERENCE / name)
