"""Tolerances that come from Monte Carlo error, so that they hold for any draws.

Another processor rounds differently, and so gives other draws from the same seed. A comparison
allows ERRORS standard errors, which a right answer exceeds 7 times in a million. It also states
the smallest fault that it must catch, and fails if there were too few draws to catch that.
"""

import numpy as np
from arviz_stats.base import array_stats

ERRORS = 4.5


def error_of_mean(draws):
    """`draws` is (chains, draws, ...), as in the next."""
    return array_stats.mcse(draws, chain_axis=0, draw_axis=1, method="mean")


def error_of_sd(draws):
    return array_stats.mcse(draws, chain_axis=0, draw_axis=1, method="sd")


def error_of_estimate(row):
    """Of the mean in a row of the estimates, or in each row of them."""
    return row.sd / np.sqrt(row.ess_bulk)


def error_of_share(share, trials):
    return np.sqrt(share * (1 - share) / trials)


def assert_agree(ours, theirs, error, catches, name=""):
    """`error` is the standard error of the difference. A fault of size `catches` must fail."""
    tolerance = ERRORS * np.asarray(error)
    assert np.all(tolerance <= catches), f"{name}: too few draws, a tolerance of {tolerance}"
    difference = np.abs(np.asarray(ours) - np.asarray(theirs))
    assert np.all(difference <= tolerance), f"{name}: {ours} against {theirs}, ± {tolerance}"
