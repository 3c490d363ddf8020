"""Numbers as text. Those that are read together have the same decimals."""

import math
from collections.abc import Iterable
from typing import NamedTuple

_MOST_DECIMALS = 10  # beyond which, and beyond _LARGEST, a number is given with an exponent
_LARGEST = 1e12
_MOST_EXTRA = 2  # decimals, that keep the low end of a lopsided interval from reading as zero


class Rounded(NamedTuple):
    """An estimate and its interval, for a sentence."""

    estimate: str
    interval: str  # " (95% interval … to …)", or nothing if there is none


def decimals_of(value: float, digits: int) -> int:
    """The decimals that show so many significant digits of it."""
    if not math.isfinite(value) or value == 0:
        return digits - 1
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return max(digits - 1 - exponent, 0)


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    """With a true minus sign, but not on a zero. NaN is empty."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        size = "∞"
    elif value and (decimals > _MOST_DECIMALS or abs(value) >= _LARGEST):
        size = f"{abs(value):.2e}".replace("-", "−")
    else:
        size = f"{abs(value):,.{min(decimals, _MOST_DECIMALS)}f}"
    if not size.strip("0."):
        return size
    if value < 0:
        return "−" + size
    return "+" + size if signed else size


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, or to a whole number if it has more."""
    return fixed(value, decimals_of(value, digits))


def covariate_value(value: float) -> str:
    """Without a thousands separator, since it may be a year."""
    return number(value).replace(",", "")


def alike(values: Iterable[float], digits: int = 3) -> list[str]:
    """With the decimals that show so many digits of the largest, and one of most others."""
    values = list(values)
    sizes = [abs(value) for value in values if math.isfinite(value) and value] or [0.0]
    decimals = decimals_of(max(sizes), digits)
    decimals = max(decimals, min(decimals_of(min(sizes), 1), decimals + _MOST_EXTRA))
    return [fixed(value, decimals) for value in values]


def decimals_for(uncertainty: float, lower: float, upper: float) -> int:
    """Those that show two digits of the uncertainty, and that an interval leaves out zero."""
    decimals = decimals_of(uncertainty, 2)
    if lower > 0 or upper < 0:
        nearest = min(abs(lower), abs(upper))
        return max(decimals, min(decimals_of(nearest, 1), decimals + _MOST_EXTRA))
    return decimals


def rounded(
    estimate: float,
    lower: float,
    upper: float,
    decimals: int | None = None,
    sign: str = "",
    signed: bool = False,
) -> Rounded:
    """By the interval's width, unless `decimals` are given. `sign` follows each number."""
    if decimals is None and 0 < upper - lower < math.inf:
        decimals = decimals_for(upper - lower, lower, upper)
    elif decimals is None:
        decimals = decimals_of(estimate, 3)
    middle, low, high = (fixed(one, decimals, signed) + sign for one in (estimate, lower, upper))
    return Rounded(middle, "" if math.isnan(lower) else f" (95% interval {low} to {high})")


def rounded_share(share: float, lower: float, upper: float) -> Rounded:
    """As percentages. One that is short of 100% gets a decimal to show it."""
    ends = 100 * lower, 100 * upper
    decimals = decimals_for(ends[1] - ends[0], *ends)
    if any(0.995 <= one < 1 for one in (share, upper)):
        decimals = max(decimals, 1)
    text = rounded(100 * share, *ends, decimals=min(decimals, 3), sign="%")
    return text._replace(estimate=percent(share)) if share > 0.999 else text


def percent(share: float) -> str:
    """Rounded, but never to 100%, nor to 0% unless it is."""
    return percents(share)[0]


def percents(*shares: float) -> list[str]:
    """All with a decimal, if one of them needs it."""
    whole = all(0.0995 <= share < 0.985 for share in shares)

    def text(share: float) -> str:
        if 0 < share < 0.001:
            return "under 0.1%"
        if share > 0.999:
            return "over 99.9%"
        return f"{share:.0%}" if whole else f"{share:.1%}"

    return [text(share) for share in shares]


def p_value(value: float) -> str:
    return "under 0.001" if value < 0.001 else fixed(value, 3)
