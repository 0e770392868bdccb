"""Tunes a scenario in a folder, or resumes the tuning that the folder holds."""

import contextlib
import functools
import itertools
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from islands_core.errors import InputError, say
from islands_core.text import counted, listed
from islands_core.tuning.brief import SEEDS
from islands_core.tuning.ledger import PARTS, FinishedRun
from islands_core.tuning.model import tune_by_model
from islands_core.tuning.programs.ablation import ablation_path, measured_path, path_requests
from islands_core.tuning.programs.answer import Answer, answer_of
from islands_core.tuning.programs.changes import KEEPABLE, changes, description_of
from islands_core.tuning.programs.ledger import ProgramLedger
from islands_core.tuning.programs.runner import open_runner
from islands_core.tuning.programs.scenario import Scenario
from islands_core.tuning.progress import progress_bar
from islands_core.tuning.user_journal import UserJournal, open_journal

JOURNAL = "tuning.journal"


class Choices(NamedTuple):
    """What the command line chooses, beyond the scenario."""

    on_change: str = "stop"  # or restart or keep, if the folder has the runs of another scenario
    measures_path: bool = False
    shows_progress: bool = False


def _refusal(folder: Path, changed: dict[str, str]) -> InputError:
    ways = [
        "Undo the change to resume it.",
        "Add `--on-change restart` to start anew; the old journal is kept.",
    ]
    if changed.keys() <= set(KEEPABLE):
        ways.append("Add `--on-change keep` to resume, if the change does not alter any cost.")
    cause = f"{folder} holds a tuning that differs from this one in {listed(changed.values())}."
    return InputError("\n".join([cause, *ways]))


def _set_aside(path: Path) -> None:
    names = (path.with_suffix(f".{number}.journal") for number in itertools.count(1))
    old = path.rename(next(name for name in names if not name.exists()))
    say(f"The scenario has changed, so the tuning starts anew. Its old runs are in {old}.")


@contextlib.contextmanager
def _journal(scenario: Scenario, folder: Path, on_change: str) -> Iterator[UserJournal]:
    """Open the folder's journal, and make sure that its header describes this scenario."""
    with open_journal(folder / JOURNAL, [*PARTS, "path"]) as journal:
        seeds = scenario.limits.seed, journal.seed, secrets.randbelow(SEEDS)
        description = description_of(scenario, next(seed for seed in seeds if seed is not None))
        changed = changes(journal.header, description)
        if not journal.has_runs:
            journal.describe(description | {"cores": scenario.limits.cores})
        elif changed and on_change == "keep" and changed.keys() <= set(KEEPABLE):
            journal.describe(journal.header | description)
        elif changed and on_change != "restart":
            raise _refusal(folder, changed)
        if not changes(journal.header, description):
            yield journal
            return
        _set_aside(folder / JOURNAL)
    with _journal(scenario, folder, on_change) as journal:
        yield journal


def tune_scenario(scenario: Scenario, folder: Path, choices: Choices) -> Answer:
    with _journal(scenario, folder, choices.on_change) as journal, open_runner(scenario) as runner:
        # The first number of cores sets the size of a round, so a later one changes no result.
        brief = scenario.brief(journal.header["seed"], journal.header["cores"])
        new_ledger = functools.partial(ProgramLedger, scenario, brief.seed, runner)
        if journal.has_runs:
            stored = sum(len(each.get_trials(deepcopy=False)) for each in journal.studies.values())
            say(f"Resuming from {counted(stored, 'finished run')} in {folder}.")
        total = None if brief.seconds else brief.runs + 2 * brief.free_pairs
        with progress_bar(total, choices.shows_progress) as show:
            ledger = new_ledger({part: journal.studies[part] for part in PARTS}, show)
            found = tune_by_model(brief, ledger)
        path = ablation_path(found.surrogate, found.untuned, found.winner) if found.check else []
        between: list[FinishedRun] = []
        if choices.measures_path and path and not found.outage:
            requests, made = path_requests(path, found.check), len(ledger.done)
            with progress_bar(len(requests), choices.shows_progress, "Measuring the path") as show:
                ledger = new_ledger(journal.studies, lambda done: show(done - made))
                between = ledger.finish(requests)
            path = measured_path(path, found.check, between)
    return answer_of(scenario, brief, found, path, between, ledger)
