"""How a detection part with parameters of its own is reported."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..arrays import Floats
from ..inference.optimiser import Maximum, slopes
from ..inference.sampler import Name
from ..results.estimates import Z95, Estimate
from ..results.regressors import Regressors


class ProcessRows:
    """The coefficients; then rates, lengths and chances, at the mean of the covariates."""

    def __init__(
        self,
        coefficients: Regressors,
        own: list[str],
        derive: Callable[[Floats], dict[str, float]],
        offset: float = 0.0,
    ) -> None:
        """`own` names the leading parameters. `offset` is added to the reported intercept."""
        self._coefficients = coefficients
        self._derive = derive
        self._own = len(own)
        self._offset = offset * np.eye(1, len(coefficients.names))[0]
        self._terms = list(derive(np.zeros(len(own) + coefficients.size)))
        self.names: list[Name] = coefficients.names + [("detection", term) for term in self._terms]
        self.coefficient_names = [
            ("detection", term) for term in own
        ] + coefficients.coefficient_names

    def report(self, position: Floats) -> Floats:
        return np.r_[
            self._coefficients.report(position[self._own :]) + self._offset,
            list(self._derive(position).values()),
        ]

    def estimates(self, maximum: Maximum, where: slice) -> list[Estimate]:
        """Intervals come from the scale of the log, or for a chance, of the logit."""
        rows = self._coefficients.estimates(maximum, slice(where.start + self._own, where.stop))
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
            chance = not term.startswith(("rate", "stay"))
            scale, back = (special.logit, special.expit) if chance else (np.log, np.exp)

            def scaled(
                x: Floats, term: str = term, scale: Callable[[float], float] = scale
            ) -> Floats:
                return np.array([scale(self._derive(x)[term])])

            with np.errstate(all="ignore"):
                gradient = slopes(scaled, position)[0]
                error = float(np.sqrt(gradient @ covariance @ gradient))
            if not error < 30:
                error = np.nan
            lower, upper = back(scaled(position)[0] + Z95 * error * np.array([-1, 1]))
            rows.append(
                Estimate(
                    component="detection",
                    term=term,
                    estimate=value,
                    sd=error * value * (1 - value * chance),
                    lower=lower,
                    upper=upper,
                )
            )
        return rows
