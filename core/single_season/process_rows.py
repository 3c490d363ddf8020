"""How a detection part with parameters of its own is reported."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..arrays import Floats
from ..inference.optimiser import Maximum, slopes
from ..inference.sampler import Name
from ..results.estimates import Z95, Estimate
from ..results.regressors import Regressors

_LARGEST_ERROR = 30  # on the scale of the log or the logit; beyond it an interval says nothing


class ProcessRows:
    """The coefficients; then rates, lengths and chances, at the mean of the covariates."""

    def __init__(
        self,
        coefficients: Regressors,
        leading: list[str],
        derive: Callable[[Floats], dict[str, float]],
        offset: float = 0.0,
    ) -> None:
        """`leading` names the process's parameters, which come before the coefficients. `derive`
        gives the rates, lengths and chances at a position. `offset` is added to the reported
        intercept."""
        self._coefficients = coefficients
        self._derive = derive
        self._leading = len(leading)
        self._offset = offset * np.eye(1, len(coefficients.names))[0]
        terms = derive(np.zeros(len(leading) + coefficients.size))
        self.names: list[Name] = coefficients.names + [("detection", term) for term in terms]
        leading_names = [("detection", term) for term in leading]
        self.coefficient_names = leading_names + coefficients.coefficient_names

    def report(self, position: Floats) -> Floats:
        return np.r_[
            self._coefficients.report(position[self._leading :]) + self._offset,
            list(self._derive(position).values()),
        ]

    def _derived_row(
        self, term: str, value: float, position: Floats, covariance: Floats
    ) -> Estimate:
        """By the delta method, on the scale of the log; or for a chance, of the logit."""
        is_chance = not term.startswith(("rate", "stay"))
        scale, unscale = (special.logit, special.expit) if is_chance else (np.log, np.exp)

        def scaled(x: Floats) -> Floats:
            return np.array([scale(self._derive(x)[term])])

        with np.errstate(all="ignore"):
            gradient = slopes(scaled, position)[0]
            error = float(np.sqrt(gradient @ covariance @ gradient))
        if not error < _LARGEST_ERROR:
            error = np.nan
        lower, upper = unscale(scaled(position)[0] + Z95 * error * np.array([-1, 1]))
        sd = error * value * (1 - value) if is_chance else error * value
        return Estimate("detection", term, value, sd=sd, lower=lower, upper=upper)

    def estimates(self, maximum: Maximum, where: slice) -> list[Estimate]:
        rows = self._coefficients.estimates(maximum, slice(where.start + self._leading, where.stop))
        first = rows[0]
        offset = self._offset[0]
        rows[0] = Estimate(
            component=first.component,
            term=first.term,
            estimate=first.estimate + offset,
            sd=first.sd,
            lower=first.lower + offset,
            upper=first.upper + offset,
        )
        position = maximum.position[where]
        covariance = maximum.covariance[where, where]
        for term, value in self._derive(position).items():
            rows.append(self._derived_row(term, value, position, covariance))
        return rows
