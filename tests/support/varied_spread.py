"""The dynamic model with formulas for its steps, written plainly: a row for each link or site in
each step, with none of the sampler's kinds."""

from typing import NamedTuple

import numpy as np
from occumap.core.families.range_shifts.spec import Dispersal, PersistenceSpatial
from occumap.core.families.range_shifts.transitions import Space, transitions
from occumap.core.inference.sampler import Sampling
from occumap.core.numerics.links import Link
from occumap.core.parts.priors import Priors
from occumap.core.space.links import COMPASS
from occumap.core.spec.choices import Spatial
from occumap.core.survey.covariates import evaluated
from occumap.core.survey.formula import parse_formula
from occumap.core.survey.terms import variables_of

from calibration import design
from exact_posterior import WeightedDraws, assert_sampler_is_exact
from plain_priors import (
    draw_coefficients,
    draw_effects,
    draw_shape,
    inverse_link,
    unit_covariance,
    width_of,
)
from spread_calibration import SpreadPlan, square_lattice


class Case(NamedTuple):
    """x is a habitat, and w the weather at each site in each season."""

    form: Dispersal
    link: Link
    persistence: str
    long_distance: str
    dispersal: str
    space: PersistenceSpatial = PersistenceSpatial.NONE


VARIED_CASES = {
    "one rate, by distance and season; random seasons in persistence": Case(
        Dispersal.ONE_RATE, Link.PROBIT, "season + (1|season)", "1", "distance_km + (1|season)"
    ),
    "by direction and weather; a smooth and an offset; logit": Case(
        Dispersal.BY_DIRECTION, Link.LOGIT, "offset(w)", "s(x, 4)", "w"
    ),
    "gradient by season": Case(Dispersal.HABITAT_GRADIENT, Link.PROBIT, "1", "1", "x * season"),
    "by direction, distance and season; broad persistence, by neighbours": Case(
        Dispersal.BY_DIRECTION,
        Link.PROBIT,
        "occupied_neighbours",
        "(1|season)",
        "distance_km + season + (1|season)",
        PersistenceSpatial.BROAD,
    ),
    "ICAR persistence with random seasons; logit": Case(
        Dispersal.ONE_RATE, Link.LOGIT, "(1|season)", "1", "1", PersistenceSpatial.ICAR
    ),
    "Matérn persistence, no neighbours": Case(
        Dispersal.NONE, Link.PROBIT, "w", "1", "1", PersistenceSpatial.MATERN
    ),
}


class VariedPlan(SpreadPlan):
    """One of the VARIED_CASES, on squares of 1 km. The first season has no spatial effect."""

    spatial = Spatial.NONE
    priors = Priors()

    def __init__(self, case, columns, rows, seasons, random):
        self.form, self.link, *formulas, self.space = VARIED_CASES[case]
        self.lattice = _, _, self.neighbours, self.links = square_lattice(columns, rows)
        self.count = columns * rows
        self.seasons = seasons
        self.habitat = random.normal(size=self.count)
        self.weather = random.normal(size=(self.count, seasons))
        self.first = design("occupancy", rows=self.count, x=self.habitat)
        site = np.arange(self.count)
        places = 1000.0 * np.c_[site % columns, site // columns, 0 * site]
        self.km = np.linalg.norm(places[self.links.start] - places[self.links.end], axis=1) / 1000
        self.structure = places if self.space is PersistenceSpatial.MATERN else self.neighbours
        models = [parse_formula(formula, "FORMULA") for formula in formulas]
        variables = variables_of([term for model in models for term in model])
        site, season = np.indices(self.weather.shape)
        by_season = {
            variable: column
            for variable in variables
            if (column := self._at_sites(variable, site, season)) is not None
        }
        gradients = [v for v in variables_of(models[2]) if v.field == "x"]
        self.steps = transitions(
            self.form,
            self.links,
            models,
            by_season,
            dict.fromkeys(gradients, self.habitat),
            seasons - 1,
            km=self.km if "distance_km" in formulas[2] else None,
            space=Space(self.space, self.structure) if self.space else None,
        )

    def _at_sites(self, variable, site, season):
        if variable.function == "factor":
            return (season + 1).astype(str).astype(object)
        columns = {"season": season + 1.0, "w": self.weather[site, season], "x": self.habitat[site]}
        return columns.get(variable.field)

    def site_rows(self, fitted, share=0.0):
        """For each step and site, with this share of its neighbours occupied."""
        step, site = np.indices((self.seasons - 1, self.count)).reshape(2, -1)
        values = {variable: self._at_sites(variable, site, step) for variable in fitted.variables}
        values = {v: np.full(len(site), share) if x is None else x for v, x in values.items()}
        return evaluated(fitted, values, len(site))

    def link_rows(self, fitted):
        """For each step and link."""
        links = self.links
        step, link = np.indices((self.seasons - 1, len(links.start))).reshape(2, -1)
        of_links = {
            "x": (self.habitat[links.end] - self.habitat[links.start]) / self.km,
            "distance_km": self.km,
            "direction": np.array([f"from {COMPASS[point]}" for point in links.compass], object),
        }
        values = {
            v: of_links[v.field][link]
            if v.field in of_links
            else self._at_sites(v, links.start[link], step)
            for v in fitted.variables
        }
        return evaluated(fitted, values, len(link))

    def _field_of_one_shape(self, count, random):
        spatial = self.space.spatial
        shape = draw_shape(self.structure, random) if spatial is Spatial.MATERN else {}
        covariance, _ = unit_covariance(spatial, self.structure, np.ones((self.count, 1)), shape)
        values, vectors = np.linalg.eigh(covariance)
        field = random.standard_normal((count, self.count)) * np.sqrt(values.clip(0)) @ vectors.T
        size = random.exponential(0.5 * width_of(self.link), count)
        sigma = size / np.sqrt(np.diag(covariance).mean())
        effect = sigma[:, None] * field
        rows = {f"persistence_spatial/{k}": np.full(count, value) for k, value in shape.items()}
        rows |= {"persistence_spatial/sigma": sigma, "persistence_effect 0": effect[:, 0]}
        return effect, size, rows

    def _field(self, count, random):
        """The spatial effect in persistence, its root mean square, and its rows. A few draws
        share each shape of a Matérn field."""
        size = min(count, 25) if self.space is PersistenceSpatial.MATERN else count
        groups = [self._field_of_one_shape(size, random) for _ in range(count // size)]
        effects, sizes, rows = zip(*groups, strict=True)
        joined = {name: np.concatenate([one[name] for one in rows]) for name in rows[0]}
        return np.vstack(effects), np.concatenate(sizes), joined

    def _part(self, name, rows, count, random, field_sd=None):
        """The coefficients, the predictor as (draws, steps, any), and the quantities."""
        effects = draw_effects(rows, self.link, random, count, of_state=True)
        sd = effects.sd
        if field_sd is not None:
            sd = np.hypot(field_sd, 0 if sd is None else sd)
        columns = rows.matrix.shape[1]
        coefficients = draw_coefficients(columns, self.link, self.priors, random, count, sd)
        predictor = coefficients @ rows.matrix.T + effects.added
        quantities = {f"{name} {j}": values for j, values in enumerate(coefficients.T)}
        quantities |= {f"{name}/{row}": values for row, values in effects.rows.items()}
        return coefficients, predictor.reshape(count, self.seasons - 1, -1), quantities

    def _persistence(self, count, random):
        """The predictor without occupied neighbours, what they would all add, and the
        quantities."""
        fitted = self.steps.persistence.design
        field, size, of_field = self._field(count, random) if self.space else (0.0, None, {})
        alone = self.site_rows(fitted)
        coefficients, predictor, quantities = self._part("persistence", alone, count, random, size)
        company = coefficients @ (self.site_rows(fitted, 1.0).matrix - alone.matrix)[0]
        by_site = np.zeros((count, self.count)) + field
        return predictor + by_site[:, None], company[:, None], quantities | of_field

    def _steps(self, count, random):
        """Each part's quantities; and a function from a step and the states before it, (any,
        sites), to the chances of the states after it and the part that sets each."""
        chance = inverse_link(self.link)
        _, far_design, near_design = self.steps.designs
        stays, company, of_stays = self._persistence(count, random)
        _, far, of_far = self._part("long_distance", self.site_rows(far_design), count, random)
        _, near, of_near = self._part("dispersal", self.link_rows(near_design), count, random)
        disperses = self.form is not Dispersal.NONE
        if self.form is Dispersal.BY_DIRECTION:
            from_north = near[:, :, self.links.compass == 0]  # all at the nearest distance
            of_near["dispersal/from_N"] = chance(from_north).mean(axis=(1, 2))
        into = np.eye(self.count)[self.links.start]

        def after(t, occupied):
            sources = occupied[:, self.links.end]
            around = sources @ into
            escapes = np.exp(np.log(np.maximum(1 - sources * chance(near[:, t]), 1e-300)) @ into)
            persists = chance(stays[:, t] + company * around / into.sum(axis=0))
            part = np.where(occupied, 0, np.where((around > 0) & disperses, 2, 1))
            return np.choose(part, [persists, chance(far[:, t]), 1 - escapes]), part

        return [of_stays, of_far, of_near][: 2 + disperses], after

    def draw(self, count, random):
        """As `SpreadPlan.draw`."""
        chance = inverse_link(self.link)
        first = self._coefficients(2, count, random)
        detection = self._coefficients(1, count, random, detection=True)
        of_parts, after = self._steps(count, random)
        states = [random.random((count, self.count)) < chance(first @ self.first.matrix.T)]
        for t in range(self.seasons - 1):
            states.append(random.random(states[-1].shape) < after(t, states[-1])[0])
        quantities = {name: values for part in of_parts for name, values in part.items()}
        quantities |= {"occupancy 0": first[:, 0], "detection 0": detection[:, 0]}
        quantities["derived/sites_occupied_2"] = states[1].sum(axis=1)
        return quantities, np.stack(states, axis=1), chance(detection)

    def weighed(self, states, count, random):
        """For each part, the log-likelihood of these (seasons, sites) at draws of its prior, and
        its quantities. The parts are independent given the states."""
        of_parts, after = self._steps(count, random)
        totals = np.zeros((len(of_parts), count))
        for t in range(self.seasons - 1):
            chances, part = after(t, states[t][None])
            logs = np.log(np.where(states[t + 1], chances, 1 - chances) + 1e-300)
            totals += [logs[:, part[0] == k].sum(axis=1) for k in range(len(of_parts))]
        return list(zip(totals, of_parts, strict=True))


def assert_exact_given_states(case, draws, prior_draws):
    """So many visits, which never miss the species, leave no doubt of the states. `prior_draws`
    is the size of each of fifty batches."""
    random = np.random.default_rng(8)
    plan = VariedPlan(case, 4, 3, 3, random)
    states = random.random((plan.seasons, plan.count)) < [[0.2], [0.4], [0.7]]
    site, season, _ = np.indices((plan.count, plan.seasons, 10)).reshape(3, -1)
    posterior = plan.posterior(site, season, states[season, site], Sampling(1, draws, threads=1))
    batches = [plan.weighed(states, prior_draws, random) for _ in range(50)]
    for of_part in zip(*batches, strict=True):
        assert_sampler_is_exact(posterior, WeightedDraws(of_part))
