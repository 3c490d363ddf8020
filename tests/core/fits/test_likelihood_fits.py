"""Rival peaks, boundaries and totals, by maximum likelihood."""

from dataclasses import replace

import numpy as np
import pytest
from occumap.core.families.visits.family import FAMILY
from occumap.core.families.visits.fieldwork import VisitFieldwork
from occumap.core.inference.optimiser import maximise
from occumap.core.results.estimates import find
from occumap.core.single_season.fieldwork import SeasonStudy
from occumap.core.single_season.fit import SeasonFit
from scipy import special, stats

from engine import estimates, run
from monte_carlo import error_of_mean
from reports import answer_of, faulty
from site_draws import assert_between
from small_surveys import BY_LIKELIHOOD, Truth, fitted, small_survey


@pytest.mark.parametrize("highest, height", [(True, -271.379), (False, -271.723)])
def test_opposite_peaks_that_tie_are_not_called_clear(tmp_path, highest, height):
    model = {"OCCUPANCY_FORMULA": "elev", "DETECTION_FORMULA": "elev", "METHOD": 1}
    outputs = {"REPORT": tmp_path / "r.html", "ESTIMATES": tmp_path / "e.csv"}
    result = run("occupancy", **faulty("modes"), **model, **outputs, HIGHEST_PEAK=highest)
    found = estimates(outputs["ESTIMATES"]).estimate["fit/log_likelihood"]
    assert found == pytest.approx(height, abs=1e-3)
    assert not result.CONVERGED and "The two tie" in result.warnings
    answer = answer_of(outputs["REPORT"])
    assert "peaks that fit about equally well" in answer
    assert not any(words in answer for words in ("clear maximum", "rises", "falls"))


def test_a_mirror_finds_a_rival_of_exactly_the_same_height():
    def function(x):
        return -200 * np.sum((x**2 - 1) ** 2), -800 * x * (x**2 - 1)

    start = [np.array([0.9])]
    assert maximise(function, start).converged
    maximum = maximise(function, start, mirrors=[np.array([-1.0])])
    assert maximum.tied and not maximum.converged
    assert maximum.rival_positions[0] == pytest.approx(-maximum.position, abs=1e-4)


def exact_total(survey, visits):
    """The distribution function of the sites occupied, for uniform priors on constant chances."""
    grid = (np.arange(200) + 0.5) / 200
    occupancy, detection = np.meshgrid(grid, grid)
    found = np.count_nonzero(survey.detections)
    empty = len(survey.ids) - found
    hits = survey.detections.sum()
    missed = occupancy * (1 - detection) ** visits
    log_weights = found * np.log(occupancy) + empty * np.log(missed + 1 - occupancy)
    log_weights += hits * np.log(detection) + (visits * found - hits) * np.log1p(-detection)
    weights = special.softmax(log_weights)
    chance = missed / (missed + 1 - occupancy)
    return lambda total: np.sum(weights * stats.binom.cdf(total - found, empty, chance))


@pytest.mark.stochastic
def test_the_interval_of_the_total_leans_upwards_where_detection_is_poor():
    survey = small_survey(Truth(0.25, -0.7, sites=150), np.random.default_rng(0))[0]
    settings = [
        replace(BY_LIKELIHOOD, sampling=replace(BY_LIKELIHOOD.sampling, seed=seed))
        for seed in range(12)
    ]
    rows = [find(fitted(survey, one).estimates, "derived", "sites_occupied") for one in settings]
    assert all(row.upper - row.estimate > 2 * (row.estimate - row.lower) for row in rows)
    at_most = exact_total(survey, 3)
    above = np.array([1 - at_most(row.upper) for row in rows])
    assert_between(0.02, above.mean(), 0.025, above.std(ddof=1) / 12**0.5, catches=0.025)


@pytest.mark.stochastic
def test_a_saved_fits_normal_draws_at_a_boundary_are_drawn_again():
    survey = small_survey(Truth(0.9, 9.0, sites=40, surveyed=40), np.random.default_rng(0))[0]
    fit = fitted(survey)
    normal = fit.inference.sample(1000, 1)[None]
    old = replace(fit, sample={"occupancy": normal[..., :1], "detection": normal[..., 1:]})
    study = SeasonStudy("a species", VisitFieldwork(survey), None, BY_LIKELIHOOD)
    file = SeasonFit(study, old).to_file()
    assert np.array_equal(FAMILY.load(file).result.sample["occupancy"], old.sample["occupancy"])
    del file.about["sound_sample"]  # as in release 0.1.0
    chances = special.ndtr(FAMILY.load(file).result.sample["occupancy"][..., 0])
    # With the species at all 40 sites, occupancy is Beta(41, 1).
    assert_between(41 / 42, chances.mean(), 41 / 42, error_of_mean(chances), catches=0.01)
