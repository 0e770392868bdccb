"""The base functions of the CEC suites, each for a whole tile of points.

``u`` has one vector per gene. Each function applies its own scale factor: z = s·u.
"""

import math
from enum import IntEnum

from islands_core.compiled.jit import inline, routine
from islands_core.compiled.maths import cos, cos_turns, exp, log, sin
from islands_core.compiled.tiles import Tile, lanes_of
from islands_core.compiled.vector import Vector, copysign, floor, fma, rint, sqrt, where


class Base(IntEnum):
    BENT_CIGAR = 0
    DISCUS = 1
    ELLIPTIC = 2
    WEIERSTRASS = 3
    SCHWEFEL = 4
    KATSUURA = 5
    HAPPY_CAT = 6
    HGBAT = 7
    ROSENBROCK = 8
    GRIEWANK_ROSENBROCK = 9
    SCAFFER = 10
    RASTRIGIN = 11
    GRIEWANK = 12
    ACKLEY = 13
    ZAKHAROV = 14
    DIFFERENT_POWERS = 15
    SCHAFFER_F7 = 16
    LUNACEK = 17
    LEVY = 18
    LEVY_2017 = 19


@inline
def _sum_of_squares(u: Tile) -> Vector:
    total = lanes_of(0.0)
    for i in range(len(u)):
        total = fma(u[i], u[i], total)
    return total


@inline
def bent_cigar(u: Tile) -> Vector:
    return _sum_of_squares(u[:1]) + 1e6 * _sum_of_squares(u[1:])


@inline
def discus(u: Tile) -> Vector:
    return 1e6 * _sum_of_squares(u[:1]) + _sum_of_squares(u[1:])


@inline
def elliptic(u: Tile, growth: float) -> Vector:
    """Σ growth^(i−1) z², where growth = 10^(6 / (n − 1))."""
    total, weight = lanes_of(0.0), 1.0
    for i in range(len(u)):
        total = fma(weight * u[i], u[i], total)
        weight *= growth
    return total


@inline
def weierstrass(u: Tile) -> Vector:
    """Σᵢ Σ_{k=0..20} 0.5^k (1 − cos(2π 3^k z)).

    With y = 2 cos θ, the next term's 2 cos 3θ is y (y² − 3). Each such step can multiply the
    rounding error by 9, so every seventh cosine is computed afresh.
    """
    total = lanes_of(0.0)
    for i in range(len(u)):
        turns, weight = 0.005 * u[i], 0.5
        terms = lanes_of(2.0 - 0.5**20)
        for _ in range(3):
            y = 2.0 * cos_turns(turns)
            for _ in range(7):
                terms = fma(-weight, y, terms)
                y *= fma(y, y, -3.0)
                weight *= 0.5
            turns *= 3.0**7
        total += terms
    return total


@inline
def schwefel(u: Tile) -> Vector:
    total, penalty = lanes_of(0.0), 1e-4 / len(u)
    for i in range(len(u)):
        w = 10.0 * u[i] + 420.9687462275036
        size = abs(w)
        remainder = fma(-500.0, floor(size * 0.002), size)
        remainder = where(remainder < 0.0, remainder + 500.0, remainder)  # 0.002 is inexact
        folded = where(size > 500.0, 500.0 - remainder, size)
        excess = where(size > 500.0, size - 500.0, 0.0)
        total += fma(copysign(folded, w), sin(sqrt(folded)), -penalty * excess * excess)
    return 418.9828872724338 * len(u) - total


@inline
def katsuura(u: Tile, exponent: float) -> Vector:
    """(10/n²) (Πᵢ (1 + i Σ_{j=1..32} tⱼ / 2^j)^exponent − 1), where exponent = 10 / n^1.2.

    tⱼ is the distance of 2^j z from a whole number. Measured from ¼, it follows the tent map.
    """
    product = lanes_of(1.0)
    for i in range(len(u)):
        doubled = 2.0 * (0.05 * u[i])
        centred, weight = abs(doubled - rint(doubled)) - 0.25, 0.5
        terms = lanes_of(0.25 * (1.0 - 0.5**32))
        for _ in range(32):
            terms = fma(weight, centred, terms)
            centred = fma(-2.0, abs(centred), 0.25)
            weight *= 0.5
        product *= fma(i + 1.0, terms, 1.0)
    return 10.0 / (len(u) * len(u)) * (exp(exponent * log(product)) - 1.0)


@inline
def _cat_sums(u: Tile) -> tuple[Vector, Vector]:
    squares = total = lanes_of(0.0)
    for i in range(len(u)):
        w = 0.05 * u[i] - 1.0
        squares += w * w  # not fused: the roots taken of it magnify its last bit
        total += w
    return squares, total


@inline
def happy_cat(u: Tile) -> Vector:
    r, t = _cat_sums(u)
    return sqrt(sqrt(abs(r - len(u)))) + (0.5 * r + t) * (1.0 / len(u)) + 0.5


@inline
def hgbat(u: Tile) -> Vector:
    r, t = _cat_sums(u)
    return sqrt(abs(r * r - t * t)) + (0.5 * r + t) * (1.0 / len(u)) + 0.5


@inline
def _valley(z: Vector, z_next: Vector) -> Vector:
    """100 (w² − w_next)² + (w − 1)², where w = z + 1."""
    w = z + 1.0
    wall = fma(w, w, -(z_next + 1.0))
    return fma(100.0 * wall, wall, z * z)


@inline
def _cyclic_next(u: Tile, i: int) -> Vector:
    return u[i + 1 if i + 1 < len(u) else 0]


@inline
def rosenbrock(u: Tile) -> Vector:
    total = lanes_of(0.0)
    for i in range(len(u) - 1):
        total += _valley(0.02048 * u[i], 0.02048 * u[i + 1])
    return total


@inline
def griewank_rosenbrock(u: Tile) -> Vector:
    total = lanes_of(0.0)
    for i in range(len(u)):
        q = _valley(0.05 * u[i], 0.05 * _cyclic_next(u, i))
        total += fma(q * (1.0 / 4000.0), q, 1.0 - cos(q))
    return total


@inline
def scaffer(u: Tile) -> Vector:
    """Σ 0.5 + (sin²√q − 0.5) / (1 + 0.001 q)², in which sin²a − 0.5 = −0.5 cos 2a."""
    total = lanes_of(0.0)
    for i in range(len(u)):
        z, z_next = u[i], _cyclic_next(u, i)
        q = fma(z, z, z_next * z_next)
        damping = fma(0.001, q, 1.0)
        total += 1.0 - cos(2.0 * sqrt(q)) / (damping * damping)
    return 0.5 * total


@inline
def rastrigin(u: Tile) -> Vector:
    total = lanes_of(0.0)
    for i in range(len(u)):
        z = 0.0512 * u[i]
        total += fma(z, z, fma(-10.0, cos_turns(z), 10.0))
    return total


@inline
def griewank(u: Tile) -> Vector:
    product = lanes_of(1.0)
    for i in range(len(u)):
        product *= cos(6.0 / math.sqrt(i + 1.0) * u[i])
    return 1.0 + 36.0 / 4000.0 * _sum_of_squares(u) - product


@inline
def ackley(u: Tile) -> Vector:
    waves, share = lanes_of(0.0), 1.0 / len(u)
    for i in range(len(u)):
        waves += cos_turns(u[i])
    funnel = exp(-0.2 * sqrt(share * _sum_of_squares(u)))
    return 20.0 + math.e - 20.0 * funnel - exp(share * waves)


@inline
def zakharov(u: Tile) -> Vector:
    ramp = lanes_of(0.0)
    for i in range(len(u)):
        ramp = fma(0.5 * (i + 1), u[i], ramp)
    return _sum_of_squares(u) + ramp * ramp * fma(ramp, ramp, 1.0)


@inline
def different_powers(u: Tile) -> Vector:
    """Σ |zᵢ|^i, by repeated squaring."""
    total = lanes_of(0.0)
    for i in range(len(u)):
        power, factor, exponent = lanes_of(1.0), abs(u[i]), i + 1
        while exponent:
            if exponent & 1:
                power *= factor
            factor *= factor
            exponent >>= 1
        total += power
    return total


@inline
def schaffer_f7(u: Tile) -> Vector:
    """The squared mean of √s (1 + sin²(50 s^0.2)), where s is the length of (zᵢ, zᵢ₊₁)."""
    total = lanes_of(0.0)
    for i in range(len(u) - 1):
        q = fma(u[i], u[i], u[i + 1] * u[i + 1])
        total += sqrt(sqrt(q)) * fma(-0.5, cos(100.0 * exp(0.1 * log(q))), 1.5)
    mean = total * (1.0 / (len(u) - 1))
    return mean * mean


@inline
def lunacek(u: Tile, depth: float) -> Vector:
    """The nearer of two funnels in the first half of u, plus Rastrigin's waves in the second."""
    n, waves, far = len(u) // 2, lanes_of(0.0), lanes_of(0.0)
    gap = 2.5 + math.sqrt((2.5**2 - 1.0) / depth)
    for i in range(n):
        from_far = fma(0.2, u[i], gap)
        far = fma(from_far, from_far, far)
        waves += 1.0 - cos_turns(0.2 * u[n + i])
    near, far = 0.04 * _sum_of_squares(u[:n]), fma(depth, far, n)
    return fma(10.0, waves, where(far < near, far, near))


@inline
def levy(u: Tile, centre: float) -> Vector:
    """In v = w − 1 = (z − centre) / 4, with sin²a = (1 − cos 2a) / 2."""
    total = 0.5 - 0.5 * cos_turns(0.25 * (u[0] - centre))
    for i in range(len(u) - 1):
        v = 0.25 * (u[i] - centre)
        total = fma(v * v, fma(-5.0, cos_turns(v + 1 / math.pi), 6.0), total)
    v = 0.25 * (u[len(u) - 1] - centre)
    return fma(v * v, fma(-0.5, cos_turns(2.0 * v), 1.5), total)


def constant_of(base: Base, genes: int) -> float:
    """What a base function would otherwise compute again for every tile."""
    if base is Base.LUNACEK:
        return 1 - 1 / (2 * math.sqrt(genes + 20) - 8.2)
    if base is Base.LEVY_2017:
        return 1.0
    if base is Base.ELLIPTIC:
        return float(10 ** (6 / (genes - 1)))
    return float(10 / genes**1.2) if base is Base.KATSUURA else 0.0


@routine
def base_value(base: int, u: Tile, constant: float) -> Vector:
    if base == Base.BENT_CIGAR:
        return bent_cigar(u)
    if base == Base.DISCUS:
        return discus(u)
    if base == Base.ELLIPTIC:
        return elliptic(u, constant)
    if base == Base.WEIERSTRASS:
        return weierstrass(u)
    if base == Base.SCHWEFEL:
        return schwefel(u)
    if base == Base.KATSUURA:
        return katsuura(u, constant)
    if base == Base.HAPPY_CAT:
        return happy_cat(u)
    if base == Base.HGBAT:
        return hgbat(u)
    if base == Base.ROSENBROCK:
        return rosenbrock(u)
    if base == Base.GRIEWANK_ROSENBROCK:
        return griewank_rosenbrock(u)
    if base == Base.SCAFFER:
        return scaffer(u)
    if base == Base.RASTRIGIN:
        return rastrigin(u)
    if base == Base.GRIEWANK:
        return griewank(u)
    if base == Base.ACKLEY:
        return ackley(u)
    if base == Base.ZAKHAROV:
        return zakharov(u)
    if base == Base.DIFFERENT_POWERS:
        return different_powers(u)
    if base == Base.SCHAFFER_F7:
        return schaffer_f7(u)
    if base == Base.LUNACEK:
        return lunacek(u, constant)
    return levy(u, constant)
