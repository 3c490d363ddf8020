"""Occupancy by maximum likelihood, against unmarked."""

import pytest

from peer_surveys import answers, fitted, on_squares, survey
from references import assert_same_maximum

LOGIT_MAXIMUM = {"METHOD": 1, "LINK": 1}
TRAILS = {
    "SITES": survey("trail_sites"),
    "SITE_ID": "id",
    "OCCUPANCY_FIELDS": ["prey"],
    "DETECTION_SITE_FIELDS": ["mud"],
}
SINGLE_SEASON = {
    "linear": {
        "OCCUPANCY_FIELDS": ["rain", "cover"],
        "DETECTION_FIELDS": ["hours"],
        "DETECTION_SITE_FIELDS": ["cover"],
    },
    "curved": {"OCCUPANCY_FORMULA": "cover + cover^2", "DETECTION_FORMULA": "log(hours) + method"},
}
RANGE_SHIFTS = {
    "constant_rates": {},
    "rates_by_forest": {
        "OCCUPANCY_FIELDS": ["forest"],
        "PERSISTENCE_FIELDS": ["forest"],
        "LONG_DISTANCE_FIELDS": ["forest"],
        "DETECTION_FIELDS": ["hours"],
    },
}


@pytest.mark.parametrize("case", SINGLE_SEASON)
def test_a_single_season_matches_occu(tmp_path, case):
    model = LOGIT_MAXIMUM | SINGLE_SEASON[case]
    ours = fitted(tmp_path, "occupancy", **on_squares("atlas", tmp_path), **model)
    assert_same_maximum(ours, answers("unmarked", case))


@pytest.mark.parametrize("case", RANGE_SHIFTS)
def test_range_shifts_without_dispersal_match_colext(tmp_path, case):
    model = LOGIT_MAXIMUM | RANGE_SHIFTS[case] | {"SEASON": "year", "DISPERSAL": 3}
    ours = fitted(tmp_path, "dynamic_occupancy", **on_squares("spread", tmp_path), **model)
    assert_same_maximum(ours, answers("unmarked", case))


def test_poisson_transects_match_occucop(tmp_path):
    lines = {
        "TRANSECTS": survey("trail_lines"),
        "TRANSECT_ID": "line",
        "TRANSECT_SITE": "site",
        "LENGTH": "km",
        "DETECTIONS": survey("trail_signs"),
        "DETECTION_TRANSECT": "line",
        "POSITION": "at",
    }
    ours = fitted(tmp_path, "transect_occupancy", **TRAILS, **lines, **LOGIT_MAXIMUM, PROCESS=0)
    assert_same_maximum(ours, answers("unmarked", "poisson"))


def test_trap_response_on_segments_matches_occu(tmp_path):
    segments = {
        "VISITS": survey("trail_segments"),
        "VISIT_SITE": "site",
        "DETECTED": "seen",
        "ORDER": "segment",
    }
    model = LOGIT_MAXIMUM | {"DEPENDENCE": 2, "START": 1}
    ours = fitted(tmp_path, "segment_occupancy", **TRAILS, **segments, **model)
    assert_same_maximum(ours, answers("unmarked", "trap_response"))
