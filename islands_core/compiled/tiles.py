"""Benchmark functions work on *tiles*, which have one vector per gene and one lane per point."""

from typing import Annotated, Any, TypeAlias

from numba import types
from numba.extending import intrinsic

from islands_core.compiled.arrays import Points, RowType, joined, parts, vector_address
from islands_core.compiled.jit import cpu_features, inline
from islands_core.compiled.vector import INT32, INT64, VectorType, broadcast, constants

REGISTER = 8 if "+avx512f" in cpu_features() else 4  # doubles
# Enough independent work to hide latency. Results do not depend on it.
LANES = 4 * REGISTER
# The lanes of a strip, of which five sums and an operand fit in the registers.
_STRIP = LANES if REGISTER == 8 else LANES // 2
STRIPS = LANES // _STRIP

Tile: TypeAlias = Annotated[Any, RowType(VectorType(LANES))]


def _filled(width: int) -> Any:
    @intrinsic
    def filled(_typing: Any, value: Any) -> Any:
        return VectorType(width)(types.float64), lambda _c, b, _s, v: broadcast(b, v[0], width)

    return filled


lanes_of, strip_of = _filled(LANES), _filled(_STRIP)


def _in_pieces(width: int) -> Any:
    @intrinsic
    def pieces(_typing: Any, tile: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data, length = parts(builder, values[0])
            piece = context.get_value_type(signature.return_type.element)
            count = builder.mul(length, INT64(LANES // width))
            return joined(builder, builder.bitcast(data, piece.as_pointer()), count)

        return RowType(VectorType(width) if width > 1 else types.float64)(tile), emit

    return pieces


as_strips, as_numbers, _as_registers = map(_in_pieces, (_STRIP, 1, REGISTER))


@intrinsic
def _two_genes(_typing: Any, points: Any, first: Any, gene: Any) -> Any:
    """This gene and the next, of a register of points; the last point repeats where they end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (data, length, _, stride), pairs = parts(builder, values[0]), []
        last = builder.sub(length, INT64(1))
        for lane in range(REGISTER):
            index = builder.add(values[1], INT64(lane))
            index = builder.select(builder.icmp_signed("<", index, last), index, last)
            point = builder.gep(data, [builder.mul(index, stride)])
            pairs.append(builder.load(vector_address(builder, point, values[2], 2), align=8))

        def end_to_end(pieces: list[Any]) -> Any:
            if len(pieces) == 1:
                return pieces[0]
            halves = end_to_end(pieces[: len(pieces) // 2]), end_to_end(pieces[len(pieces) // 2 :])
            return builder.shuffle_vector(*halves, constants(INT32, list(range(2 * len(pieces)))))

        even, odd = end_to_end(pairs[::2]), end_to_end(pairs[1::2])
        lanes = [lane + lane % 2 * (REGISTER - 1) for lane in range(REGISTER)]
        genes = [
            builder.shuffle_vector(even, odd, constants(INT32, [lane + k for lane in lanes]))
            for k in (0, 1)
        ]
        return context.make_tuple(builder, signature.return_type, genes)

    return types.UniTuple(VectorType(REGISTER), 2)(points, types.int64, types.int64), emit


@inline
def fill_tile(points: Points, first: int, tile: Tile) -> None:
    """Transpose the points from ``first`` on. They have at least two genes."""
    registers, count = _as_registers(tile), LANES // REGISTER
    for part in range(count):
        for pair in range(0, points.dim, 2):
            j = min(pair, points.dim - 2)
            gene, following = _two_genes(points, first + part * REGISTER, j)
            registers[j * count + part], registers[(j + 1) * count + part] = gene, following
