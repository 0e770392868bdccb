"""A smooth map of all space onto the box, so that a search distribution can ignore the bounds.

It is the identity well inside the box. Around each bound a parabola turns it back, and beyond that
it repeats as in a mirror. So an optimum on a bound becomes a smooth one.
"""

import math

from islands_core.algorithms.island import Island, in_box
from islands_core.compiled.arrays import Point
from islands_core.compiled.formulas import Formula, largest
from islands_core.compiled.jit import inline, routine
from islands_core.compiled.vector import fma, rint, where

_MARGIN = 0.05  # of the width, on each side of a bound
_PERIOD = 2 + 4 * _MARGIN


@inline
def _from_turn(island: Island, free: Formula) -> Formula:
    """The signed distance, in widths, from the nearest turning point at a lower bound."""
    shares = (free - island.low) / (island.high - island.low) + _MARGIN
    return fma(-_PERIOD, rint(shares * (1 / _PERIOD)), shares)


@inline
def _beyond(island: Island, point: Point, margin: float) -> Formula:
    """Positive for the genes that are more than this share of the width outside the box."""
    width = island.high - island.low
    return abs(point - fma(0.5, width, island.low)) - (0.5 + margin) * width


@inline
def is_mirrored(island: Island, point: Point) -> bool:
    return bool(largest(_beyond(island, point, _MARGIN)) > 0)


@routine
def fold(island: Island, point: Point, room: Point) -> None:
    """Into the box, in place."""
    low, high = island.low, island.high
    width, outside = high - low, _beyond(island, point, -_MARGIN)
    if largest(outside) > 0:
        room[:] = abs(_from_turn(island, point))
        rest, bend = 0.5 * _PERIOD - room, 0.25 / _MARGIN
        upper = where(
            rest < 2 * _MARGIN, high - bend * rest * rest * width, high - (rest - _MARGIN) * width
        )
        folded = where(room < 2 * _MARGIN, fma(bend * room * room, width, low), upper)
        point[:] = where(outside > 0, folded, point)
    point[:] = in_box(island, point)


@routine
def unfold(island: Island, point: Point, near: Point, free: Point) -> None:
    """Write into ``free`` the point nearest to ``near`` that folds to ``point``."""
    free[:] = _from_turn(island, near)
    for j in range(len(point)):
        width = island.high[j] - island.low[j]
        share = (point[j] - island.low[j]) / width if width > 0 else 0.5
        turn = share + _MARGIN
        if share < _MARGIN:
            turn = math.sqrt(4 * _MARGIN * share)
        elif share > 1 - _MARGIN:
            turn = 0.5 * _PERIOD - math.sqrt(4 * _MARGIN * max(1 - share, 0.0))
        free[j] = (
            near[j] + (math.copysign(turn, free[j]) - free[j]) * width if width > 0 else near[j]
        )
