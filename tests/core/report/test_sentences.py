"""The reports' sentences and plots, against planted truths."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from occumap.core.numerics.links import Link
from occumap.core.report import plots
from occumap.core.report.effects import effects
from occumap.core.report.responses import RandomEffects
from occumap.core.results.estimates import Estimate
from occumap.core.single_season.headline import headline
from occumap.core.survey.covariates import covariates
from occumap.core.survey.formula import parse_formula
from occumap.core.survey.variables import site_values
from scipy import special

import simulated
from engine import estimates, run, save, table
from reports import answer_of, faulty
from small_surveys import Truth, fitted, small_survey

BRIEF = {"SPATIAL": 0, "CHAINS": 2, "DRAWS": 500}
RANDOM = np.random.default_rng(0)
SITES = table(
    rain=RANDOM.uniform(200, 1000, 600),
    slope=RANDOM.normal(size=600),
    soil=np.repeat(["clay", "loam", "sand"], [60, 140, 400]),
)
RAIN, SLOPE, SOIL = SITES.columns.values()


def planted(formula, predictor, error=0.01, real=True, **known):
    """A regression whose draws lie round the coefficients that give this predictor."""
    terms = parse_formula(formula, "formula")
    rows = covariates(terms, site_values(terms, SITES), 600, np.arange(600), "occupancy", "site")
    truth = np.linalg.lstsq(rows.matrix, predictor, rcond=None)[0]
    draws = truth + error * np.random.default_rng(1).standard_normal((1000, len(truth)))
    return plots.regression(
        "occupancy", rows.design, draws, Link.PROBIT, rows=rows if real else None, **known
    )


@pytest.fixture
def answer(tmp_path):
    def answer(algorithm="occupancy", **parameters):
        run(algorithm, **parameters, REPORT=tmp_path / "r.html", ESTIMATES=tmp_path / "e.csv")
        return answer_of(tmp_path / "r.html")

    return answer


@pytest.mark.parametrize(
    "formula, predictor, sentence",
    [
        ("rain + slope", -RAIN / 400 + 1, "falls with rain; shows no clear link with slope."),
        ("rain + rain^2", 1 - ((RAIN - 400) / 300) ** 2, "peaks where rain is about 40"),
        ("rain + rain^2", ((RAIN - 400) / 500) ** 2 - 1, "dips where rain is about 40"),
        (
            "rain + rain^2 + rain^3",
            ((RAIN - 600) / 350) ** 3 - (RAIN - 600) / 250,
            "has a peak where rain is about 36",
        ),
        ("rain + log(rain)", np.log(RAIN) - RAIN / 1500 - 6, "Occupancy rises with rain."),
        ("soil", 1.0 * (SOIL == "loam"), "is highest where soil is loam."),
        ("soil", 0 * RAIN, "shows no clear link with soil."),
        ("soil", -1.0 * (SOIL == "clay"), "(with no clear difference between them)"),
        (
            "rain*soil",
            (RAIN - 600) / 300 * np.select([SOIL == "clay", SOIL == "sand"], [1, -1]),
            "Where soil is sand (67% of sites), occupancy falls with rain. Where soil is loam (23% "
            "of sites), occupancy shows no clear link with rain. Where soil is clay (10% of "
            "sites), occupancy rises with rain.",
        ),
        ("rain*slope", (RAIN - 600) / 300 * SLOPE, "(33% of sites), occupancy falls with slope"),
    ],
    ids=["line", "peak", "dip", "wave", "kin", "best", "none", "tie", "by level", "by number"],
)
def test_planted_effects(formula, predictor, sentence):
    assert sentence in " ".join(effects(planted(formula, predictor)))


def test_an_interaction_is_told_without_the_real_rows_too():
    predictor = (RAIN - 600) / 300 * np.where(SOIL == "clay", 1, -1)
    told = " ".join(effects(planted("rain*soil", predictor, real=False)))
    assert "Where soil is loam or sand, occupancy falls with rain." in told


def test_a_response_is_the_mean_over_the_sites_and_their_spatial_effects():
    effect = np.random.default_rng(2).normal(0.5, 1, 600)
    others = 1.5 * SLOPE - 2 * (SOIL == "sand")
    spatial = RandomEffects(np.tile(effect, (1000, 1)), np.arange(600))
    part = planted("rain + slope + soil", (RAIN - 600) / 300 + others, 0, effects=spatial)
    response = part.responses[0][0]
    exact = [special.ndtr((rain - 600) / 300 + others + effect).mean() for rain in response.grid]
    np.testing.assert_allclose(response.draws[0], exact, atol=0.01)


def test_the_coefficient_plot_shows_the_tables_numbers():
    rows = [
        Estimate("occupancy", "Intercept", -1, 1, -3, 1),
        Estimate("occupancy", "rain", 0.004, 1, 0.001, 0.009),
    ]
    shown = plots.standardised_coefficients(planted("rain", RAIN / 300, estimates=rows))
    np.testing.assert_allclose(shown[:, 1] / RAIN.std(), [0.004, 0.001, 0.009])


def test_a_lopsided_posterior_is_told_by_the_tables_median():
    survey = small_survey(Truth(0.5, 0.0), np.random.default_rng(0))[0]
    rows = [
        Estimate("derived", "sites_occupied", 90, 20, 60, 150),
        Estimate("derived", "share_occupied", 0.4, 0.1, 0.27, 0.67),
        Estimate("derived", "sites_occupied_median", 81),
        Estimate("derived", "share_occupied_median", 0.36),
    ]
    fit = replace(fitted(survey), estimates=rows)
    told = " ".join(headline(fit, survey))
    assert "about 81 of the 225" in told and "36% of them" in told and "is 90 sites" in told


@pytest.mark.stochastic
@pytest.mark.parametrize("method", [0, 1])
def test_rain_on_sand(answer, method):
    told = answer(**faulty("interaction"), **BRIEF, OCCUPANCY_FORMULA="rain*soil", METHOD=method)
    assert "Where soil is sand (75% of sites), occupancy falls with rain." in told
    assert "Where soil is clay (25% of sites), occupancy rises with rain." in told
    assert "no clear link" not in told
    assert "% of them" in told and "area" not in told


@pytest.mark.stochastic
def test_forest_ties_with_scrub(answer):
    told = answer(**faulty("factor"), **BRIEF, OCCUPANCY_FORMULA="habitat")
    assert "highest where habitat is forest or scrub (with no clear difference" in told


@pytest.mark.stochastic
def test_an_average_visit_is_averaged_over_the_observers(answer):
    told = answer(**faulty("observers"), **BRIEF, DETECTION_GROUP="observer")
    assert 17 <= int(re.search(r"an average visit detects it (\d+)%", told)[1]) <= 20


def test_a_rate_is_averaged_over_the_lines_that_were_walked(answer, tmp_path):
    """Half of the lines have 1 sign to the km and half have 9. At the mean covariate it is 3."""
    line = np.arange(40)
    lines = pd.DataFrame({"transect_id": line, "site_id": line, "length": 10, "mud": line % 2})
    counts = np.where(line % 2, 90, 10)[:30]
    signs = pd.DataFrame(
        {
            "transect_id": np.repeat(line[:30], counts),
            "position": np.concatenate([np.linspace(0.1, 9.9, count) for count in counts]),
        }
    )
    told = answer(
        "transect_occupancy",
        SITES=save(lines[["site_id"]], tmp_path / "s.csv"),
        TRANSECTS=save(lines, tmp_path / "l.csv"),
        DETECTIONS=save(signs, tmp_path / "d.csv"),
        DETECTION_FORMULA="mud",
        METHOD=1,
    )
    assert "averaged 5.00 detections" in told and "Detection rises with mud" in told
    assert "for detection, that of the log of the rate" in (tmp_path / "r.html").read_text("utf-8")


def test_captures_are_told_in_their_own_units(answer, tmp_path):
    told = answer("capture_recapture", **simulated.cameras(tmp_path, DENSITY=2), BEHAVIOUR=1)
    rows = estimates(tmp_path / "e.csv").estimate
    assert f"about {rows['density/per_km2']:.2f} animals per km²" in told
    assert "After its first capture" in told
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Density is in animals per km²" in page and "scale of the link" not in page
