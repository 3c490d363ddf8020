"""Simulated monitoring schemes with a known trend."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine import squares
from ordinary_surveys import smooth_field

FIRST_YEAR = 2011


@dataclass(frozen=True)
class Scheme:
    parameters: dict  # of `trend_occupancy`, with the sites and visits as frames
    occupied: np.ndarray  # (sites, years)
    in_patch: np.ndarray


def scheme(random, side=10, years=10, slope=0.0, patch=0.0, year_sd=0.3, runs=0.0, growth=2.0):
    """Squares with a spatial effect and their own effects, under the probit link.

    `slope` is the yearly trend, and `patch` what the south-west corner adds to it. Years have
    effects with the correlation `runs`. Over the years, effort is multiplied by `growth` in three
    ways: more squares are surveyed, each gets more visits, and a visit lasts longer. The first
    squares to be surveyed are the better ones, and nobody records a visit's length.
    """
    sites = squares(side, side)
    in_patch = (np.hypot(sites.column, sites.row) < 0.45 * side).to_numpy()
    quality = 0.5 * smooth_field(side, random) + 0.5 * random.standard_normal(side**2)
    of_years = random.standard_normal(years)
    for t in range(1, years):
        of_years[t] = runs * of_years[t - 1] + np.sqrt(1 - runs**2) * of_years[t]
    time = np.arange(years) - (years - 1) / 2
    predictor = quality[:, None] + year_sd * of_years + np.outer(slope + patch * in_patch, time)
    occupied = random.random(predictor.shape) < special.ndtr(predictor)

    effort = growth ** np.linspace(-1, 0, years)  # as a share of the last year's
    liking = np.outer(quality, 1 - effort)
    surveyed = random.random(occupied.shape) < special.ndtr(special.ndtri(0.8 * effort) + liking)
    visits = surveyed * (1 + random.poisson(4 * effort - 1, occupied.shape))
    site, year = np.divmod(np.repeat(np.arange(visits.size), visits.ravel()), years)
    chance = -np.expm1(-0.7 * effort[year])
    seen = occupied[site, year] & (random.random(len(site)) < chance)
    table = {"cell_id": sites.cell_id.to_numpy()[site], "year": FIRST_YEAR + year, "seen": seen * 1}
    parameters = {"SITES": sites, "VISITS": pd.DataFrame(table), "DETECTED": "seen"}
    return Scheme(parameters | {"SEASON": "year"}, occupied, in_patch)
