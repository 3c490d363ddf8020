"""Each single-season sampler against the exact posterior of a survey of 16 sites."""

import numpy as np
import pytest
from occumap.core.inference.sampler import Sampling

from calibration import CASES, Plan
from exact_posterior import WeightedDraws, assert_sampler_is_exact


def weighted_batch(plan, detected, size, random):
    truths = plan.draw(size, random)
    likelihoods, occurrence = plan.likelihoods(truths, detected)
    occupied = np.sum(random.random(occurrence.shape) < occurrence, axis=1)
    return np.log(likelihoods).sum(axis=1), truths.quantities | {"derived/sites_occupied": occupied}


@pytest.mark.stochastic
@pytest.mark.parametrize("case", CASES)
def test_the_sampler_gives_the_exact_posterior(case):
    random = np.random.default_rng(7)
    # Where occupancy is all but 0 or 1, few draws of the prior suit many surveyed sites.
    plan = Plan(case, 4, [0, 0, 0, 0, 2] if "cut" in case else [0, 0, 2, 3], random)
    detected = (plan.site < 8) & (random.random(len(plan.site)) < 0.6)
    # A batch shares one shape of a Matérn field, so that needs many small ones.
    count, size = (4000, 150) if "Matérn" in case else (100, 5000)
    exact = WeightedDraws([weighted_batch(plan, detected, size, random) for _ in range(count)])
    fit = plan.fit(detected, Sampling(chains=2, draws=2000, threads=1))
    assert_sampler_is_exact(plan.posterior(fit), exact)
