"""Whether chains have converged, by the measures of Vehtari et al. (2021)."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

MOST_RHAT = 1.01
LEAST_ESS = 400
MOST_MAP_ERROR = 0.02
# Where ψ is all but 0 or 1 in each draw, a limit can leap between them however long the chains.
AMPLE_ESS = 1500


@dataclass(frozen=True)
class MapPrecision:
    """Of the cells of a map, in units of probability."""

    error: float = 0.0  # the largest Monte Carlo error of a cell's mean or 95% limits
    shortfall: float = 0.0  # how many times the draws it needs; at most 1 if it has converged

    @classmethod
    def of(cls, errors: Floats, effective_draws: Floats) -> "MapPrecision":
        """Each cell needs a small error, or else an ample effective sample."""
        shortfalls = np.minimum((errors / MOST_MAP_ERROR) ** 2, AMPLE_ESS / effective_draws)
        return cls(float(errors.max()), float(shortfalls.max()))


@dataclass(frozen=True)
class Diagnostics:
    """One value per parameter; NaN for a quantity that is the same in every draw."""

    rhat: Floats
    ess_bulk: Floats
    ess_tail: Floats
    map: MapPrecision = MapPrecision()

    @property
    def ess(self) -> Floats:
        return np.asarray(np.fmin(self.ess_bulk, self.ess_tail))

    @property
    def max_rhat(self) -> float:
        return float(np.nanmax(self.rhat))

    @property
    def min_ess(self) -> float:
        return float(np.nanmin(self.ess))

    @property
    def converged(self) -> bool:
        return self.shortfall <= 1

    @property
    def shortfall(self) -> float:
        """How many times the draws that convergence needs.

        R-hat − 1 falls, and the effective sample size grows, in proportion to the draws.
        """
        return max(
            LEAST_ESS / max(self.min_ess, 1),
            (self.max_rhat - 1) / (MOST_RHAT - 1),
            self.map.shortfall,
        )


def diagnose(draws: Floats, derived: list[bool]) -> Diagnostics:
    """R-hat and the effective sample sizes of `draws`, which is (chains, draws, parameters).

    Only a derived quantity may be constant. A constant parameter is a stuck chain, and fails.
    """
    from arviz_stats.base import array_stats

    series = np.ascontiguousarray(np.moveaxis(draws, 2, 0))
    if len(draws) == 1:
        half = draws.shape[1] // 2
        series = series[:, 0, : 2 * half].reshape(-1, 2, half)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        measures = np.array(
            [
                array_stats.rhat(series),
                array_stats.ess(series),
                array_stats.ess(series, method="tail", prob=(0.05, 0.95)),
            ]
        )
    flat = np.ptp(series, axis=(1, 2)) == 0
    measures[:, flat] = np.nan
    measures[:, (flat | np.isnan(measures).any(axis=0)) & ~np.array(derived)] = [[np.inf], [0], [0]]
    return Diagnostics(*measures)
