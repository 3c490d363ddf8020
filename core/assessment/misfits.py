"""Measures that are large where data and model disagree.

None is referred to a textbook distribution: each is compared with its values in simulated data.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers

MOST_HISTORY = 8  # visits; longer histories are nearly all unique, so their counts say nothing


class Question(NamedTuple):
    title: str
    problem: str  # what it means if the check fails, and what to try


QUESTIONS = {
    "sites_found": Question(
        "By site: where the species was found",
        "The species was found at more, or fewer, sites of some kinds than the model expects. Try "
        "squares of the occupancy covariates, or other covariates.",
    ),
    "site_counts": Question(
        "By site: the number of detections",
        "The species is much easier to detect at some sites than at others, which makes the model "
        "understate occupancy. Try detection covariates of the sites, or DETECTION_GROUP.",
    ),
    "visit_number": Question(
        "By visit: first, second and so on",
        "Detection changes from one visit to the next. Add the date or the visit's number to "
        "detection, or shorten the season if animals arrive or leave.",
    ),
    "detection_curve": Question(
        "By visit: the detection covariates",
        "Detection does not follow its covariates in the shape that the model gives it. Try their "
        "log() or their squares.",
    ),
    "histories": Question(
        "Detection histories (MacKenzie and Bailey)",
        "Some detection histories are commoner than the model allows, so its standard errors are "
        "too small. Look for missing detection covariates.",
    ),
    "runs": Question(
        "Along the lines: runs of detections",
        "Detections come in runs more than the model allows, which makes it understate occupancy. "
        "Try a process with two states, or three.",
    ),
    "animal_counts": Question(
        "By animal: the number of captures",
        "Some animals are caught far more often than others, beyond what their places explain, "
        "which makes the model understate density. Fit the sexes apart, or try BEHAVIOUR.",
    ),
    "detector_counts": Question(
        "By detector: the number of captures",
        "Some detectors catch far more or less than the model expects. Try covariates of g0, or of "
        "density.",
    ),
    "movements": Question(
        "By animal: the longest movements",
        "Some animals move farther than the detection function allows. Try the exponential or the "
        "hazard-rate function.",
    ),
    "space": Question(
        "Spatial pattern in the residuals",
        "Places near each other have residuals that are alike.",
    ),
}


def tenths(values: Floats) -> Integers:
    return np.searchsorted(np.quantile(values, np.arange(1, 10) / 10), values)


def binned(bins: Integers, observed: Flags, expected: Floats, variance: Floats) -> float:
    """Chi-square over the bins. The added half keeps a nearly empty bin from swamping the rest."""
    return float(
        np.sum(np.bincount(bins, observed - expected) ** 2 / (np.bincount(bins, variance) + 0.5))
    )


def sites_found(found: Flags, chance: Floats) -> float:
    return binned(tenths(chance), found, chance, chance * (1 - chance))


def count_residuals(counts: Floats, detectable: Floats, mean: Floats) -> Floats:
    """Where there was a detection: their number less that expected, over the root of that."""
    expected = np.maximum(mean / np.maximum(detectable, 1e-12), 1)
    return np.where(counts > 0, (counts - expected) / np.sqrt(expected), np.nan)


def site_counts(residuals: Floats) -> float:
    return float(np.nansum(residuals**2) / max(np.isfinite(residuals).sum(), 1))


def histories(
    unit: Integers, number: Integers, detected: Flags, chances: Floats, occupancy: Floats
) -> float:
    """MacKenzie and Bailey's (2004) chi-square, with a cohort for each number of visits."""
    early = number < MOST_HISTORY
    lengths, table = np.bincount(unit[early]), np.zeros((len(occupancy), MOST_HISTORY))
    table[unit[early], number[early]] = chances[early]
    codes = np.bincount(unit[early], detected[early] * 2.0 ** number[early]).astype(int)
    total = 0.0
    for length in np.unique(lengths):
        cohort = lengths == length
        each = occupancy[cohort, None]
        for chance in table[cohort, :length].T[..., None]:
            each = np.hstack([each * (1 - chance), each * chance])
        expected = each.sum(axis=0) + 1e-300
        expected[0] += np.sum(1 - occupancy[cohort])
        total += np.sum(
            (np.bincount(codes[cohort], minlength=2**length) - expected) ** 2 / expected
        )
    return float(total)
