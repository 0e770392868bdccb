"""Moving vectors to and from arrays.

Algorithms work along one point, CHUNK genes at a time. Benchmark functions work across points:
a *tile* has one row a gene and one column for each of LANES points.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from islands_core.compiled.jit import Floats, cpu_features, inline, macro
from islands_core.compiled.vector import (
    DOUBLE,
    INT32,
    INT64,
    VectorType,
    broadcast,
    call,
    constants,
)

CHUNK = 8
# Four registers with AVX-512, two with AVX2: enough independent work to hide latency without
# running out of registers. Results do not depend on it.
LANES = 32 if "+avx512f" in cpu_features() else 8

_CHUNK_TYPE = ir.VectorType(DOUBLE, CHUNK)
_LANES_TYPE = ir.VectorType(DOUBLE, LANES)
_LANE_NUMBERS = list(range(CHUNK))


def _chunk_at(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> tuple[Any, Any]:
    """The address of row[start], and which lanes from there lie inside the row."""
    array = context.make_array(kind)(context, builder, row)
    left = builder.sub(builder.extract_value(array.shape, 0), start)
    inside = builder.icmp_signed(
        "<", constants(INT64, _LANE_NUMBERS), broadcast(builder, left, CHUNK)
    )
    return builder.bitcast(builder.gep(array.data, [start]), _CHUNK_TYPE.as_pointer()), inside


def _is_row(kind: Any) -> bool:
    return bool(kind.ndim == 1 and kind.layout == "C" and kind.dtype == types.float64)


@intrinsic
def load(_typing: Any, row: Any, start: Any) -> Any:
    """row[start : start + CHUNK], with zeros past the row's end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, inside = _chunk_at(context, builder, signature.args[0], *values)
        name = f"llvm.masked.load.v{CHUNK}f64.p0"
        return call(builder, name, _CHUNK_TYPE, address, INT32(8), inside, _CHUNK_TYPE(None))

    return (VectorType(CHUNK)(row, types.int64), emit) if _is_row(row) else None


@intrinsic
def store(_typing: Any, row: Any, start: Any, chunk: Any) -> Any:
    """row[start : start + CHUNK] = chunk, as far as the row goes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, inside = _chunk_at(context, builder, signature.args[0], *values[:2])
        name = f"llvm.masked.store.v{CHUNK}f64.p0"
        call(builder, name, ir.VoidType(), values[2], address, INT32(8), inside)

    return (types.void(row, types.int64, chunk), emit) if _is_row(row) else None


@intrinsic
def positions(_typing: Any, start: Any) -> Any:
    """The chunk start, start + 1, ..."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.fadd(broadcast(builder, values[0], CHUNK), constants(DOUBLE, _LANE_NUMBERS))

    return VectorType(CHUNK)(types.float64), emit


@intrinsic
def sum_of(_typing: Any, chunk: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return call(builder, f"llvm.vector.reduce.fadd.v{CHUNK}f64", DOUBLE, DOUBLE(0), values[0])

    return types.float64(chunk), emit


@intrinsic
def largest_of(_typing: Any, chunk: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return call(builder, f"llvm.vector.reduce.fmax.v{CHUNK}f64", DOUBLE, values[0])

    return types.float64(chunk), emit


@intrinsic
def assume(_typing: Any, fact: Any) -> Any:
    """Tell the compiler that rows are equally long, so that one mask serves them all."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.assume(values[0])

    return types.void(types.boolean), emit


def _filled(width: int) -> Any:
    @intrinsic
    def filled(_typing: Any, value: Any) -> Any:
        return VectorType(width)(types.float64), lambda _c, b, _s, v: broadcast(b, v[0], width)

    return filled


chunk_of = _filled(CHUNK)
lanes_of = _filled(LANES)


def _tile_row(context: Any, builder: Any, kind: Any, tile: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, tile).data
    return builder.gep(builder.bitcast(data, _LANES_TYPE.as_pointer()), [row])


@intrinsic
def gene(_typing: Any, tile: Any, row: Any) -> Any:
    """One gene of all the points in a tile."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_tile_row(context, builder, signature.args[0], *values), align=8)

    return VectorType(LANES)(tile, types.int64), emit


@intrinsic
def set_gene(_typing: Any, tile: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _tile_row(context, builder, signature.args[0], *values[:2])
        builder.store(values[2], address, align=8)

    return types.void(tile, types.int64, lanes), emit


@intrinsic
def _transposed(_typing: Any, chunks: Any) -> Any:
    """Transpose 8 chunks of 8 in registers, by three rounds of interleaving."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.extract_value(values[0], k) for k in range(8)]
        halves = [constants(INT32, [h + k // 2 + k % 2 * 8 for k in range(8)]) for h in (0, 4)]
        for _ in range(3):
            rows = [
                builder.shuffle_vector(rows[k], rows[k + 4], half)
                for k in range(4)
                for half in halves
            ]
        return context.make_tuple(builder, signature.return_type, rows)

    return chunks(chunks), emit


@inline
def fill_tile(points: Floats, first: int, tile: Floats) -> None:
    """Transpose LANES points into a tile, repeating the last point where they run out.

    The tile needs its rows rounded up to a multiple of CHUNK.
    """
    last = len(points) - 1
    for lane in range(0, LANES, CHUNK):
        i = first + lane
        for j in range(0, points.shape[1], CHUNK):
            genes = _transposed(
                (
                    load(points[min(i, last)], j),
                    load(points[min(i + 1, last)], j),
                    load(points[min(i + 2, last)], j),
                    load(points[min(i + 3, last)], j),
                    load(points[min(i + 4, last)], j),
                    load(points[min(i + 5, last)], j),
                    load(points[min(i + 6, last)], j),
                    load(points[min(i + 7, last)], j),
                )
            )
            for k in range(CHUNK):
                store(tile[j + k][:LANES], lane, genes[k])


@macro
def row_at(matrix: Floats, index: float) -> Floats:
    """Skips the test for a negative index. Indices drawn in vectors are floats."""
    row: Floats = matrix[np.uint64(int(index))]
    return row


@inline
def copy_row(source: Floats, target: Floats) -> None:
    for j in range(0, len(target), CHUNK):
        store(target, j, load(source, j))
