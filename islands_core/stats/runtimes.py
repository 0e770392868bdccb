"""How many evaluations runs need to reach a target error, as the COCO platform measures it."""

from typing import Any

import numpy as np

from islands_core.stats import ERROR_TARGETS

COCO_TARGETS = np.array(ERROR_TARGETS[-51:])  # five per decade, from 100 down to 1e-8


def hitting_times(spent: Any, errors: Any, targets: Any = COCO_TARGETS) -> Any:
    """The evaluation at which one run first reached each target, or infinity if it never did.

    ``errors`` are the run's best errors so far, and ``spent`` the evaluations that found them.
    """
    above = np.searchsorted(-np.asarray(errors, float), -targets, side="left")
    return np.append(spent, np.inf)[above]


def expected_running_times(times: Any, evaluations: Any) -> Any:
    """For each target: all evaluations spent on it, divided by the runs that reached it.

    ``times`` has one row of hitting times for each run. A run that misses a target counts with
    all of its ``evaluations``. The result is infinite where every run missed.
    """
    spent = np.minimum(times, np.asarray(evaluations)[:, None]).sum(axis=0)
    successes = np.isfinite(times).sum(axis=0)
    return np.where(successes > 0, spent / np.maximum(successes, 1), np.inf)


def share_reached(times: Any, evaluations: Any) -> Any:
    """The share of all hitting times that are at most each of these numbers of evaluations."""
    return np.searchsorted(np.sort(times, axis=None), evaluations, side="right") / np.size(times)
