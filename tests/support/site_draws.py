"""Draws of a saved fit's maps, from which tests take their Monte Carlo errors."""

import numpy as np
from occumap.core.fit.opening import load_fit

from monte_carlo import assert_agree


def site_draws(path):
    """Each map's (chains, draws, sites), with the sites in the user's order."""
    saved = load_fit(path).fit
    sample = saved.result.sample
    shape = (*sample["occupancy"].shape[:2], -1)
    every_draw = range(saved.draws.count)
    maps = {
        "occupancy": np.reshape([saved.draws.occupancy(draw) for draw in every_draw], shape),
        "occurrence": np.reshape([saved.draws.occurrence(draw) for draw in every_draw], shape),
    }
    if "spatial_effect" in sample:
        maps["spatial_effect"] = sample["spatial_effect"].astype(float)
    order = np.argsort(saved.sites.rows)
    return {name: draws[..., order] for name, draws in maps.items()}


def assert_between(low, ours, high, error, catches, name=""):
    """`ours` may lie outside by no more than its Monte Carlo error allows."""
    assert_agree(ours, np.clip(ours, low, high), error, catches, name)
