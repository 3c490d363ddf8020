"""The inverse link F, exponentials and logs, for whole arrays in single precision.

A table must be read one value at a time. These use only arithmetic, so the processor takes eight
or more values at once. They are right to about one part in a million. F is held about 1e-15
from 0 and from 1, so that nothing underflows.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from ..arrays import Floats
from .compiled import inlined, kernel
from .links import LOGIT

single = np.float32

_LEAST_EXPONENT = -40.0  # so that no product of two results is subnormal, and slow
_LOGIT_EDGE = 35.0
_PROBIT_EDGE = 8.0
_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127
_ROOT_HALF_BITS = int(single(math.sqrt(0.5)).view(np.int32))
_LOG_TWO = math.log(2)
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_TAIL_RATE = 0.3


def _fit_tail() -> Floats:
    """The polynomial P for which Φ(−z) = Φ′(z) · t · P(t), with t = 1 / (1 + rate · z)."""
    t = np.linspace(1 / (1 + _TAIL_RATE * _PROBIT_EDGE), 1, 200)
    z = (1 / t - 1) / _TAIL_RATE
    ratio = special.erfcx(z / math.sqrt(2)) / 2 / _DENSITY_AT_ZERO
    return Polynomial.fit(t, ratio / t, 7).convert().coef


# Coefficients, from the highest power down.
_TAIL = tuple(map(single, _fit_tail()[::-1]))
_EXP = tuple(single(1 / math.factorial(power)) for power in range(6, -1, -1))
_ATANH = tuple(single(2 / power) for power in range(7, 0, -2))


@inlined
def _polynomial(coefficients: tuple[single, ...], x: single) -> single:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inlined
def _exp(x: single) -> single:
    """Of a number that is not above zero, as 2ⁿ · exp(rest)."""
    x = x if x > single(_LEAST_EXPONENT) else single(_LEAST_EXPONENT)
    n = np.int32(x * single(1 / _LOG_TWO) - single(0.5))
    rest = x - single(n) * single(_LOG_TWO)
    return _polynomial(_EXP, rest) * np.int32((n + _EXPONENT_BIAS) << _MANTISSA_BITS).view(single)


@inlined
def _log(x: single) -> single:
    """As n log 2 + 2 atanh((rest − 1) / (rest + 1)), where x = 2ⁿ · rest."""
    bits = single(x).view(np.int32)
    n = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS)
    rest = np.int32(bits - (n << _MANTISSA_BITS)).view(single)
    ratio = (rest - single(1)) / (rest + single(1))
    return single(n) * single(_LOG_TWO) + ratio * _polynomial(_ATANH, ratio * ratio)


@inlined
def _within(x: single, edge: float) -> single:
    """|x|, but at most the edge."""
    return abs(x) if abs(x) < single(edge) else single(edge)


@kernel
def chances_at(link: int, x: Floats) -> tuple[Floats, Floats, Floats]:
    """F(x), F(−x) and F′(x). It takes short passes, whose steps the processor can overlap."""
    one = single(1)
    yes = np.empty(x.size, np.float32)
    no = np.empty(x.size, np.float32)
    density = np.empty(x.size, np.float32)
    lesser = no
    if link == LOGIT:
        for i in range(x.size):
            lesser[i] = _exp(-_within(x[i], _LOGIT_EDGE))
        for i in range(x.size):
            greater = one / (one + lesser[i])
            lesser[i] *= greater
            density[i] = lesser[i] * greater
    else:
        for i in range(x.size):
            z = _within(x[i], _PROBIT_EDGE)
            density[i] = single(_DENSITY_AT_ZERO) * _exp(single(-0.5) * z * z)
        for i in range(x.size):
            t = one / (one + single(_TAIL_RATE) * _within(x[i], _PROBIT_EDGE))
            lesser[i] = density[i] * t * _polynomial(_TAIL, t)
    for i in range(x.size):
        tail = lesser[i]
        yes[i] = tail if x[i] < 0 else one - tail
        no[i] = one - tail if x[i] < 0 else tail
    return yes, no, density


@kernel
def exponentiate(x: Floats) -> None:
    """In place, for numbers that are not above zero."""
    for i in range(x.size):
        x[i] = _exp(x[i])


@kernel
def logs_of(x: Floats) -> Floats:
    logs = np.empty(x.size, np.float32)
    for i in range(x.size):
        logs[i] = _log(x[i])
    return logs


@kernel
def sum_of_logs(chances: Floats) -> float:
    """Two at a time, so none may be below 1e-19."""
    half = chances.size // 2
    first = chances[:half]
    second = chances[half : 2 * half]
    total = math.log(chances[-1]) if chances.size % 2 else 0.0
    for i in range(half):
        total += float(_log(first[i] * second[i]))
    return total
