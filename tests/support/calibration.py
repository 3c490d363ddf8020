"""Simulation-based calibration (Talts et al. 2018) of the single-season samplers.

Truths are drawn from the priors with dense algebra that shares nothing with the samplers. If a
sampler is right, each truth's rank among its posterior draws is uniform.
"""

import numpy as np
from occumap.core.fits.settings import Settings, Spatial
from occumap.core.fits.single_season.repeat_visits import fit_model, visits_model
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.models.links import Link
from occumap.core.models.priors import Priors, SpatialPrior
from occumap.core.space.neighbours import adjacency
from occumap.core.survey.formula import terms_of_fields, variables_of
from occumap.core.survey.single_season import Groups, Survey, covariates
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy import special, stats

SIDE, VECTORS = 7, 8
HALF_NORMAL = Priors(coefficient_variance=0.5, spatial_scale=0.8)
GAMMA = Priors(coefficient_variance=0.5, spatial=SpatialPrior.GAMMA, gamma_shape=3, gamma_rate=3)
CASES = {
    "constant, logit": (Spatial.NONE, Link.LOGIT, Priors(probability=(2, 3))),
    "independent, probit": (Spatial.NONE, Link.PROBIT, HALF_NORMAL),
    "RSR, probit": (Spatial.RSR, Link.PROBIT, HALF_NORMAL),
    "RSR, logit, Gamma prior": (Spatial.RSR, Link.LOGIT, GAMMA),
    "ICAR, probit, Gamma prior": (Spatial.ICAR, Link.PROBIT, GAMMA),
    "ICAR, logit": (Spatial.ICAR, Link.LOGIT, HALF_NORMAL),
    "Matérn, logit": (Spatial.MATERN, Link.LOGIT, HALF_NORMAL),
    "Matérn cut at zero": (Spatial.MATERN, Link.PROBIT, HALF_NORMAL),
    "cluster, probit": (Spatial.CLUSTER, Link.PROBIT, HALF_NORMAL),
    "observers, probit": (Spatial.NONE, Link.PROBIT, HALF_NORMAL),
}


def broken_lattice(side=SIDE):
    """Rook neighbours, cut into two pieces, with the last cell an island."""
    row, column = np.divmod(np.arange(side**2), side)
    apart = np.abs(row[:, None] - row) + np.abs(column[:, None] - column)
    linked = (apart == 1) & ((row[:, None] < 2) == (row < 2))
    linked[-1] = linked[:, -1] = False
    return adjacency(*np.nonzero(linked), side**2)


def design(component, **columns):
    terms = terms_of_fields([name for name in columns if name != "rows"])
    rows = columns.pop("rows")
    values = dict(zip(variables_of(terms), columns.values(), strict=True))
    return covariates(terms, values, rows, np.arange(rows), component, "row")


def inverse_link(link):
    return special.ndtr if link is Link.PROBIT else special.expit


def draw_coefficients(part, link, priors, random, constant=True):
    if part.design.constant and constant:
        chance = random.beta(*priors.probability)
        return np.array([(special.ndtri if link is Link.PROBIT else special.logit)(chance)])
    sd = np.sqrt(priors.coefficient_variance) * (1.7 if link is Link.LOGIT else 1)
    return random.normal(0, sd, part.matrix.shape[1])


def structure_of(spatial):
    if spatial is Spatial.MATERN:
        return np.c_[np.random.default_rng(0).uniform(0, 5000, (SIDE**2, 2)), np.zeros(SIDE**2)]
    return np.arange(SIDE**2) % 13 if spatial is Spatial.CLUSTER else broken_lattice()


def exact_matern(points, practical_range, smoothness):
    x = (
        np.sqrt(8 * smoothness) * np.linalg.norm(points[:, None] - points, axis=2) / practical_range
        + 1e-12
    )
    return (
        2 ** (1 - smoothness)
        / special.gamma(smoothness)
        * x**smoothness
        * special.kv(smoothness, x)
    )


def draw_shape(points, random):
    spread = np.sqrt(np.mean(np.sum((points - points.mean(axis=0)) ** 2, axis=1)))
    smoothness = stats.truncnorm.rvs(-np.log(4), np.log(4), random_state=random)
    return {"range": spread / 2 * np.exp(random.normal()), "smoothness": np.exp(smoothness)}


def unit_covariance(spatial, neighbours, matrix, shape=None):
    """Of the spatial effect at σ = 1."""
    if spatial is Spatial.MATERN:
        return exact_matern(neighbours, shape["range"], shape["smoothness"]) + 1e-9 * np.eye(
            len(matrix)
        )
    if spatial is Spatial.CLUSTER:
        return 1.0 * (neighbours[:, None] == neighbours)
    linked = neighbours.toarray()
    precision = np.diag(linked.sum(axis=1)) - linked
    if spatial is Spatial.ICAR:
        return np.linalg.pinv(precision, hermitian=True, rcond=1e-10)
    values, vectors = np.linalg.eigh(precision)
    removed = np.c_[matrix, vectors[:, values < 1e-9]]
    residual = np.eye(len(matrix)) - removed @ np.linalg.pinv(removed, rcond=1e-10)
    basis = np.linalg.eigh(residual @ linked @ residual)[1][:, -VECTORS:]
    return basis @ np.linalg.inv(basis.T @ precision @ basis) @ basis.T


def draw_effect(spatial, neighbours, matrix, link, priors, random, shape=None):
    if spatial is Spatial.NONE:
        return 0.0, np.zeros(len(matrix))
    covariance = unit_covariance(spatial, neighbours, matrix, shape)
    if priors.spatial is SpatialPrior.GAMMA:
        sigma = random.gamma(priors.gamma_shape, 1 / priors.gamma_rate) ** -0.5
    else:
        scale = priors.spatial_scale * (1.7 if link is Link.LOGIT else 1)
        sigma = abs(random.normal(0, scale)) / np.sqrt(np.diag(covariance).mean())
    field = random.multivariate_normal(np.zeros(len(matrix)), covariance, method="eigh")
    return sigma, sigma * field


def rank(truth, draws, random):
    """From 0 to 1, with ties broken at random."""
    draws = np.ravel(draws)
    return (np.sum(draws < truth) + random.random() * (np.sum(draws == truth) + 1)) / (
        len(draws) + 1
    )


def pooled(fit, component, term):
    return fit.inference.draws[..., fit.inference.names.index((component, term))]


def occupancy_ranks(case, seed, draws):
    spatial, link, priors = CASES[case]
    random, count, chance = np.random.default_rng([7, seed]), SIDE**2, inverse_link(link)
    site = np.repeat(np.arange(count), random.choice([0, 2, 4, 7], count))
    varied = not case.startswith("constant")
    of_sites = design(
        "occupancy", rows=count, **{"x": random.gamma(1, size=count)} if varied else {}
    )
    of_visits = design(
        "detection", rows=len(site), **{"w": random.normal(size=len(site))} if varied else {}
    )
    gamma, beta = (draw_coefficients(part, link, priors, random) for part in (of_sites, of_visits))
    neighbours, cut = structure_of(spatial), "cut" in case
    spatial_truth = draw_shape(neighbours, random) if spatial is Spatial.MATERN else {}
    sigma, effect = draw_effect(
        spatial, neighbours, of_sites.matrix, link, priors, random, spatial_truth
    )
    if cut:
        effect *= 0.99**0.5 / sigma
    elif spatial is not Spatial.NONE:
        spatial_truth["sigma"] = sigma
    groups, intercepts, observer_sd = None, 0, abs(random.normal()) if "observers" in case else 0
    if observer_sd:
        groups = Groups("observer", random.permutation(len(site)) % 9)
        intercepts = random.normal(0, observer_sd, 9)[groups.group]
    psi = chance((10 if cut else 1) * (of_sites.matrix @ gamma + effect))
    p = chance(of_visits.matrix @ beta + intercepts)
    occupied = random.random(count) < psi
    detected = occupied[site] & (random.random(len(site)) < p)

    sites = ordered_sites(new_layer("sites", {"cell_id": np.arange(count)}), None)
    survey = Survey(*sites, of_sites, of_visits, site, detected, groups)
    sampling = Sampling(chains=1, draws=draws, seed=seed)
    settings = Settings(
        link=link,
        spatial=spatial,
        basis_size=VECTORS,
        priors=priors,
        sampling=sampling,
        cut_at_zero=cut,
    )
    fit = fit_model(visits_model(survey, neighbours, settings, Feedback()), settings, Feedback())

    history = np.exp(np.bincount(site, np.log(np.where(detected, p, 1 - p)), count))
    likelihood = psi * history + (1 - psi) * (np.bincount(site, detected, count) == 0)
    pairs = {
        "log-likelihood": (
            np.log(likelihood[np.unique(site)]).sum(),
            fit.sample["log_likelihood"].sum(axis=-1),
        ),
        "sites occupied": (occupied.sum(), pooled(fit, "derived", "sites_occupied")),
    }
    for name, truths in (("occupancy", gamma), ("detection", beta)):
        pairs |= {f"{name} {j}": (t, fit.sample[name][..., j]) for j, t in enumerate(truths)}
    pairs |= {name: (truth, pooled(fit, "spatial", name)) for name, truth in spatial_truth.items()}
    if groups:
        pairs["observers"] = observer_sd, pooled(fit, "detection", "sigma_observer")
    if spatial is not Spatial.NONE:
        pairs["effect at a site"] = effect[20], fit.sample["spatial_effect"][..., 20]
    return {name: rank(*pair, random) for name, pair in pairs.items()}


def uniformity(ranks):
    """For each quantity, a p-value: the smaller of two tests, doubled.

    Kolmogorov and Smirnov's test on the ranks sees a shift; on their distance from ½ it sees a
    posterior that is too wide or too narrow.
    """
    p_values = {}
    for name in ranks[0]:
        values = np.array([one[name] for one in ranks])
        tests = [stats.kstest(v, "uniform").pvalue for v in (values, np.abs(2 * values - 1))]
        p_values[name] = min(1.0, 2 * min(tests))
    return p_values


def family_p_value(ranks):
    """With Bonferroni's correction over the quantities."""
    p_values = uniformity(ranks)
    return min(1.0, min(p_values.values()) * len(p_values))
