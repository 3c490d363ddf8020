"""The power to detect a trend."""

import numpy as np
import pandas as pd
import pytest
from occumap.core.families.trends import power
from occumap.core.families.trends.power import Plan, Species, chance_of_a_rise, site_information
from occumap.core.messages import InputError
from scipy import special, stats

from engine import atlas, estimates, run, save
from monitoring import scheme

STATED = {"OCCUPANCY": 0.5, "DETECTION": 0.5, "FLUCTUATION": 5}


@pytest.mark.parametrize("visits", [2, 5])
def test_the_information_is_that_of_every_possible_count(visits):
    species = Species(0.3, 0.4, 0.0, np.zeros(1), np.zeros(1))

    def chances(level, p):
        counts = np.arange(visits + 1)
        psi = special.ndtr(level)
        return psi * stats.binom.pmf(counts, visits, p) + (1 - psi) * (counts == 0)

    at = np.array([special.ndtri(0.3), 0.4])
    slopes = np.array([chances(*at + d) - chances(*at - d) for d in 1e-6 * np.eye(2)]) / 2e-6
    information = slopes / chances(*at) @ slopes.T
    known, unknown = (site_information(species, Plan(1, visits, 1), one) for one in (False, True))
    assert known[0] == pytest.approx(information[0, 0])
    assert unknown[0] == pytest.approx(1 / np.linalg.inv(information)[0, 0])


def test_the_chance_of_a_rise_against_plain_normal_algebra():
    series = np.array([0.3, 0.1, 0.35, -0.1, 0.0])
    variances = np.array([0.01, 0.02, 0.01, 0.03, 0.02])
    time = (np.arange(5) - 2) / 2**0.5
    lags = np.abs(np.subtract.outer(np.arange(5), np.arange(5)))
    weights, chances = [], []
    for sigma in power._SIGMAS:
        for rho in power._CORRELATIONS:
            for sd in power._SLOPE_SDS:
                covariance = 1e4 + sd**2 * np.outer(time, time) + sigma**2 * rho**lags
                covariance += np.diag(variances)
                gain = np.linalg.solve(covariance, sd**2 * time)
                prior = sigma * np.exp(-2 * sigma)
                weights.append(prior * stats.multivariate_normal.pdf(series, cov=covariance))
                chances.append(special.ndtr(gain @ series / (sd * (1 - gain @ time) ** 0.5)))
    expected = np.average(chances, weights=weights)
    assert chance_of_a_rise(series[None], variances)[0] == pytest.approx(expected, rel=1e-3)


def test_what_is_needed_just_reaches_the_wanted_power(tmp_path):
    table = tmp_path / "table.csv"
    plan = run("trend_power", **STATED, TABLE=table, REPORT=tmp_path / "report.html")
    assert plan.POWER < 0.8
    enough = run("trend_power", **STATED, SITE_COUNT=plan.SITES_NEEDED)
    fewer = run("trend_power", **STATED, SITE_COUNT=round(0.8 * plan.SITES_NEEDED))
    assert fewer.POWER < 0.8 <= enough.POWER
    assert f"{plan.SITES_NEEDED:,} sites" in (tmp_path / "report.html").read_text(encoding="utf-8")
    powers = pd.read_csv(table).set_index(["sites", "visits", "seasons"]).power
    assert powers[100, 3, 10] == plan.POWER
    assert powers[50, 3, 10] < plan.POWER < powers[100, 3, 15]


def test_sites_make_up_neither_for_ups_and_downs_nor_for_single_visits():
    assert run("trend_power", **STATED | {"FLUCTUATION": 30}).SITES_NEEDED is None
    single = STATED | {"VISITS_PER_SEASON": 1, "SITE_COUNT": 5000}
    assert run("trend_power", **single).POWER < 0.01
    assert run("trend_power", **single, DETECTION_BY_SEASON=False).POWER > 0.7


def test_a_pilot_of_one_season_gives_its_occupancy_and_detection(tmp_path):
    sites, visits = atlas()
    files = {"SITES": save(sites, tmp_path / "s.gpkg"), "VISITS": save(visits, tmp_path / "v.csv")}
    paths = {"FIT": tmp_path / "fit.nc", "ESTIMATES": tmp_path / "e.csv"}
    run("occupancy", **files, VISIT_SITE="cell", DETECTED="seen", METHOD=1, **paths)
    rows = estimates(paths["ESTIMATES"]).estimate
    stated = {
        "OCCUPANCY": rows["occupancy/probability"],
        "DETECTION": rows["detection/probability"],
    }
    from_pilot = run("trend_power", FIT=paths["FIT"])
    assert pytest.approx(run("trend_power", **stated).POWER, abs=0.02) == from_pilot.POWER
    assert "set FLUCTUATION" in from_pilot.warnings


@pytest.mark.stochastic
def test_a_pilot_of_trends_gives_its_ups_and_downs(tmp_path):
    powers = []
    for year_sd in (0.0, 0.6):
        survey = scheme(np.random.default_rng(0), side=12, year_sd=year_sd, growth=1).parameters
        visits = save(survey["VISITS"], tmp_path / "visits.csv")
        model = {"DETECTED": "seen", "SEASON": "year", "CHAINS": 2, "DRAWS": 100, "CHECK": False}
        run("trend_occupancy", VISITS=visits, **model, FIT=tmp_path / "fit.nc")
        plan = run("trend_power", FIT=tmp_path / "fit.nc", SITE_COUNT=400, CHANGE=-50)
        assert "FLUCTUATION" not in plan.warnings
        powers.append(plan.POWER)
    assert powers[0] > 0.7 > 0.45 > powers[1]


@pytest.mark.parametrize(
    "given, message",
    [
        ({"DETECTION": None}, "Give DETECTION, or a pilot fit"),
        ({"CHANGE": 0}, "nothing to detect"),
        ({"CHANGE": 100}, "cannot rise by 100%"),
    ],
)
def test_what_cannot_be_planned_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        run("trend_power", **STATED | given)
