"""SplitMix64 (Steele, Lea and Flood, 2014).

Its state is a counter, so any draw can be computed directly, and a whole chunk of them takes a
few vector instructions. The ``owner`` of a stream is any record with the field ``stream``.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from islands_core.compiled.jit import Floats, Ints, Record, inline, macro, routine
from islands_core.compiled.memory import CHUNK, load, store
from islands_core.compiled.vector import (
    DOUBLE,
    INT64,
    Vector,
    VectorType,
    broadcast,
    clamp,
    constants,
    fma,
)

_STEP = 0x9E3779B97F4A7C15
_ONE_STEP = np.uint64(_STEP)
_UNIT = 2.0**-53


def _emit_53_bits(builder: Any, counter: Any, constant: Any) -> Any:
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        counter = builder.xor(counter, builder.lshr(counter, constant(shift)))
        counter = builder.mul(counter, constant(factor))
    counter = builder.xor(counter, builder.lshr(counter, constant(31)))
    return builder.lshr(counter, constant(11))


@intrinsic
def _bits(_typing: Any, counter: Any) -> Any:
    return types.int64(types.uint64), lambda _c, b, _s, v: _emit_53_bits(b, v[0], INT64)


@intrinsic
def _chunk_of_bits(_typing: Any, counter: Any, step: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first, gap = (broadcast(builder, value, CHUNK) for value in values)
        counters = builder.add(first, builder.mul(gap, constants(INT64, list(range(CHUNK)))))
        bits = _emit_53_bits(builder, counters, lambda n: constants(INT64, [n] * CHUNK))
        return builder.sitofp(bits, ir.VectorType(DOUBLE, CHUNK))

    return VectorType(CHUNK)(types.uint64, types.uint64), emit


class Draws(NamedTuple):
    """A table of uniform numbers in [0, 1), one row a trial, computed only where it is read.

    A trial's draws are therefore the same wherever a generation is cut into pieces.
    """

    first: np.uint64
    row_step: np.uint64
    rows: int


@inline
def reserve(owner: Record, rows: int, columns: int) -> Draws:
    draws = Draws(owner.stream + _ONE_STEP, np.uint64(columns) * _ONE_STEP, rows)
    owner.stream += np.uint64(rows) * draws.row_step
    return draws


@inline
def _counter(draws: Draws, row: int, column: int) -> np.uint64:
    return draws.first + np.uint64(row) * draws.row_step + np.uint64(column) * _ONE_STEP


@inline
def draw(draws: Draws, row: int, column: int) -> float:
    return float(_bits(_counter(draws, row, column)) * _UNIT)


@inline
def along_row(draws: Draws, row: int, column: int) -> Vector:
    return _chunk_of_bits(_counter(draws, row, column), _ONE_STEP) * _UNIT


@inline
def down_column(draws: Draws, row: int, column: int) -> Vector:
    return _chunk_of_bits(_counter(draws, row, column), draws.row_step) * _UNIT


@routine
def _fill_column(draws: Draws, column: np.int64, numbers: Floats) -> None:
    for row in range(0, draws.rows, CHUNK):
        store(numbers, row, down_column(draws, row, int(column)))


@macro
def whole_column(draws: Draws, column: int, spare: Floats) -> Floats:
    """Each column takes its own part of ``spare``."""
    numbers = spare[column * draws.rows : (column + 1) * draws.rows]
    _fill_column(draws, np.int64(column), numbers)
    return numbers


@inline
def uniform(owner: Record) -> float:
    """In [0, 1)."""
    owner.stream += _ONE_STEP
    return float(_bits(owner.stream) * _UNIT)


@inline
def below(owner: Record, count: int) -> int:
    """In 0..count − 1, with a bias under count / 2^32."""
    owner.stream += _ONE_STEP
    return int(np.int64(np.uint64(_bits(owner.stream) >> 21) * np.uint64(count) >> np.uint64(32)))


@inline
def shuffle_first(owner: Record, items: Ints, count: int) -> None:
    """Make items[:count] a uniform sample without replacement (Fisher and Yates)."""
    for k in range(count):
        other = np.uint32(k + below(owner, len(items) - k))
        items[k], items[other] = items[other], items[k]


@inline
def random_point(owner: Record, box: Floats, point: Floats) -> None:
    draws = reserve(owner, 1, len(point))
    for j in range(0, len(point), CHUNK):
        low, high = load(box[0], j), load(box[1], j)
        store(point, j, clamp(fma(along_row(draws, 0, j), high - low, low), low, high))


@inline
def gene_at(share: float, box: Floats, j: int | np.uint32) -> float:
    """The value that lies this share of the way through gene j's range."""
    return float(min(box[0, j] + share * (box[1, j] - box[0, j]), box[1, j]))
