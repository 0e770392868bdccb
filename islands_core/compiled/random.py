"""SplitMix64 (Steele, Lea and Flood, 2014).

Its state is a counter, so any draw can be computed directly, and a whole chunk of them takes a
few vector instructions. The ``owner`` of a stream is any struct with the field ``stream``.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from islands_core.compiled.arrays import Indices
from islands_core.compiled.formulas import Chunk, Formula, each, source
from islands_core.compiled.jit import cpu_features, inline
from islands_core.compiled.maths import cos_turns, log
from islands_core.compiled.structs import Counter
from islands_core.compiled.vector import DOUBLE, INT32, INT64, broadcast, constants, sqrt, with_unit

_STEP = 0x9E3779B97F4A7C15
_ONE_STEP = np.uint64(_STEP)
_UNIT = 2.0**-53


def _mixed(builder: Any, counter: Any, constant: Any) -> Any:
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        counter = builder.xor(counter, builder.lshr(counter, constant(shift)))
        counter = builder.mul(counter, constant(factor))
    return builder.xor(counter, builder.lshr(counter, constant(31)))


@intrinsic
def _bits(_typing: Any, counter: Any) -> Any:
    """53 of them."""
    return types.int64(types.uint64), lambda _c, b, _s, v: b.lshr(_mixed(b, v[0], INT64), INT64(11))


def _words(builder: Any, first: Any, step: Any, start: Any, count: int) -> Any:
    steps = builder.mul(broadcast(builder, step, count), constants(INT64, list(range(count))))
    first = broadcast(builder, builder.add(first, builder.mul(start, step)), count)
    return _mixed(builder, builder.add(first, steps), lambda n: constants(INT64, [n] * count))


def _chunk_of_bits(chunk: Chunk, first: Any, step: Any) -> Any:
    words = _words(chunk.builder, first, step, chunk.start, chunk.width)
    return chunk.builder.lshr(words, constants(INT64, [11] * chunk.width))


def _emit_uniforms(chunk: Chunk, first: Any, step: Any) -> Any:
    builder, width, bits = chunk.builder, chunk.width, _chunk_of_bits(chunk, first, step)
    if "+avx512dq" in cpu_features():
        whole = builder.sitofp(bits, ir.VectorType(DOUBLE, width))
        return builder.fmul(whole, constants(DOUBLE, [_UNIT] * width))
    # In two halves, whose sum is exact.
    high = with_unit(builder, builder.lshr(bits, constants(INT64, [32] * width)), -21)
    low = with_unit(builder, builder.and_(bits, constants(INT64, [2**32 - 1] * width)), -53)
    return builder.fadd(builder.fsub(high, constants(DOUBLE, [2.0**31 + 0.5] * width)), low)


def _emit_below(chunk: Chunk, first: Any, step: Any, limit: Any) -> Any:
    limits = broadcast(chunk.builder, limit, chunk.width)
    return chunk.builder.icmp_signed("<", _chunk_of_bits(chunk, first, step), limits)


def _emit_halves(chunk: Chunk, first: Any) -> Any:
    builder, width = chunk.builder, chunk.width
    words = _words(builder, first, INT64(_STEP), builder.lshr(chunk.start, INT64(1)), width // 2)
    halves = builder.bitcast(words, ir.VectorType(INT32, width))
    return builder.sitofp(halves, ir.VectorType(DOUBLE, width))


_uniforms = source("uniforms", (types.uint64, types.uint64), _emit_uniforms)
_below = source("bits_below", (types.uint64, types.uint64, types.int64), _emit_below)
_halves = source("half_words", (types.uint64,), _emit_halves)


class Draws(NamedTuple):
    """A table of uniform numbers in [0, 1), one row per trial, computed only where it is read.

    A trial's draws are therefore the same wherever a generation is cut into pieces.
    """

    first: Counter
    row_step: Counter


@inline
def reserve(owner: Any, rows: int, columns: int) -> Draws:
    draws = Draws(owner.stream + _ONE_STEP, np.uint64(columns) * _ONE_STEP)
    owner.stream += np.uint64(rows) * draws.row_step
    return draws


@inline
def _counter(draws: Draws, row: int, column: int) -> Counter:
    return draws.first + np.uint64(row) * draws.row_step + np.uint64(column) * _ONE_STEP


@inline
def draw(draws: Draws, row: int, column: int) -> float:
    return float(_bits(_counter(draws, row, column)) * _UNIT)


@inline
def draw_below(draws: Draws, row: int, column: int, count: int) -> int:
    """In 0..count − 1, with a bias under count / 2^32."""
    share = np.uint64(_bits(_counter(draws, row, column)) >> 21)
    return int(np.int64(share * np.uint64(count) >> np.uint64(32)))


@inline
def column(draws: Draws, number: int) -> Formula:
    return _uniforms(_counter(draws, 0, number), draws.row_step)


@inline
def along_row(draws: Draws, row: int, first_column: int) -> Formula:
    return _uniforms(_counter(draws, row, first_column), _ONE_STEP)


@inline
def by_chance(draws: Draws, row: int, first_column: int, probability: float) -> Formula:
    """``along_row(...) < probability``, without making floats."""
    return _below(_counter(draws, row, first_column), _ONE_STEP, math.ceil(probability / _UNIT))


@inline
def steps_within(draws: Draws, row: int, first_column: int, radius: float) -> Formula:
    """Uniform in ± radius. Each column gives two steps, of 32 bits each."""
    return radius * 2.0**-31 * _halves(_counter(draws, row, first_column))


@inline
def normal(radius_draws: Formula, angle_draws: Formula) -> Formula:
    """Standard normal numbers from two of uniform ones (Box and Muller)."""
    return sqrt(abs(2.0 * each(log, 1.0 - radius_draws))) * each(cos_turns, angle_draws)


@inline
def uniform(owner: Any) -> float:
    """In [0, 1)."""
    return draw(reserve(owner, 1, 1), 0, 0)


@inline
def below(owner: Any, count: int) -> int:
    return draw_below(reserve(owner, 1, 1), 0, 0, count)


@inline
def sample(owner: Any, items: Indices, count: int) -> Indices:
    """Without replacement, by shuffling the first items (Fisher and Yates)."""
    draws = reserve(owner, 1, count)
    for k in range(count):
        other = k + draw_below(draws, 0, k, len(items) - k)
        items[k], items[other] = items[other], items[k]
    return items[:count]
