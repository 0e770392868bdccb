"""Inside a function that Numba compiled, np.random and random are generators of Numba's own."""

import random

import numpy as np

from islands_core.compiled.kernels import Kernel


@Kernel
def seed_numba(seed: int) -> None:
    """Seed both, for this thread. Only the low 32 bits count."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed + 1)
