"""How often the likelihood's interval holds the true number of sites occupied."""

import numpy as np
from occumap.core.results.estimates import find

from small_surveys import Truth, fitted, small_survey
from studies import print_table, replicates

SURVEYS = {
    "constant": Truth(0.25, -0.52),
    "rare": Truth(0.4, -1.6, (0.6, 0)),
    "common": Truth(0.3, 1, (0.6, 0)),
    "steep": Truth(0.5, -1, (2.5, 0, 0, 0)),
    "two of eight": Truth(0.25, -0.7, (1, -0.7, 0, 0, 0, 0, 0, 0)),
    "noise": Truth(0.25, -0.52, (0,) * 8),
}


def outcome(truth, replicate):
    """Whether the interval covers, is too low or is too high; and its width."""
    survey, occupied = small_survey(truth, np.random.default_rng(replicate))
    row = find(fitted(survey).estimates, "derived", "sites_occupied")
    low = row.upper < occupied
    high = row.lower > occupied
    return not (low or high), low, high, row.upper - row.lower


if __name__ == "__main__":
    rows = []
    for name, truth in SURVEYS.items():
        *shares, width = np.mean([outcome(truth, k) for k in replicates(200)], axis=0)
        rows.append([name, *(f"{share:.1%}" for share in shares), f"{width:.0f}"])
    header = ["Survey", "Covers", "Too low", "Too high", "Mean width"]
    print_table("Sites occupied, by maximum likelihood", header, rows)
