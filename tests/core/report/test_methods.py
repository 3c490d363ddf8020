"""A report's methods give the priors that the model had."""

import html

import pytest

import simulated
from engine import run
from reports import faulty

BRIEF = {"CHAINS": 1, "DRAWS": 20, "CHECK": False}


def report_of(folder, algorithm, **parameters):
    run(algorithm, **parameters, **BRIEF, REPORT=folder / "r.html")
    return html.unescape((folder / "r.html").read_text(encoding="utf-8"))


def test_a_rate_has_its_own_prior_variance_under_the_logit(tmp_path):
    page = report_of(tmp_path, "transect_occupancy", **simulated.tracks(tmp_path), LINK=1, PRIORS=1)
    assert "priors of mean 0 and variance 14.45" in page
    assert "log rate per mean line had a prior variance of 5." in page


@pytest.mark.parametrize(
    "settings, phrases",
    [
        ({}, ["50 smoothest eigenvectors", "exponential prior of mean 0.5", "Beta(2, 1)"]),
        ({"PRIORS": 1, "SPATIAL": 1}, ["20 Moran eigenvectors", "half-normal prior of scale 1.5"]),
    ],
)
def test_the_spatial_effect_and_its_prior(tmp_path, settings, phrases):
    page = report_of(tmp_path, "occupancy", **faulty("pieces"), **settings)
    for phrase in [*phrases, "2 levels for the separate pieces"]:
        assert phrase in page
