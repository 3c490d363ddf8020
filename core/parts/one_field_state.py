"""The fast state part: occupied or not, with at most one field, which has a level to each site."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Floats
from ..inference.block import Proposals
from . import one_field
from .latent import IndexedEvidence, indexed
from .predictor import Predictor, Sites
from .priors import CoefficientPrior, SigmaPrior
from .state import State
from .terms import Term

_COEFFICIENT_JUMPS = 2
_SIGMA_JUMPS = 3
_CENTRED_STEPS = 8


class OneFieldPredictor(Predictor):
    """A `Predictor` whose one `site_term`, if it has any, is worked out by `one_field.py`."""

    def __init__(self, sites: Sites, terms: Sequence[Term], prior: CoefficientPrior) -> None:
        assert sites.plain
        super().__init__(sites, terms, prior)
        self.surveyed_design = np.ascontiguousarray(sites.design[sites.surveyed].T)
        self._field = terms[0].field if terms else None
        self.model = one_field.OneField(
            design=self.surveyed_design,
            prior=prior,
            sigma_prior=terms[0].sigma_prior if terms else SigmaPrior(),
            unit_variance=float(self.unit_variances.sum()),
            local_variance=float(self.local_variances.sum()),
            link_variance=self.link_variance,
            size=self._field.size if self._field else 0,
            rank=self._field.rank if self._field else 0,
        )

    def surveyed_field(self, position: Floats) -> Floats:
        """The field at the surveyed sites, or zeros if there is none."""
        if self._field is None:
            return np.zeros(self.surveyed_design.shape[1])
        return self._field.surveyed_values(position[self.head :])

    def coefficients(self, position: Floats) -> Floats:
        if self._field is None:
            return position[: self.count].copy()
        return one_field.unpack(self.model, position)[0]

    def at_surveyed(self, position: Floats) -> Floats:
        field = self.surveyed_field(position)
        return one_field.predictor_of(self.model, self.surveyed_design, position, field)

    def everywhere(self, position: Floats, random: np.random.Generator) -> Floats:
        if self._field is None:
            field = np.zeros(self.design.shape[1])
        else:
            field = self._field.values(position[self.head :], random)
        return one_field.predictor_of(self.model, self.design, position, field)


class OneFieldState(State):
    """Each kind of field has a subclass, which compiles a whole trajectory into one kernel."""

    _predictor_type = OneFieldPredictor
    _predictor: OneFieldPredictor

    def __init__(self, sites: Sites, prior: CoefficientPrior, term: Term | None) -> None:
        """`term` is a `site_term`, whose field's surveyed levels are the surveyed sites."""
        super().__init__(sites, prior, [term] if term else [])
        self._one_field = self._predictor.model
        squares = self._one_field.design**2
        kurtosis = np.cumsum(np.mean(squares**2, axis=1) / np.mean(squares, axis=1) ** 2)
        self._jump_shares = kurtosis / kurtosis[-1]
        self._sigma_jumps = np.array([one_field.LONG_JUMP, *[self.fixed_effects] * _SIGMA_JUMPS])

    def jump(
        self, given: Floats, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        """Outlying values of a covariate give its coefficient a long tail or several modes, so
        coefficients jump in proportion to their columns' kurtosis. The long step of log σ passes
        where the effect is too weak for the data to feel: its long left tail, and the second mode
        that the Gamma prior puts near σ = 0."""
        model = self._one_field
        evidence = indexed(given)
        scale = self.fixed_effects
        entries = self._jump_shares.searchsorted(random.random(_COEFFICIENT_JUMPS))
        for field, own in self._fields:
            steps = random.random((_CENTRED_STEPS, 2))
            position = one_field.redraw_sigma(
                model, position, field.roughness(position[own]), steps
            )
            entries = np.concatenate([self._sigma_jumps, entries])
        values = self._predictor.surveyed_field(position)
        uniform = random.random((len(entries), 2))
        position = one_field.jump_head(
            model, evidence, position, values, proposals, entries, uniform
        )
        for field, own in self._fields:
            position = field.jump(position, own, scale, partial(self._density, evidence), random)
        return position

    def _density(self, evidence: IndexedEvidence, position: Floats, values: Floats) -> float:
        """The log posterior, where the field's surveyed values are at hand."""
        unused = np.empty(self.head)
        total = one_field.head_density(self._one_field, evidence, position, values, unused)
        return total - 0.5 * self.terms[0].field.roughness(position[self.head :])

    def field_weights(self, given: Floats, position: Floats) -> Floats:
        """The likelihood's curvature in the field, so with σ in it."""
        sigma = one_field.unpack(self._one_field, position)[1]
        return self._weights(given, position, sigma / one_field.blur(self._one_field, sigma))
