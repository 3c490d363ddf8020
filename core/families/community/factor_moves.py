"""The moves of a community's factors."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...arrays import Floats
from ...numerics.sparse_factor import FREE, SparseFactor, colour_field, factorise, whiten_field
from ...parts import vecchia
from ...parts.priors import SigmaPrior, sigma_density
from .community_moves import drawn_scale
from .factor_fields import FactorField, MaternFactors, centred
from .likelihood import factor_likelihood
from .model import CommunityModel, with_factors
from .priors import Community
from .ridges import RidgeColumns, mix_columns
from .surrogate import Surrogate
from .tuning import OVERSHOOTING, QUARTER_TURN

_MOST_STEPS = 60
# A metric is made for the logs of a factor's strength and of the range, rounded to this.
_ROUNDING = 0.3
_CACHED_LEVELS = 600_000  # over all the metrics that are kept


@dataclass
class Position:
    """Of one chain."""

    coefficients: Floats  # (species, coefficients)
    community: Community
    factors: Floats  # (factors, levels)
    log_range: float = 0.0


class Given(NamedTuple):
    """What a step of the factors starts from."""

    missed: Floats  # (species, sites)
    likelihood: float  # of the terms that depend on the factors


class Proposal(NamedTuple):
    factors: Floats
    log_scale: float  # by which the loadings and their sds change
    log_range: float
    log_ratio: float  # of the priors of the factors and the range, with the Jacobian


class Metric(NamedTuple):
    precision: sparse.csr_array
    root: SparseFactor  # of its inverse


def _principal_axes(loadings: Floats, surrogate: Surrogate) -> tuple[Floats, Floats]:
    """The information that an average site has on each axis, or its *strength*; and the axes."""
    strengths, axes = np.linalg.eigh((loadings.T * surrogate.of_species) @ loadings)
    return np.maximum(strengths, 1e-12), axes


class FactorMoves:
    """As they are tuned after one window of warm-up. The chains share them."""

    def __init__(self, model: CommunityModel, surrogate: Surrogate, chains: list[Position]) -> None:
        assert model.field is not None
        self._model = model
        self._field: FactorField = model.field
        self._surrogate = surrogate
        self._own = model.layout.loadings
        self._group = model.layout.group[self._own.start]
        surveyed = self._field.surveyed_level
        shape = self._field.levels, len(surveyed)
        self._to_levels = sparse.csr_array((np.ones(shape[1]), (surveyed, range(shape[1]))), shape)
        strengths, profiles = zip(*map(self._information, chains), strict=True)
        self._profiles = np.mean(profiles, axis=0)
        self._metric = lru_cache(max(_CACHED_LEVELS // self._field.levels, 16))(self._make_metric)
        self._columns = np.zeros((self._own.start, self._field.levels))
        self._columns[:, surveyed] = model.data.sites.columns
        self._fill_unsurveyed_levels()
        # A cluster's value cannot follow a covariate that differs within it.
        alike = (self._columns[:, surveyed] == model.data.sites.columns).all(axis=1)
        factors = model.layout.factors
        self._ridge_columns = RidgeColumns(
            movable=np.r_[alike, np.ones(factors, bool)],
            means=np.r_[model.data.sites.columns.mean(axis=1, dtype=float), np.zeros(factors)],
            factors=factors,
            levels=self._field.levels,
        )
        if isinstance(self._field, MaternFactors):
            usual = self._field.regressions(sum(one.log_range for one in chains) / len(chains))
            usual_strengths = np.mean(strengths, axis=0)[:, None]
            held = np.array(
                [vecchia.held_information(usual, h) for h in self._profiles * usual_strengths]
            )
            self._held = held / usual_strengths
            half_fixed = np.sum((1 - 1 / (1 + held * usual.spreads**2)) ** 2, axis=0) + 1e-12
            self._ridge = half_fixed / half_fixed.sum()

    def _information(self, chain: Position) -> tuple[Floats, Floats]:
        """Each axis's strength, and (axes, levels) of information for each unit of it."""
        loadings = chain.coefficients[:, self._own]
        strengths, axes = _principal_axes(loadings, self._surrogate)
        by_site = self._surrogate.of_sites.T @ (loadings @ axes) ** 2
        return strengths, (self._to_levels @ by_site / strengths).T

    def _fill_unsurveyed_levels(self) -> None:
        """Any values would be valid. The smoothest let the factors move furthest."""
        free = np.setdiff1d(np.arange(self._field.levels), self._field.surveyed_level)
        if len(free):
            rows = self._field.precision(0.0)[free]
            smoothest = splu(rows[:, free].tocsc()).solve(-(rows @ self._columns.T))
            self._columns[:, free] = smoothest.T

    def _make_metric(self, axis: int, strength_step: int, range_step: int) -> Metric:
        information = math.exp(_ROUNDING * strength_step) * self._profiles[axis]
        precision = self._field.precision(_ROUNDING * range_step) + sparse.diags_array(information)
        return Metric(precision, factorise(precision, np.full(self._field.levels, FREE)))

    def _strengths(self, now: Position) -> Floats:
        return np.asarray(self._surrogate.of_species @ now.coefficients[:, self._own] ** 2)

    def _metrics(self, now: Position, stronger: int = 0) -> list[Metric]:
        """For each factor, as it is or so many steps `stronger`."""
        steps = np.round(np.log(self._strengths(now)) / _ROUNDING).astype(int) + stronger
        range_step = round(now.log_range / _ROUNDING)
        return [self._metric(k, step, range_step) for k, step in enumerate(steps.tolist())]

    def _turn(self, now: Position) -> None:
        """To the principal axes, on which the factors are nearly independent given the data.
        Nothing that is reported depends on the rotation."""
        axes = _principal_axes(now.coefficients[:, self._own], self._surrogate)[1]
        now.coefficients[:, self._own] = now.coefficients[:, self._own] @ axes
        now.community.means[0, self._own] = now.community.means[0, self._own] @ axes
        now.factors = axes.T @ now.factors

    def _likelihood(
        self, coefficients: Floats, factors: Floats, missed: Floats, with_value: bool = True
    ) -> tuple[float, Floats]:
        """With its gradient by the factors at the surveyed sites."""
        data = with_factors(self._model.data, self._field.at_surveyed_sites(factors))
        states = data.states(coefficients, missed)
        parts = self._model.by_sites.each(factor_likelihood, states, len(factors), with_value)
        return sum(value for value, _ in parts), np.sum([slopes for _, slopes in parts], axis=0)

    def trajectory(
        self,
        now: Position,
        missed: Floats,
        step: float,
        searching: bool,
        random: np.random.Generator,
    ) -> tuple[float, float]:
        """A Hamiltonian move of all the factors. Returns its chance, and the log-likelihood."""
        self._turn(now)
        metrics = [metric.root for metric in self._metrics(now)]
        precision = self._field.precision(now.log_range)
        work = np.empty(now.factors.shape)

        def density_at(factors: Floats, with_value: bool) -> tuple[float, float]:
            """And the log-likelihood. It leaves the whitened gradient in `work`."""
            likelihood, slopes = self._likelihood(now.coefficients, factors, missed, with_value)
            pull = precision @ factors.T
            gradient = np.ascontiguousarray((self._to_levels @ centred(slopes).T - pull).T)
            for metric, own, out in zip(metrics, gradient, work, strict=True):
                whiten_field(metric, own, out)
            return likelihood - 0.5 * np.vdot(factors, pull.T), likelihood

        length = (QUARTER_TURN if searching else OVERSHOOTING) * random.uniform(0.85, 1.15)
        steps = min(math.ceil(length / step), _MOST_STEPS)
        step = min(step, length / steps)
        factors = now.factors.copy()
        momentum = random.standard_normal(factors.shape)
        kinetic = 0.5 * np.vdot(momentum, momentum)
        start, old_likelihood = density_at(factors, with_value=True)
        for number in range(steps):
            momentum += (step if number else step / 2) * work
            for metric, own, out in zip(metrics, momentum, work, strict=True):
                colour_field(metric, own, out)
            factors += step * work
            density, likelihood = density_at(factors, with_value=number == steps - 1)
        momentum += step / 2 * work
        log_ratio = density - start + kinetic - 0.5 * np.vdot(momentum, momentum)
        chance = chance_of(density - start + factors.size / 2 if searching else float(log_ratio))
        if random.random() >= chance:
            return chance, old_likelihood
        now.factors = factors
        return chance, likelihood

    def along_ridges(self, now: Position, random: np.random.Generator) -> None:
        """Add to each factor some of every other column, and stretch it; then stretch them all."""
        prior = self._model.prior
        means, spreads, shared = now.community
        own = self._own
        dense = slice(own.stop)
        columns = np.concatenate([self._columns, now.factors])
        gram = columns @ (self._field.precision(now.log_range) @ columns.T)
        deviations = now.coefficients[:, dense] - prior.traits @ means[:, dense]
        values = np.vstack([deviations, means[0, dense]])
        weights = np.empty(values.shape)
        weights[:-1] = spreads[prior.group[dense]] ** -2
        weights[-1] = shared[prior.group[dense]] ** -2
        mixing = mix_columns(gram, values, weights, self._ridge_columns, random)
        means[0, dense] = values[-1]
        now.coefficients[:, dense] = values[:-1] + prior.traits @ means[:, dense]
        density = self._scale_prior(now.community)._replace(
            power=2.0 - now.factors.size, below=np.trace(gram[own, own]) / 2
        )
        scale = drawn_scale(density, 1.0, random)
        now.factors = mixing[own] @ columns / scale
        self._scale_loadings(now.coefficients, now.community, scale)

    def _scale_prior(self, community: Community) -> SigmaPrior:
        """Of a number by which the loadings and both their sds are multiplied."""
        prior = self._model.prior
        sds = np.array([community.spreads[self._group], community.shared[self._group]])
        return SigmaPrior(
            2.0, prior.rate[self._group] * sds.sum(), prior.above[self._group] * sds @ sds
        )

    def _scale_loadings(self, coefficients: Floats, community: Community, scale: float) -> None:
        coefficients[:, self._own] *= scale
        community.means[0, self._own] *= scale
        community.spreads[self._group] *= scale
        community.shared[self._group] *= scale

    def _offer(
        self, now: Position, proposal: Proposal, given: Given, random: np.random.Generator
    ) -> tuple[float, float]:
        """Accept or refuse it. Returns as `trajectory` does."""
        scale_prior = self._scale_prior(now.community)
        log_ratio = proposal.log_ratio + sigma_density(scale_prior, proposal.log_scale)[0]
        log_ratio -= sigma_density(scale_prior, 0.0)[0]
        coefficients = now.coefficients.copy()
        community = now.community.copy()
        self._scale_loadings(coefficients, community, math.exp(proposal.log_scale))
        likelihood = self._likelihood(coefficients, proposal.factors, given.missed)[0]
        chance = chance_of(log_ratio + likelihood - given.likelihood)
        if random.random() >= chance:
            return chance, given.likelihood
        now.coefficients = coefficients
        now.community = community
        now.factors = proposal.factors
        now.log_range = proposal.log_range
        return chance, likelihood

    def rescale(
        self, now: Position, given: Given, change: float, random: np.random.Generator
    ) -> tuple[float, float]:
        """A Metropolis step in the log scale of all the loadings, of about this `change`.

        Under the surrogate a factor is normal, with about its metric as its precision, and it keeps
        its standardised place. The factors must be on their principal axes.
        """
        steps = round(2 * change / _ROUNDING)
        if not steps:  # as is usual where the data fix the scale more finely than the metrics
            return math.nan, given.likelihood
        log_scale = steps * _ROUNDING / 2
        own = self._own
        by_site = self._surrogate.residuals(self._model.data.sites.columns, now.coefficients)
        scores = self._to_levels @ centred(now.coefficients[:, own].T @ by_site).T
        factors = np.empty(now.factors.shape)
        white = np.empty(self._field.levels)
        log_jacobian = 0.0
        pairs = zip(self._metrics(now), self._metrics(now, steps), strict=True)
        for k, ((precision, old), (_, new)) in enumerate(pairs):
            # With M the precision and FF′ its inverse, that place is F′(M · factor − score).
            whiten_field(old, precision @ now.factors[k] - scores[:, k], white)
            whiten_field(new, math.exp(log_scale) * scores[:, k], factors[k])
            colour_field(new, white + factors[k], factors[k])
            log_jacobian += float(np.sum(np.log(new.scale)) - np.sum(np.log(old.scale)))
        prior = self._field.precision(now.log_range)
        before, after = (np.vdot(one.T, prior @ one.T) for one in (now.factors, factors))
        log_ratio = log_jacobian + float(before - after) / 2
        return self._offer(
            now, Proposal(factors, log_scale, now.log_range, log_ratio), given, random
        )

    def change_range(
        self, now: Position, given: Given, change: float, random: np.random.Generator
    ) -> tuple[float, float]:
        """A Metropolis step in a Matérn field's log range."""
        return self._offer(now, self._carried_over(now, change, 0.0), given, random)

    def stretch(
        self, now: Position, given: Given, change: float, random: np.random.Generator
    ) -> tuple[float, float]:
        """The same in its log scale, which may be finer than `rescale`."""
        return self._offer(now, self._carried_over(now, 0.0, change), given, random)

    def _carried_over(self, now: Position, in_range: float, in_scale: float) -> Proposal:
        """To a Matérn field with these changes. The factors must be on their principal axes."""
        field = self._field
        assert isinstance(field, MaternFactors)
        log_range = now.log_range + in_range
        old = field.regressions(now.log_range)
        new = field.regressions(log_range)
        # The scale follows the posterior's ridge: levels that the data half fix keep their spread.
        log_scale = in_scale - self._ridge @ np.log(new.spreads / old.spreads)
        log_ratio = -0.5 * (log_range**2 - now.log_range**2)
        sizes = np.sqrt(self._strengths(now))
        factors = np.empty(now.factors.shape)
        for k, innovations in enumerate(vecchia.innovations_of(old, now.factors)):
            sigmas = sizes[k], sizes[k] * math.exp(log_scale)
            moved, factors[k], log_jacobian = vecchia.carry_over(
                old, new, innovations, sigmas, self._held[k]
            )
            log_ratio += log_jacobian - 0.5 * (moved @ moved - innovations @ innovations)
        return Proposal(factors, log_scale, log_range, log_ratio)


def chance_of(log_ratio: float) -> float:
    """That a proposal is accepted."""
    return math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
