"""How much a range changed over the period, and the chance that it fell by more than so much."""

import numpy as np

from ...arrays import Floats
from ...inference.sampler import Run
from ...results.estimates import Estimate

FALLS = (30, 50, 80)  # per cent
# Rows of the estimates: the proportional change, as it happened and along the trend; and the
# trend's compound rate.
CHANGE = "change"
TREND_CHANGE = "trend_change"
TREND_RATE = "trend_growth_rate"
_DECIMALS = 4


def draws_of(run: Run, term: str) -> Floats:
    """Of a derived quantity, with the chains pooled."""
    return run.draws[..., run.names.index(("derived", term))].ravel()


def relative_size(size: Floats, first: Floats, half_a_site: Floats | float) -> Floats:
    """A range's size over its first. If it starts empty, an empty range counts as half a site."""
    least = np.where(first >= half_a_site, 0.0, half_a_site)
    return np.asarray(np.maximum(size, least) / np.maximum(first, least))


def without_noise(change: Floats) -> Floats:
    """So that a fall from 10 like sites to 7 is just 30%, and one to 10 others is none."""
    return np.round(change, _DECIMALS)


def fall_chances(change: Floats) -> dict[str, Floats]:
    """By name, from draws of a proportional change along the last axis."""
    change = without_noise(change)
    return {f"chance_of_fall_{fall}": np.mean(change < -fall / 100, axis=-1) for fall in FALLS}


def fall_estimates(run: Run) -> list[Estimate]:
    rows = []
    for term, prefix in ((CHANGE, ""), (TREND_CHANGE, "trend_")):
        change = draws_of(run, term)
        rows.append(Estimate("derived", f"{term}_median", float(np.median(change))))
        for name, chance in fall_chances(change).items():
            rows.append(Estimate("derived", prefix + name, float(chance)))
    return rows
