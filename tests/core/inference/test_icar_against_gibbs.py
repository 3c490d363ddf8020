"""ICAR against the latent-variable Gibbs sampler of Johnson et al. (2013), written plainly."""

import numpy as np
import pytest
from occumap.core.families.visits.fieldwork import visits_model
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.parts.priors import Priors
from occumap.core.parts.settings import Settings
from occumap.core.single_season.sampling import sample_occupancy
from occumap.core.spec.choices import Spatial, SpatialPrior
from occumap.core.survey.single_season import Survey
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy.special import ndtr, ndtri

from calibration import broken_lattice, design, pooled
from monte_carlo import assert_agree, error_of_mean, error_of_sd, error_of_share
from plain_priors import unit_covariance

SHAPE, RATE = 4.0, 4.0
CHAINS = 200


def latent(mean, positive, random):
    sign = np.where(positive, 1, -1)
    return mean - sign * ndtri(random.random(mean.shape) * ndtr(sign * mean))


def regress(matrix, response, used, random):
    """For each chain, on the rows that it uses, under a prior variance of 5."""
    precision = (used[:, None] * matrix.T) @ matrix + np.eye(2) / 5
    root = np.linalg.cholesky(precision)
    whitened = np.linalg.solve(root, ((used * response) @ matrix)[..., None])
    whitened += random.standard_normal(whitened.shape)
    return np.linalg.solve(np.swapaxes(root, 1, 2), whitened)[..., 0]


def gibbs(survey, neighbours, iterations, random):
    """(draws, chains, values). Many independent chains go at once."""
    x = survey.occupancy.matrix
    w = survey.detection.matrix
    variances, vectors = np.linalg.eigh(unit_covariance(Spatial.ICAR, neighbours, x)[0])
    precisions = 1 / variances[variances > 1e-9]
    vectors = vectors[:, variances > 1e-9]
    visits = np.eye(len(x))[survey.site]
    gamma = beta = np.zeros((CHAINS, 2))
    effect = np.zeros((CHAINS, len(x)))
    tau = np.ones(CHAINS)
    draws = []
    for iteration in range(iterations):
        psi = ndtr(gamma @ x.T + effect)
        missed = psi * np.exp(np.log(ndtr(-beta @ w.T)) @ visits)
        z = (survey.detections > 0) | (random.random(psi.shape) < missed / (missed + 1 - psi))
        if iteration >= 500 and iteration % 5 == 0:
            of_sites = gamma @ survey.occupancy.design.to_user_units().T
            of_visits = beta @ survey.detection.design.to_user_units().T
            draws.append(np.c_[of_sites, of_visits, -np.log(tau) / 2, z.sum(axis=1), psi])
        response = latent(gamma @ x.T + effect, z, random)
        gamma = regress(x, response - effect, np.ones(z.shape), random)
        spread = (1 + tau[:, None] * precisions) ** -0.5
        weights = (response - gamma @ x.T) @ vectors * spread**2
        weights += spread * random.standard_normal(weights.shape)
        effect = weights @ vectors.T
        tau = random.gamma(SHAPE + len(precisions) / 2, 1 / (RATE + weights**2 @ precisions / 2))
        beta = regress(w, latent(beta @ w.T, survey.detected, random), z[:, survey.site], random)
    return np.array(draws)


def mean_and_error(draws):
    by_chain = draws.mean(axis=0)
    return by_chain.mean(axis=0), by_chain.std(axis=0) / np.sqrt(CHAINS)


@pytest.mark.stochastic
def test_posterior_and_map_agree():
    random, count = np.random.default_rng(3), 36
    site = np.repeat(np.arange(count), random.choice([0, 3, 6], count))
    of_sites = design("occupancy", rows=count, x=random.normal(size=count))
    of_visits = design("detection", rows=len(site), w=random.normal(size=len(site)))
    occupied = random.random(count) < ndtr(
        0.5 * of_sites.matrix[:, 1] + np.arange(count) % 6 / 2 - 1.2
    )
    seen = occupied[site] & (random.random(len(site)) < ndtr(0.5 * of_visits.matrix[:, 1]))
    sites = ordered_sites(new_layer("sites", {"cell_id": np.arange(count)}), None)
    survey, neighbours = Survey(*sites, of_sites, of_visits, site, seen), broken_lattice(6)

    priors = Priors(5.0, spatial=SpatialPrior.GAMMA, gamma_shape=SHAPE, gamma_rate=RATE)
    settings = Settings(
        spatial=Spatial.ICAR, priors=priors, sampling=Sampling(2, 12_000, threads=1)
    )
    fit = sample_occupancy(
        visits_model(survey, neighbours, settings, Feedback()), settings.sampling, Feedback()
    )
    theirs = gibbs(survey, neighbours, 3000, random)

    mean, mean_error = mean_and_error(theirs)
    variance, variance_error = mean_and_error((theirs - mean) ** 2)
    sd = np.sqrt(variance)
    sd_error = variance_error / (2 * sd)
    for k, name in enumerate(fit.inference.names[:6]):
        ours = pooled(fit, *name)
        if name == ("spatial", "sigma"):  # its tail is too long for its own sd to have a sure error
            ours = np.log(ours)
        error = np.hypot(error_of_mean(ours), mean_error[k])
        assert_agree(ours.mean(), mean[k], error, 0.1 * sd[k], name)
        error = np.hypot(error_of_sd(ours), sd_error[k])
        assert_agree(ours.std(), sd[k], error, 0.15 * sd[k], name)

    # No cell mixes more slowly than the slowest parameter.
    effective = fit.inference.diagnostics.min_ess
    error = sd[6:] / np.sqrt(effective)
    assert_agree(fit.occupancy.mean, mean[6:], np.hypot(error, mean_error[6:]), 0.025, "mean")
    assert_agree(fit.occupancy.sd, sd[6:], np.hypot(error, sd_error[6:]), 0.025, "sd")
    for limit, share in ((fit.occupancy.lower, 0.025), (fit.occupancy.upper, 0.975)):
        below, error = mean_and_error(theirs[..., 6:] < limit)
        assert_agree(below, share, np.hypot(error, error_of_share(share, effective)), 0.015)
    assert abs(fit.spatial_effect.sum()) < 1e-6
