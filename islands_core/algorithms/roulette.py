"""Roulette selection in constant time a draw, by Walker's alias method."""

from islands_core.compiled.allocator import Allocator
from islands_core.compiled.arrays import Indices, Row
from islands_core.compiled.formulas import Formula, indices_where, total
from islands_core.compiled.jit import inline, routine
from islands_core.compiled.ordering import Scratch
from islands_core.compiled.structs import Struct


class Wheel(Struct):
    chances: Row  # each slot's weight; once built, its chance of keeping a draw
    outcomes: Indices  # two a slot: itself, and the one that gets its other draws


def shared_wheel(memory: Allocator, slots: int) -> Wheel:
    outcomes = memory.shared("outcomes", 2 * slots, make="indices")
    return Wheel(chances=memory.shared("chances", slots), outcomes=outcomes)


@routine
def _build(wheel: Wheel, scratch: Scratch) -> None:
    """Every slot that is lighter than average gives the rest of its draws to a heavier one."""
    weights, outcomes, count = wheel.chances, wheel.outcomes, len(wheel.chances)
    weights[:] = weights * (count / total(weights))
    queue, light = scratch.found, 0  # the light slots, then the heavy ones from the last
    heavy = len(indices_where(weights < 1.0, queue))
    heavies = indices_where(weights >= 1.0, scratch.merged)
    for k in range(len(heavies)):
        queue[count - 1 - k] = heavies[k]
    for slot in range(count):
        outcomes[2 * slot] = outcomes[2 * slot + 1] = slot
    while light < heavy < count:
        taker, giver = queue[light], queue[heavy]
        outcomes[2 * taker + 1] = giver
        weights[giver] = left = weights[giver] - (1.0 - weights[taker])
        light += 1
        heavy += left < 1.0  # now light, it stands at the end of the queue of light slots


@inline
def weigh(wheel: Wheel, weights: Formula, scratch: Scratch) -> None:
    """The weights have a positive sum."""
    wheel.chances[:] = weights
    _build(wheel, scratch)


@inline
def spin(wheel: Wheel, uniform: float) -> int:
    position = uniform * len(wheel.chances)
    slot = int(position)
    return int(wheel.outcomes[2 * slot + (position - slot >= wheel.chances[slot])])


@inline
def spin_for_each(wheel: Wheel, uniforms: Formula, chosen: Indices, scratch: Scratch) -> None:
    scratch.numbers[: len(chosen)] = uniforms
    for k in range(len(chosen)):
        chosen[k] = spin(wheel, scratch.numbers[k])
