"""Roulette selection in constant time a draw, by Walker's alias method."""

import numpy as np

from islands_core.compiled.jit import Floats, Ints, inline, routine
from islands_core.compiled.memory import CHUNK, chunk_of, load, store, sum_of


@routine
def build_wheel(weights: Floats, outcomes: Ints, spare: Ints) -> None:
    """Turn weights with a positive sum into each slot's chance of keeping a draw.

    Every slot that is lighter than average gives the rest of its draws to a heavier one.
    ``outcomes`` has two entries a slot: the slot itself, and that other one.
    """
    count, totals = len(weights), chunk_of(0.0)
    for j in range(0, count, CHUNK):
        totals += load(weights, j)
    scale = count / sum_of(totals)
    for j in range(0, count, CHUNK):
        store(weights, j, load(weights, j) * scale)
    lights = 0  # spare[:lights] are the light slots, spare[lights:count] the heavy ones
    for i in range(count):
        outcomes[2 * i] = outcomes[2 * i + 1] = spare[lights] = spare[count - 1 - i + lights] = i
        lights += weights[i] < 1.0
    light, heavy = 0, lights
    while light < heavy < count:
        taker, giver = spare[light], spare[heavy]
        outcomes[2 * taker + 1] = giver
        weights[giver] = left = weights[giver] - (1.0 - weights[taker])
        light += 1
        heavy += left < 1.0  # now light, it stands at the end of the queue of light slots


@inline
def spin(uniform: float, chances: Floats, outcomes: Ints) -> int:
    position = uniform * len(chances)
    slot = np.uint32(int(position))
    return int(outcomes[2 * slot + (position - slot >= chances[slot])])
