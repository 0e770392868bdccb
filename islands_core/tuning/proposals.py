"""Finds the settings that the surrogate, or a random draw from it, holds to be the best."""

import numpy as np

from islands_core.array_types import Floats
from islands_core.tuning.search_space import Points, SearchSpace, joined
from islands_core.tuning.surrogate import Surrogate

# Draws are this many times as wide as the posterior. Plain Thompson sampling uses 1, to keep every
# run good. Here only the final answer has to be good, so the search can explore more.
_SPREAD = 1.5
_RECENT, _RANDOM = 200, 150  # points, from the best of which a local search starts
_STEPS, _NEIGHBOURS = (0.3, 0.2, 0.1, 0.05), 30
_FINAL_STEPS, _FINAL_NEIGHBOURS = (0.2, 0.1, 0.1, 0.05, 0.05, 0.02, 0.02, 0.01, 0.005), 150


def _neighbours(
    space: SearchSpace, shares: Floats, step: float, rng: np.random.Generator
) -> Points:
    """One for each row, unless it is forbidden. It differs in one, a few or all parameters."""
    count, width = shares.shape
    unordered = np.array([parameter._categories() > 0 for parameter in space.values()])
    chances = rng.choice([1 / width, 2.5 / width, 1], (count, 1)) * np.where(unordered, 0.3, 1)
    changes = rng.random(shares.shape) < chances
    changes[np.arange(count), rng.integers(width, size=count)] = True
    lengths = step * rng.lognormal(0, 0.8, (count, 1)) / np.sqrt(changes.sum(axis=1, keepdims=True))
    moved = np.where(unordered, rng.random(shares.shape), rng.normal(shares, lengths))
    return space.allowed_points(np.where(changes, moved, shares))


def _lowest(surrogate: Surrogate, points: Points, weights: Floats) -> Points:
    """For each column of weights, its best point that no earlier column has taken."""
    points = points.distinct()
    weakness, chosen = surrogate.features(points) @ weights, []
    for column in weakness.T:
        chosen.append(column.argmin())
        weakness[chosen[-1]] = np.inf
    return points.rows(chosen)


def _minima(
    surrogate: Surrogate,
    weights: Floats,
    tried: Points,
    steps: tuple[float, ...],
    neighbours: int,
    rng: np.random.Generator,
) -> Points:
    space = surrogate.space
    starts = joined([tried.rows(slice(-_RECENT, None)), space.random_points(_RANDOM, rng)])
    best = _lowest(surrogate, starts, weights)
    for step in steps:
        nearby = _neighbours(space, best.shares.repeat(neighbours, axis=0), step, rng)
        best = _lowest(surrogate, joined([best, nearby]), weights)
    return best


def propose(
    surrogate: Surrogate, tried: Points, costs: Floats, count: int, rng: np.random.Generator
) -> Points:
    """Different settings for one block. ``costs`` has a row for each block of ``tried``.

    Each is the best of a draw (Thompson sampling), except one. That one is a neighbour of some
    earlier block's winner, so that a region which the surrogate misjudges still gets runs.
    """
    draws = surrogate.draws(count, _SPREAD, rng)
    drawn = _minima(surrogate, draws, tried, _STEPS, _NEIGHBOURS, rng)
    block = rng.integers(len(costs))
    winner = tried.shares[[block * count + costs[block].argmin()]]
    neighbour = _neighbours(surrogate.space, winner, _STEPS[0], rng)
    return joined([neighbour, drawn]).distinct().rows(slice(count))


def best_point(surrogate: Surrogate, tried: Points, rng: np.random.Generator) -> Points:
    """The minimum of the posterior mean, which no one lucky run can decide."""
    mean = surrogate.weights[:, None]
    return _minima(surrogate, mean, tried, _FINAL_STEPS, _FINAL_NEIGHBOURS, rng)


def best_unfailed_point(surrogate: Surrogate, tried: Points, costs: Floats) -> Points:
    """The best of the tried settings that never failed, or else of those that failed least.

    The smooth surrogate does not know where exactly the failures begin, so its minimum may be
    just beyond that edge.
    """
    _, setting_of_run = np.unique(tried.visible(), axis=0, return_inverse=True)
    settings, failed = setting_of_run.ravel(), np.isposinf(costs).ravel()
    rates = (np.bincount(settings, failed) / np.bincount(settings))[settings]
    return _lowest(surrogate, tried.rows(rates == rates.min()), surrogate.weights[:, None])
