"""Surveys on which plausible defaults give confident wrong answers."""

import geopandas
import numpy as np
import pytest
from occumap.core import api
from occumap.core.fit import saving
from occumap.core.fit.file import read_fit
from occumap.core.parts.priors import FIXED_PRIORS, Priors
from occumap.core.spec.choices import Spatial

from checkout import ROOT
from engine import atlas, estimates, grebe, run
from monte_carlo import ERRORS, assert_agree, error_of_mean
from reports import answer_of, faulty

pytestmark = pytest.mark.filterwarnings("ignore::occumap.core.api.OccuMapWarning")


@pytest.mark.stochastic
def test_covariates_of_noise_do_not_inflate_the_range(tmp_path):
    formula = "a+b+c+d+e+f+g+h"
    run("occupancy", **faulty("noise"), OCCUPANCY_FORMULA=formula, ESTIMATES=tmp_path / "e.csv")
    total = estimates(tmp_path / "e.csv").loc["derived/sites_occupied"]
    assert total.lower < 45 < total.upper
    assert total.estimate < 75


@pytest.mark.stochastic
@pytest.mark.parametrize("spatial", [{}, {"SPATIAL": 1}, {"SPATIAL": 2}])
def test_each_piece_has_its_own_level(tmp_path, spatial):
    run("occupancy", **faulty("pieces"), **spatial, DRAWS=300, OUTPUT=tmp_path / "sites.gpkg")
    sites = geopandas.read_file(tmp_path / "sites.gpkg")
    western = sites.centroid.x < sites.centroid.x.mean()
    for piece, truth in ((sites[western], 0.10), (sites[~western], 0.85)):
        # Even with perfect detection, the share of 100 sites has this standard error.
        error = np.sqrt(truth * (1 - truth) / 100)
        assert piece.occupancy.mean() == pytest.approx(truth, abs=2.5 * error)


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_rain_gets_no_credit_for_the_grebes_spatial_pattern(tmp_path):
    run("occupancy", **grebe(), DRAWS=200, CHECK=False, REPORT=tmp_path / "r.html")
    assert "no clear link with rain" in answer_of(tmp_path / "r.html")


def rises_with_elevation(folder, **settings):
    """For each draw of the survey with two opposite peaks."""
    terms = {"OCCUPANCY_FORMULA": "elev", "DETECTION_FORMULA": "elev"}
    run("occupancy", **faulty("modes"), **terms, SPATIAL=0, FIT=folder / "fit.nc", **settings)
    return 1.0 * (read_fit(folder / "fit.nc").get("posterior", "occupancy")[..., 1] > 0)


@pytest.mark.stochastic
@pytest.mark.parametrize("seed", [15, 21])
def test_both_peaks_get_their_share(tmp_path, seed):
    rises = rises_with_elevation(tmp_path, PRIORS=1, SEED=seed, DRAWS=400)
    assert_agree(rises.mean(), 0.52, np.hypot(error_of_mean(rises), 0.005), catches=0.15)


@pytest.mark.stochastic
def test_a_single_chain_visits_both_peaks_under_the_default_priors(tmp_path):
    rises = rises_with_elevation(tmp_path, CHAINS=1, DRAWS=1500)
    margin = ERRORS * error_of_mean(rises)
    assert 0.025 + margin < rises.mean() < 0.975 - margin


def settings_of(folder, **parameters):
    sites, visits = atlas()
    survey = {"SITES": sites, "VISITS": visits, "VISIT_SITE": "cell", "DETECTED": "seen"}
    api.run("occupancy", **survey, CHAINS=1, DRAWS=10, FIT=folder / "fit.nc", **parameters)
    return saving.get_settings(read_fit(folder / "fit.nc"))


@pytest.mark.parametrize(
    "parameters, spatial, priors",
    [
        ({}, Spatial.BROAD_AND_LOCAL, Priors()),
        ({"SPATIAL": "RSR"}, Spatial.RSR, Priors()),
        ({"BASIS_SIZE": 12}, Spatial.RSR, Priors()),
        ({"BASIS_SIZE": 12, "SPATIAL": 5}, Spatial.BROAD_AND_LOCAL, Priors()),
        ({"PRIORS": 1}, Spatial.BROAD_AND_LOCAL, FIXED_PRIORS),
        ({"COEFFICIENT_VARIANCE": 5}, Spatial.RSR, FIXED_PRIORS),
        ({"SPATIAL_PRIOR": 0}, Spatial.RSR, FIXED_PRIORS),
        ({"SPATIAL_SCALE": 1, "SPATIAL": 2}, Spatial.ICAR, Priors(5, (1, 1), spatial_scale=1)),
        ({"PROBABILITY_PRIOR_B": 3}, Spatial.RSR, Priors(5, (1, 3), spatial_scale=1.5)),
        ({"SPATIAL_SCALE": 1, "PRIORS": 0}, Spatial.BROAD_AND_LOCAL, Priors(spatial_scale=1)),
    ],
)
def test_a_script_that_sets_a_prior_keeps_its_model(tmp_path, parameters, spatial, priors):
    settings = settings_of(tmp_path, **parameters)
    assert settings.spatial is spatial
    assert settings.priors == priors


def test_a_saved_fit_keeps_its_priors():
    settings = saving.get_settings(read_fit(ROOT / "tests/released/0.1.0/occupancy.nc"))
    assert settings.spatial is Spatial.RSR
    assert settings.priors == FIXED_PRIORS
