"""exp(C·l) for the small matrices of a Markov-modulated process, and its derivative by C.

C has no negative entry off its diagonal. Results come with a log scale taken out, so that no
length is too long.
"""

import math

import numpy as np

from ...arrays import Floats
from ...numerics.compiled import kernel

_TERMS = 9  # of the series, for a matrix whose norm is at most 1/4


@kernel
def _two_states(c: Floats, length: float) -> tuple[float, float, float, float]:
    """With C = mI + N and N² = δ²I: N's first entry, δ, e^(−2δl), and sinh(δl)·e^(−δl) / δ."""
    tilt = (c[0, 0] - c[1, 1]) / 2
    gap = math.sqrt(tilt**2 + c[0, 1] * c[1, 0]) + 1e-150
    fall = -math.expm1(-2 * gap * length)
    return tilt, gap, 1 - fall if fall < 0.5 else math.exp(-2 * gap * length), fall / (2 * gap)


@kernel
def _multiply(a: Floats, b: Floats, out: Floats, keep: float, weight: float) -> None:
    """out = weight · a @ b, added to what is there if `keep` is not 0."""
    for i in range(len(a)):
        for j in range(len(a)):
            total = 0.0
            for k in range(len(a)):
                total += a[i, k] * b[k, j]
            out[i, j] = weight * total + (out[i, j] if keep else 0.0)


@kernel
def _squaring(c: Floats, length: float, work: Floats, derivative: bool) -> float:
    """work[0] becomes the exponential, and work[1] its derivative in the direction work[2].

    C is shifted so that no entry is negative, and halved until Taylor's series will do. Horner's
    rule, V ← I + A·V / n, has the derivative V′ ← (A·V′ + A′·V) / n. Then each squaring, V ← V²,
    has V′ ← V·V′ + V′·V. Returns the log of the scale that was taken out of both.
    """
    size = len(c)
    shift = 0.0
    for k in range(size):
        shift = max(shift, -c[k, k])
    halvings = int(min(max(math.log2(4 * shift * length + 1e-9) + 1, 0), 200))
    step = length / 2.0**halvings
    value = work[0]
    slope = work[1]
    direction = work[2]
    small = work[3]
    spare = work[4]
    for i in range(size):
        for j in range(size):
            small[i, j] = step * (c[i, j] + shift * (i == j))
            value[i, j] = i == j
            slope[i, j] = 0.0
    log_scale = -shift * step
    for n in range(_TERMS + halvings):
        series = n < _TERMS
        weight = 1 / max(_TERMS - n, 1)
        if derivative:
            _multiply(small if series else value, slope, spare, 0.0, weight)
            _multiply(
                direction if series else slope,
                value,
                spare,
                1.0,
                weight * (step if series else 1.0),
            )
        scale = 1.0 if series else 1 / value.max() ** 2
        for i in range(size):
            for j in range(size):
                slope[i, j] = spare[i, j] * scale if derivative else 0.0
        _multiply(small if series else value, value, spare, 0.0, weight)
        for i in range(size):
            for j in range(size):
                value[i, j] = spare[i, j] * scale + (series and i == j)
        if not series:
            log_scale = 2 * log_scale - math.log(scale)
    return log_scale


@kernel
def workspace(size: int) -> Floats:
    """The `work` that the kernels below need, for so many states."""
    return np.empty((5, size, size))


@kernel
def exponential(c: Floats, length: float, out: Floats, work: Floats) -> float:
    """Fill `out` (states, states) with exp(C·l), and return the log of its scale.

    With two states it is e^(ml) · (cosh(δl) · I + sinh(δl) / δ · N), in the terms of `_two_states`.
    """
    if len(c) == 1:
        out[0, 0] = 1.0
        return float(c[0, 0] * length)
    if len(c) > 2:
        log_scale = _squaring(c, length, work, False)
        for i in range(len(c)):
            for j in range(len(c)):
                out[i, j] = work[0, i, j]
        return log_scale
    tilt, gap, decay, sine = _two_states(c, length)
    minor = c[0, 1] * c[1, 0] / (2 * gap * (gap + abs(tilt)))  # (1 − |tilt| / δ) / 2, without loss
    slow = 1 - minor + minor * decay
    fast = minor + (1 - minor) * decay
    out[0, 0], out[1, 1] = (slow, fast) if tilt > 0 else (fast, slow)
    out[0, 1] = c[0, 1] * sine
    out[1, 0] = c[1, 0] * sine
    return float(((c[0, 0] + c[1, 1]) / 2 + gap) * length)


@kernel
def log_slopes(
    c: Floats, length: float, before: Floats, after: Floats, total: float, out: Floats, work: Floats
) -> None:
    """Fill `out` (states, states) with the derivatives of log(before' exp(C·l) after) by C.

    `total` is that product, as `exponential` scales it. In general they are the transposed
    derivative of the exponential in the direction after · before', over `total`.

    With two states, C acts through m, N and δ² = tilt² + C₀₁·C₁₀. `by_square` is the derivative by
    δ², in which cosh(δl) gives l · sinh(δl) / 2δ, and sinh(δl) / δ gives `bend`.
    """
    size = len(c)
    if size == 1:
        out[0, 0] = length
    elif size > 2:
        for i in range(size):
            for j in range(size):
                work[2, i, j] = after[i] * before[j]
        _squaring(c, length, work, True)
        for i in range(size):
            for j in range(size):
                out[i, j] = work[1, j, i] / total
    else:
        tilt, gap, decay, sine = _two_states(c, length)
        x = gap * length
        bend = (
            (length * (1 + decay) / 2 - sine) / (2 * gap**2)
            if x > 1e-2
            else length**3 / 6 * (1 + x * x / 10) * math.exp(-x)
        )
        a = before[0] * after[0]
        b = before[1] * after[1]
        across = tilt * (a - b) + c[0, 1] * before[0] * after[1] + c[1, 0] * before[1] * after[0]
        by_square = (length * sine / 2 * (a + b) + bend * across) / total
        # The time spent in a state lies between 0 and l, however the rounding falls.
        out[0, 0] = min(
            max(length / 2 + sine * (a - b) / (2 * total) + by_square * tilt, 0.0), length
        )
        out[1, 1] = length - out[0, 0]
        out[0, 1] = sine * before[0] * after[1] / total + by_square * c[1, 0]
        out[1, 0] = sine * before[1] * after[0] / total + by_square * c[0, 1]
