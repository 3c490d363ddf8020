"""Bayesian fits, against spOccupancy, stocc and JAGS with the same priors."""

import geopandas
import pytest

from peer_surveys import answers, fitted, on_squares
from references import assert_near_posterior, assert_same_posterior

pytestmark = pytest.mark.stochastic

SAMPLING = {"PRIORS": 1, "THREADS": 1}
DISPERSAL = {
    "direction": {"DISPERSAL": 0},
    "gradient": {"DISPERSAL": 1, "GRADIENT_FIELDS": ["forest"]},
}


def fit_atlas(folder, **model):
    terms = {"OCCUPANCY_FIELDS": ["rain", "cover"], "DETECTION_FIELDS": ["hours"]}
    return fitted(folder, "occupancy", **on_squares("atlas", folder), **terms, **SAMPLING, **model)


def test_no_spatial_effect_matches_spoccupancy(tmp_path):
    ours = fit_atlas(tmp_path, LINK=1, SPATIAL=0, DRAWS=1000)
    assert_same_posterior(ours, answers("spoccupancy", "no_field"))


def test_a_matern_field_is_near_the_exact_one_and_spoccupancys(tmp_path):
    """Each tool approximates the field in its own way, so the three posteriors are not the same."""
    field = {"SPATIAL": 3, "RANGE": 10_000, "SMOOTHNESS": 0.5, "SPATIAL_PRIOR": 1}
    ours = fit_atlas(tmp_path, LINK=1, **field, DRAWS=1500)
    for source in ("exact", "spoccupancy"):
        assert_near_posterior(ours, answers(source, "matern"))


def test_rsr_and_its_map_match_stocc(tmp_path):
    field = {"SPATIAL": 1, "BASIS_SIZE": 20, "SPATIAL_PRIOR": 1}
    ours = fit_atlas(tmp_path, **field, DRAWS=1500, OUTPUT=tmp_path / "map.gpkg")
    assert_same_posterior(ours, answers("stocc", "rsr"))
    our_map = geopandas.read_file(tmp_path / "map.gpkg").set_index("id")
    their_map = answers("stocc_map").set_index("id")
    for name in ("occupancy", "occupancy_sd", "occurrence"):
        assert (our_map[name] - their_map[name]).abs().mean(skipna=False) < 0.015


@pytest.mark.parametrize("case", DISPERSAL)
def test_range_shifts_match_jags(tmp_path, case):
    terms = {"OCCUPANCY_FIELDS": ["forest"], "DETECTION_FIELDS": ["hours"], "SPATIAL": 0}
    model = terms | DISPERSAL[case] | SAMPLING | {"SEASON": "year", "DRAWS": 1500}
    ours = fitted(tmp_path, "dynamic_occupancy", **on_squares("spread", tmp_path), **model)
    assert_same_posterior(ours, answers("jags", case))
