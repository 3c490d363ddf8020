"""The compiled state part whose field is an ICAR one."""

import math
from typing import NamedTuple, cast

import numpy as np

from ..arrays import Floats
from ..inference.block import Launch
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
from .icar_field import Icar, IcarField, add_icar_prior, icar_values
from .latent import IndexedEvidence, indexed
from .one_field import OneField, head_density
from .one_field_state import OneFieldState
from .predictor import Sites
from .priors import CoefficientPrior
from .terms import Term


class _Model(NamedTuple):
    predictor: OneField
    field: Icar


class IcarState(OneFieldState):
    """For the `site_term` of an `IcarField`."""

    def __init__(self, sites: Sites, prior: CoefficientPrior, term: Term) -> None:
        super().__init__(sites, prior, term)
        self._field = cast(IcarField, term.field)
        self._model = _Model(self._one_field, self._field.model)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, indexed(given), position, gradient), gradient

    def trajectory(self, given: Floats, metric: Metric, launch: Launch) -> tuple[Floats, float]:
        return _trajectory(self._model, indexed(given), cast(SparseMetric, metric), launch)

    def metric(self, curvature: Curvature) -> tuple[SparseMetric, Floats]:
        own = curvature.position[self.head :]
        sigma = math.exp(curvature.position[self.fixed_effects])
        precision = self._field.precision(own, sigma, curvature.field_weights)
        return sparse_metric(curvature, factorise(precision, self._field.pieces()))


@kernel
def _log_density(
    model: _Model, evidence: IndexedEvidence, position: Floats, gradient: Floats
) -> float:
    """The field's values, `head_density`, and then the field's prior and adjoint."""
    head = len(model.predictor.design) + 1
    field = icar_values(model.field, position[head:])
    total = head_density(model.predictor, evidence, position, field, gradient)
    return add_icar_prior(model.field, position[head:], field, gradient[head:], total)


@kernel
def _trajectory(
    model: _Model, evidence: IndexedEvidence, metric: SparseMetric, launch: Launch
) -> tuple[Floats, float]:
    return leapfrog(_log_density, colour_sparse, whiten_sparse, model, evidence, metric, launch)
