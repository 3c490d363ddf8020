"""The dynamic model written plainly: to simulate from, and to enumerate."""

import numpy as np
from occumap.core.families.range_shifts.methods import fit_dynamic
from occumap.core.families.range_shifts.model import COMPONENTS, PERSISTENCE_EFFECT, dynamic_model
from occumap.core.families.range_shifts.spec import Dispersal
from occumap.core.families.range_shifts.survey import DynamicSurvey
from occumap.core.families.range_shifts.transitions import transitions
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.numerics.links import Link
from occumap.core.parts.priors import Priors
from occumap.core.parts.settings import Settings
from occumap.core.space.links import measure_links
from occumap.core.space.neighbours import touching
from occumap.core.spec.choices import Spatial
from occumap.core.survey.seasons import Seasons
from occumap.core.survey.single_season import Survey
from occumap.core.survey.terms import Variable, terms_of_fields
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer

from calibration import design, named_draws, rank
from engine import squares
from plain_priors import VECTORS, draw_coefficients, draw_occupancy, inverse_link

FIXED = Priors(coefficient_variance=0.4, probability=(2, 4), spatial_scale=0.8)
CASES = {
    "by direction, broad and local": (
        Dispersal.BY_DIRECTION,
        Spatial.BROAD_AND_LOCAL,
        Link.PROBIT,
        [],
        Priors(),
    ),
    "gradient, logit": (Dispersal.HABITAT_GRADIENT, Spatial.NONE, Link.LOGIT, ["w"], Priors()),
    "one rate, persistence by neighbours, ICAR, fixed priors": (
        Dispersal.ONE_RATE,
        Spatial.ICAR,
        Link.PROBIT,
        ["occupied_neighbours"],
        FIXED,
    ),
    "no neighbours": (Dispersal.NONE, Spatial.NONE, Link.PROBIT, ["w"], Priors()),
}


def square_lattice(columns, rows):
    frame = squares(columns, rows)
    layer = new_layer(
        "sites", {"cell_id": np.arange(len(frame))}, frame.geometry.to_numpy(), frame.crs
    )
    sites, ids = ordered_sites(layer, None)
    neighbours = touching(sites)
    return sites, ids, neighbours, measure_links(sites, ids, neighbours, None)


def next_chances(occupied, rates, persistence, far, disperses=True):
    """Broms's equation 4.7. `rates[i, k]` is the chance that k colonises i, or NaN if it cannot.

    `persistence` is a function of each site's share of occupied neighbours.
    """
    linked = ~np.isnan(rates)
    around = occupied @ linked.T.astype(int)
    escaped = np.exp(occupied @ np.log(1 - np.nan_to_num(rates)).T)
    arrives = np.where((around > 0) & disperses, 1 - escaped, far)
    return np.where(occupied, persistence(around / linked.sum(axis=1)), arrives)


def rate_matrix(links, by_link):
    rates = np.full((links.sites, links.sites), np.nan)
    rates[links.start, links.end] = by_link
    return rates


def assemble(lattice, first, steps, seasons, site, season, detected):
    of_visits = design("detection", rows=len(site))
    visits = Survey(*lattice[:2], first, of_visits, site, detected)
    return DynamicSurvey(visits, season, Seasons(1, seasons), np.ones(len(lattice[1]), bool), steps)


class SpreadPlan:
    """One of the CASES, with its lattice and covariates."""

    def __init__(self, case, columns, rows, seasons, random):
        self.form, self.spatial, self.link, varying, self.priors = CASES[case]
        self.lattice = _, _, self.neighbours, self.links = square_lattice(columns, rows)
        self.count = columns * rows
        self.seasons = seasons
        self.habitat = random.normal(size=self.count)
        self.weather = random.normal(size=(self.count, seasons))
        self.first = design("occupancy", rows=self.count, x=self.habitat)
        gradient = terms_of_fields(["x"] if self.form is Dispersal.HABITAT_GRADIENT else [])
        self.steps = transitions(
            self.form,
            self.links,
            [terms_of_fields(varying), [], gradient],
            {Variable("w"): self.weather},
            {Variable("x"): self.habitat} if gradient else {},
            seasons - 1,
        )

    def _coefficients(self, columns, count, random, detection=False):
        return draw_coefficients(columns, self.link, self.priors, random, count, None, detection)

    def _dispersal(self, count, random):
        """The coefficients, and each link's rate."""
        links = self.links
        if self.form is Dispersal.NONE:
            return np.empty((count, 0)), np.zeros((count, len(links.start)))
        if self.form is Dispersal.HABITAT_GRADIENT:
            slopes = (self.habitat[links.end] - self.habitat[links.start]) / links.widths
            matrix = self.steps.dispersal.design.matrix({Variable("x"): slopes}, len(slopes))
        elif self.form is Dispersal.BY_DIRECTION:
            rates = np.hstack([self._coefficients(1, count, random) for _ in range(8)])
            return rates, inverse_link(self.link)(rates[:, links.compass])
        else:
            matrix = np.ones((len(links.start), 1))
        coefficients = self._coefficients(matrix.shape[1], count, random)
        return coefficients, inverse_link(self.link)(coefficients @ matrix.T)

    def draw(self, count, random):
        """Draws of the quantities, of the states as (draws, seasons, sites), and of detection."""
        chance = inverse_link(self.link)
        parts = {}
        parts["occupancy"], occupancy, rows = draw_occupancy(
            self.spatial, self.neighbours, self.first.matrix, self.link, self.priors, random, count
        )
        parts["detection"] = self._coefficients(1, count, random, detection=True)
        persistence = self.steps.persistence.design
        parts["persistence"] = self._coefficients(len(persistence.columns), count, random)
        parts["long_distance"] = self._coefficients(1, count, random)
        parts["dispersal"], rates = self._dispersal(count, random)
        into = np.eye(self.count)[self.links.start]
        states = [random.random(occupancy.shape) < occupancy]
        for t in range(self.seasons - 1):
            sources = states[-1][:, self.links.end]
            around = sources @ into
            values = {
                Variable("w"): np.tile(self.weather[:, t], count),
                Variable("occupied_neighbours"): (around / into.sum(axis=0)).ravel(),
            }
            matrix = persistence.matrix(values, around.size).reshape(*around.shape, -1)
            stays = chance(np.einsum("dsc,dc->ds", matrix, parts["persistence"]))
            escapes = np.exp(np.log(np.maximum(1 - sources * rates, 1e-300)) @ into)
            near = (around > 0) & (self.form is not Dispersal.NONE)
            arrives = np.where(near, 1 - escapes, chance(parts["long_distance"]))
            states.append(random.random(stays.shape) < np.where(states[-1], stays, arrives))
        quantities = {f"spatial/{name}": values for name, values in rows.items()}
        quantities["derived/sites_occupied_2"] = states[1].sum(axis=1)
        for name, part in parts.items():
            quantities |= {f"{name} {j}": values for j, values in enumerate(part.T)}
        return quantities, np.stack(states, axis=1), chance(parts["detection"])

    def posterior(self, site, season, detected, sampling):
        """(chains, draws) of each quantity."""
        survey = assemble(
            self.lattice, self.first, self.steps, self.seasons, site, season, detected
        )
        settings = Settings(
            link=self.link,
            spatial=self.spatial,
            basis_size=VECTORS,
            priors=self.priors,
            sampling=sampling,
        )
        model = dynamic_model(survey, self.neighbours, settings, Feedback())
        fit = fit_dynamic(model, settings, Feedback())
        return named_draws(fit, {*COMPONENTS, PERSISTENCE_EFFECT} & set(fit.sample))


def spread_ranks(case, seed, draws, plan_of=SpreadPlan):
    random = np.random.default_rng([8, seed])
    plan = plan_of(case, 7, 7, 4, random)
    truths, states, detection = plan.draw(1, random)
    cells = plan.count * plan.seasons
    visited = np.repeat(np.arange(cells), random.choice([0, 4, 7], cells))
    site, season = np.divmod(visited, plan.seasons)
    detected = states[0, season, site] & (random.random(len(site)) < detection[0])
    posterior = plan.posterior(site, season, detected, Sampling(chains=1, draws=draws, seed=seed))
    return {name: rank(truth, posterior[name], random) for name, truth in truths.items()}
