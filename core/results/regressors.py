"""How the coefficients of one part of a model are reported."""

import numpy as np

from ..arrays import Floats
from ..inference.optimiser import Maximum
from ..inference.sampler import Name
from ..numerics.links import Link
from ..survey.design import Design
from .estimates import Estimate, normal_estimates


class Regressors:
    """A regression's rows: each coefficient and each effect's sd in the user's units, and the
    probability if constant."""

    def __init__(self, component: str, design: Design, link: Link, constant: bool = True) -> None:
        """With `constant` false, the probability varies even without covariates."""
        self.component = component
        self.link = link
        self._transform = design.to_user_units()
        self._constant = constant and design.constant
        self._mean_offset = design.mean_offset
        self._scales = np.array([effect.scale for effect in design.effects])
        self.size = len(design.columns)
        self.coefficient_names: list[Name] = [(component, term) for term in design.names]
        self.names = self.coefficient_names + [(component, one.row) for one in design.effects]
        if self._constant:
            self.names.append((component, "probability"))

    def report(self, position: Floats) -> Floats:
        """A value for each of `names`, from a position of the design's covariates."""
        if self._constant:
            return np.concatenate([position, self.link.probability(position)])
        coefficients = self._transform @ position[: self.size]
        coefficients[0] -= self._mean_offset
        sds = np.exp(position[self.size : len(self.names)]) / self._scales
        return np.concatenate([coefficients, sds])

    def estimates(self, maximum: Maximum, where: slice) -> list[Estimate]:
        """The rows of a fit by maximum likelihood. `where` picks the coefficients from its
        position.

        A constant probability has the intercept's limits through the link, and the delta method's
        sd.
        """
        transform = self._transform
        position = maximum.position[where]
        sds = np.sqrt(np.diag(transform @ maximum.covariance[where, where] @ transform.T))
        undetermined = (transform[:, maximum.undetermined[where]] != 0).any(axis=1)
        sds[undetermined] = np.nan
        rows = normal_estimates(self.coefficient_names, transform @ position, sds)
        if self._constant:
            intercept = np.array([rows[0].estimate, rows[0].lower, rows[0].upper])
            value, lower, upper = self.link.probability(intercept)
            sd = float(self.link.density(position)[0] * sds[0])
            rows.append(
                Estimate(
                    component=self.component,
                    term="probability",
                    estimate=value,
                    sd=sd,
                    lower=lower,
                    upper=upper,
                )
            )
        return rows
