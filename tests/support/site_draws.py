"""Draws of a saved fit's maps, from which tests take their Monte Carlo errors."""

import numpy as np
from occumap.core.fit.file import read_fit
from occumap.core.fit.saved import SavedOccupancy

from monte_carlo import assert_agree


def site_draws(path):
    """Each map's (chains, draws, sites), with the sites in the user's order."""
    saved = SavedOccupancy(read_fit(path))
    shape = (*saved.fit.sample["occupancy"].shape[:2], -1)
    states = [saved.states(draw) for draw in range(saved.draws)]
    maps = {
        "occupancy": np.reshape([one[0] for one in states], shape),
        "occurrence": np.reshape([one[1] for one in states], shape),
    }
    if "spatial_effect" in saved.fit.sample:
        maps["spatial_effect"] = saved.fit.sample["spatial_effect"].astype(float)
    order = np.argsort(saved.fieldwork.survey.sites.rows)
    return {name: draws[..., order] for name, draws in maps.items()}


def assert_between(low, ours, high, error, catches, name=""):
    """`ours` may lie outside by no more than its Monte Carlo error allows."""
    assert_agree(ours, np.clip(ours, low, high), error, catches, name)
