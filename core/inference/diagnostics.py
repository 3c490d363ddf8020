"""Whether chains have converged, by the measures of Vehtari et al. (2021)."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

MOST_RHAT = 1.01
LEAST_ESS = 400


@dataclass(frozen=True)
class Diagnostics:
    """One value per parameter; NaN for a quantity that is the same in every draw."""

    rhat: Floats
    ess_bulk: Floats
    ess_tail: Floats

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
        return self.max_rhat <= MOST_RHAT and self.min_ess >= LEAST_ESS


def diagnose(draws: Floats, derived: list[bool]) -> Diagnostics:
    """`draws` is (chains, draws, parameters).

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
