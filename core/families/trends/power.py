"""The chance that the trend model finds a trend in a planned survey.

A survey is reduced to one estimate of each season's level, on the probit scale:

    estimate_t = a + b·t + η_t + error_t

The error's variance is that of maximum likelihood for so many sites and visits. Many such series
are simulated. Each is judged as the trend model would judge it: under its priors, with the sd and
the correlation of η summed out over a grid.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats
from ...numerics.links import Link
from ...parts.priors import effect_prior
from ...parts.shrinkage import LEAST_SPREAD
from .words import CLEAR

SERIES = 1000
_LEAST_INFORMATION = 1e-8


def _evenly(count: int) -> Floats:
    """Shares that stand for equal parts of a distribution."""
    return (np.arange(count) + 0.5) / count


_SITE_DEVIATES = special.ndtri(_evenly(200))
_SIGMAS = np.geomspace(0.004, 4, 19)
_LOG_SIGMA_CHANCES = np.log(_SIGMAS) - effect_prior(Link.PROBIT, of_state=True).rate * _SIGMAS
_CORRELATIONS = 2 * _evenly(9) - 1
_SLOPE_SDS = LEAST_SPREAD - np.log(_evenly(4))


class Plan(NamedTuple):
    sites: int
    visits: int  # to a site, in each season
    seasons: int


@dataclass(frozen=True)
class Species:
    """On the probit scale. Each simulated series has its own sd and correlation of seasons."""

    occupancy: float  # in an average first season
    detection: float
    site_sd: float
    season_sds: Floats  # (SERIES,)
    correlations: Floats
    slope: float = 0.0  # of the sites' levels, per season

    @property
    def _spread(self) -> float:
        return float(np.hypot(1, self.site_sd))

    def level_of(self, occupancy: float) -> float:
        """The mean of the sites' levels at which so many of them are occupied."""
        return float(special.ndtri(occupancy) * self._spread)

    @property
    def fluctuation_per_sd(self) -> float:
        """The range's relative sd that a unit of the seasons' sd gives."""
        density = Link.PROBIT.density(special.ndtri(self.occupancy))
        return float(density / self._spread / self.occupancy)

    def changing_by(self, change: float, seasons: int) -> "Species":
        """With the slope that changes occupancy by this share, over so many seasons."""
        rise = self.level_of(self.occupancy * (1 + change)) - self.level_of(self.occupancy)
        return replace(self, slope=rise / (seasons - 1))

    def levels(self, seasons: int) -> Floats:
        return self.level_of(self.occupancy) + self.slope * np.arange(seasons)


def site_information(species: Species, plan: Plan, detection_varies: bool) -> Floats:
    """What one site says of each season's level, as the mean over the sites' own effects.

    A site has a detection with the chance q, which depends on its level and on p. The number of
    its detections, given one, depends on p alone. If p may vary, its part is taken out. That
    is done site by site, as the sites' own effects are not known well enough to tell p.
    """
    p = species.detection
    visits = plan.visits
    level = species.levels(plan.seasons)[:, None] + species.site_sd * _SITE_DEVIATES
    occupancy = special.ndtr(level)
    detectable = 1 - (1 - p) ** visits
    found = occupancy * detectable
    variance = np.maximum(found * (1 - found), 1e-300)
    by_level = Link.PROBIT.density(level) * detectable
    of_level = by_level**2 / variance
    if detection_varies:
        by_p = occupancy * visits * (1 - p) ** (visits - 1)
        mean = visits * p / detectable
        count_variance = max(mean * (1 - p + visits * p) - mean**2, 0)
        from_counts = found * count_variance / (p * (1 - p)) ** 2
        of_level *= from_counts / np.maximum(from_counts + by_p**2 / variance, 1e-300)
    return np.asarray(np.maximum(of_level.mean(axis=1), _LEAST_INFORMATION))


def chance_of_a_rise(series: Floats, error_variances: Floats) -> Floats:
    """The posterior chance that the slope is above zero, for each of (series, seasons)."""
    seasons = np.arange(series.shape[1])
    design = np.c_[np.ones(len(seasons)), (seasons - seasons.mean()) / seasons.std()]
    lags = np.abs(seasons[:, None] - seasons)
    of_seasons = _SIGMAS[:, None, None, None] ** 2 * _CORRELATIONS[:, None, None] ** lags
    roots = np.linalg.cholesky(of_seasons.reshape(-1, *lags.shape) + np.diag(error_variances))
    whitening = np.linalg.inv(roots)
    # Generalised least squares at each point of the grid. The intercept's prior is flat.
    directions, triangle = np.linalg.qr(whitening @ design)
    white = whitening @ series.T
    along = directions.swapaxes(1, 2) @ white
    misfit = np.sum(white**2, axis=1) - np.sum(along**2, axis=1)
    slope = along[:, 1] / triangle[:, 1, 1:]
    slope_variance = triangle[:, 1, 1:] ** -2
    log_volume = np.log(np.abs(np.c_[roots.diagonal(0, 1, 2), triangle.diagonal(0, 1, 2)])).sum(
        axis=1
    )
    log_prior = np.repeat(_LOG_SIGMA_CHANCES, len(_CORRELATIONS))
    log_weight = (log_prior - log_volume)[:, None] - 0.5 * misfit
    prior_variance = _SLOPE_SDS[:, None, None] ** 2
    total = prior_variance + slope_variance
    log_weights = log_weight - 0.5 * (np.log(total) + slope**2 / total)
    rises = special.ndtr(slope * np.sqrt(prior_variance / (slope_variance * total)))
    return np.asarray(np.sum(special.softmax(log_weights, axis=(0, 1)) * rises, axis=(0, 1)))


class Power:
    """Every plan is tried on the same random numbers, so that plans compare cleanly."""

    def __init__(self, species: Species, detection_varies: bool, seed: int) -> None:
        self._species = species
        self._detection_varies = detection_varies
        self._seed = seed
        self._found: dict[Plan, float] = {}

    def _series(self, error_variances: Floats) -> Floats:
        species = self._species
        seasons = len(error_variances)
        deviates = np.random.default_rng(self._seed).standard_normal((seasons, 2, SERIES))
        effects = deviates[:, 0]
        rho = species.correlations
        for t in range(1, seasons):
            effects[t] = rho * effects[t - 1] + np.sqrt(1 - rho**2) * effects[t]
        errors = deviates[:, 1].T * np.sqrt(error_variances)
        return np.asarray(species.levels(seasons) + (species.season_sds * effects).T + errors)

    def __call__(self, plan: Plan) -> float:
        if plan not in self._found:
            information = site_information(self._species, plan, self._detection_varies)
            variances = 1 / (plan.sites * information)
            rise = chance_of_a_rise(self._series(variances), variances)
            sureness = rise if self._species.slope > 0 else 1 - rise
            self._found[plan] = float(np.mean(sureness >= CLEAR))
        return self._found[plan]


def fewest(power_of: Callable[[int], float], wanted: float, least: int, most: int) -> int | None:
    """The least number with the wanted power, to within 2%; or None if the `most` lack it."""
    if power_of(least) >= wanted:
        return least
    too_few = least
    while power_of(enough := min(2 * too_few, most)) < wanted:
        if enough == most:
            return None
        too_few = enough
    while enough - too_few > max(1, 0.02 * enough):
        middle = (too_few + enough) // 2
        if power_of(middle) >= wanted:
            enough = middle
        else:
            too_few = middle
    return enough
