"""Broms (2013), tables 3.2 and 3.4; and how often the coefficients' intervals cover the truth.

As in the thesis, a clustered covariate is drawn once for each scenario, so her figures rest on one
pattern and ours on another. The last table draws it afresh for each data set.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from occumap.core.families.visits.fieldwork import visits_model
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.parts.priors import FIXED_PRIORS
from occumap.core.parts.settings import Settings, shared_structure
from occumap.core.single_season.sampling import sample_occupancy
from occumap.core.space.neighbours import adjacency
from occumap.core.spec.choices import Spatial, SpatialPrior
from occumap.core.survey.single_season import Survey
from scipy import special
from scipy.spatial import distance

from calibration import design, pooled
from lines import plain_sites
from studies import in_parallel, print_table, replicates

SITES = 900
GRID = np.c_[np.divmod(np.arange(SITES), 30)]
LAT, LONG = ((GRID - GRID.mean(axis=0)) / GRID.std(axis=0)).T
APART = distance.cdist(GRID, GRID)
NEIGHBOURS = adjacency(*np.nonzero(APART < 1.5), SITES)
HERS = replace(FIXED_PRIORS, spatial=SpatialPrior.GAMMA)
MODELS = {
    "Nonspatial": Settings(spatial=Spatial.NONE, priors=FIXED_PRIORS),
    "True": Settings(spatial=Spatial.NONE, priors=FIXED_PRIORS),
    "ICAR, her prior": Settings(spatial=Spatial.ICAR, priors=HERS),
    "ICAR": Settings(spatial=Spatial.ICAR, priors=FIXED_PRIORS),
    "RSR, her prior": Settings(spatial=Spatial.RSR, priors=HERS),
    "RSR": Settings(spatial=Spatial.RSR, priors=FIXED_PRIORS),
}
TABLE_3_2 = {
    "Nonspatial": "−0.01, 0.15",
    "ICAR, her prior": "−0.01, 0.03",
    "RSR, her prior": "−0.01, 0.05",
}
TABLE_3_4 = {
    "True": "0.18 0.18 0.17 0.17",
    "ICAR, her prior": "0.29 0.19 0.42 0.21",
    "RSR, her prior": "0.23 0.19 0.25 0.19",
}


@cache
def basis(vectors):
    return shared_structure(
        np.c_[np.ones(SITES), LAT],
        NEIGHBOURS,
        Settings(spatial=Spatial.RSR, basis_size=vectors),
        Feedback(),
    )


def fits(models, occupancy, hidden, vectors, seed):
    random = np.random.default_rng([3, seed])
    site = np.repeat(np.sort(random.permutation(SITES)[:450]), 3)
    detected = (random.random(SITES) < occupancy)[site] & (random.random(len(site)) < 0.4)
    for name in models:
        covariates = design(
            "occupancy", rows=SITES, lat=LAT, **{"u": hidden} if name == "True" else {}
        )
        survey = Survey(
            *plain_sites(SITES), covariates, design("detection", rows=len(site)), site, detected
        )
        settings = replace(MODELS[name], sampling=Sampling(chains=1, draws=600, seed=seed))
        structure = basis(vectors) if settings.spatial is Spatial.RSR else NEIGHBOURS
        yield sample_occupancy(
            visits_model(survey, structure, settings, Feedback()), settings.sampling, Feedback()
        )


def map_errors(models, hidden, seed):
    occupancy = special.expit(1 + LAT + hidden)
    return [fit.occupancy.mean - occupancy for fit in fits(models, occupancy, hidden, 90, seed)]


@cache
def exponential_root():
    return np.linalg.cholesky(np.exp(-APART / 30))


def coefficients(models, afresh, seed):
    """For each model and coefficient: the median, the sd, and whether the interval covers."""
    hidden = exponential_root() @ np.random.default_rng([4, seed * afresh]).standard_normal(SITES)
    rows = []
    for fit in fits(models, special.ndtr(LAT + hidden), hidden, 150, seed):
        draws = [pooled(fit, "occupancy", term) for term in ("Intercept", "lat")]
        rows.append(
            [
                (np.median(d), d.std(), 0.025 < np.mean(d < truth) < 0.975)
                for d, truth in zip(draws, (0, 1), strict=True)
            ]
        )
    return rows


def table_3_2():
    weights = NEIGHBOURS.toarray() / NEIGHBOURS.sum(axis=1)[:, None]
    clustered = np.linalg.solve(
        np.eye(SITES) - 0.95 * weights, np.random.default_rng(0).normal(0, 0.75, SITES)
    )
    rows = [[name] for name in MODELS]
    for hidden in (LONG, clustered):
        errors = np.array(in_parallel(partial(map_errors, list(MODELS), hidden), replicates(25)))
        for row, own in zip(rows, errors.swapaxes(0, 1), strict=True):
            row.append(
                f"{own.mean():+.2f}, {np.abs(own).mean():.2f} "
                f"({np.abs(own.mean(axis=0)).mean():.2f})"
            )
    title = "Table 3.2: bias, site-specific error (and that of the mean of the maps)"
    header = ["Model", "Missing trend", "Missing clusters", "Printed"]
    print_table(title, header, [[*row, TABLE_3_2.get(row[0], "")] for row in rows])


def table_3_4():
    models = [name for name in MODELS if name != "Nonspatial"]
    results = np.array(in_parallel(partial(coefficients, models, False), replicates(100)))
    errors, spreads = np.median(results[..., 1], axis=0), results[..., 0].std(axis=0)
    rows = [
        [
            name,
            " ".join(f"{v:.2f}" for v in np.c_[errors[k], spreads[k]].ravel()),
            TABLE_3_4.get(name, ""),
        ]
        for k, name in enumerate(models)
    ]
    print_table(
        "Table 3.4: SE and SD of the intercept, then of the slope",
        ["Model", "Ours", "Printed"],
        rows,
    )


def coverage():
    models = ["True", "Nonspatial", "RSR", "ICAR"]
    results = np.array(in_parallel(partial(coefficients, models, True), replicates(100)))[:, :, 1]
    rows = [
        [
            name,
            f"{np.median(one[:, 1]):.2f}",
            f"{np.sqrt(np.mean((one[:, 0] - 1) ** 2)):.2f}",
            f"{one[:, 2].mean():.0%}",
        ]
        for name, one in zip(models, results.swapaxes(0, 1), strict=True)
    ]
    print_table(
        "The slope, with the hidden covariate drawn afresh",
        ["Model", "SE", "Real error", "95% intervals cover"],
        rows,
    )


if __name__ == "__main__":
    table_3_2()
    table_3_4()
    coverage()
