"""Elementary functions of vectors: a range reduction, then a Taylor polynomial.

Calls to the C library would take one lane at a time. Errors are near 1e-16 of the argument.
"""

import math

from islands_core.compiled.jit import inline
from islands_core.compiled.vector import (
    Vector,
    binary_exponent,
    clamp,
    fma,
    power_of_two,
    rint,
    where,
)

TURNS_PER_RADIAN = 1 / math.tau
_LN2 = math.log(2)

# Highest power first, as Horner's rule takes them.
_SINE = tuple((-1) ** (k // 2) * math.tau**k / math.factorial(k) for k in range(19, 0, -2))
_EXP2 = tuple(_LN2**k / math.factorial(k) for k in range(13, -1, -1))
_ATANH = tuple(1 / k for k in range(21, 0, -2))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    total = fma(coefficients[0], x, coefficients[1])
    for k in range(2, len(coefficients)):
        total = fma(total, x, coefficients[k])
    return total


@inline
def cos_turns(turns: Vector) -> Vector:
    """cos(2π turns)."""
    from_zero_crossing = 0.25 - abs(turns - rint(turns))
    return from_zero_crossing * _polynomial(_SINE, from_zero_crossing * from_zero_crossing)


@inline
def cos(radians: Vector) -> Vector:
    return cos_turns(radians * TURNS_PER_RADIAN)


@inline
def sin(radians: Vector) -> Vector:
    return cos_turns(fma(radians, TURNS_PER_RADIAN, -0.25))


@inline
def exp(x: Vector) -> Vector:
    twos = clamp(x * (1 / _LN2), -1100.0, 1100.0)
    whole = rint(twos)
    half = rint(0.5 * whole)  # two factors, so that the result underflows gradually to 0
    value = _polynomial(_EXP2, twos - whole) * power_of_two(half) * power_of_two(whole - half)
    return where(x <= math.inf, value, x)  # the clamp would lose a NaN


@inline
def log(x: Vector) -> Vector:
    """For positive x: log m = 2 atanh((m − 1) / (m + 1)), with m = x / 2^e near 1."""
    exponent = binary_exponent(x * math.sqrt(2))
    mantissa = x * power_of_two(-exponent)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    value = fma(exponent, _LN2, 2.0 * ratio * _polynomial(_ATANH, ratio * ratio))
    return where(x < math.inf, value, x)
