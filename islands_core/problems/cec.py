"""The CEC 2015 suite of computationally expensive problems (Chen et al., 2014).

Shifts, rotations and shuffles come from the installed opfunu's data files. Its functions are not
used: seven of them differ from the organisers' (see docs/method.md).
"""

import functools
import importlib.metadata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from islands_core.compiled.jit import Floats
from islands_core.errors import InputError, one_of
from islands_core.problems.base_functions import Base, constant_of
from islands_core.problems.evaluation import COMPONENT, TERM, Recipe, evaluate, workspace
from islands_core.problems.problem import Problem

SUITES = ("cec2015", "cec2015-authors")
DIMENSIONS = (10, 30)


class _Component(NamedTuple):
    shares: dict[Base, int]  # tenths of the genes, in order
    scale: float = 1.0
    sigma: float = 0.0
    rotated: bool = True


def _whole(base: Base, scale: float = 1, sigma: float = 0, *, rotated: bool = True) -> _Component:
    return _Component({base: 10}, scale, sigma, rotated)


FUNCTIONS = {
    1: [_whole(Base.BENT_CIGAR)],
    2: [_whole(Base.DISCUS)],
    3: [_whole(Base.WEIERSTRASS)],
    4: [_whole(Base.SCHWEFEL, rotated=False)],  # whatever its name says
    5: [_whole(Base.KATSUURA)],
    6: [_whole(Base.HAPPY_CAT)],
    7: [_whole(Base.HGBAT)],
    8: [_whole(Base.GRIEWANK_ROSENBROCK)],
    9: [_whole(Base.SCAFFER)],
    10: [_Component({Base.SCHWEFEL: 3, Base.RASTRIGIN: 3, Base.ELLIPTIC: 4})],
    11: [_Component({Base.GRIEWANK: 2, Base.WEIERSTRASS: 2, Base.ROSENBROCK: 3, Base.SCAFFER: 3})],
    12: [
        _Component(
            {
                Base.KATSUURA: 1,
                Base.HAPPY_CAT: 2,
                Base.GRIEWANK_ROSENBROCK: 2,
                Base.SCHWEFEL: 2,
                Base.ACKLEY: 3,
            }
        )
    ],
    13: [
        _whole(Base.ROSENBROCK, 1, 10),
        _whole(Base.ELLIPTIC, 1e-6, 20),
        _whole(Base.BENT_CIGAR, 1e-26, 30),
        _whole(Base.DISCUS, 1e-6, 40),
        _whole(Base.ELLIPTIC, 1e-6, 50, rotated=False),
    ],
    14: [
        _whole(Base.SCHWEFEL, 0.25, 10),
        _whole(Base.RASTRIGIN, 1, 30),
        _whole(Base.ELLIPTIC, 1e-7, 50),
    ],
    15: [
        _whole(Base.HGBAT, 10, 10),
        _whole(Base.RASTRIGIN, 10, 10),
        _whole(Base.SCHWEFEL, 2.5, 10),
        _whole(Base.WEIERSTRASS, 25, 20),
        _whole(Base.ELLIPTIC, 1e-6, 20),
    ],
}


def _read_data(kind: str, function: int, dim: int) -> Floats:
    # Importing opfunu is slow, and fails with a recent setuptools.
    name = f"opfunu/cec_based/data_2015/{kind}_{function}_D{dim}.txt"
    return np.loadtxt(str(importlib.metadata.distribution("opfunu").locate_file(name))).ravel()


@functools.cache
def _recipe(function: int, dim: int, suite: str) -> Recipe:
    parts, optimum = FUNCTIONS[function], 100.0 * function
    if (suite, function) == ("cec2015-authors", 15):
        parts, optimum = [_whole(Base.ROSENBROCK)], 1900.0
    shifts = _read_data("shift_data", function, dim).reshape(-1, dim)[: len(parts)]
    matrices = _read_data("M", function, dim).reshape(-1, dim, dim)[: len(parts)]
    if len(parts[0].shares) > 1:
        matrices = matrices[:, _read_data("shuffle_data", function, dim).astype(int) - 1]
    components = []
    terms: list[tuple[int, int, int, float]] = []
    for part in parts:
        components.append((len(terms), len(part.shares), part.rotated, part.scale, part.sigma))
        first_gene = 0
        for base, tenths in part.shares.items():
            genes = dim * tenths // 10
            terms.append((base, first_gene, genes, constant_of(base, genes)))
            first_gene += genes
    return Recipe(
        np.array(components, COMPONENT),
        np.array(terms, TERM),
        np.ascontiguousarray(shifts),
        np.ascontiguousarray(matrices),
        optimum,
    )


@dataclass(frozen=True, eq=False)
class CompiledFunction:
    """An objective that the island loop can evaluate without leaving compiled code."""

    recipe: Recipe

    @property
    def dim(self) -> int:
        return int(self.recipe.shifts.shape[1])

    def __call__(self, points: Floats) -> Floats:
        dim = self.dim
        if points.ndim != 2 or points.shape[1] != dim:
            raise InputError(f"points must have shape (n, {dim}), not {points.shape}")
        values = np.empty(len(points))
        evaluate(self.recipe, np.ascontiguousarray(points, float), values, workspace(dim))
        return values


def cec2015(function: int, dim: int = 10, suite: str = "cec2015") -> Problem:
    """Function 1 to 15, in dimension 10 or 30.

    The suite "cec2015-authors" has the Rosenbrock function that the paper's authors ran as F15.
    """
    one_of("suite", suite, SUITES)
    if isinstance(function, bool) or function not in range(1, 16):
        raise InputError(f"CEC 2015 has functions 1 to 15, not {function!r}")
    if dim not in DIMENSIONS:
        raise InputError(f"CEC 2015 has dimensions 10 and 30, not {dim!r}")
    recipe = _recipe(int(function), int(dim), suite)
    bounds = [(-100, 100)] * int(dim)
    return Problem(CompiledFunction(recipe), bounds, optimum=recipe.optimum, vectorized=True)
