"""ICAR against the latent-variable Gibbs sampler of Johnson et al. (2013), written plainly."""

import numpy as np
import pytest
from occumap.core.fits.settings import Settings, Spatial
from occumap.core.fits.single_season.repeat_visits import fit_model, visits_model
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.models.priors import Priors, SpatialPrior
from occumap.core.survey.single_season import Survey
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy.special import ndtr, ndtri

from calibration import broken_lattice, design, pooled
from monte_carlo import assert_agree, error_of_mean, error_of_sd
from plain_priors import unit_covariance

SHAPE, RATE = 4.0, 4.0


def latent(mean, positive, random):
    sign = np.where(positive, 1, -1)
    return mean - sign * ndtri(random.random(len(mean)) * ndtr(sign * mean))


def regress(matrix, response, precision, random):
    root = np.linalg.cholesky(matrix.T @ matrix + np.diag(precision))
    whitened = np.linalg.solve(root, matrix.T @ response) + random.standard_normal(len(precision))
    return np.linalg.solve(root.T, whitened)


def gibbs(survey, neighbours, iterations, random):
    x, w, site, seen = (
        survey.occupancy.matrix,
        survey.detection.matrix,
        survey.site,
        survey.detected,
    )
    variances, vectors = np.linalg.eigh(unit_covariance(Spatial.ICAR, neighbours, x)[0])
    values, vectors = 1 / variances[variances > 1e-9], vectors[:, variances > 1e-9]
    both, found = np.c_[x, vectors], survey.detections > 0
    to_user = [part.design.to_user_units() for part in (survey.occupancy, survey.detection)]
    state, beta, tau, draws = np.zeros(both.shape[1]), np.zeros(2), 1.0, []
    for _ in range(iterations):
        psi = ndtr(both @ state)
        missed = psi * np.exp(np.bincount(site, np.log(ndtr(-w @ beta)), len(x)))
        z = found | (random.random(len(x)) < missed / (missed + 1 - psi))
        state = regress(
            both, latent(both @ state, z, random), np.r_[0.2, 0.2, tau * values], random
        )
        tau = random.gamma(SHAPE + len(values) / 2, 1 / (RATE + values @ state[2:] ** 2 / 2))
        at = z[site]
        beta = regress(w[at], latent(w[at] @ beta, seen[at], random), [0.2, 0.2], random)
        draws.append(np.r_[to_user[0] @ state[:2], to_user[1] @ beta, tau**-0.5, z.sum(), psi])
    return np.array([draws[1000:]])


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
    settings = Settings(spatial=Spatial.ICAR, priors=priors, sampling=Sampling(2, 8000, threads=1))
    fit = fit_model(visits_model(survey, neighbours, settings, Feedback()), settings, Feedback())
    theirs = gibbs(survey, neighbours, 60_000, random)

    for column, name in enumerate(fit.inference.names[:6]):
        ours = pooled(fit, *name)
        gibbs_draws = theirs[..., column]
        sd = gibbs_draws.std()
        error = np.hypot(error_of_mean(ours), error_of_mean(gibbs_draws))
        assert_agree(ours.mean(), gibbs_draws.mean(), error, 0.2 * sd, name)
        error = np.hypot(error_of_sd(ours), error_of_sd(gibbs_draws))
        assert_agree(ours.std(), sd, error, 0.15 * sd, name)

    # The maps rest on all of our draws, so the error of the kept ones is an upper bound.
    psi = theirs[..., 6:]
    kept = ndtr(fit.sample["occupancy"] @ of_sites.matrix.T + fit.sample["spatial_effect"])
    error = np.hypot(error_of_mean(kept), error_of_mean(psi))
    assert_agree(fit.occupancy.mean, psi.mean(axis=(0, 1)), error, 0.06, "mean")
    error = np.hypot(error_of_sd(kept), error_of_sd(psi))
    assert_agree(fit.occupancy.sd, psi.std(axis=(0, 1)), error, 0.04, "sd")
    for limit, share in ((fit.occupancy.lower, 0.025), (fit.occupancy.upper, 0.975)):
        below = 1.0 * (psi < limit)
        error = np.hypot(error_of_mean(1.0 * (kept < limit)), error_of_mean(below))
        assert_agree(below.mean(axis=(0, 1)), share, error, 0.03, "limit")
    assert abs(fit.spatial_effect.sum()) < 1e-6
