"""The terms that a predictor adds to its regression."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..numerics.links import Link
from .fields import IndependentField, RandomField
from .priors import SigmaPrior, half_normal


@dataclass(frozen=True)
class Term:
    """Adds σ · multiplier[row] · field[level[row]] to each row of a predictor."""

    name: str  # of its σ, among the estimates
    field: RandomField
    sigma_prior: SigmaPrior
    level: Integers  # (rows,)
    multiplier: Floats  # (rows,)

    @property
    def unit_sd(self) -> float:
        """Its root mean square under the prior, when σ = 1."""
        return self.field.unit_sd * float(np.sqrt(np.mean(self.multiplier**2)))

    @property
    def has_a_level_to_each_row(self) -> bool:
        """Whether each row is simply its own level's value, which no other row shares."""
        return bool(np.bincount(self.level).max() == 1 and (self.multiplier == 1).all())

    def incidence(self, rows: Integers) -> sparse.csr_array:
        """(rows, the field's surveyed levels): takes those values to these rows, when σ = 1."""
        place = places_among(self.field.surveyed, self.level[rows])
        entries = (self.multiplier[rows], place, np.arange(len(rows) + 1))
        return sparse.csr_array(entries, shape=(len(rows), len(self.field.surveyed)))


def random_effect(name: str, level: Integers, link: Link, slope_of: Floats | None = None) -> Term:
    """An independent intercept for each level, or a slope of a standardised covariate.

    σ has a half-normal prior whose scale is one probit unit.
    """
    level = level.astype(int)
    field = IndependentField(int(level.max()) + 1)
    multiplier = np.ones(len(level)) if slope_of is None else slope_of
    return Term(name, field, half_normal(link.width), level, multiplier)


def site_term(field: RandomField, sigma_prior: SigmaPrior, sites: int) -> Term:
    """The spatial effect of a predictor that has one row for each of a field's sites."""
    return Term("sigma", field, sigma_prior, np.arange(sites), np.ones(sites))


def places_among(known: Integers, wanted: Integers) -> Integers:
    """Where each of the `wanted` numbers is among the `known`."""
    place = np.full(max(known.max(), wanted.max()) + 1, -1)
    place[known] = np.arange(len(known))
    if (place[wanted] < 0).any():
        raise ValueError("A site or level that has records is not among the surveyed ones.")
    return np.asarray(place[wanted])
