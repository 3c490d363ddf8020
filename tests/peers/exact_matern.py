"""The Matérn case with the whole covariance matrix, by plain Hamiltonian Monte Carlo.

It shares no code with OccuMap. Usage, from this folder: python exact_matern.py
"""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import spatial, special

CHAINS = 4
DRAWS = 12_000
WARM_UP = 500
STEP = 0.06
VARIANCE = 5 * 1.7**2  # of a coefficient
RANGE = 10_000

visits = pd.read_csv("surveys/atlas_visits.csv")
sites = pd.read_csv("surveys/atlas_sites.csv").query("id in @visits.site")
site = pd.Index(sites.id).get_indexer(visits.site)
seen = visits.seen.to_numpy()
found = np.bincount(site, seen) > 0
COVARIATES = {"occupancy": sites[["rain", "cover"]], "detection": visits[["hours"]]}
of_sites, of_visits = (
    np.c_[np.ones(len(values)), (values - values.mean()) / values.std()]
    for values in COVARIATES.values()
)
apart = spatial.distance.squareform(spatial.distance.pdist(sites[["x", "y"]]))
root = np.linalg.cholesky(np.exp(-2 * apart / RANGE))
# A position is the coefficients of occupancy and of detection, log σ, and the whitened field.
SCALES = np.r_[0.4, 0.25, 0.25, 0.15, 0.15, 0.15, np.ones(len(sites))]


def log_posterior(position):
    """With its gradient. 1/σ² is Gamma(0.5, rate 0.0005)."""
    coefficients, log_sigma, white = position[:5], position[5], position[6:]
    field = np.exp(log_sigma) * (root @ white)
    occupancy = of_sites @ coefficients[:3] + field
    detection = of_visits @ coefficients[3:]
    present = special.log_expit(occupancy) + np.bincount(
        site, special.log_expit((2 * seen - 1) * detection)
    )
    likelihood = np.where(found, present, np.logaddexp(present, special.log_expit(-occupancy)))
    occupied = np.exp(present - likelihood)
    by_site = occupied - special.expit(occupancy)
    by_visit = occupied[site] * (seen - special.expit(detection))
    rate = 0.0005 * np.exp(-2 * log_sigma)
    prior = -coefficients @ coefficients / VARIANCE / 2 - white @ white / 2 - log_sigma - rate
    gradient = np.concatenate(
        [
            np.r_[by_site @ of_sites, by_visit @ of_visits] - coefficients / VARIANCE,
            [by_site @ field - 1 + 2 * rate],
            np.exp(log_sigma) * (by_site @ root) - white,
        ]
    )
    return likelihood.sum() + prior, gradient


def chain(random):
    position = np.zeros(len(SCALES))
    density, gradient = log_posterior(position)
    for _ in range(WARM_UP + DRAWS):
        momentum = random.standard_normal(len(position))
        before = density - momentum @ momentum / 2
        step = STEP * random.uniform(0.5, 1.5) * SCALES
        there, slope = position, gradient
        for _ in range(30):
            momentum = momentum + step * slope / 2
            there = there + step * momentum
            height, slope = log_posterior(there)
            momentum = momentum + step * slope / 2
        if np.log(random.random()) < height - momentum @ momentum / 2 - before:
            position, density, gradient = there, height, slope
        yield position[:6]


def in_own_units(component, draws):
    values = COVARIATES[component]
    slopes = draws[..., 1:] / values.std().to_numpy()
    rows = {f"{component}/Intercept": draws[..., 0] - slopes @ values.mean().to_numpy()}
    return rows | {f"{component}/{name}": slopes[..., k] for k, name in enumerate(values)}


if __name__ == "__main__":
    streams = np.random.default_rng(1).spawn(CHAINS)
    draws = np.array([list(chain(random))[WARM_UP:] for random in streams])
    terms = in_own_units("occupancy", draws[..., :3]) | in_own_units("detection", draws[..., 3:5])
    terms["spatial/sigma"] = np.exp(draws[..., 5])
    rows = [
        ("matern", term, one.mean(), one.std(), array_stats.ess(one), array_stats.rhat(one))
        for term, one in terms.items()
    ]
    table = pd.DataFrame(rows, columns=["case", "term", "estimate", "sd", "ess", "rhat"])
    table.astype({"ess": int, "rhat": float}).to_csv(
        "answers/exact.csv", index=False, float_format="%.6g"
    )
