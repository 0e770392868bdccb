"""The arrays of compiled code: an address and a length, with no negative indices and no checks."""

import operator
from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model

from islands_core.compiled.vector import INT64, define

# A point's row is padded to a multiple of this, so that it needs no masked store: on AMD's CPUs
# without AVX-512, one costs as much as a cheap evaluation.
PADDING = 4


class Lengthwise(types.Type):
    """What can stand in a formula: a row, or another formula."""


class RowType(Lengthwise, types.IterableType):
    def __init__(self, element: Any, *, padded: bool = False) -> None:
        self.element, self.padded = element, padded
        super().__init__(f"{'Point' if padded else 'Row'}[{element}]")

    @property
    def iterator_type(self) -> Any:
        return _Walk(self)


class PointsType(types.Type):
    def __init__(self) -> None:
        super().__init__("Points")


class _Walk(types.SimpleIteratorType):
    def __init__(self, row: RowType) -> None:
        self.row = row
        super().__init__(f"Walk[{row}]", row.element)


_POINT = RowType(types.float64, padded=True)
Row: TypeAlias = Annotated[Any, RowType(types.float64)]
Indices: TypeAlias = Annotated[Any, RowType(types.int64)]
Point: TypeAlias = Annotated[Any, _POINT]
Points: TypeAlias = Annotated[Any, PointsType()]


@register_model(RowType)
class _RowModel(models.StructModel):
    def __init__(self, manager: Any, row: RowType) -> None:
        members = [("data", types.CPointer(row.element)), ("length", types.int64)]
        super().__init__(manager, row, members)


@register_model(PointsType)
class _PointsModel(models.StructModel):
    def __init__(self, manager: Any, points: PointsType) -> None:
        sizes = [(name, types.int64) for name in ("length", "dim", "stride")]
        super().__init__(manager, points, [("data", types.CPointer(types.float64)), *sizes])


@register_model(_Walk)
class _WalkModel(models.StructModel):
    def __init__(self, manager: Any, walk: _Walk) -> None:
        members = [("row", walk.row), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, walk, members)


make_attribute_wrapper(PointsType, "dim", "dim")


def parts(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_value(value, k) for k in range(len(value.type.elements))]


def joined(builder: Any, *members: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, members)


def _address(builder: Any, array: Any, index: Any) -> Any:
    data, _, *shape = parts(builder, array)
    return builder.gep(data, [builder.mul(index, shape[1]) if shape else index])


def _element(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.load(_address(builder, *values), align=8)


def _set_element(_context: Any, builder: Any, _signature: Any, values: Any) -> None:
    builder.store(values[2], _address(builder, *values[:2]), align=8)


def point_at(builder: Any, points: Any, index: Any) -> Any:
    return joined(builder, _address(builder, points, index), builder.extract_value(points, 2))


def sliced(builder: Any, array: Any, span: Any) -> Any:
    (_, length, *shape), (start, stop, _) = parts(builder, array), parts(builder, span)
    stop = builder.select(builder.icmp_signed("<", stop, length), stop, length)
    start = builder.select(builder.icmp_signed("<", start, stop), start, stop)
    return joined(builder, _address(builder, array, start), builder.sub(stop, start), *shape)


define(
    len,
    types.int64,
    lambda _c, builder, _s, values: builder.extract_value(values[0], 1),
    (RowType,),
    (PointsType,),
)
define(
    operator.getitem,
    lambda row, _: row.element(row, types.int64),
    _element,
    (RowType, types.Integer),
)
define(
    operator.setitem,
    lambda row, *_: types.void(row, types.int64, row.element),
    _set_element,
    (RowType, types.Integer, types.Type),
)
define(
    operator.getitem,
    lambda points, _: _POINT(points, types.int64),
    lambda _c, builder, _s, values: point_at(builder, *values),
    (PointsType, types.Integer),
)
define(
    operator.getitem,
    lambda array, span: (RowType(array.element) if isinstance(array, RowType) else array)(
        array, span
    ),
    lambda _c, builder, _s, values: sliced(builder, *values),
    (RowType, types.SliceType),
    (PointsType, types.SliceType),
)


@lower_builtin("getiter", RowType)
def _start_walk(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return joined(builder, values[0], cgutils.alloca_once_value(builder, INT64(0)))


@lower_builtin("iternext", _Walk)
@iternext_impl(RefType.UNTRACKED)
def _walk_on(_context: Any, builder: Any, _signature: Any, values: Any, result: Any) -> None:
    row, counter = parts(builder, values[0])
    index = builder.load(counter)
    is_inside = builder.icmp_signed("<", index, builder.extract_value(row, 1))
    result.set_valid(is_inside)
    with builder.if_then(is_inside):
        result.yield_(builder.load(_address(builder, row, index), align=8))
        builder.store(builder.add(index, INT64(1)), counter)


def vector_address(builder: Any, data: Any, start: Any, width: int) -> Any:
    vector = ir.VectorType(data.type.pointee, width)
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())
