"""How the tuning methods spend their runs. It is all that planning a study needs of them.

In a race, an instance is a problem with a seed, and each seed is used once.
"""

from typing import NamedTuple

# Raise one of these with any change that gives its method another course. Studies then tune anew,
# and keep all that does not follow from that method.
RACE_REVISION = 1
MODEL_REVISION = 1
MODEL_BLOCK = 8  # settings that the surrogate compares on one instance with one seed
MINIMUM_RUNS = 20
UNSEARCHED = "published", "none"  # the values of a study's `source` that name no method
HALVING = "halving"  # the source of a study's final rounds, which a config cannot name
BLOCK = 3  # runs between two tests; they may run in parallel
MOST_FINALISTS = 4
_ENOUGH_INSTANCES = 12


def revision_of(method: str) -> int:
    """A sampler's candidates are raced, so it has the revision of the race."""
    return MODEL_REVISION if method == "model" else RACE_REVISION


class Schedule(NamedTuple):
    instances: int  # that a candidate must survive in the search
    search_runs: int
    final_runs: int
    check_instances: int  # that the winner and the untuned setting each meet afterwards


def schedule(runs: int, problems: int) -> Schedule:
    """Every problem, with enough seeds for a test, unless the budget is too small for that."""
    instances = min(problems * -(-_ENOUGH_INSTANCES // problems), runs // 6)
    final_runs = min(max(runs // 4 // instances, 2), MOST_FINALISTS) * instances
    check = min(2 * instances, max(runs // 20, 2))
    check -= check % problems if check > problems else 0
    return Schedule(instances, runs - final_runs - 2 * check, final_runs, check)


def halving_fields(settings: int) -> list[int]:
    """How many settings each round of a halving has."""
    return [settings, *halving_fields(-(-settings // 2))] if settings > 1 else []


def halving_passes(settings: int) -> int:
    """The passes over the instances that a halving makes, with the two of its check."""
    return sum(halving_fields(settings)) + 2
