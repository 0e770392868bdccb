"""The kernel that evaluates any CEC 2015 function from its recipe."""

from typing import NamedTuple

import numpy as np

from islands_core.compiled.jit import Floats, Record, aligned_zeros, inline, kernel
from islands_core.compiled.maths import exp
from islands_core.compiled.memory import CHUNK, LANES, fill_tile, gene, lanes_of, set_gene
from islands_core.compiled.vector import Vector, fma, sqrt, where
from islands_core.problems.base_functions import base_value

# A component is a shifted, usually rotated, sum of terms. Compositions have several components.
COMPONENT = np.dtype(
    [("first_term", "i8"), ("terms", "i8"), ("rotated", "i8"), ("scale", "f8"), ("sigma", "f8")]
)
# A term is a base function of consecutive genes. Hybrids have several terms.
TERM = np.dtype([("base", "i8"), ("first_gene", "i8"), ("genes", "i8"), ("constant", "f8")])

_AT_CENTRE = 1e200  # a weight that outweighs all others


class Recipe(NamedTuple):
    components: Record
    terms: Record
    shifts: Floats  # (components, d)
    matrices: Floats  # (components, d, d), with a hybrid's shuffle applied to the rows
    optimum: float


def workspace(dim: int) -> Floats:
    """Room for three tiles: the points, shifted, and rotated."""
    return aligned_zeros(3 * (dim + CHUNK), LANES)


@inline
def rotate(matrix: Floats, tile: Floats, rotated: Floats) -> None:
    """rotated = matrix @ tile, five rows at once: d is 10 or 30, and the sums fit in registers."""
    for i in range(0, len(matrix), 5):
        a = b = c = d = e = lanes_of(0.0)
        for j in range(len(matrix)):
            x = gene(tile, j)
            a = fma(matrix[i, j], x, a)
            b = fma(matrix[i + 1, j], x, b)
            c = fma(matrix[i + 2, j], x, c)
            d = fma(matrix[i + 3, j], x, d)
            e = fma(matrix[i + 4, j], x, e)
        set_gene(rotated, i, a)
        set_gene(rotated, i + 1, b)
        set_gene(rotated, i + 2, c)
        set_gene(rotated, i + 3, d)
        set_gene(rotated, i + 4, e)


@inline
def _shift(tile: Floats, centre: Floats, shifted: Floats) -> Vector:
    """Also returns the squared distance from the centre."""
    distance = lanes_of(0.0)
    for j in range(len(centre)):
        offset = gene(tile, j) - centre[j]
        set_gene(shifted, j, offset)
        distance = fma(offset, offset, distance)
    return distance


@inline
def _tile_values(recipe: Recipe, tile: Floats, shifted: Floats, rotated: Floats) -> Vector:
    count, dim = recipe.shifts.shape
    weighted = weights = plain = lanes_of(0.0)
    for k in range(count):
        component = recipe.components[k]
        distance = _shift(tile, recipe.shifts[k], shifted)
        u = shifted
        if component.rotated:
            rotate(recipe.matrices[k], shifted, rotated)
            u = rotated
        value = lanes_of(0.0)
        for t in range(component.first_term, component.first_term + component.terms):
            term = recipe.terms[t]
            genes = u[term.first_gene : term.first_gene + term.genes]
            value += base_value(term.base, genes, term.constant)
        if count == 1:
            return value
        value = fma(component.scale, value, 100.0 * k)
        weight = exp(distance * (-0.5 / (dim * component.sigma * component.sigma))) / sqrt(distance)
        weight = where(distance == 0.0, _AT_CENTRE, weight)
        weighted = fma(weight, value, weighted)
        weights += weight
        plain += value
    return where(weights == 0.0, plain * (1.0 / count), weighted / weights)


@kernel
def evaluate(recipe: Recipe, points: Floats, values: Floats, work: Floats) -> None:
    rows = len(work) // 3
    tile, shifted, rotated = work[:rows], work[rows : 2 * rows], work[2 * rows :]
    for first in range(0, len(points), LANES):
        fill_tile(points, first, tile)
        set_gene(tile, 0, _tile_values(recipe, tile, shifted, rotated) + recipe.optimum)
        for lane in range(min(LANES, len(points) - first)):
            values[first + lane] = tile[0, lane]
