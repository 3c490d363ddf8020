"""Draws from a likelihood, against sums over a grid."""

import numpy as np
import pytest
from occumap.core.inference.likelihood_draws import PRIOR_SD
from occumap.core.inference.optimiser import likelihood_sample, maximise, nearly_normal
from scipy import special

from monte_carlo import assert_agree, error_of_mean

pytestmark = pytest.mark.stochastic


def binomials(successes, failures):
    """Independent probabilities, on the scale of the logit."""
    successes = np.array(successes)
    failures = np.array(failures)

    def function(x):
        height = successes @ special.log_expit(x) + failures @ special.log_expit(-x)
        return height, successes * special.expit(-x) - failures * special.expit(x)

    return function


def test_a_clear_maximum_gives_normal_draws():
    function = binomials([300, 100], [200, 400])
    maximum = maximise(function, [np.zeros(2)])
    np.testing.assert_array_equal(
        likelihood_sample(function, maximum, 100, 3), maximum.sample(100, 3)
    )
    assert likelihood_sample(function, maximum, 7, 3).shape == (7, 2)


@pytest.mark.parametrize("failures", [0, 1])
def test_a_probability_at_or_near_one_is_drawn_just_under_one(failures):
    function = binomials([40, 30], [failures, 30])
    maximum = maximise(function, [np.zeros(2)])
    assert not nearly_normal(function, maximum)
    draws = special.expit(likelihood_sample(function, maximum, 4000, 1))
    grid = np.linspace(-15, 15, 3001)
    chance = special.expit(grid)
    weights = chance**40 * (1 - chance) ** failures * np.exp(-0.5 * (grid / PRIOR_SD) ** 2)
    exact = [np.average(chance, weights=weights), 0.5]
    assert_agree(draws.mean(axis=0), exact, error_of_mean(draws[None]), catches=0.012)
    assert draws[:, 0].min() > 0.6


def test_rival_peaks_are_drawn_in_proportion():
    peaks = np.array([-0.8, 0.8])
    heights = np.log([0.7, 0.3])

    def function(x):
        each = heights - 0.5 * ((x - peaks) / 0.05) ** 2
        slope = special.softmax(each) @ (peaks - x) / 0.05**2
        return special.logsumexp(each), np.array([slope])

    maximum = maximise(function, peaks[:, None], highest=True)
    higher = likelihood_sample(function, maximum, 4000, 1)[None, :, 0] > 0
    odds = 0.3 / 0.7 * np.exp(-0.5 * (1.6 / PRIOR_SD) ** 2)
    assert_agree(higher.mean(), odds / (1 + odds), error_of_mean(higher * 1.0), catches=0.06)
