"""The state part: a predictor and a latent state, as one block."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..inference.block import Block, Launch, Proposals
from ..inference.hamiltonian import leapfrog
from ..inference.metric import (
    Curvature,
    Metric,
    SparseMetric,
    colour_sparse,
    sparse_metric,
    whiten_sparse,
)
from ..numerics.compiled import interpreted
from ..numerics.links import Link
from .latent import LatentState, OccupiedOrNot
from .local import with_local_variation
from .one_field import LONG_STEP
from .predictor import Predictor
from .priors import CoefficientPrior
from .terms import Term

_NUDGE = 0.1  # of the predictor, to measure the likelihood's curvature


class Sites(NamedTuple):
    """The lattice as a state part sees it. A site is whatever has one latent state."""

    design: Floats  # (sites, coefficients), standardised; at the mean where a value is missing
    terms: int  # of the regression, among which the prior shares out the slopes' spread
    surveyed: Integers  # rows of `design`, in the order of the evidence
    found: Flags  # (surveyed,): whether any survey detected the species


class State(Block[Floats, Metric]):
    """It is given the evidence at the surveyed sites, and offers its belief in their states.

    This class takes any terms and any latent state, and runs its trajectories in Python.
    `OneFieldState` is the same model, compiled, for the commonest case.
    """

    sharpness = 1.0  # the predictor is this many times what is reported of it
    _predictor_type = Predictor

    def __init__(
        self,
        sites: Sites,
        prior: CoefficientPrior,
        terms: Sequence[Term],
        latent: LatentState | None = None,
    ) -> None:
        """By default a site is occupied or not."""
        if latent is not None and any(term.field.local_sd for term in terms):
            raise ValueError("Local variation can only be integrated out of occupancy.")
        self.sites = sites
        self.prior = prior
        self.terms = terms
        self.latent = latent or OccupiedOrNot(prior.link)
        self.link = Link(prior.link)
        self._predictor = self._predictor_type(sites.design, sites.surveyed, terms, prior)
        self.fixed_effects = self._predictor.count
        self.head = self._predictor.head
        self.size = self._predictor.size
        self.spatial = bool(terms)
        self.spatial_terms = [term.name for term in terms]
        self.spatial_terms += [name for term in terms for name in term.field.shape_names]
        self.levels = sum(term.field.piece_levels for term in terms)  # for a lattice's pieces
        self._fields = [(t.field, own) for t, own in zip(terms, self._predictor.own, strict=True)]

    def coefficients(self, position: Floats) -> Floats:
        """The standardised coefficients, as they are reported."""
        return self._predictor.coefficients(position) / self.sharpness

    def spatial_values(self, position: Floats) -> list[float]:
        """The values of the `spatial_terms`: each term's σ, and then the fields' shapes."""
        values = [math.exp(x) for x in position[self.fixed_effects : self.head].tolist()]
        for field, own in self._fields:
            values += field.shape_values(position[own])
        return values

    def shape(self, position: Floats) -> Floats:
        """What else than σ a prediction needs to know of the fields."""
        return np.array([x for field, own in self._fields for x in field.shape(position[own])])

    def predictor(self, position: Floats, random: np.random.Generator) -> Floats:
        """The predictor at every site, averaged over any local variation."""
        return self._predictor.everywhere(position, random)

    def whole_predictor(
        self, position: Floats, predictor: Floats, occupied: Flags, random: np.random.Generator
    ) -> Floats:
        """The predictor with any local variation, which is drawn given the sites' states."""
        variance = self._predictor.local_variance(position)
        if variance == 0:
            return predictor
        return with_local_variation(self.link, predictor, variance, occupied, random)

    def effect(self, whole_predictor: Floats, *, coefficients: Floats) -> Floats:
        """The sum of the terms at every site, given the reported coefficients."""
        if not self.spatial:
            return np.zeros(len(whole_predictor))
        return whole_predictor / self.sharpness - coefficients @ self._predictor.design

    def site_likelihoods(self, predictor: Floats, evidence: Floats) -> Floats:
        """(3, surveyed sites): the log-likelihood, its slope, and the state's posterior mean."""
        return self.latent.site_likelihoods(predictor, evidence)

    def offer(self, position: Floats) -> Floats:
        """The belief in the surveyed sites' states: for occupancy, its log-odds."""
        return self.latent.belief(self._predictor.at_surveyed(position))

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):  # a trajectory that diverges is seen to fail
            return self._predictor.log_density(position, lambda x: self.site_likelihoods(x, given))

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        for t, (field, own) in enumerate(self._fields):
            effect_sd = math.exp(random.uniform(math.log(0.05), math.log(1.5)))
            unit_sd = float(self._predictor.unit_variances[t]) ** 0.5
            position[self.fixed_effects + t] = math.log(effect_sd / unit_sd)
            position[own] = field.start(random)
        return position

    @cached_property
    def _moving(self) -> Integers:
        """The entries of a position that trajectories move: all but the shapes."""
        coordinates = [own.start + np.arange(field.size) for field, own in self._fields]
        return np.concatenate([np.arange(self.head), *coordinates])

    def trajectory(self, given: Floats, metric: Metric, launch: Launch) -> tuple[Floats, float]:
        start, momentum, step, steps = launch
        moving = self._moving
        position = start.copy()

        def density(state: State, evidence: Floats, moved: Floats, gradient: Floats) -> float:
            position[moving] = moved
            value, whole = state.log_density(evidence, position)
            gradient[:] = whole[moving]
            return value

        position[moving], log_ratio = interpreted(leapfrog)(
            density,
            colour_sparse,
            whiten_sparse,
            model=self,
            given=given,
            metric=cast(SparseMetric, metric),
            launch=(start[moving], momentum[: len(moving)], step, steps),
        )
        return position, log_ratio

    def _weights(self, evidence: Floats, position: Floats, scale: float) -> Floats:
        """The likelihood's curvature in whatever adds `scale` times itself to the predictor."""
        predictor = self._predictor.at_surveyed(position)
        below = self.site_likelihoods(predictor - _NUDGE, evidence)[1]
        above = self.site_likelihoods(predictor + _NUDGE, evidence)[1]
        return np.asarray(scale**2 * (below - above) / (2 * _NUDGE))

    def field_weights(self, given: Floats, position: Floats) -> Floats:
        return self._weights(given, position, 1 / self._predictor.blur(position))

    def metric(self, curvature: Curvature) -> tuple[Metric, Floats]:
        factor = self._predictor.field_factor(curvature.position, curvature.field_weights)
        rows = np.ascontiguousarray(curvature.head_rows[:, self._moving])
        return sparse_metric(curvature._replace(head_rows=rows), factor)

    def _rescaled(self, position: Floats, term: int, step: float) -> tuple[Floats, float]:
        """Move a term's log σ but keep its effect and γ. Also returns the log Jacobian."""
        field, own = self._fields[term]
        moved = position.copy()
        moved[self.fixed_effects + term] += step
        moved[own][: field.size] *= math.exp(-step)
        ratio = self._predictor.stretch(position) / self._predictor.stretch(moved)
        moved[: self.fixed_effects] *= ratio
        return moved, self.fixed_effects * math.log(ratio) - field.rank * step

    def jump(
        self, given: Floats, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        """Two Metropolis steps of each log σ, and then the fields' own moves.

        One step keeps the effect, which suits a term that the data fix. The other is long and
        keeps the coordinates, which suits a term that they hardly feel.
        """

        def density(position: Floats, values: Floats | None = None) -> float:
            return self.log_density(given, position)[0]

        here = density(position)
        for term, (field, _) in enumerate(self._fields):
            for keeps_effect in (True, False):
                step = random.uniform(-1, 1)
                if keeps_effect:
                    step *= 2 / math.sqrt(field.rank)
                    proposal, log_jacobian = self._rescaled(position, term, step)
                else:
                    proposal = position.copy()
                    proposal[self.fixed_effects + term] += LONG_STEP * step
                    log_jacobian = 0.0
                there = density(proposal)
                if -random.exponential() < there - here + log_jacobian:
                    position = proposal
                    here = there
        position = position.copy()
        for term, (field, own) in enumerate(self._fields):
            position = field.jump(position, own, self.fixed_effects + term, density, random)
        return position
