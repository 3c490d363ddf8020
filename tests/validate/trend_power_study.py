"""`trend_power` beside the share of simulated surveys in which `trend_occupancy` finds the fall."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from occumap.core.api import OccuMapWarning, run
from scipy import special, stats

from monte_carlo import error_of_share
from studies import in_parallel, print_table, replicates

MOST_GAP = 0.1  # besides twice the simulation's own error
NAMES = (
    "SITE_COUNT",
    "VISITS_PER_SEASON",
    "SEASONS",
    "CHANGE",
    "OCCUPANCY",
    "DETECTION",
    "FLUCTUATION",
)
PLANS = [
    (100, 3, 10, -30, 0.5, 0.5, 5),
    (200, 2, 6, -50, 0.3, 0.4, 10),
    (40, 4, 8, -50, 0.7, 0.6, 0),
]
SITE_SD = 1.0


def is_detected(plan, number):
    sites, visits, seasons, change, occupancy, detection, fluctuation = plan
    random = np.random.default_rng([19, PLANS.index(plan), number])
    spread = np.hypot(1, SITE_SD)
    ends = spread * special.ndtri([occupancy, occupancy * (1 + change / 100)])
    season_sd = fluctuation / 100 * occupancy * spread / stats.norm.pdf(special.ndtri(occupancy))
    levels = np.linspace(*ends, seasons) + random.normal(0, season_sd, seasons)
    chances = special.ndtr(levels + random.normal(0, SITE_SD, (sites, 1)))
    occupied = random.random(chances.shape) < chances
    seen = occupied[..., None] & (random.random((sites, seasons, visits)) < detection)
    site, season, _ = np.indices(seen.shape).reshape(3, -1)
    table = pd.DataFrame({"site_id": site, "season": season + 1, "seen": seen.ravel() * 1})
    model = {"DETECTED": "seen", "SEASON": "season", "SPATIAL": 0, "CHECK": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OccuMapWarning)
        fit = run("trend_occupancy", VISITS=table, **model, CHAINS=2, DRAWS=400, THREADS=1)
    return fit["ESTIMATES"].set_index("term").upper["trend_growth_rate"] < 0


def study(plan):
    promised = run("trend_power", **dict(zip(NAMES, plan, strict=True)), SITE_SD=SITE_SD)["POWER"]
    detected = in_parallel(partial(is_detected, plan), replicates(100))
    found = np.mean(detected)
    error = error_of_share(found, len(detected))
    row = [*plan, f"{promised:.0%}", f"{found:.0%} ± {error:.0%}"]
    return row, abs(promised - found) <= MOST_GAP + 2 * error


if __name__ == "__main__":
    rows, met = zip(*map(study, PLANS), strict=True)
    header = ["Sites", "Visits", "Seasons", "Change (%)", "ψ", "p", "Ups and downs (%)"]
    print_table("The power to detect a fall", [*header, "Promised", "Found"], rows)
    if not all(met):
        raise SystemExit("The promised power is not that of the fits.")
