"""Predictors with several terms."""

from functools import partial

import numpy as np
import pytest
from occumap.core.messages import Feedback, InputError
from occumap.core.numerics.links import Link
from occumap.core.parts import many_terms
from occumap.core.parts.basis_field import BasisField
from occumap.core.parts.fields import DenseField, IndependentField
from occumap.core.parts.icar_field import IcarField
from occumap.core.parts.joint import Joint
from occumap.core.parts.linear import linear
from occumap.core.parts.many_term_state import ManyTermState
from occumap.core.parts.predictor import Sites
from occumap.core.parts.priors import Priors, SigmaPrior, half_normal, normal_prior
from occumap.core.parts.settings import Settings, state_part
from occumap.core.parts.terms import Term
from occumap.core.parts.trials import NO_UNIONS, Outcomes, Trials
from occumap.core.parts.visits import RepeatVisits
from occumap.core.spec.choices import Spatial
from scipy import special
from scipy.sparse import csgraph

from calibration import SIDE, broken_lattice, design, structure_of
from exact_posterior import WeightedDraws, assert_same_posterior
from gradients import assert_gradient
from joint_draws import joint_draws, random_effect
from monte_carlo import assert_agree, error_of_mean

LINK = Link.PROBIT
COUNT = SIDE**2


def lattice_sites(random, count=COUNT, surveyed=None):
    design = np.c_[np.ones(count), random.normal(size=count)]
    rows = random.permutation(count)[:surveyed]
    return Sites(design, 1, rows, np.zeros(len(rows), bool))


def any_evidence(sites, random):
    evidence = -random.exponential(2, (2, len(sites.surveyed)))
    evidence[0, ::3] = -np.inf
    return evidence


def lattice_state(spatial, sites, terms=()):
    """The compiled state of one field; or with further terms, the general one."""
    settings = Settings(link=Link.LOGIT, spatial=spatial, basis_size=4)
    covariates = design("occupancy", len(sites.design), x=sites.design[:, 1])
    found = sites.found
    state = state_part(
        covariates, sites.surveyed, found, structure_of(spatial), settings, Feedback()
    )
    return ManyTermState(state.sites, state.prior, [*state.terms, *terms]) if terms else state


def year_and_slope(sites, link):
    rows = np.arange(len(sites.design))
    return [
        random_effect("year", rows % 5, link),
        random_effect("slope", rows % 3, link, slope_of=sites.design[:, 1]),
    ]


@pytest.mark.parametrize("spatial", Spatial)
def test_the_compiled_states_are_the_general_one(spatial):
    random = np.random.default_rng(0)
    sites = lattice_sites(random, surveyed=35)
    evidence = any_evidence(sites, random)
    compiled = lattice_state(spatial, sites)
    general = ManyTermState(compiled.sites, compiled.prior, compiled.terms)
    position = compiled.start(random) + random.normal(0, 0.3, compiled.size)
    for ask in (
        lambda state: np.r_[state.log_density(evidence, position)],
        lambda state: state.offer(position),
        lambda state: state.predictor(position, np.random.default_rng(1)),
    ):
        np.testing.assert_allclose(ask(general), ask(compiled), atol=1e-5)


@pytest.mark.parametrize("spatial", Spatial)
def test_the_gradient_of_any_field_with_a_year_effect_and_a_random_slope(spatial):
    random = np.random.default_rng(0)
    sites = lattice_sites(random, surveyed=35)
    state = lattice_state(spatial, sites, year_and_slope(sites, Link.LOGIT))
    position = state.start(random) + random.normal(0, 0.3, state.size)
    shapes = np.setdiff1d(np.arange(state.size), state._frame.coordinates.centring["place"])
    position[shapes] = state.start(random)[shapes]
    # A basis is summed in single precision.
    single = spatial in (Spatial.RSR, Spatial.BROAD_AND_LOCAL)
    accuracy = {"nudge": 1e-2, "tolerance": 2e-4} if single else {}
    assert_gradient(partial(state.log_density, any_evidence(sites, random)), position, **accuracy)


def test_a_state_with_local_trends_against_plain_algebra():
    """Rows are site-seasons: x'γ + w[site] + u[season] + time · v[site]. w and v share a field."""
    random = np.random.default_rng(0)
    season, site = np.divmod(np.arange(3 * COUNT), COUNT)
    time = season - 1.0
    sites = lattice_sites(random, 3 * COUNT, surveyed=80)
    joined = broken_lattice().toarray() + np.eye(COUNT, k=1) + np.eye(COUNT, k=-1) > 0
    lattice = csgraph.csgraph_from_dense(joined)
    field = IcarField(lattice, np.unique(site[sites.surveyed]))
    terms = [
        Term("space", field, SigmaPrior(1.0, rate=2.0), site, np.ones(len(site))),
        random_effect("season", season, LINK),
        Term("trends", field, SigmaPrior(1.0, rate=2.0), site, time),
    ]
    state = ManyTermState(sites, normal_prior(LINK, [0.3, -0.2], [0.5, 2.0]), terms)
    evidence = any_evidence(sites, random)
    position = random.normal(0, 0.5, state.size)

    gamma, log_sigma, w, u, v = np.split(position, np.cumsum([2, 3, COUNT, 3]))
    sigma = np.exp(log_sigma)
    predictor = sites.design @ gamma + sigma @ [w[site], u[season], time * v[site]]
    psi = special.ndtr(predictor[sites.surveyed])
    laplacian = np.diag(joined.sum(axis=1)) - joined
    plain = np.log(np.sum([1 - psi, psi] * np.exp(evidence), axis=0)).sum()
    plain -= 0.5 * (w @ laplacian @ w + u @ u + v @ laplacian @ v)
    plain -= 0.5 * (gamma - [0.3, -0.2]) ** 2 @ [0.5, 2.0]
    plain += log_sigma.sum() - 2 * sigma[0] - 0.5 * sigma[1] ** 2 - 2 * sigma[2]
    np.testing.assert_allclose(state.predictor(position, random), predictor)
    assert state.log_density(evidence, position)[0] == pytest.approx(plain, abs=1e-6)
    assert_gradient(partial(state.log_density, evidence), position)


def test_detection_with_intercepts_a_slope_and_a_smooth_against_plain_algebra():
    random = np.random.default_rng(0)
    site = np.repeat(np.arange(20), 6)
    observer, wind, day = random.integers(3, size=(3, len(site)))
    design = np.c_[np.ones(len(site)), wind - 1.0]
    curves = np.array([[1.0, 0.0, -1.0], [0.5, -0.5, 0.5]])
    smooth = DenseField(curves.T, unit_sd=0.96)
    terms = [
        random_effect("observer", observer, LINK),
        random_effect("site", site, LINK),
        random_effect("wind", observer, LINK, slope_of=design[:, 1]),
        Term("day", smooth, half_normal(1.0), day, np.ones(len(site))),
    ]
    detected = (random.random(len(site)) < 0.3) & (site % 2 == 0)
    log_odds = random.normal(size=20)
    prior = normal_prior(LINK, [0.3, -0.2], [0.5, 2.0])
    part = RepeatVisits(linear(design, terms, prior), site, detected)
    position = random.normal(0, 0.5, part.size)

    beta, log_sigma, a, b, c, d = np.split(position, np.cumsum([2, 4, 3, 20, 3]))
    effects = [a[observer], b[site], c[observer] * design[:, 1], (d @ curves)[day]]
    chance = special.ndtr(design @ beta + np.exp(log_sigma) @ effects)
    by_visit = np.log(np.where(detected, chance, 1 - chance))
    if_occupied = np.bincount(site, by_visit)
    log_prior = -0.5 * (beta - [0.3, -0.2]) ** 2 @ [0.5, 2.0] - 0.5 * position[6:] @ position[6:]
    log_prior += np.sum(log_sigma - 0.5 * np.exp(2 * log_sigma))
    missed = np.logaddexp(0, if_occupied + log_odds)
    plain = np.where(np.bincount(site, detected) > 0, if_occupied, missed).sum() + log_prior
    assert part.log_density(log_odds, position)[0] == pytest.approx(plain, abs=1e-6)
    outcomes = Outcomes(np.array([~detected, detected], float), NO_UNIONS)
    trials = Trials(linear(design, terms, prior))
    assert trials.log_density(outcomes, position)[0] == pytest.approx(by_visit.sum() + log_prior)
    # Under the default prior, each σ also widens the intercept's.
    for prior in (part.linear.prior, Priors().on_coefficients(LINK, 1)):
        part = RepeatVisits(linear(design, terms, prior), site, detected)
        assert_gradient(partial(part.log_density, log_odds), position)


@pytest.mark.parametrize("spatial", [one for one in Spatial if one is not Spatial.NONE])
def test_the_coordinates_of_trajectories_hold_the_same_posterior(spatial):
    """With any information, and with the sites' own effects giving way to the field."""
    random = np.random.default_rng(0)
    sites = lattice_sites(random, surveyed=35)
    evidence = any_evidence(sites, random)
    field = lattice_state(spatial, sites).terms[0]
    own = IndependentField(COUNT, sites.surveyed)
    terms = [Term("site", own, half_normal(1.0), field.level, field.multiplier)]
    state = lattice_state(spatial, sites, terms + year_and_slope(sites, Link.LOGIT))
    position = state.start(random)
    position[: state.head] += random.normal(0, 0.3, state.head)
    model = state._predictor.model(position)
    centring = state._frame.coordinates.centring.copy()
    centring["information"][state.head :] = random.exponential(5, len(centring) - state.head)
    coordinates = many_terms.Coordinates(centring, 1, random.exponential(5, 35))

    def density(at):
        gradient = np.empty(len(at))
        return state._density(model, (evidence, coordinates), at, gradient), gradient

    at = many_terms.coordinates_at(model, coordinates, position)
    back = many_terms.position_at(model, coordinates, at, position)
    np.testing.assert_allclose(back, position, atol=1e-6)
    variances = np.exp(2 * position[centring["scale"]])
    log_jacobian = -0.5 * np.log1p(variances * centring["information"]).sum()
    plain = state.log_density(evidence, position)[0]
    assert density(at)[0] == pytest.approx(plain + log_jacobian, abs=1e-4)
    assert_gradient(density, at, nudge=3e-3, tolerance=1e-3)


def test_an_anchored_field_has_the_same_posterior_in_another_shape():
    random = np.random.default_rng(0)
    sites = lattice_sites(random, surveyed=35)
    evidence = any_evidence(sites, random)
    state = lattice_state(Spatial.MATERN, sites, year_and_slope(sites, Link.LOGIT))
    predictor = state._predictor
    anchor = state.terms[0].field.anchor(
        state.start(random)[predictor.own[0]], 1.0, random.exponential(5, 35)
    )
    position = state.start(random)
    view = predictor.view(state._frame._replace(anchors={0: anchor}), position)
    np.testing.assert_allclose(predictor.own_position(view, view.position), position, atol=1e-8)

    def density(at):
        gradient = np.empty(len(at))
        return state._density(view.model, (evidence, view.coordinates), at, gradient), gradient

    at = many_terms.coordinates_at(view.model, view.coordinates, view.position)
    assert density(at)[0] == pytest.approx(state.log_density(evidence, position)[0])
    assert_gradient(density, at)


def test_what_cannot_be_combined_is_refused():
    sites = lattice_sites(np.random.default_rng(0))
    covariates = design("occupancy", COUNT, "s(x)", x=sites.design[:, 1])
    settings = Settings(spatial=Spatial.MATERN, cut_at_zero=True)
    structure = structure_of(settings.spatial)
    with pytest.raises(InputError, match="cut at zero takes no random effects"):
        state_part(covariates, sites.surveyed, sites.found, structure, settings, Feedback())
    icar = lattice_state(Spatial.ICAR, sites)
    with pytest.raises(ValueError, match="weighted field"):
        Trials(linear(sites.design, icar.terms, icar.prior))
    local = lattice_state(Spatial.BROAD_AND_LOCAL, sites).terms[0]
    shared = Term("shared", local.field, local.sigma_prior, local.level // 2, local.multiplier)
    with pytest.raises(ValueError, match="a level to each row"):
        ManyTermState(sites, icar.prior, [shared])


class Study:
    """Occupancy has a smooth pattern, a year effect and a random slope; detection has observers
    and days. Every coefficient is standard normal, and every σ half-normal."""

    def __init__(self, count, visits, levels, random):
        self.design = np.c_[np.ones(count), random.normal(size=count)]
        self.site = np.repeat(np.arange(count), visits)
        self.curves = np.cos(np.outer(np.arange(1, levels + 1), np.linspace(0, np.pi, count)))
        self.curves *= np.sqrt(2 / levels)
        self.year, self.region = random.integers(levels, size=(2, count))
        self.observer, self.day = random.integers(levels, size=(2, len(self.site)))
        self.levels = levels

    def chances(self, values, weights):
        """Of occupancy and of detection. `values` are the three coefficients and the five σs."""
        pattern, year, slope, observer, day = values.T[3:, :, None] * weights
        occupancy = values[:, :2] @ self.design.T + pattern @ self.curves + year[:, self.year]
        occupancy += slope[:, self.region] * self.design[:, 1]
        detection = values[:, 2:3] + observer[:, self.observer] + day[:, self.day]
        return special.ndtr(occupancy), special.ndtr(detection)

    def simulate(self, values, random):
        weights = random.standard_normal((5, 1, self.levels))
        occupancy, detection = (one[0] for one in self.chances(values[None], weights))
        occupied = random.random(len(occupancy)) < occupancy
        return occupied[self.site] & (random.random(len(detection)) < detection)

    def posterior(self, detected, draws):
        count = len(self.design)
        rows = np.arange(count)
        pattern = BasisField(self.curves, rows, unit_sd=1.0)
        state = ManyTermState(
            Sites(self.design, 1, rows, np.bincount(self.site, detected) > 0),
            normal_prior(LINK, [0, 0], [1, 1]),
            [
                Term("pattern", pattern, half_normal(1.0), rows, np.ones(count)),
                random_effect("year", self.year, LINK),
                random_effect("slope", self.region, LINK, slope_of=self.design[:, 1]),
            ],
        )
        terms = [
            random_effect("observer", self.observer, LINK),
            random_effect("day", self.day, LINK),
        ]
        prior = normal_prior(LINK, [0], [1])
        visits = RepeatVisits(
            linear(np.ones((len(self.site), 1)), terms, prior), self.site, detected
        )

        def record(ours, theirs):
            sigmas = [*state.spatial_values(ours), *np.exp(theirs[1:3])]
            return [*state.coefficients(ours), theirs[0], *sigmas]

        return joint_draws(Joint(state, [visits]), record, draws)

    def weighted_batch(self, detected, random, size=2000):
        values = random.standard_normal((size, 8))
        values[:, 3:] = np.abs(values[:, 3:])
        psi, chance = self.chances(values, random.standard_normal((5, size, self.levels)))
        by_visit = np.where(detected, chance, 1 - chance).reshape(size, len(self.design), -1)
        likelihood = psi * by_visit.prod(axis=2) + (1 - psi) * (
            np.bincount(self.site, detected) == 0
        )
        return np.log(likelihood + 1e-300).sum(axis=1), dict(enumerate(values.T))


TRUTH = np.array([0.3, 0.6, -0.2, 0.6, 0.5, 0.4, 0.5, 0.3])


@pytest.mark.stochastic
def test_the_sampler_gives_the_exact_posterior_of_five_terms():
    random = np.random.default_rng(0)
    study = Study(count=14, visits=3, levels=2, random=random)
    detected = study.simulate(TRUTH, random)
    exact = WeightedDraws([study.weighted_batch(detected, random) for _ in range(60)])
    draws = study.posterior(detected, 600)
    for name in exact.values:
        limits = exact.quantiles(name)
        assert_same_posterior(draws[..., name], exact, name, limits)


@pytest.mark.stochastic
def test_five_terms_recover_a_known_truth():
    random = np.random.default_rng(0)
    study = Study(count=1500, visits=4, levels=30, random=random)
    draws = study.posterior(study.simulate(TRUTH, random), 120)
    error = np.hypot(draws.std(axis=(0, 1)), error_of_mean(draws))
    assert_agree(draws.mean(axis=(0, 1)), TRUTH, error, catches=0.75)
