"""What a journal records of its scenario, and what has changed since."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from islands_core.text import some_of
from islands_core.tuning.programs.scenario import Scenario

# Stored runs still fit the tuning after a change in these, so the user can choose to keep them.
KEEPABLE = ("runner", "files")
_SUBJECTS = {
    "parameters": "the parameters",
    "forbidden": "the forbidden rules",
    "initial": "the defaults or the initial settings",
    "instances": "the list of instances",
    "test_instances": "the list of test instances",
    "budget": "the budget",
    "seed": "the seed",
    "rules": "whether the program is deterministic, or the order of the instances",
    "runner": "the way in which the program is called",
}


def _digests(scenario: Scenario) -> dict[str, str]:
    """The checksums of the target's files, and of the files that the instances name."""
    instances = (*scenario.instances, *scenario.test_instances)
    words: Iterable[str | Path] = (word for instance in instances for word in instance.words)
    home, digests = scenario.source.absolute().parent, {}
    for path in dict.fromkeys(scenario.folder / word for word in (*scenario.target.files, *words)):
        if os.path.isfile(path) and os.access(path, os.R_OK):  # noqa: PTH113 (it takes any text)
            name = path.relative_to(home) if path.is_relative_to(home) else path
            with path.open("rb") as file:
                digests[str(name)] = hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return digests


def description_of(scenario: Scenario, seed: int) -> dict[str, Any]:
    space = scenario.space
    description = {
        "parameters": space.description(),
        "forbidden": [rule.text for rule in space.forbidden],
        "initial": [scenario.defaults, scenario.initial],
        "instances": [instance.name for instance in scenario.instances],
        "test_instances": [instance.name for instance in scenario.test_instances],
        "budget": {"runs": scenario.limits.runs, "max_time": scenario.limits.max_time},
        "seed": seed,
        "rules": [scenario.is_deterministic, scenario.keeps_order],
        "runner": scenario.target.description(),
        "files": _digests(scenario),
    }
    return dict(json.loads(json.dumps(description)))


def changes(stored: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, str]:
    """By the description's key, a phrase that says what has changed."""
    found = {key: subject for key, subject in _SUBJECTS.items() if stored.get(key) != now[key]}
    if "budget" in found and (old := stored.get("budget")):
        found["budget"] += f" (it was {old['runs']} runs)" if old["runs"] else ""
    if "seed" in found:
        found["seed"] += f" (it was {stored.get('seed')})"
    # A file that only one side has may be the program's own output.
    old_files = stored.get("files", {})
    if edited := [name for name, new in now["files"].items() if old_files.get(name, new) != new]:
        found["files"] = f"the content of {some_of(edited, len(edited))}"
    return found
