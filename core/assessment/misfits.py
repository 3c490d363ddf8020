"""Measures that are large where data and model disagree.

None is referred to a textbook distribution: each is compared with its values in simulated data.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers

MOST_HISTORY = 8  # visits; longer histories are nearly all unique, so their counts say nothing


class Question(NamedTuple):
    title: str
    problem: str  # what it means if the check fails


QUESTIONS = {
    "sites_found": Question(
        "By site: where the species was found",
        "The species was found at more, or fewer, sites of some kinds than the model expects.",
    ),
    "site_counts": Question(
        "By site: the number of detections",
        "The species is easier to detect at some sites than at others, beyond what the model "
        "allows, which tends to understate occupancy.",
    ),
    "visit_number": Question(
        "By visit: first, second and so on",
        "Detection changes from one visit to the next, beyond what the model allows.",
    ),
    "detection_curve": Question(
        "By visit: the detection covariates",
        "Detection does not follow its covariates in the shape that the model gives it.",
    ),
    "histories": Question(
        "Detection histories (MacKenzie and Bailey)",
        "Some detection histories are commoner than the model allows, so its standard errors may "
        "be too small.",
    ),
    "runs": Question(
        "Along the lines: runs of detections",
        "Detections come in runs more than the model allows, which tends to understate occupancy.",
    ),
    "animal_counts": Question(
        "By animal: the number of captures",
        "Some animals are caught more often than others, beyond what their places explain, which "
        "tends to understate density.",
    ),
    "detector_counts": Question(
        "By detector: the number of captures",
        "Some detectors catch more, or less, than the model allows.",
    ),
    "movements": Question(
        "By animal: the longest movements",
        "Some animals move farther than the detection function allows.",
    ),
    "space": Question(
        "Spatial pattern in the residuals",
        "Places near each other depart from the model in the same way.",
    ),
}


def tenths(values: Floats) -> Integers:
    """From 0 to 9. Equal values are in the same tenth."""
    edges = np.sort(values)[np.arange(1, 10) * (len(values) - 1) // 10]
    return np.searchsorted(edges, values)


def chi_square(excess: Floats, variance: Floats) -> float:
    """Over some bins. The added half keeps a nearly empty bin from swamping the rest."""
    return float(np.sum(excess**2 / (variance + 0.5)))


def count_residuals(counts: Floats, expected: Floats) -> Floats:
    """Where there was a detection: their number less that expected, over the root of that."""
    return np.where(counts > 0, (counts - expected) / np.sqrt(expected), np.nan)


def site_counts(residuals: Floats) -> float:
    known = residuals[np.isfinite(residuals)]
    return float(known @ known / max(len(known), 1))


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
