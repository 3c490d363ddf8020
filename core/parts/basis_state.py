"""The compiled state part whose field is a basis, or is absent."""

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Floats
from ..inference.block import Launch
from ..inference.hamiltonian import leapfrog
from ..inference.metric import (
    Curvature,
    DenseMetric,
    Metric,
    colour_dense,
    dense_metric,
    whiten_dense,
)
from ..numerics.compiled import kernel
from .basis_field import BasisField, PackedBasis, add_basis_prior, basis_values
from .latent import IndexedEvidence, indexed
from .one_field import OneField, head_density
from .one_field_state import OneFieldState
from .predictor import Sites
from .priors import CoefficientPrior
from .terms import Term


class _Model(NamedTuple):
    predictor: OneField
    basis: PackedBasis  # at the surveyed sites


class BasisState(OneFieldState):
    """For the `site_term` of a `BasisField`, or for no term."""

    def __init__(self, sites: Sites, prior: CoefficientPrior, term: Term | None) -> None:
        super().__init__(sites, prior, term)
        basis = PackedBasis(np.empty((0, len(sites.surveyed)), np.int16), np.empty(0))
        if term:
            basis = cast(BasisField, term.field).surveyed_basis
        self._model = _Model(self._one_field, basis)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, indexed(given), position, gradient), gradient

    def trajectory(self, given: Floats, metric: Metric, launch: Launch) -> tuple[Floats, float]:
        return _trajectory(self._model, indexed(given), cast(DenseMetric, metric), launch)

    def metric(self, curvature: Curvature) -> tuple[DenseMetric, Floats]:
        basis = self._model.basis
        weighted = basis.multiples * np.sqrt(curvature.field_weights, dtype=np.float32)
        weighted *= basis.units[:, None]
        return dense_metric(curvature, np.eye(len(weighted)) + weighted @ weighted.T)


def independent_state(sites: Sites, prior: CoefficientPrior) -> BasisState:
    """The state part of a regression alone."""
    return BasisState(sites, prior, None)


@kernel
def _log_density(
    model: _Model, evidence: IndexedEvidence, position: Floats, gradient: Floats
) -> float:
    """The field's values, `head_density`, and then the field's prior and adjoint."""
    field = basis_values(model.basis, position)
    total = head_density(model.predictor, evidence, position, field, gradient)
    return add_basis_prior(model.basis, position, field, gradient, total)


@kernel
def _trajectory(
    model: _Model, evidence: IndexedEvidence, metric: DenseMetric, launch: Launch
) -> tuple[Floats, float]:
    return leapfrog(_log_density, colour_dense, whiten_dense, model, evidence, metric, launch)
