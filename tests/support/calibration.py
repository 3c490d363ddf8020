"""Small single-season surveys whose truths come from the priors, to test the samplers on.

In simulation-based calibration (Talts et al. 2018), each truth's rank among its posterior draws
is uniform if the sampler is right.
"""

from dataclasses import dataclass

import numpy as np
from occumap.core.families.visits.fieldwork import visits_model
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.numerics.links import Link
from occumap.core.parts.priors import Priors
from occumap.core.parts.settings import Settings
from occumap.core.single_season.sampling import sample_occupancy
from occumap.core.space.neighbours import adjacency
from occumap.core.spec.choices import Spatial, SpatialPrior
from occumap.core.survey.covariates import covariates
from occumap.core.survey.formula import parse_formula
from occumap.core.survey.joined_design import JoinedDesign
from occumap.core.survey.single_season import Survey, detection_covariates
from occumap.core.survey.terms import SourceTerms, Variable, terms_of_fields, variables_of
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy import stats

from plain_priors import (
    VECTORS,
    draw_coefficients,
    draw_effects,
    draw_occupancy,
    inverse_link,
)

SIDE = 7
DEFAULT = Priors()
HALF_NORMAL = Priors(coefficient_variance=0.5, spatial_scale=0.8)
GAMMA = Priors(coefficient_variance=0.5, spatial=SpatialPrior.GAMMA, gamma_shape=3, gamma_rate=3)
CASES = {
    "constant, probit": (Spatial.NONE, Link.PROBIT, DEFAULT),
    "constant, logit, Beta prior": (Spatial.NONE, Link.LOGIT, Priors(probability=(2, 3))),
    "independent, probit": (Spatial.NONE, Link.PROBIT, DEFAULT),
    "broad and local, probit": (Spatial.BROAD_AND_LOCAL, Link.PROBIT, DEFAULT),
    "broad and local, logit": (Spatial.BROAD_AND_LOCAL, Link.LOGIT, DEFAULT),
    "RSR, probit, half-normal prior": (Spatial.RSR, Link.PROBIT, HALF_NORMAL),
    "RSR, logit, Gamma prior": (Spatial.RSR, Link.LOGIT, GAMMA),
    "ICAR, probit, Gamma prior": (Spatial.ICAR, Link.PROBIT, GAMMA),
    "ICAR, logit": (Spatial.ICAR, Link.LOGIT, DEFAULT),
    "Matérn, logit": (Spatial.MATERN, Link.LOGIT, DEFAULT),
    "Matérn cut at zero": (Spatial.MATERN, Link.PROBIT, DEFAULT),
    "cluster, probit": (Spatial.CLUSTER, Link.PROBIT, DEFAULT),
    "observers, probit": (Spatial.NONE, Link.PROBIT, DEFAULT),
    "sources, probit": (Spatial.NONE, Link.PROBIT, DEFAULT),
    "effects, logit": (Spatial.NONE, Link.LOGIT, DEFAULT),
    "effects, broad and local, probit": (Spatial.BROAD_AND_LOCAL, Link.PROBIT, DEFAULT),
    "effects, ICAR, probit": (Spatial.ICAR, Link.PROBIT, DEFAULT),
    "effects, Matérn, probit": (Spatial.MATERN, Link.PROBIT, DEFAULT),
}
# Of occupancy and of detection, by the first word of a case.
FORMULAS = {
    "constant": ("1", "1"),
    "observers": ("x + y", "w + (1|observer)"),
    "effects": ("s(x) + (y|region) + offset(area)", "cyclic(w, 5) + (1|observer) + offset(hours)"),
}
SOURCES = {"cameras": "1", "cards": "w + (1|observer)", "nets": "s(w) + offset(hours)"}


def broken_lattice(side=SIDE):
    """Rook neighbours, cut into two pieces, with the last cell an island."""
    row, column = np.divmod(np.arange(side**2), side)
    apart = np.abs(row[:, None] - row) + np.abs(column[:, None] - column)
    linked = (apart == 1) & ((row[:, None] < 2) == (row < 2))
    linked[-1] = linked[:, -1] = False
    return adjacency(*np.nonzero(linked), side**2)


def design(component, rows, formula=None, **columns):
    """Without a formula, each column has a slope."""
    terms = parse_formula(formula, "FORMULA") if formula else terms_of_fields(list(columns))
    values = {variable: columns[variable.field] for variable in variables_of(terms)}
    return covariates(terms, values, rows, np.arange(rows), component, "row")


def source_design(source, **columns):
    """The covariates of detection, with each visit's formula from the SOURCES."""
    listed = tuple((name, tuple(parse_formula(text, ""))) for name, text in SOURCES.items())
    terms = [SourceTerms(Variable("source", "factor"), listed, ordinary=())]
    columns["source"] = source
    values = {variable: columns[variable.field] for variable in variables_of(terms)}
    return detection_covariates(terms, values, len(source), "visit", Feedback())


def groups(numbers):
    return numbers.astype(str).astype(object)


def designs(case, sites, visits, side, random):
    """The covariates of occupancy and of detection, for so many sites and visits."""
    occupancy, detection = FORMULAS.get(case.split(",")[0], ("x + y", "w"))
    of_sites = {"x": random.gamma(1, size=sites), "y": random.normal(size=sites)}
    of_visits = {"w": random.normal(size=visits)}
    if "|" in detection or "sources" in case:
        of_visits["observer"] = groups(random.permutation(visits) % side)
        of_visits["hours"] = random.normal(3, 0.3, visits)
        of_sites["region"] = groups(random.permutation(sites) % side)
        of_sites["area"] = random.normal(10, 0.4, sites)
    at_sites = design("occupancy", sites, occupancy, **of_sites)
    if "sources" in case:
        source = random.permutation(np.resize(np.array(list(SOURCES), object), visits))
        return at_sites, source_design(source, **of_visits)
    return at_sites, design("detection", visits, detection, **of_visits)


def by_source(detection):
    """Each source's suffix in the estimates, its visits, and covariates made from those alone."""
    if not isinstance(detection.design, JoinedDesign):
        return [("", slice(None), detection)]
    columns = {variable.field: column for variable, column in detection.values.items()}
    parts = []
    for name, formula in SOURCES.items():
        own = columns["source"] == name
        its_columns = {field: column[own] for field, column in columns.items()}
        parts.append((f"[{name}]", own, design("detection", own.sum(), formula, **its_columns)))
    return parts


def structure_of(spatial, side=SIDE):
    if spatial is Spatial.MATERN:
        return np.c_[np.random.default_rng(0).uniform(0, 5000, (side**2, 2)), np.zeros(side**2)]
    if spatial is Spatial.CLUSTER:
        return np.arange(side**2) % (2 * side - 1)
    return broken_lattice(side)


def pooled(fit, component, term):
    return fit.inference.draws[..., fit.inference.names.index((component, term))]


def named_draws(fit, parts):
    """(chains, draws) of each row of the estimates, and of the parts' standardised coefficients."""
    draws = {"/".join(name): pooled(fit, *name) for name in fit.inference.names}
    for part in parts:
        columns = np.moveaxis(fit.sample[part], -1, 0)
        draws |= {f"{part} {j}": values for j, values in enumerate(columns)}
    return draws


@dataclass(frozen=True)
class Truths:
    """Each is (draws, ...)."""

    quantities: dict
    occupancy: np.ndarray
    detection: np.ndarray  # the chance at each visit


class Plan:
    """One of the CASES, with its sites, visits and covariates."""

    def __init__(self, case, side, visits, random):
        """Each site has one of the numbers of `visits`."""
        self.spatial, self.link, self.priors = CASES[case]
        self.cut = "cut" in case
        self.count = side**2
        self.site = np.repeat(np.arange(self.count), random.choice(visits, self.count))
        self.structure = structure_of(self.spatial, side)
        self.of_sites, self.of_visits = designs(case, self.count, len(self.site), side, random)
        self._sources = by_source(self.of_visits)

    def _draw_detection(self, count, random):
        """The coefficients, the chance at each visit, and the effects' rows of the estimates."""
        coefficients = []
        predictor = np.empty((count, len(self.site)))
        sds = {}
        for suffix, own, part in self._sources:
            effects = draw_effects(part, self.link, random, count, of_state=False)
            columns = part.matrix.shape[1]
            beta = draw_coefficients(
                columns, self.link, self.priors, random, count, effects.sd, detection=True
            )
            coefficients.append(beta)
            predictor[:, own] = beta @ part.matrix.T + effects.added
            sds |= {name + suffix: sd for name, sd in effects.rows.items()}
        return np.hstack(coefficients), inverse_link(self.link)(predictor), sds

    def draw(self, count, random):
        of_sites = draw_effects(self.of_sites, self.link, random, count, of_state=True)
        gamma, occupancy, rows = draw_occupancy(
            self.spatial,
            self.structure,
            self.of_sites.matrix,
            self.link,
            self.priors,
            random,
            count,
            self.cut,
            of_sites,
        )
        beta, detection, sds = self._draw_detection(count, random)
        quantities = {f"spatial/{name}": values for name, values in rows.items()}
        quantities |= {f"occupancy/{name}": sd for name, sd in of_sites.rows.items()}
        quantities |= {f"detection/{name}": sd for name, sd in sds.items()}
        quantities |= {f"occupancy {j}": values for j, values in enumerate(gamma.T)}
        quantities |= {f"detection {j}": values for j, values in enumerate(beta.T)}
        if not self.cut:  # where it is nearly always 0 or 1
            quantities["occupancy of a site"] = occupancy[:, self.count // 3]
            quantities["occupancy of the last site"] = occupancy[:, -1]
        return Truths(quantities, occupancy, detection)

    def simulate(self, truth, random):
        """The states and the detections, from the first of the truths."""
        occupied = random.random(self.count) < truth.occupancy[0]
        return occupied, occupied[self.site] & (random.random(len(self.site)) < truth.detection[0])

    def likelihoods(self, truths, detected):
        """Each site's likelihood, and the chance that it is occupied."""
        visits = np.eye(self.count)[self.site]
        chances = np.where(detected, truths.detection, 1 - truths.detection)
        present = truths.occupancy * np.exp(np.log(chances + 1e-300) @ visits)
        likelihoods = present + (1 - truths.occupancy) * (detected @ visits == 0) + 1e-300
        return likelihoods, present / likelihoods

    def fit(self, detected, sampling):
        sites = ordered_sites(new_layer("sites", {"cell_id": np.arange(self.count)}), None)
        survey = Survey(*sites, self.of_sites, self.of_visits, self.site, detected)
        settings = Settings(
            link=self.link,
            spatial=self.spatial,
            basis_size=VECTORS,
            priors=self.priors,
            sampling=sampling,
            cut_at_zero=self.cut,
        )
        model = visits_model(survey, self.structure, settings, Feedback())
        return sample_occupancy(model, sampling, Feedback())

    def posterior(self, fit):
        """(chains, draws) of each quantity."""
        draws = named_draws(fit, ("occupancy", "detection"))
        predictor = np.array([self.of_sites.predictor(chain) for chain in fit.sample["occupancy"]])
        occupancy = inverse_link(self.link)(predictor + fit.sample.get("spatial_effect", 0))
        draws["occupancy of a site"] = occupancy[..., self.count // 3]
        draws["occupancy of the last site"] = occupancy[..., -1]
        return draws


def rank(truth, draws, random):
    """From 0 to 1, with ties broken at random."""
    draws = np.ravel(draws)
    below = np.sum(draws < truth) + random.random() * (np.sum(draws == truth) + 1)
    return below / (len(draws) + 1)


def occupancy_ranks(case, seed, draws):
    random = np.random.default_rng([7, seed])
    plan = Plan(case, SIDE, [0, 2, 4, 7], random)
    truth = plan.draw(1, random)
    occupied, detected = plan.simulate(truth, random)
    posterior = plan.posterior(plan.fit(detected, Sampling(chains=1, draws=draws, seed=seed)))
    truths = truth.quantities | {"derived/sites_occupied": occupied.sum()}
    return {name: rank(value, posterior[name], random) for name, value in truths.items()}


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
