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
        self._mean_offsets = np.zeros(len(design.columns))
        self._scales = np.array([effect.scale for effect in design.effects])
        self.size = len(design.columns)
        self.coefficient_names: list[Name] = [(component, term) for term in design.names]
        self.names = list(self.coefficient_names)
        self._probabilities: dict[str, int] = {}  # the column of each constant one's intercept
        for source in design.sources:
            intercept = source.columns.start
            self._mean_offsets[intercept] = source.design.mean_offset
            self.names += [(component, source.row(one.row)) for one in source.design.effects]
            if constant and source.design.constant:
                self._probabilities[source.row("probability")] = intercept
        self.names += [(component, term) for term in self._probabilities]

    def report(self, position: Floats) -> Floats:
        """A value for each of `names`, from a position of the design's covariates."""
        coefficients = self._transform @ position[: self.size] - self._mean_offsets
        sds = np.exp(position[self.size : self.size + len(self._scales)]) / self._scales
        if not self._probabilities:
            return np.concatenate([coefficients, sds])
        intercepts = position[list(self._probabilities.values())]
        return np.concatenate([coefficients, sds, self.link.probability(intercepts)])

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
        for term, j in self._probabilities.items():
            intercept = np.array([rows[j].estimate, rows[j].lower, rows[j].upper])
            value, lower, upper = self.link.probability(intercept)
            sd = float(self.link.density(position)[j] * sds[j])
            rows.append(
                Estimate(
                    component=self.component,
                    term=term,
                    estimate=value,
                    sd=sd,
                    lower=lower,
                    upper=upper,
                )
            )
        return rows
