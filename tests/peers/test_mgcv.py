"""Smooths of occupancy, against mgcv's where detection is certain."""

import numpy as np
import pandas as pd
import pytest

from engine import save
from peer_surveys import answers, fitted, survey


@pytest.mark.stochastic
def test_a_smooth_and_a_cyclic_smooth_match_mgcv(tmp_path):
    """mgcv estimates the smoothness where we average over it, so the two agree to within half a
    posterior sd, and not to Monte Carlo error."""
    sites = pd.read_csv(survey("curves_sites"))
    # Three visits that always agree show that the species is never missed.
    visits = pd.concat([sites.dropna()[["id", "occupied"]].assign(visit=k) for k in (1, 2, 3)])
    rows = fitted(
        tmp_path, "occupancy", SITES=survey("curves_sites"), SITE_ID="id",
        VISITS=save(visits, tmp_path / "visits.csv"), VISIT_SITE="id", DETECTED="occupied",
        OCCUPANCY_FORMULA="s(elevation) + cyclic(aspect, 360)", SPATIAL=0, DRAWS=1500,
        OUTPUT=tmp_path / "map.csv",
    )  # fmt: skip
    assert rows.lower["detection/probability"] > 0.99
    theirs = answers("mgcv").set_index("id")
    ours = pd.read_csv(tmp_path / "map.csv").set_index("id").loc[theirs.index]
    gaps = (ours.occupancy - theirs.occupancy) / theirs.sd
    assert np.abs(gaps.to_numpy()).max() < 0.5
    np.testing.assert_allclose(ours.occupancy_sd, theirs.sd, rtol=0.25)
