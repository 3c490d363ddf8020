"""The state part: a predictor and a latent state, as one block."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats
from ..inference.block import Block
from ..inference.metric import Metric
from ..numerics.links import Link
from .latent import LatentState, OccupiedOrNot
from .local import with_local_variation
from .predictor import Predictor, Sites
from .priors import CoefficientPrior
from .terms import Term

_NUDGE = 0.1  # of the predictor, to measure the likelihood's curvature


class State(Block[Floats, Metric]):
    """It is given the evidence at the surveyed sites, and offers its belief in their states.

    `ManyTermState` takes any terms and any latent state. `OneFieldState` is the same model, tuned
    for the commonest case.
    """

    sharpness = 1.0  # the predictor is this many times what is reported of it
    _predictor_type: type[Predictor]

    def __init__(
        self,
        sites: Sites,
        prior: CoefficientPrior,
        terms: Sequence[Term],
        latent: LatentState | None = None,
    ) -> None:
        """`terms` are those beyond the formula's. By default a site is occupied or not."""
        if latent is not None and any(term.field.local_sd for term in terms):
            raise ValueError("Local variation can only be integrated out of occupancy.")
        self.sites = sites
        self.prior = prior
        self.terms = terms
        self.latent = latent or OccupiedOrNot(prior.link)
        self.link = Link(prior.link)
        self._predictor = predictor = self._predictor_type(sites, terms, prior)
        self.fixed_effects = predictor.count
        self.head = predictor.head
        self.size = predictor.size
        self.spatial = bool(terms)
        self.spatial_terms = [term.name for term in terms]
        self.spatial_terms += [name for term in terms for name in term.field.shape_names]
        self._fields = [
            (t.field, own) for t, own in zip(predictor.terms, predictor.own, strict=True)
        ]
        self._of_formula = range(len(terms), len(predictor.terms))

    def coefficients(self, position: Floats) -> Floats:
        """The standardised coefficients, as they are reported."""
        return self._predictor.coefficients(position) / self.sharpness

    def formula_position(self, position: Floats) -> Floats:
        """The coefficients, and then any effects of the formula, as `Covariates` takes them."""
        if not self._of_formula:
            return self.coefficients(position)
        first = self._of_formula[0]
        log_sigmas = position[self.fixed_effects + first : self.head]
        weights = position[self._predictor.own[first].start :]
        return np.concatenate([self.coefficients(position), log_sigmas, weights])

    def sigmas(self, position: Floats) -> list[float]:
        """The σ of each of the `terms`."""
        return [math.exp(x) for x in position[self.fixed_effects :][: len(self.terms)].tolist()]

    def spatial_values(self, position: Floats) -> list[float]:
        """The values of the `spatial_terms`: each term's σ, and then the fields' shapes."""
        values = self.sigmas(position)
        for field, own in self._fields:
            values += field.shape_values(position[own])
        return values

    def shape(self, position: Floats, term: int = 0) -> Floats:
        """What else than σ a prediction needs to know of a term's field."""
        field, own = self._fields[term]
        return field.shape(position[own])

    def term_values(self, position: Floats, term: int, random: np.random.Generator) -> Floats:
        """σ times a term's field, at each of its levels."""
        return self._predictor.term_values(position, term, random)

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

    def effect(
        self, position: Floats, whole_predictor: Floats, random: np.random.Generator
    ) -> Floats:
        """What the `terms` add to the formula at every site, as it is reported."""
        if not self.spatial:
            return np.zeros(len(whole_predictor))
        of_formula = self._predictor.partial_sum(position, self._of_formula, random)
        return (whole_predictor - of_formula) / self.sharpness

    def site_likelihoods(self, predictor: Floats, evidence: Floats) -> Floats:
        """(3, surveyed sites): the log-likelihood, its slope, and the state's posterior mean."""
        return self.latent.site_likelihoods(predictor, evidence)

    def offer(self, position: Floats) -> Floats:
        """The belief in the surveyed sites' states: for occupancy, its log-odds."""
        return self.latent.belief(self._predictor.at_surveyed(position))

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        for t, (field, own) in enumerate(self._fields):
            effect_sd = math.exp(random.uniform(math.log(0.05), math.log(1.5)))
            unit_sd = float(self._predictor.unit_variances[t]) ** 0.5
            position[self.fixed_effects + t] = math.log(effect_sd / unit_sd)
            position[own] = field.start(random)
        return position

    def _weights(self, evidence: Floats, position: Floats, scale: float) -> Floats:
        """The likelihood's curvature in whatever adds `scale` times itself to the predictor."""
        predictor = self._predictor.at_surveyed(position)
        below = self.site_likelihoods(predictor - _NUDGE, evidence)[1]
        above = self.site_likelihoods(predictor + _NUDGE, evidence)[1]
        return np.asarray(scale**2 * (below - above) / (2 * _NUDGE))
