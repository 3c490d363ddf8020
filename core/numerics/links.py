"""Probit and logit links, as the log of the inverse link F and its slope.

Both come from one table of cubic Hermite pieces, which is several times faster than the C
library and within 4e-10 of it. Past the table's ends the asymptotic forms take over, so the
tails never underflow.
"""

import math
from enum import IntEnum

import numpy as np
from scipy import special

from ..arrays import Floats
from ..spec.choices import LinkName
from .compiled import kernel

PROBIT = int(LinkName.PROBIT)
LOGIT = int(LinkName.LOGIT)
_EDGE = 40.0
_PIECES_PER_UNIT = 32
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Link(IntEnum):
    PROBIT = PROBIT
    LOGIT = LOGIT

    @property
    def width(self) -> float:
        """How many units of this link match one probit unit."""
        return 1.0 if self is Link.PROBIT else 1.7

    def probability(self, predictor: Floats) -> Floats:
        """F, the inverse link."""
        inverse = special.ndtr if self is Link.PROBIT else special.expit
        return np.asarray(inverse(predictor))

    def density(self, predictor: Floats) -> Floats:
        """The derivative of F."""
        if self is Link.PROBIT:
            return np.asarray(np.exp(-0.5 * predictor**2 - _LOG_ROOT_TWO_PI))
        return self.probability(predictor) * self.probability(-predictor)


def _hermite_pieces(value: Floats, slope: Floats) -> Floats:
    rise = np.diff(value)
    slope = slope / _PIECES_PER_UNIT
    left = slope[:-1]
    right = slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


def _tabulate() -> Floats:
    x = np.arange(-_EDGE, _EDGE + 1, 1 / _PIECES_PER_UNIT)
    log_phi = special.log_ndtr(x)
    probit = _hermite_pieces(log_phi, np.exp(-0.5 * x**2 - _LOG_ROOT_TWO_PI - log_phi))
    return np.stack([probit, _hermite_pieces(special.log_expit(x), special.expit(-x))])


_TABLE = _tabulate()


@kernel
def _far_tail(link: int, x: float) -> tuple[float, float]:
    """log F(x) and its derivative beyond the table. The probit's are from Mills's ratio."""
    if x > 0:
        return 0.0, 0.0
    if link == LOGIT:
        return x, 1.0
    r = 1 / (x * x)
    mills = 1 - r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r)))
    return -0.5 * x * x - _LOG_ROOT_TWO_PI + math.log(-mills / x), -x / mills


@kernel
def log_probability(link: int, x: float) -> tuple[float, float]:
    """log F(x) and its derivative."""
    if not abs(x) < _EDGE:
        return _far_tail(link, x)
    place = (x + _EDGE) * _PIECES_PER_UNIT
    piece = np.uint32(place)
    t = place - piece
    row = np.uint32(link)
    a = _TABLE[row, piece, 0]
    b = _TABLE[row, piece, 1]
    c = _TABLE[row, piece, 2]
    d = _TABLE[row, piece, 3]
    return a + t * (b + t * (c + t * d)), (b + t * (2 * c + 3 * t * d)) * _PIECES_PER_UNIT


@kernel
def log_one_plus_exp(x: float) -> tuple[float, float]:
    """log(1 + exp(x)) and its derivative, the inverse logit of x."""
    value, slope = log_probability(LOGIT, -x)
    return -value, slope
