"""How to split effort between sites and the survey of each, for a constant occupancy."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ..arrays import Floats


def transect_variance(occupancy: float, expected: Floats) -> Floats:
    """The variance of ψ̂ times the number of sites, with λ `expected` detections at an occupied
    one.

        ψ (1 − ψ + exp(−λ) / P(two or more detections))

    This is Guillera-Arroita et al. (2011), equation 2.6.
    """
    missed = np.exp(-expected)
    return np.asarray(occupancy * (1 - occupancy + missed / special.gammainc(2, expected)))


def visit_variance(occupancy: float, detection: float, visits: Floats) -> Floats:
    """The variance of ψ̂ times the number of sites, for K visits that each detect with chance p.

    ψ (1 − ψ + (1 − p)^K / P(two or more detections))
    """
    twice = special.betainc(2, visits - 1, detection)
    return np.asarray(occupancy * (1 - occupancy + (1 - detection) ** visits / twice))


def poisson_estimates(sites: int, found: Floats, detections: Floats) -> tuple[Floats, Floats]:
    """ψ̂, and λ̂, the expected detections at an occupied site, for each of several surveys.

        λ̂ / (1 − exp(−λ̂)) = detections / found
        ψ̂ = found / (sites × (1 − exp(−λ̂))), or 1 if that is more

    `found` is the number of sites with a detection. See Guillera-Arroita et al. (2011), equations
    2.2 to 2.5.
    """
    mean = detections / np.maximum(found, 1)
    expected = np.where(mean > 1, mean + special.lambertw(-mean * np.exp(-mean)).real, 0.0)
    findable = -np.expm1(-expected) * sites  # if every site were occupied
    inside = findable > found
    occupancy = np.divide(found, findable, out=np.ones(np.shape(found)), where=inside)
    return np.where(found > 0, occupancy, 0.0), np.where(inside, expected, detections / sites)


def binomial_occupancy(sites: int, visits: int, found: Floats, detections: Floats) -> Floats:
    """ψ̂ from repeat visits: p solves p / (1 − (1 − p)^K) = detections / (K × found)."""
    share = detections / (visits * np.maximum(found, 1))
    low = np.zeros(np.shape(found))
    high = np.ones(np.shape(found))
    for _ in range(40):  # bisection, to within 1e-12
        middle = (low + high) / 2
        below = middle / (1 - (1 - middle) ** visits) < share
        low = np.where(below, middle, low)
        high = np.where(below, high, middle)
    return np.asarray(np.minimum(found / sites / (1 - (1 - high) ** visits), 1.0))


@dataclass(frozen=True)
class PlannedSurvey:
    """Effort is length, or visits. `detection` is a rate per unit of it, or a chance per visit."""

    by_visits: bool
    occupancy: float
    detection: float
    site_cost: float  # of reaching one more site, in units of effort

    def variance(self, effort: Floats) -> Floats:
        """Of the estimate of occupancy, times the number of sites, with this effort at each."""
        if self.by_visits:
            return visit_variance(self.occupancy, self.detection, effort)
        return transect_variance(self.occupancy, self.detection * effort)

    def best_effort(self) -> float:
        """The effort per site that makes variance × cost least, whichever of those two is fixed."""

        def cost(effort: Floats) -> Floats:
            return self.variance(effort) * (effort + self.site_cost)

        if self.by_visits:
            visits = np.arange(2, 10_000)
            return float(visits[np.argmin(cost(visits))])
        # The search is over x, the log of the expected detections at an occupied site.
        found = optimize.minimize_scalar(
            lambda x: cost(np.exp(x) / self.detection), bounds=(-3, 4), options={"xatol": 1e-8}
        )
        return float(np.exp(found.x) / self.detection)

    def simulate(
        self, sites: int, effort: float, count: int, random: np.random.Generator
    ) -> Floats:
        """Estimates of occupancy from `count` surveys."""
        found = np.empty(count)
        total = np.empty(count)
        for k, occupied in enumerate(random.binomial(sites, self.occupancy, count)):
            if self.by_visits:
                counts = random.binomial(int(effort), self.detection, occupied)
            else:
                counts = random.poisson(self.detection * effort, occupied)
            found[k] = np.count_nonzero(counts)
            total[k] = counts.sum()
        if self.by_visits:
            return binomial_occupancy(sites, int(effort), found, total)
        return poisson_estimates(sites, found, total)[0]
