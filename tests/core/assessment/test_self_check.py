"""The quick check that every fit makes of itself."""

from itertools import repeat

import numpy as np
import pandas as pd
import pytest
from occumap.core.assessment.checks import LEVEL, Measures, quick_checks
from scipy import stats

import simulated
from engine import grebe, run, save
from monte_carlo import assert_agree, error_of_share
from reports import answer_of, tone_of

BRIEF = {"CHAINS": 2, "DRAWS": 200}
RIGHT = {"OCCUPANCY_FIELDS": ["north", "clustered"], "SPATIAL": 0}
RUNS = {"RATE": 6, "RATE_LOW": 0.1, "STAY_HIGH": 0.5, "STAY_LOW": 3}


def measures(values):
    return Measures(dict(enumerate(values)), np.empty(0), np.empty(0))


@pytest.mark.parametrize("count", [1, 3, 5, 12])
def test_a_check_can_fail_however_many_there_are(count):
    real = measures([2, *np.zeros(count - 1)])
    passed = quick_checks(repeat((real, measures(np.ones(count)))), None, ())
    assert list(passed.values()) == [False] + [True] * (count - 1)


def test_a_tie_or_a_rounding_error_is_no_misfit():
    assert quick_checks(repeat((measures([1e-16]), measures([0]))), None, ()) == {0: True}


@pytest.mark.stochastic
def test_stopping_early_keeps_the_stated_rate():
    """Each of two independent checks fails just when its real value is in the top 2 of 80."""
    random = np.random.default_rng(0)

    def trials():
        real = measures(random.random(2))
        while True:
            yield real, measures(random.random(2))

    failed = [not all(quick_checks(trials(), None, ()).values()) for _ in range(5000)]
    rate = 1 - (1 - LEVEL / 2) ** 2
    assert_agree(np.mean(failed), rate, error_of_share(rate, len(failed)), catches=0.015)


@pytest.mark.stochastic
@pytest.mark.parametrize(("method", "surveys"), [(0, 20), (1, 8)])
def test_right_models_seldom_fail(tmp_path, method, surveys):
    """The limit is passed 7 times in a million at the stated rate. See also check_power."""
    failed = []
    for seed in range(surveys):
        survey = simulated.repeat_visits(tmp_path, 12, SEED=seed)
        result = run("occupancy", **survey, **RIGHT, METHOD=method, CHAINS=1, DRAWS=100)
        failed.append(not result.PASSED)
    assert sum(failed) <= stats.binom.isf(7e-6, len(failed), LEVEL)


@pytest.mark.stochastic
@pytest.mark.parametrize("method", [0, 1])
def test_a_failure_is_in_the_value_the_log_and_the_first_box(tmp_path, method):
    survey = simulated.repeat_visits(tmp_path, DETECTION_SD=1.5, VISITS_PER_SITE=8)
    report = tmp_path / "report.html"
    result = run("occupancy", **survey, **RIGHT, **BRIEF, METHOD=method, REPORT=report)
    assert result.PASSED is False
    assert "The model does not fit" in result.warnings and "set DETECTION_GROUP" in result.warnings
    assert ("set METHOD to Bayesian" in result.warnings) == (method == 1)
    told = answer_of(report)
    assert "The model does not fit" in told and "set “Random intercept in detection”" in told
    assert ("set “Method” to Bayesian" in told) == (method == 1)
    assert tone_of(report) == "bad"
    assert report.read_text(encoding="utf-8").count("The model does not fit") == 1


def test_the_check_changes_no_estimate_and_can_be_turned_off(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 8) | RIGHT | BRIEF
    checked = run("occupancy", **survey, ESTIMATES=tmp_path / "on.csv")
    unchecked = run("occupancy", **survey, ESTIMATES=tmp_path / "off.csv", CHECK=False)
    assert isinstance(checked.PASSED, bool)
    assert unchecked.PASSED is None and "CHECK is off" in unchecked.notes
    assert (tmp_path / "on.csv").read_bytes() == (tmp_path / "off.csv").read_bytes()


@pytest.mark.stochastic
def test_transects_and_segments_name_their_own_setting(tmp_path):
    lines = run("transect_occupancy", **simulated.tracks(tmp_path, **RUNS), METHOD=1)
    assert lines.PASSED is False and "Set PROCESS to two states" in lines.warnings

    survey = simulated.segments(tmp_path)
    rows = pd.read_csv(survey["VISITS"])
    rows.loc[rows.site_id.isin(rows.site_id.unique()[:25]), "detected"] = 1
    survey["VISITS"] = save(rows, tmp_path / "uneven.csv")
    segments = run("segment_occupancy", **survey, DEPENDENCE=2, METHOD=1)
    assert segments.PASSED is False and "DETECTION_SITE_FIELDS" in segments.warnings


@pytest.mark.stochastic
@pytest.mark.parametrize("method", [0, 1])
def test_a_spread_that_is_fitted_without_neighbours_fails(tmp_path, method):
    survey = simulated.seasons(tmp_path, 16, RATES="0.3", FIRST_OCCUPANCY=0.01, LONG_DISTANCE=0)
    result = run("dynamic_occupancy", **survey, **BRIEF, DISPERSAL=3, METHOD=method)
    assert result.PASSED is False and "Set DISPERSAL" in result.warnings


@pytest.mark.stochastic
@pytest.mark.parametrize("record", [0, 1])
def test_captures_of_a_few_bold_animals_fail(tmp_path, record):
    survey = simulated.cameras(tmp_path)
    captures = pd.read_csv(survey["CAPTURES"])
    bold = captures[captures.animal.isin(captures.animal.unique()[:2])]
    more = [bold.assign(time=(bold.time + 47 * k) % 720) for k in range(1, 13)]
    save(pd.concat([captures, *more]), survey["CAPTURES"])
    result = run("capture_recapture", **survey, RECORD=record)
    assert result.PASSED is False and "set BEHAVIOUR" in result.warnings


def test_what_cannot_be_checked_says_so(tmp_path):
    survey = simulated.cameras(tmp_path, DETECTOR_TYPE=1)
    result = run("capture_recapture", **survey, DETECTOR_TYPE=1, REPORT=tmp_path / "r.html")
    assert result.PASSED is None
    assert "could not be checked. Single-catch" in answer_of(tmp_path / "r.html")

    survey = simulated.repeat_visits(tmp_path, 8)
    ids = pd.read_csv(survey["VISITS"])[["site_id"]].drop_duplicates()
    result = run("occupancy", **survey | {"SITES": save(ids, tmp_path / "ids.csv")}, METHOD=1)
    assert "Spatial pattern was not checked" in result.notes + result.warnings


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_the_highveld_grebe_fails():
    result = run("occupancy", **grebe(), **BRIEF)
    assert result.PASSED is False
    assert "easier to detect at some sites" in result.warnings
