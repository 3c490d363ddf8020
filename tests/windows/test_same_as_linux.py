"""The grebe's estimates and map on Windows, against those that Linux has just made.

With `-rP`, pytest prints the differences.
"""

from pathlib import Path

import geopandas
import numpy as np
import pytest
from grebe_fits import fit_grebe
from occumap.core.results.fitted import LIKELIHOOD_DRAWS

from engine import estimates
from monte_carlo import assert_agree, error_of_estimate

pytestmark = pytest.mark.real_surveys

LINUX = Path("C:/linux")
TOTALS = ["derived/sites_occupied", "derived/share_occupied"]


def results(folder):
    return estimates(folder / "estimates.csv"), geopandas.read_file(folder / "sites.gpkg")


def on_both(model, folder):
    fit_grebe(model, folder / model)
    return *results(folder / model), *results(LINUX / model)


def error_of_map(cells, rows):
    """That of the least certain cell, if it mixed as slowly as the slowest estimate."""
    return cells.occupancy_sd.max() / np.sqrt(rows.ess_bulk.min())


@pytest.mark.stochastic
def test_maximum_likelihood(tmp_path):
    """Only the totals' sds are simulated. Other seeds show that half of their draws count."""
    windows, windows_map, linux, linux_map = on_both("likelihood", tmp_path)
    assert list(windows.index) == list(linux.index)
    exact = linux.index.drop(TOTALS)
    for ours, theirs in ((windows.estimate, linux.estimate), (windows.sd[exact], linux.sd[exact])):
        print(f"Largest difference in {ours.name}: {(ours - theirs).abs().max():.2g}")
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-6)
    sds = linux.sd[TOTALS]
    error_of_each = sds / np.sqrt(LIKELIHOOD_DRAWS)
    assert_agree(windows.sd[TOTALS], sds, np.sqrt(2) * error_of_each, catches=0.25 * sds)
    difference = (windows_map.occupancy - linux_map.occupancy).abs().max(skipna=False)
    print(f"Largest difference in a cell's occupancy: {difference:.2g}")
    assert difference < 1e-6


@pytest.mark.stochastic
def test_the_default_spatial_model(tmp_path):
    windows, windows_map, linux, linux_map = on_both("default", tmp_path)
    assert list(windows.index) == list(linux.index)
    terms = linux.index[linux.ess_bulk.notna()]
    assert len(terms) > 7
    for term in terms:
        ours = windows.loc[term]
        theirs = linux.loc[term]
        error = np.hypot(error_of_estimate(ours), error_of_estimate(theirs))
        print(f"{term}: {ours.estimate:.4f} against {theirs.estimate:.4f}, ± {error:.4f}")
        assert_agree(ours.estimate, theirs.estimate, error, catches=0.35 * theirs.sd, name=term)
    difference = (windows_map.occupancy - linux_map.occupancy).abs()
    print(f"A cell's occupancy differs by {difference.mean():.2g}, at most {difference.max():.2g}")
    error = np.hypot(error_of_map(windows_map, windows), error_of_map(linux_map, linux))
    assert_agree(windows_map.occupancy, linux_map.occupancy, error, catches=0.1)
