"""What the surrogate says about each parameter: how much it mattered, and in which way."""

from typing import Any, TypedDict

import numpy as np

from islands_core.tuning.search_space import Points
from islands_core.tuning.surrogate import Surrogate

_BACKGROUND = 80  # tried settings, over which an effect is averaged
# A parameter mattered if two of its values differ by this many standard deviations. The bar is high
# because the most different values are compared, on runs that the search chose. With 3, over a
# tenth of all parameters pass after 1,000 runs of pure noise.
_CLEAR_DEVIATIONS = 4.0


class Effect(TypedDict):
    """One parameter's effect, in plain values that can be stored."""

    parameter: str
    scale: str  # linear, log or choices
    values: list[Any]
    loss: list[float]  # the log-odds that a run with each value loses to one with the best value
    deviation: list[float]  # the standard deviation of each loss, against the curve's mean
    importance: float  # its share of the variance of all effects
    mattered: bool  # whether one of its values is clearly worse than its best


def _effect(surrogate: Surrogate, name: str, background: Points) -> Effect:
    """The partial dependence: this parameter is varied, and the others stay as they were tried."""
    space = surrogate.space
    grid = space[name]._grid()
    varied = space.varied(background.shares, name, grid)
    features = (
        surrogate.features(varied).reshape(len(grid), len(background.shares), -1).mean(axis=1)
    )
    weakness = features @ surrogate.weights
    loss, from_best = weakness - weakness.min(), features - features[weakness.argmin()]
    return Effect(
        parameter=name,
        scale=space[name]._scale(),
        values=[space[name]._value_at(share) for share in grid.tolist()],
        loss=loss.round(4).tolist(),
        deviation=surrogate.deviations(features - features.mean(axis=0)).round(4).tolist(),
        importance=float(loss.var()),
        mattered=bool((loss > _CLEAR_DEVIATIONS * surrogate.deviations(from_best) + 1e-9).any()),
    )


def effects_of(surrogate: Surrogate, tried: Points, rng: np.random.Generator) -> list[Effect]:
    """The most important first. A parameter that was never active or never varied has none."""
    effects = []
    for column, (name, parameter) in enumerate(surrogate.space.items()):
        active = np.flatnonzero(tried.active[:, column])
        if len(active) and len(parameter._grid()) > 1:
            effects.append(
                _effect(surrogate, name, tried.rows(rng.permutation(active)[:_BACKGROUND]))
            )
            effects[-1]["importance"] *= len(active) / len(tried.shares)
    total = sum(effect["importance"] for effect in effects) or 1.0
    for effect in effects:
        effect["importance"] = round(effect["importance"] / total, 4)
    return sorted(effects, key=lambda effect: -effect["importance"])
