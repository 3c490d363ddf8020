"""The terms that a predictor adds to its regression."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..numerics.links import Link
from ..survey.covariates import Covariates
from .fields import DenseField, IndependentField, RandomField
from .priors import SigmaPrior, effect_prior


@dataclass(frozen=True)
class Term:
    """Adds σ · multiplier[row] · field[level[row]] to each row of a predictor."""

    name: str  # of its σ, among the estimates
    field: RandomField
    sigma_prior: SigmaPrior
    level: Integers  # (rows,)
    multiplier: Floats  # (rows,)
    stretches: bool = False  # whether each row is simply its own level's value: see `predictor.py`

    @property
    def unit_sd(self) -> float:
        """Its root mean square under the prior, when σ = 1."""
        return self.field.unit_sd * float(np.sqrt(np.mean(self.multiplier**2)))


def effect_terms(covariates: Covariates, link: int, of_state: bool = False) -> list[Term]:
    """The terms of a formula's random effects and smooths. Each has a unit root mean square."""
    prior = effect_prior(Link(link), of_state)
    terms = []
    for effect, rows in zip(covariates.design.effects, covariates.effect_rows, strict=True):
        field = (
            IndependentField(effect.size) if rows.loadings is None else DenseField(rows.loadings)
        )
        terms.append(Term(effect.row, field, prior, rows.level, rows.multiplier))
    return terms


def site_term(field: RandomField, sigma_prior: SigmaPrior, sites: int) -> Term:
    """The spatial effect of a predictor that has one row for each of a field's sites."""
    return Term("sigma", field, sigma_prior, np.arange(sites), np.ones(sites), stretches=True)


def places_among(known: Integers, wanted: Integers) -> Integers:
    """Where each of the `wanted` numbers is among the `known`."""
    place = np.full(max(known.max(), wanted.max()) + 1, -1)
    place[known] = np.arange(len(known))
    if (place[wanted] < 0).any():
        raise ValueError("A site or level that has records is not among the surveyed ones.")
    return np.asarray(place[wanted])
