"""The predictor of a latent state: a regression, an offset and any number of terms.

    η = (Xγ + offset + Σ σ_t · effect_t) / blur

A term's effect is its multiplier times its field, at σ = 1. With one spatial term this is
equation 2 of Johnson et al. (2013). A position holds γ / stretch, each term's log σ, and then each
field's own part.

One state for each level fixes the *ratio* of γ to the predictor's whole spread far better than γ
itself, so γ and such a term's σ grow together along a curved ridge. stretch = sqrt(1 + Σ v_t)
straightens it, where v_t is the variance in probit units of each term that `stretches`.

Local variation (see `local.py`) is integrated out, which divides the predictor by
blur = sqrt(1 + Σ l_t), where l_t is the local part of a term's variance.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..numerics.links import Link
from .priors import CoefficientPrior
from .terms import Term


class Sites(NamedTuple):
    """The lattice as a state part sees it. A site is whatever has one latent state."""

    design: Floats  # (sites, coefficients), standardised; at the mean where a value is missing
    terms: int  # of the regression, among which the prior shares out the slopes' spread
    surveyed: Integers  # rows of `design`, in the order of the evidence
    found: Flags  # (surveyed,): whether any survey detected the species
    effects: Sequence[Term] = ()  # the formula's random effects and smooths
    offset: Floats | None = None

    @property
    def plain(self) -> bool:
        """Whether the formula is a regression alone."""
        return not self.effects and self.offset is None


class Predictor(ABC):
    """The equations above, at every site. A subclass has kernels for the surveyed ones."""

    def __init__(self, sites: Sites, terms: Sequence[Term], prior: CoefficientPrior) -> None:
        """The formula's effects follow the `terms`."""
        self.terms = terms = [*terms, *sites.effects]
        for term in terms:
            if term.field.local_sd > 0 and not term.stretches:
                raise ValueError("Local variation needs a level to each row, and no multiplier.")
        self.design = np.ascontiguousarray(sites.design.T)
        self._offset = sites.offset
        width = Link(prior.link).width
        self.link_variance = width**2  # of one probit unit, on the scale of the link
        self.unit_variances = np.array([(term.unit_sd / width) ** 2 for term in terms])
        self.stretch_variances = self.unit_variances * [term.stretches for term in terms]
        self.local_variances = np.array([(term.field.local_sd / width) ** 2 for term in terms])
        self._local_terms = [(t, float(v)) for t, v in enumerate(self.local_variances) if v > 0]
        self.count = sites.design.shape[1]
        self.head = self.count + len(terms)
        sizes = [term.field.size + term.field.shape_size for term in terms]
        self.own = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=self.head))]
        self.size = self.head + sum(sizes)

    @abstractmethod
    def at_surveyed(self, position: Floats) -> Floats:
        """η at the surveyed rows."""

    def sigmas(self, position: Floats) -> Floats:
        """Each term's σ."""
        return np.exp(position[self.count : self.head])

    def stretch(self, position: Floats) -> float:
        """What the position's first entries are multiplied by, to give γ."""
        return math.sqrt(1 + self.stretch_variances @ self.sigmas(position) ** 2)

    def local_variance(self, position: Floats) -> float:
        """Σ l_t"""
        total = 0.0
        for t, unit in self._local_terms:
            # A trajectory that diverges must not overflow.
            total += unit * math.exp(2 * min(position[self.count + t], 300.0))
        return total

    def blur(self, position: Floats) -> float:
        """What local variation divides the predictor by."""
        return math.sqrt(1 + self.local_variance(position))

    def coefficients(self, position: Floats) -> Floats:
        """γ"""
        return self.stretch(position) * position[: self.count]

    def term_values(self, position: Floats, t: int, random: np.random.Generator) -> Floats:
        """σ times a term's field at each level, drawn where the position does not hold it."""
        values = self.terms[t].field.values(position[self.own[t]], random)
        return math.exp(position[self.count + t]) * values

    def partial_sum(self, position: Floats, terms: range, random: np.random.Generator) -> Floats:
        """Xγ + offset, and the effects of some of the terms, at every row."""
        total = self.coefficients(position) @ self.design
        if self._offset is not None:
            total += self._offset
        for t in terms:
            term = self.terms[t]
            total += term.multiplier * self.term_values(position, t, random)[term.level]
        return np.asarray(total)

    def everywhere(self, position: Floats, random: np.random.Generator) -> Floats:
        """η at every row."""
        return self.partial_sum(position, range(len(self.terms)), random) / self.blur(position)
