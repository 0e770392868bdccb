"""What each function of the CEC suites is made of; docs/problems.md has the sources."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from islands_core.problems.base_functions import Base as B


class Part(NamedTuple):
    shares: dict[B, int]  # tenths of the genes, in order
    rotated: bool = True
    scale: float = 1.0
    sigma: float = 0.0
    bias: float = 0.0


def _whole(base: B, *, rotated: bool = True) -> Part:
    return Part({base: 10}, rotated)


def _hybrid(**shares: int) -> Part:
    return Part({B[name.upper()]: tenths for name, tenths in shares.items()})


def _composition(
    scales: Sequence[tuple[Any, float]], sigmas: Sequence[float], biases: Sequence[float] = ()
) -> list[Part]:
    """Each scale comes with a part, or with the base function that is the whole of one."""
    parts = [(p if isinstance(p, Part) else _whole(p), scale) for p, scale in scales]
    return [
        part._replace(scale=scale, sigma=sigma, bias=biases[k] if biases else 100.0 * k)
        for k, ((part, scale), sigma) in enumerate(zip(parts, sigmas, strict=True))
    ]


def _numbered(*functions: B | Part | list[Part]) -> dict[int, list[Part]]:
    parts = (_whole(f) if isinstance(f, B) else f for f in functions)
    return {number: f if isinstance(f, list) else [f] for number, f in enumerate(parts, 1)}


_PLAIN_SCHWEFEL = _whole(B.SCHWEFEL, rotated=False)
_PLAIN_ELLIPTIC = _whole(B.ELLIPTIC, rotated=False)
_PLAIN_SCHAFFER_F7 = _whole(B.SCHAFFER_F7, rotated=False)
_RISING = (10, 20, 30, 40, 50, 60)

# fmt: off
_HYBRIDS_2014 = (
    _hybrid(schwefel=3, rastrigin=3, elliptic=4),
    _hybrid(bent_cigar=3, hgbat=3, rastrigin=4),
    _hybrid(griewank=2, weierstrass=2, rosenbrock=3, scaffer=3),
    _hybrid(hgbat=2, discus=2, griewank_rosenbrock=3, rastrigin=3),
    _hybrid(scaffer=1, hgbat=2, rosenbrock=2, schwefel=2, elliptic=3),
    _hybrid(katsuura=1, happy_cat=2, griewank_rosenbrock=2, schwefel=2, ackley=3),
)
_VALLEYS = [(B.ROSENBROCK, 1), (B.ELLIPTIC, 1e-6), (B.BENT_CIGAR, 1e-26), (B.DISCUS, 1e-6),
            (_PLAIN_ELLIPTIC, 1e-6)]
_RIPPLES = [(_PLAIN_SCHWEFEL, 1), (B.RASTRIGIN, 1), (B.HGBAT, 1)]
_CEC2014 = _numbered(
    B.ELLIPTIC, B.BENT_CIGAR, B.DISCUS, B.ROSENBROCK, B.ACKLEY, B.WEIERSTRASS, B.GRIEWANK,
    _whole(B.RASTRIGIN, rotated=False), B.RASTRIGIN, _PLAIN_SCHWEFEL, B.SCHWEFEL, B.KATSUURA,
    B.HAPPY_CAT, B.HGBAT, B.GRIEWANK_ROSENBROCK, B.SCAFFER,
    *_HYBRIDS_2014,  # 17 to 22
    _composition(_VALLEYS, _RISING[:5]),
    _composition(_RIPPLES, (20, 20, 20)),
    _composition([(B.SCHWEFEL, 0.25), (B.RASTRIGIN, 1), (B.ELLIPTIC, 1e-7)], (10, 30, 50)),
    _composition([(B.SCHWEFEL, 0.25), (B.HAPPY_CAT, 1), (B.ELLIPTIC, 1e-7), (B.WEIERSTRASS, 2.5),
                  (B.GRIEWANK, 10)], (10, 10, 10, 10, 10)),
    _composition([(B.HGBAT, 10), (B.RASTRIGIN, 10), (B.SCHWEFEL, 2.5), (B.WEIERSTRASS, 25),
                  (B.ELLIPTIC, 1e-6)], (10, 10, 10, 20, 20)),
    _composition([(B.GRIEWANK_ROSENBROCK, 2.5), (B.HAPPY_CAT, 10), (B.SCHWEFEL, 2.5),
                  (B.SCAFFER, 5e-4), (B.ELLIPTIC, 1e-6)], _RISING[:5]),
    _composition([(hybrid, 1) for hybrid in _HYBRIDS_2014[:3]], (10, 30, 50)),
    _composition([(hybrid, 1) for hybrid in _HYBRIDS_2014[3:]], (10, 30, 50)),
)

# The expensive suite of 2015 has these functions of 2014, with other data.
AS_IN_2014 = (2, 3, 6, 10, 12, 13, 14, 15, 16, 17, 19, 22, 23, 25, 27)
_CEC2015 = _numbered(*(_CEC2014[number] for number in AS_IN_2014))

_HYBRIDS_2017 = (
    _hybrid(zakharov=2, rosenbrock=4, rastrigin=4),
    _hybrid(elliptic=3, schwefel=3, bent_cigar=4),
    _hybrid(bent_cigar=3, rosenbrock=3, lunacek=4),
    _hybrid(elliptic=2, ackley=2, schaffer_f7=2, rastrigin=4),
    _hybrid(bent_cigar=2, hgbat=2, rastrigin=3, rosenbrock=3),
    _hybrid(scaffer=2, hgbat=2, rosenbrock=3, schwefel=3),
    _hybrid(katsuura=1, ackley=2, griewank_rosenbrock=2, schwefel=2, rastrigin=3),
    _hybrid(elliptic=2, ackley=2, rastrigin=2, hgbat=2, discus=2),
    _hybrid(bent_cigar=2, rastrigin=2, griewank_rosenbrock=2, weierstrass=2, scaffer=2),
    _hybrid(hgbat=1, katsuura=1, ackley=2, rastrigin=2, schwefel=2, schaffer_f7=2),
)
_BASINS = [(B.SCAFFER, 5e-4), (B.SCHWEFEL, 1), (B.GRIEWANK, 10), (B.ROSENBROCK, 1),
           (B.RASTRIGIN, 10)]
_SIX_KINDS = [(B.HGBAT, 10), (B.RASTRIGIN, 10), (B.SCHWEFEL, 2.5), (B.BENT_CIGAR, 1e-26),
              (B.ELLIPTIC, 1e-6), (B.SCAFFER, 5e-4)]
_CEC2017 = _numbered(
    B.BENT_CIGAR, B.DIFFERENT_POWERS, B.ZAKHAROV, B.ROSENBROCK, B.RASTRIGIN, _PLAIN_SCHAFFER_F7,
    B.LUNACEK, B.RASTRIGIN, B.LEVY_2017, B.SCHWEFEL,
    *_HYBRIDS_2017,  # 11 to 20
    _composition([(B.ROSENBROCK, 1), (B.ELLIPTIC, 1e-6), (B.RASTRIGIN, 1)], _RISING[:3]),
    _composition([(B.RASTRIGIN, 1), (B.GRIEWANK, 10), (B.SCHWEFEL, 1)], _RISING[:3]),
    _composition([(B.ROSENBROCK, 1), (B.ACKLEY, 10), (B.SCHWEFEL, 1), (B.RASTRIGIN, 1)],
                 _RISING[:4]),
    _composition([(B.ACKLEY, 10), (B.ELLIPTIC, 1e-6), (B.GRIEWANK, 10), (B.RASTRIGIN, 1)],
                 _RISING[:4]),
    _composition([(B.RASTRIGIN, 10), (B.HAPPY_CAT, 1), (B.ACKLEY, 10), (B.DISCUS, 1e-6),
                  (B.ROSENBROCK, 1)], _RISING[:5]),
    _composition(_BASINS, (10, 20, 20, 30, 40)),
    _composition(_SIX_KINDS, _RISING),
    _composition([(B.ACKLEY, 10), (B.GRIEWANK, 10), (B.DISCUS, 1e-6), (B.ROSENBROCK, 1),
                  (B.HAPPY_CAT, 1), (B.SCAFFER, 5e-4)], _RISING),
    _composition([(_HYBRIDS_2017[k], 1) for k in (4, 5, 6)], (10, 30, 50)),
    _composition([(_HYBRIDS_2017[k], 1) for k in (4, 7, 8)], (10, 30, 50)),
)

_CEC2022 = _numbered(
    B.ZAKHAROV, B.ROSENBROCK, _PLAIN_SCHAFFER_F7, B.RASTRIGIN, B.LEVY,
    _hybrid(bent_cigar=4, hgbat=4, rastrigin=2),
    _hybrid(hgbat=1, katsuura=2, ackley=2, rastrigin=2, schwefel=1, schaffer_f7=2),
    _hybrid(katsuura=3, happy_cat=2, griewank_rosenbrock=2, schwefel=1, ackley=2),
    _composition(_VALLEYS, _RISING[:5], (0, 200, 300, 100, 400)),
    _composition(_RIPPLES, (20, 10, 10), (0, 200, 100)),
    _composition(_BASINS, (20, 20, 30, 30, 20), (0, 200, 300, 400, 200)),
    _composition(_SIX_KINDS, _RISING, (0, 300, 500, 100, 400, 200)),
)
_OPTIMA_2022 = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)
# fmt: on


class Suite(NamedTuple):
    year: int
    functions: dict[int, list[Part]]
    dimensions: tuple[int, ...]
    optima: Sequence[int] = range(100, 3001, 100)
    withdrawn: tuple[int, ...] = ()
    # What its competition asks for, with the evaluations as a config writes them:
    official_evaluations: str | dict[int, int] = "10000*d"
    official_runs: int = 51
    official_dimensions: tuple[int, ...] = (10, 30, 50, 100)

    def description(self, number: int) -> str:
        """Of one function, such as "Bent Cigar, optimum 200"."""
        first, *others = self.functions[number]
        base = next(iter(first.shares)).name.removesuffix("_2017").replace("_", " ").title()
        kind = "composition" if others else "hybrid" if len(first.shares) > 1 else base
        return f"{kind}, optimum {self.optima[number - 1]}"

    def checkpoints(self, dim: int, budget: int) -> list[int]:
        """The evaluations after which its competition records the error."""
        if self.year == 2022:
            return [max(math.floor(dim ** (k / 5 - 3) * budget + 1e-9), 1) for k in range(16)]
        hundredths = () if self.year == 2015 else (1, 2, 3, 5, *range(10, 101, 10))
        return [max(budget * share // 100, 1) for share in hundredths]


_EXPENSIVE = Suite(
    2015,
    _CEC2015,
    (10, 30),
    official_evaluations="50*d",
    official_runs=20,
    official_dimensions=(10, 30),
)
SUITES = {
    "cec2014": Suite(2014, _CEC2014, (2, 10, 20, 30, 50, 100)),
    "cec2015": _EXPENSIVE,
    "cec2015-authors": _EXPENSIVE._replace(
        functions=_CEC2015 | {15: [_whole(B.ROSENBROCK)]}, optima=(*range(100, 1500, 100), 1900)
    ),
    "cec2017": Suite(2017, _CEC2017, (2, 10, 20, 30, 50, 100), withdrawn=(2,)),
    "cec2022": Suite(
        2022,
        _CEC2022,
        (2, 10, 20),
        _OPTIMA_2022,
        official_evaluations={10: 200_000, 20: 1_000_000},
        official_runs=30,
        official_dimensions=(10, 20),
    ),
}
