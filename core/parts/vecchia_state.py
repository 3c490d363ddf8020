"""The compiled state part whose field is a nearest-neighbour one."""

import math
from typing import NamedTuple, cast

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..arrays import Floats, Integers
from ..inference.block import Launch, Proposals
from ..inference.hamiltonian import leapfrog
from ..inference.metric import (
    Curvature,
    Metric,
    SparseMetric,
    colour_sparse,
    sparse_metric,
    whiten_sparse,
)
from ..numerics.compiled import kernel
from ..numerics.sparse_factor import factorise
from .latent import IndexedEvidence, indexed
from .one_field import OneField, effect_variance, head_density, unpack
from .one_field_state import OneFieldState
from .predictor import Sites
from .priors import CoefficientPrior, SigmaPrior
from .shrinkage import drawn_precisions
from .terms import Term, site_term
from .vecchia import Factor, innovations_of, unroll
from .vecchia_fields import SHAPE, MaternField, VecchiaField, add_vecchia_prior

# Pacifici et al.'s field is cut at zero. A nugget of 1% of its variance gives the cut a slope.
SHARPNESS = 10.0


class _Model(NamedTuple):
    predictor: OneField
    place: Integers  # of each surveyed site in the order
    factor: Factor


class VecchiaState(OneFieldState):
    """For the `site_term` of a `VecchiaField`."""

    def __init__(self, sites: Sites, prior: CoefficientPrior, term: Term) -> None:
        super().__init__(sites, prior, term)
        self._field = field = cast(VecchiaField, term.field)
        self._ordered_design = np.ascontiguousarray(sites.design[field.order[: field.size]].T)

    def _model(self, position: Floats) -> _Model:
        factor = self._field.factor(position[-SHAPE:])
        return _Model(self._one_field, self._field.surveyed_place, factor)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(self.size)
        model = self._model(position)
        return _log_density(model, indexed(given), position[:-SHAPE], gradient[:-SHAPE]), gradient

    def trajectory(self, given: Floats, metric: Metric, launch: Launch) -> tuple[Floats, float]:
        start, momentum, step, steps = launch
        without_shape = (start[:-SHAPE], momentum[:-SHAPE], step, steps)
        own_metric = cast(SparseMetric, metric)
        end, log_ratio = _trajectory(self._model(start), indexed(given), own_metric, without_shape)
        return np.concatenate([end, start[-SHAPE:]]), log_ratio

    def metric(self, curvature: Curvature) -> tuple[SparseMetric, Floats]:
        """The field's precision is approximate, so its regression on the head is solved apart."""
        field = self._field
        own = curvature.position[self.head :]
        sigma = math.exp(curvature.position[self.fixed_effects])
        factor = factorise(field.precision(own, sigma, curvature.field_weights), field.pieces())
        product = field.precision_times(own, curvature.field_weights)
        operator = LinearOperator((field.size, field.size), product, dtype=float)
        rows = curvature.head_rows[:, :-SHAPE]
        coupling = [cg(operator, -row[self.head :], rtol=1e-3, maxiter=200)[0] for row in rows]
        return sparse_metric(curvature._replace(head_rows=rows), factor, np.array(coupling))

    def jump(
        self, given: Floats, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        return self._redraw_coefficients(super().jump(given, position, proposals, random), random)

    def _redraw_coefficients(self, position: Floats, random: np.random.Generator) -> Floats:
        """Redraw the coefficients, with the field making up the difference in the predictor.

        The likelihood stays the same, so given τ this is a draw from a normal distribution.
        """
        model = self._one_field
        prior = self.prior
        coefficients, sigma = unpack(model, position)
        count = len(coefficients)
        means = np.zeros(count)
        if prior.shrinkage.unit > 0:
            variance = effect_variance(model, sigma)
            precisions = drawn_precisions(prior.shrinkage, coefficients, variance, random.random())
        elif prior.normals.size:
            means, precisions = prior.normals
        else:
            precisions = np.full(count, prior.precision)
        innovations = slice(self.head, -SHAPE)
        # Row j is what the innovations must lose for each unit that coefficient j gains.
        cost = innovations_of(self._field.factor(position[-SHAPE:]), self._ordered_design) / sigma
        root = np.linalg.cholesky(cost @ cost.T + np.diag(precisions))
        gradient = cost @ position[innovations] - precisions * (coefficients - means)
        white = np.linalg.solve(root, gradient) + random.standard_normal(count)
        change = np.linalg.solve(root.T, white)
        position = position.copy()
        position[:count] += change / math.sqrt(1 + model.unit_variance * sigma**2)
        position[innovations] -= change @ cost
        return position


class CutMaternState(VecchiaState):
    """The form of Pacifici et al. (2016): σ is fixed, and the field alone decides the state."""

    sharpness = SHARPNESS

    def __init__(self, sites: Sites, prior: CoefficientPrior, field: MaternField) -> None:
        variance = SHARPNESS**2 - 1
        # This holds σ within 0.4% of its peak.
        sigma_prior = SigmaPrior(above=1e4 / variance, below=1e4 * variance)
        field.sigma_is_free = False
        super().__init__(sites, prior, site_term(field, sigma_prior, len(sites.design)))
        self.spatial_terms = list(field.shape_names)

    def spatial_values(self, position: Floats) -> list[float]:
        return self._field.shape_values(position[self.head :])

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        position[self.fixed_effects] = 0.5 * math.log(SHARPNESS**2 - 1)
        return position


@kernel
def _log_density(
    model: _Model, evidence: IndexedEvidence, position: Floats, gradient: Floats
) -> float:
    """The field's values, `head_density`, and then the field's prior and adjoint."""
    head = len(model.predictor.design) + 1
    place = model.place
    ordered = unroll(model.factor, position[head:], np.empty(0))
    field = np.empty(place.size)
    for i in range(place.size):
        field[i] = ordered[place[i]]
    total = head_density(model.predictor, evidence, position, field, gradient)
    return add_vecchia_prior(model.factor, place, position[head:], field, gradient[head:], total)


@kernel
def _trajectory(
    model: _Model, evidence: IndexedEvidence, metric: SparseMetric, launch: Launch
) -> tuple[Floats, float]:
    return leapfrog(_log_density, colour_sparse, whiten_sparse, model, evidence, metric, launch)
