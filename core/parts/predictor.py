"""The predictor of a latent state: a regression and any number of terms.

    η = (Xγ + Σ σ_t · effect_t) / blur

A term's effect is its multiplier times its field, at σ = 1. With one spatial term this is
equation 2 of Johnson et al. (2013). A position holds γ / stretch, each term's log σ, and then each
field's own part.

Binary data fix the *ratio* of γ to the predictor's whole spread far better than γ itself, so γ and
the σs grow together along a curved ridge. stretch = sqrt(1 + Σ v_t) straightens it, where v_t is a
term's variance in probit units.

Local variation (see `local.py`) is integrated out, which divides the predictor by
blur = sqrt(1 + Σ l_t), where l_t is the local part of v_t.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, combinations, pairwise

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..numerics.links import Link
from ..numerics.sparse_factor import FREE, SparseFactor, factorise
from .fields import WeightedField
from .priors import CoefficientPrior, coefficient_density, sigma_density
from .terms import Term


class Predictor:
    """The equations above, in numpy, which calls each field's own kernels."""

    def __init__(
        self, design: Floats, surveyed: Integers, terms: Sequence[Term], prior: CoefficientPrior
    ) -> None:
        """`design` is (rows, coefficients). The likelihood depends on the `surveyed` rows."""
        for term in terms:
            if term.field.local_sd > 0 and not term.has_a_level_to_each_row:
                raise ValueError("Local variation needs a level to each row, and no multiplier.")
        self.design = np.ascontiguousarray(design.T)
        self.surveyed_design = np.ascontiguousarray(design[surveyed].T)
        self.terms = terms
        self.prior = prior
        self._surveyed = surveyed
        width = Link(prior.link).width
        self.link_variance = width**2  # of one probit unit, on the scale of the link
        self.unit_variances = np.array([(term.unit_sd / width) ** 2 for term in terms])
        self.local_variances = np.array([(term.field.local_sd / width) ** 2 for term in terms])
        self._local_terms = [(t, float(v)) for t, v in enumerate(self.local_variances) if v > 0]
        self.count = design.shape[1]
        self.head = self.count + len(terms)
        sizes = [term.field.size + term.field.shape_size for term in terms]
        self.own = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=self.head))]
        self.size = self.head + sum(sizes)

    @cached_property
    def _incidences(self) -> list[sparse.csr_array]:
        return [term.incidence(self._surveyed) for term in self.terms]

    def sigmas(self, position: Floats) -> Floats:
        """Each term's σ."""
        return np.exp(position[self.count : self.head])

    def stretch(self, position: Floats) -> float:
        """What the position's first entries are multiplied by, to give γ."""
        return math.sqrt(1 + self.unit_variances @ self.sigmas(position) ** 2)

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

    def _combine(self, position: Floats, design: Floats, effects: list[Floats]) -> Floats:
        total = self.coefficients(position) @ design
        for sigma, effect in zip(self.sigmas(position), effects, strict=True):
            total += sigma * effect
        return np.asarray(total / self.blur(position))

    def _surveyed_effects(self, position: Floats) -> list[Floats]:
        return [
            incidence.data * term.field.surveyed_values(position[own])[incidence.indices]
            for term, own, incidence in zip(self.terms, self.own, self._incidences, strict=True)
        ]

    def at_surveyed(self, position: Floats) -> Floats:
        """η at the surveyed rows."""
        return self._combine(position, self.surveyed_design, self._surveyed_effects(position))

    def everywhere(self, position: Floats, random: np.random.Generator) -> Floats:
        """η at every row, with the fields drawn where the position does not hold them."""
        effects = [
            term.multiplier * term.field.values(position[own], random)[term.level]
            for term, own in zip(self.terms, self.own, strict=True)
        ]
        return self._combine(position, self.design, effects)

    def log_density(
        self, position: Floats, likelihood: Callable[[Floats], Floats]
    ) -> tuple[float, Floats]:
        """The log posterior and its gradient.

        `likelihood` takes η at the surveyed rows to their log-likelihoods and slopes. With g those
        slopes over blur, p the prior of γ, and s² the terms' whole variance:

            ∂/∂γ = X'g + ∂ log p/∂γ
            ∂/∂effect_t = σ_t · g
            ∂/∂ log σ_t = σ_t · g'effect_t                       through the effect
                − g'η · l_t / blur                               the blur
                + (γ'∂/∂γ + len(γ)) · v_t / stretch²             the stretch and its Jacobian
                + 2 s_t² · ∂ log p/∂s²                           the intercept's prior
                + the slope of its own prior
        """
        count = self.count
        sigmas = self.sigmas(position)
        stretch = self.stretch(position)
        blur = self.blur(position)
        coefficients = stretch * position[:count]
        variances = self.unit_variances * sigmas**2
        effects = self._surveyed_effects(position)
        predictor = self._combine(position, self.surveyed_design, effects)
        by_row = likelihood(predictor)
        slope = by_row[1] / blur
        by_coefficient = self.surveyed_design @ slope
        effect_variance = self.link_variance * variances.sum()
        total, by_variance = coefficient_density(
            self.prior, coefficients, effect_variance, by_coefficient
        )
        total += by_row[0].sum() + count * math.log(stretch)
        gradient = np.zeros(self.size)
        gradient[:count] = stretch * by_coefficient
        by_log_sigma = gradient[count : self.head]
        by_log_sigma -= slope @ predictor * self.local_variances * sigmas**2 / blur
        by_log_sigma += (coefficients @ by_coefficient + count) * variances / (stretch * stretch)
        by_log_sigma += 2 * self.link_variance * variances * by_variance
        for t, (term, own) in enumerate(zip(self.terms, self.own, strict=True)):
            incidence = self._incidences[t]
            by_values = np.bincount(incidence.indices, incidence.data * slope, incidence.shape[1])
            total += term.field.log_prior(position[own], sigmas[t] * by_values, gradient[own])
            prior, prior_slope = sigma_density(term.sigma_prior, position[count + t])
            total += prior
            by_log_sigma[t] += sigmas[t] * (slope @ effects[t]) + prior_slope
        return float(total), gradient

    def field_factor(self, position: Floats, weights: Floats) -> SparseFactor:
        """A root of the covariance of all the fields' coordinates, given the head.

        `weights` is the likelihood's curvature in η · blur at the surveyed rows. Two weighted
        fields are joined exactly. Any other is taken to be independent of the rest.
        """
        sigmas = self.sigmas(position)
        fields = [term.field for term in self.terms]
        scaled = [sigma * each for sigma, each in zip(sigmas, self._incidences, strict=True)]
        blocks = np.full((len(fields), len(fields)), None)
        for t, field in enumerate(fields):
            of_levels = weights @ scaled[t].power(2)
            blocks[t, t] = field.precision(position[self.own[t]], sigmas[t], of_levels)
        for (s, one), (t, other) in combinations(enumerate(fields), 2):
            if isinstance(one, WeightedField) and isinstance(other, WeightedField):
                between = scaled[s].T @ sparse.diags_array(weights) @ scaled[t]
                blocks[s, t] = sparse.csr_array(one.loadings().T @ (between @ other.loadings()))
                blocks[t, s] = blocks[s, t].T
        pieces = np.empty(0, int)
        for field in fields:
            own = field.pieces()
            pieces = np.r_[pieces, np.where(own == FREE, FREE, own + pieces.max(initial=FREE) + 1)]
        return factorise(sparse.block_array(blocks), pieces)
