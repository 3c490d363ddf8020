"""What all state parts share. `regression.py` has the equations."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..inference.block import Block, Lines
from ..numerics.links import Link
from . import regression
from .local import with_local_variation
from .priors import CoefficientPrior, SigmaPrior

_COEFFICIENT_JUMPS = 2
_SIGMA_JUMPS = 3
_CENTRED_STEPS = 8


class Sites(NamedTuple):
    """The lattice as a state part sees it."""

    design: Floats  # (sites, coefficients), standardised; at the mean where a value is missing
    terms: int  # among which the prior shares out the slopes' spread
    surveyed: Integers  # rows of `design`, in the detection part's order
    found: Flags  # (surveyed,): whether the species was detected


class Field(NamedTuple):
    """A spatial effect at σ = 1."""

    size: int  # its coordinates in a position
    rank: int  # their degrees of freedom
    unit_sd: float  # its root mean square under the prior
    sigma_prior: SigmaPrior
    local_sd: float = 0.0  # of the part of it that is independent from site to site


NO_FIELD = Field(0, 0, 0.0, SigmaPrior())


class State(Block):
    """A state part. Subclasses supply the field."""

    sharpness = 1.0  # the predictor is this many times what is reported of it
    levels = 0  # of the field's coordinates, those for the pieces of the lattice

    def __init__(self, sites: Sites, prior: CoefficientPrior, field: Field) -> None:
        self.sites = sites
        self.prior = prior
        self.link = Link(prior.link)
        self.spatial = field.size > 0
        self.spatial_terms = ["sigma"] * self.spatial
        self.fixed_effects = sites.design.shape[1]
        self.head = self.fixed_effects + self.spatial
        self.size = self.head + field.size
        self._design = np.ascontiguousarray(sites.design.T)
        self._regression = regression.Regression(
            np.ascontiguousarray(sites.design[sites.surveyed].T),
            np.flatnonzero(~sites.found).astype(np.uint32),
            prior,
            field.sigma_prior,
            (field.unit_sd / self.link.width) ** 2,
            (field.local_sd / self.link.width) ** 2,
            self.link.width**2,
            field.size,
            field.rank,
        )
        squares = self._regression.design**2
        kurtosis = np.cumsum(np.mean(squares**2, axis=1) / np.mean(squares, axis=1) ** 2)
        self._jump_shares = kurtosis / kurtosis[-1]

    @abstractmethod
    def field(self, position: Floats, random: np.random.Generator) -> Floats:
        """The field at every site, drawn where the position does not hold it."""

    @abstractmethod
    def surveyed_field(self, position: Floats) -> Floats:
        """The field at the surveyed sites."""

    @abstractmethod
    def roughness(self, position: Floats) -> float:
        """The quadratic form of the field's prior."""

    def coefficients(self, position: Floats) -> Floats:
        return regression.unpack(self._regression, position)[0] / self.sharpness

    def spatial_values(self, position: Floats) -> list[float]:
        """Of the `spatial_terms`."""
        return [math.exp(position[self.head - 1])] if self.spatial else []

    def shape(self, position: Floats) -> Floats:
        """What else than σ a prediction needs to know of the field."""
        return np.empty(0)

    def predictor(self, position: Floats, random: np.random.Generator) -> Floats:
        """At every site, averaged over any local variation."""
        field = self.field(position, random)
        return regression.predictor_of(self._regression, self._design, position, field)

    def whole_predictor(
        self, position: Floats, predictor: Floats, occupied: Flags, random: np.random.Generator
    ) -> Floats:
        """With any local variation, which is drawn given the sites' states."""
        if self._regression.local_variance == 0:
            return predictor
        variance = self._regression.local_variance * math.exp(2 * position[self.head - 1])
        return with_local_variation(self.link, predictor, variance, occupied, random)

    def effect(self, position: Floats, whole_predictor: Floats) -> Floats:
        """The spatial effect at every site."""
        if not self.spatial:
            return np.zeros(len(whole_predictor))
        return whole_predictor / self.sharpness - self.coefficients(position) @ self._design

    def site_likelihoods(self, predictor: Floats, if_occupied: Floats) -> Floats:
        """See the kernel. Both arguments are at the surveyed sites."""
        return regression.site_likelihoods(self._regression, predictor, if_occupied)

    def offer(self, position: Floats) -> Floats:
        return regression.log_odds(self._regression, position, self.surveyed_field(position))

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        if self.spatial:
            effect_sd = math.exp(random.uniform(math.log(0.05), math.log(1.5)))
            position[self.head - 1] = math.log(effect_sd / self._regression.unit_variance**0.5)
        return position

    def jump(
        self, given: Floats, position: Floats, lines: Lines, random: np.random.Generator
    ) -> Floats:
        """Outlying values of a covariate give its coefficient a long tail or several modes, so
        coefficients jump in proportion to their columns' kurtosis. The long step of log σ passes
        where the effect is too weak for the data to feel: its long left tail, and the second mode
        that the Gamma prior puts near σ = 0."""
        model = self._regression
        entries = np.searchsorted(self._jump_shares, random.random(_COEFFICIENT_JUMPS))
        if self.spatial:
            steps = random.random((_CENTRED_STEPS, 2))
            position = regression.redraw_sigma(model, position, self.roughness(position), steps)
            entries = np.array([-1, *[self.head - 1] * _SIGMA_JUMPS, *entries])
        field = self.surveyed_field(position)
        uniform = random.random((len(entries), 2))
        return regression.jump_head(model, given, position, field, lines, entries, uniform)

    def field_weights(self, given: Floats, position: Floats) -> Floats:
        model, nudge = self._regression, 0.1
        sigma = regression.unpack(model, position)[1]
        weight = sigma / regression.blur(model, sigma)
        field = self.surveyed_field(position)
        predictor = regression.predictor_of(model, model.design, position, field)
        below, above = (self.site_likelihoods(predictor + s, given)[1] for s in (-nudge, nudge))
        return np.asarray(weight**2 * (below - above) / (2 * nudge))
