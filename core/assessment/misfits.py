"""Measures that are large where data and model disagree.

None is referred to a textbook distribution: each is compared with its values in simulated data.
"""

import numpy as np

from ..arrays import Flags, Floats, Integers

MOST_HISTORY = 8  # visits; longer histories are nearly all unique, so their counts say nothing


def tenths(values: Floats) -> Integers:
    """The tenth in which each value lies, from 0 to 9. Equal values are in the same tenth."""
    edges = np.sort(values)[np.arange(1, 10) * (len(values) - 1) // 10]
    return np.searchsorted(edges, values)


def chi_square(excess: Floats, variance: Floats) -> float:
    """Σ excess² / (variance + ½), over some bins. The half keeps a nearly empty bin from
    swamping the rest."""
    return float(np.sum(excess**2 / (variance + 0.5)))


def count_residuals(counts: Floats, expected: Floats) -> Floats:
    """(count − expected) / √expected where there was a detection, and NaN elsewhere."""
    return np.where(counts > 0, (counts - expected) / np.sqrt(expected), np.nan)


def site_counts(residuals: Floats) -> float:
    """The mean square of the `count_residuals` that are known."""
    known = residuals[np.isfinite(residuals)]
    return float(known @ known / max(len(known), 1))


def histories(
    unit: Integers, number: Integers, detected: Flags, chances: Floats, occupancy: Floats
) -> float:
    """MacKenzie and Bailey's (2004) chi-square, with a cohort for each number of visits.

    It is Σ (observed − expected)² / expected, over each cohort's possible histories. `occupancy`
    has a value for each unit, and the rest for each visit. `number` counts a unit's visits from 0.
    """
    early = number < MOST_HISTORY
    lengths = np.bincount(unit[early])
    table = np.zeros((len(occupancy), MOST_HISTORY))
    table[unit[early], number[early]] = chances[early]
    # A history is coded in binary, with bit k set by a detection on visit k.
    codes = np.bincount(unit[early], detected[early] * 2.0 ** number[early]).astype(int)
    total = 0.0
    for length in np.unique(lengths):
        cohort = lengths == length
        each = occupancy[cohort, None]  # (units, codes): the chance of presence and that history
        for chance in table[cohort, :length].T[..., None]:
            each = np.hstack([each * (1 - chance), each * chance])
        expected = each.sum(axis=0) + 1e-300
        expected[0] += np.sum(1 - occupancy[cohort])  # an empty unit has no detections
        observed = np.bincount(codes[cohort], minlength=2**length)
        total += np.sum((observed - expected) ** 2 / expected)
    return float(total)
