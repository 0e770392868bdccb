"""A vector of doubles that kernels use like a number: ``total += z * z``.

Each operation is one generic LLVM vector instruction, which LLVM fits to the CPU at hand. Unlike
automatic vectorisation it leaves no scalar remainder loop, so a point has the same value in a
batch of any size.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

Vector: TypeAlias = Any  # exists in compiled code only
Emitter: TypeAlias = Callable[..., ir.Value]

DOUBLE, INT32, INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):
    def __init__(self, width: int, *, is_mask: bool = False) -> None:
        self.width, self.is_mask = width, is_mask
        super().__init__(f"{'Mask' if is_mask else 'Vector'}{width}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = ir.IntType(1) if vector.is_mask else DOUBLE
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def constants(element: ir.Type, values: list[Any]) -> ir.Constant:
    return ir.Constant(ir.VectorType(element, len(values)), values)


def broadcast(builder: ir.IRBuilder, scalar: ir.Value, width: int) -> ir.Value:
    empty = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    first = builder.insert_element(empty, scalar, INT32(0))
    return builder.shuffle_vector(first, empty, constants(INT32, [0] * width))


def call(builder: ir.IRBuilder, name: str, returns: ir.Type, *arguments: ir.Value) -> ir.Value:
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _elementwise(function: Any, arity: int, emit: Emitter, *, gives_mask: bool = False) -> None:
    """Teach Numba ``function`` for any mix of vectors and numbers."""

    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], _keywords: object) -> Any:
            widths = {a.width for a in arguments if isinstance(a, VectorType)}
            if len(widths) != 1 or len(arguments) != arity:
                return None
            operands = [a if isinstance(a, VectorType) else types.float64 for a in arguments]
            return VectorType(widths.pop(), is_mask=gives_mask)(*operands)

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: list[Any]) -> ir.Value:
        width = signature.return_type.width
        vectors = [broadcast(builder, v, width) if v.type == DOUBLE else v for v in values]
        return emit(builder, *vectors)

    templates.infer_global(function, types.Function(Typing))
    for scalars in range(2**arity - 1):
        kinds = [types.float64 if scalars >> k & 1 else VectorType for k in range(arity)]
        lower_builtin(function, *kinds)(lower)


def _function(name: str, arity: int, emit: Emitter) -> Callable[..., Vector]:
    def compiled_only(*_arguments: Vector) -> Vector:
        raise TypeError(f"{name} exists in compiled code only")

    compiled_only.__name__ = name
    _elementwise(compiled_only, arity, emit)
    return compiled_only


def _llvm(name: str) -> Emitter:
    return lambda b, *v: call(b, f"llvm.{name}.v{v[0].type.count}f64", v[0].type, *v)


def _comparison(symbol: str) -> Emitter:
    return lambda b, left, right: b.fcmp_ordered(symbol, left, right)


def _clamp(builder: ir.IRBuilder, x: ir.Value, low: ir.Value, high: ir.Value) -> ir.Value:
    # In this order NaN becomes `low`, so that not even an overflow leaves the box.
    x = builder.select(builder.fcmp_ordered(">", x, low), x, low)
    return builder.select(builder.fcmp_ordered("<", x, high), x, high)


def _power_of_two(builder: ir.IRBuilder, exponent: ir.Value) -> ir.Value:
    width = exponent.type.count
    whole = builder.fptosi(exponent, ir.VectorType(INT64, width))
    biased = builder.add(whole, constants(INT64, [1023] * width))
    return builder.bitcast(builder.shl(biased, constants(INT64, [52] * width)), exponent.type)


def _binary_exponent(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    width = x.type.count
    bits = builder.bitcast(x, ir.VectorType(INT64, width))
    biased = builder.lshr(bits, constants(INT64, [52] * width))
    return builder.sitofp(builder.sub(biased, constants(INT64, [1023] * width)), x.type)


for _operator, _emit in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.isub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.imul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
):
    _elementwise(_operator, 2, _emit)
for _operator, _emit in (
    (operator.lt, _comparison("<")),
    (operator.le, _comparison("<=")),
    (operator.gt, _comparison(">")),
    (operator.ge, _comparison(">=")),
    (operator.eq, _comparison("==")),
    (operator.and_, ir.IRBuilder.and_),
    (operator.or_, ir.IRBuilder.or_),
):
    _elementwise(_operator, 2, _emit, gives_mask=True)
_elementwise(operator.neg, 1, ir.IRBuilder.fneg)
_elementwise(abs, 1, _llvm("fabs"))

fma = _function("fma", 3, _llvm("fmuladd"))  # a * b + c
sqrt = _function("sqrt", 1, _llvm("sqrt"))
floor = _function("floor", 1, _llvm("floor"))
rint = _function("rint", 1, _llvm("rint"))
copysign = _function("copysign", 2, _llvm("copysign"))
where = _function("where", 3, ir.IRBuilder.select)
clamp = _function("clamp", 3, _clamp)
power_of_two = _function("power_of_two", 1, _power_of_two)  # for whole numbers in -1022..1023
binary_exponent = _function("binary_exponent", 1, _binary_exponent)  # floor(log2 x), x > 0
