"""The trend sampler against the exact posterior of a survey of 16 sites in 4 seasons."""

import numpy as np
import pytest
from occumap.core.families.trends.season_fields import Autoregression, random_walk
from occumap.core.inference.sampler import Sampling

from exact_posterior import WeightedDraws, assert_sampler_is_exact
from trend_calibration import CASES, TrendPlan


@pytest.mark.parametrize("seasons", [2, 3, 9])
def test_the_seasons_have_the_covariance_of_their_series(seasons):
    lags = np.abs(np.subtract.outer(np.arange(seasons), np.arange(seasons)))
    field = Autoregression(seasons)
    for rho in (-0.7, 0.0, 0.9):
        own = np.r_[np.zeros(seasons), np.arctanh(rho)]
        covariance = (
            field.loadings() @ np.linalg.inv(field.prior_precision(own)) @ field.loadings().T
        )
        np.testing.assert_allclose(covariance, rho**lags, atol=1e-9)
    walk = random_walk(seasons).loadings()
    steps = np.diff(walk, axis=0)
    np.testing.assert_allclose(steps @ steps.T, np.eye(seasons - 1), atol=1e-9)
    np.testing.assert_allclose(walk.sum(axis=0), 0, atol=1e-9)


@pytest.mark.stochastic
@pytest.mark.parametrize("case", CASES)
def test_the_sampler_gives_the_exact_posterior(case):
    random = np.random.default_rng(7)
    # Few draws of the prior would suit more surveys than these.
    plan = TrendPlan(case, 4, 4, [0, 0, 0, 0, 0, 0, 0, 2], random)
    site, season = np.divmod(plan.unit, 4)
    detected = (site + 3 * season < 15) & (random.random(len(site)) < 0.7)

    def weighted_batch(size):
        quantities, occupancy, detection = plan.draw(size, random)
        return plan.log_likelihoods(occupancy, detection, detected), quantities

    # A batch shares one shape of a Matérn field, so that needs many small ones.
    count, size = (2000, 150) if "Matérn" in case else (60, 5000)
    exact = WeightedDraws([weighted_batch(size) for _ in range(count)])
    posterior = plan.posterior(detected, Sampling(chains=2, draws=1500, threads=1))
    assert_sampler_is_exact(posterior, exact)
