"""How many islands run each algorithm, as parameters that a tuner can search."""

import math
from collections.abc import Sequence

from islands_core.tuning.parameters import Real
from islands_core.tuning.search_space import Setting

WEIGHT = "weight "  # followed by an algorithm's name


def composition_space(algorithms: Sequence[str]) -> dict[str, Real]:
    return {WEIGHT + name: Real(0, 1) for name in algorithms}


def composition(setting: Setting, algorithms: Sequence[str], islands: int) -> dict[str, int]:
    """Share out the islands by largest remainders.

    Normalised, −log of uniform numbers is uniform on the simplex, so no algorithm is favoured.
    """
    weights = [-math.log(min(max(1 - setting[WEIGHT + n], 1e-12), 1 - 1e-12)) for n in algorithms]
    shares = [islands * weight / sum(weights) for weight in weights]
    counts = [math.floor(share) for share in shares]
    by_remainder = sorted(range(len(shares)), key=lambda k: counts[k] - shares[k])
    for k in by_remainder[: islands - sum(counts)]:
        counts[k] += 1
    return dict(zip(algorithms, counts, strict=True))
