"""Capture-recapture, against secr."""

import pytest

from peer_surveys import CRS, answers, fitted, survey
from references import assert_same_maximum

LIKELIHOOD = "fit/log_likelihood"
TRAPPING = {
    "DETECTORS": survey("trapping_detectors"),
    "DETECTOR_ID": "id",
    "OUTAGES": survey("trapping_outages"),
    "MASK": survey("trapping_mask"),
    "CRS": CRS,
    "ANIMAL": "animal",
    "CAPTURE_DETECTOR": "detector",
    "TIME": "hour",
    "DURATION": 8 * 24,
}
PHOTOS = TRAPPING | {"CAPTURES": survey("trapping_photos")}
CATCHES = TRAPPING | {"CAPTURES": survey("trapping_catches"), "DETECTOR_TYPE": 2}
MODELS = {
    "binary": PHOTOS | {"RECORD": 1},
    "exponential": PHOTOS | {"RECORD": 1, "FUNCTION": 1},
    "covariates": PHOTOS | {"RECORD": 1, "DENSITY_FORMULA": "scrub", "G0_FIELDS": ["bait"]},
    "counts": PHOTOS | {"RECORD": 2},
    "multi_catch": CATCHES,
    "response": CATCHES | {"BEHAVIOUR": 1},
}


def assert_matches_secr(ours, case):
    theirs = answers("secr", case).drop(LIKELIHOOD)
    assert_same_maximum(ours, theirs)
    assert list(ours.estimate[theirs.index]) == pytest.approx(list(theirs.estimate), rel=0.01)


@pytest.mark.parametrize("case", MODELS)
def test_fits_by_occasion_match_secr(tmp_path, case):
    assert_matches_secr(fitted(tmp_path, "capture_recapture", **MODELS[case]), case)


@pytest.mark.parametrize("record", [0, 3], ids=["times", "totals"])
def test_a_constant_hazard_matches_secrs_counts(tmp_path, record):
    assert_matches_secr(fitted(tmp_path, "capture_recapture", **PHOTOS, RECORD=record), "counts")


@pytest.mark.parametrize(
    "case, plain",
    [("exponential", "binary"), ("covariates", "binary"), ("response", "multi_catch")],
)
def test_likelihood_ratios_match_secr(tmp_path, case, plain):
    """The tools keep different constants in the likelihood, which cancel in a ratio."""

    def ours(name):
        return fitted(tmp_path, "capture_recapture", **MODELS[name]).estimate[LIKELIHOOD]

    def theirs(name):
        return answers("secr", name).estimate[LIKELIHOOD]

    assert ours(case) - ours(plain) == pytest.approx(theirs(case) - theirs(plain), abs=0.001)
