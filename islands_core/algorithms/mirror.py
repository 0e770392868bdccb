"""The residents of an island that is written in Python, for migration to work on."""

from islands_core.algorithms.island import Island
from islands_core.compiled.arrays import Indices
from islands_core.compiled.kernels import NO_STEP, Kernel


class Mirror(Island):
    arrived: Indices  # 1 for each slot that an immigrant took

    begin = ask = tell = end = NO_STEP  # these happen in Python

    @Kernel
    def on_arrival(mirror: "Mirror", slot: int) -> None:
        mirror.arrived[slot] = 1
