"""The residuals of a survey of several seasons, by site."""

import numpy as np

from ..arrays import Floats, Integers
from ..assessment.checks import Comparisons, Measures


def by_site(pairs: Comparisons, units: Integers, seasons: int) -> Comparisons:
    """`units` are the surveyed site-seasons. A site's residual is the sum of its seasons', over
    the root of their number."""
    site = np.unique(units // seasons, return_inverse=True)[1]

    def summed(values: Floats) -> Floats:
        known = np.isfinite(values)
        seasons = np.bincount(site, known)
        total = np.bincount(site, np.where(known, values, 0))
        return total / np.sqrt(np.where(seasons, seasons, np.nan))

    def of_sites(measures: Measures) -> Measures:
        return Measures(
            measures.misfits, summed(measures.residuals), summed(measures.count_residuals)
        )

    return ((of_sites(real), of_sites(simulated)) for real, simulated in pairs)
