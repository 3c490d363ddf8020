"""`compare` ranks by what predicts, and its sentences follow from its numbers."""

import itertools

import numpy as np
import pandas as pd
import pytest
from occumap.core.assessment import ranking
from occumap.core.assessment.coefficients import coefficients_of
from occumap.core.assessment.validation_report import skill_in_words
from occumap.core.families.range_shifts.season_forecasts import SeasonForecasts
from occumap.core.fit.descriptions import details_of, told_apart
from occumap.core.fit.opening import load_fit

import simulated
from engine import estimates, run, save
from monte_carlo import ERRORS
from reports import faulty

HASTY = {"CHAINS": 1, "DRAWS": 10, "CHECK": False}


def compare(folder, algorithm, survey, **models):
    fits = [simulated.saved(folder, algorithm, n, **survey | m) for n, m in models.items()]
    result = run("compare", FITS=fits, OUTPUT=folder / "c.csv")
    result.table = pd.read_csv(folder / "c.csv", index_col="fit")
    return result


def assert_clearly_best(result, best, other):
    """LOOIC is about a mean of deviances, whose variance is twice the number of parameters. At
    least one draw in ten is taken to count."""
    error = np.sqrt(2 * result.table.p_loo.sum() / 50)
    behind = result.table.loc[other]
    assert best == result.BEST
    assert behind.delta_looic > 2 * behind.delta_looic_se + ERRORS * error
    assert "clearly behind" in result.notes


@pytest.mark.stochastic
def test_the_true_persistence_is_best_whatever_dic_says(tmp_path):
    survey = faulty("dic") | {"SEASON": "year", "DISPERSAL": 3, "SPATIAL": 0}
    survey |= {"CHAINS": 2, "DRAWS": 300}
    result = compare(
        tmp_path, "dynamic_occupancy", survey, plain={}, forest={"PERSISTENCE_FORMULA": "forest"}
    )
    assert_clearly_best(result, "forest", "plain")
    assert result.table.dic.notna().all() and "DIC" not in result.notes


@pytest.mark.stochastic
def test_true_dispersal_and_persistence_are_best_among_neighbour_models(tmp_path):
    brief = {"CHAINS": 2, "DRAWS": 300, "CHECK": False}
    survey = simulated.seasons(tmp_path, 14, RATES="0.15", FIRST_OCCUPANCY=0.05) | brief
    result = compare(
        tmp_path, "dynamic_occupancy", survey, far={"DISPERSAL": 3}, near={"DISPERSAL": 2}
    )
    assert_clearly_best(result, "near", "far")

    survey = simulated.seasons(tmp_path, 14, RATES="0.7 0 0 0 0 0 0 0") | brief
    result = compare(
        tmp_path, "dynamic_occupancy", survey, even={"DISPERSAL": 2}, aimed={"DISPERSAL": 0}
    )
    assert_clearly_best(result, "aimed", "even")


def test_without_neighbours_the_forecasts_add_up_to_the_likelihood(tmp_path):
    survey = simulated.seasons(tmp_path, 8) | {"DISPERSAL": 3, "PERSISTENCE_FIELDS": ["row"]}
    fit = simulated.saved(tmp_path, "dynamic_occupancy", **survey, METHOD=1, CHECK=False)
    saved = load_fit(fit).fit.draws
    total = SeasonForecasts(saved).log_density(saved.result.parts_at_maximum()).sum()
    assert total == pytest.approx(saved.result.inference.log_likelihood)


@pytest.mark.parametrize("company", [False, True])
def test_a_forecast_with_neighbours_against_every_state(tmp_path, company):
    """The sites are independent in the first season, so the second's forecast can be summed."""
    survey = simulated.seasons(tmp_path, 3, FIRST_OCCUPANCY=0.5, SEASONS=3, VISITS_PER_SEASON=2)
    survey |= {"DISPERSAL": 0, "PERSISTENCE_NEIGHBOURS": company}
    saved = load_fit(simulated.saved(tmp_path, "dynamic_occupancy", **survey, **HASTY)).fit.draws
    random = np.random.default_rng(0)
    parts = {name: random.normal(-0.3, 0.5, len(part)) for name, part in saved.parts(0).items()}
    if company:  # persistence is then nearly straight in the number of neighbours
        parts["persistence"] = np.array([0, 0.1])
    forecast = SeasonForecasts(saved).occupancy(parts)

    model = saved.model
    missed = forecast[:, 0] * model.unseen(parts["detection"])[:, 0]
    first = np.where(model.found[:, 0], 1, missed / (missed + 1 - forecast[:, 0]))
    chances = model.steps.chances([parts[n] for n in ("persistence", "long_distance", "dispersal")])
    second = sum(
        np.where(states, first, 1 - first).prod() * model.steps.advance(chances, states, 0)[0]
        for states in map(np.array, itertools.product((False, True), repeat=9))
    )
    assert forecast[:, 1] == pytest.approx(second, abs=1e-4 if company else 1e-9)


MODELS = {
    "occupancy": (
        lambda folder: simulated.repeat_visits(folder, 6),
        [
            {"LINK": 1},
            {"METHOD": 1},
            {"DETECTION_GROUP": "visit"},
            {"SPATIAL": 1, "BASIS_SIZE": 4},
            {"SPATIAL": 1, "BASIS_SIZE": 6},
            {"SPATIAL": 0, "COEFFICIENT_VARIANCE": 0.3},
            {"SPATIAL": 0, "COEFFICIENT_VARIANCE": 3},
        ],
    ),
    "transect_occupancy": (lambda folder: simulated.tracks(folder, 5), [{"PROCESS": 2}]),
    "segment_occupancy": (
        lambda folder: simulated.segments(folder, sites=30),
        [{"DEPENDENCE": 1}, {"START": 1}],
    ),
    "dynamic_occupancy": (
        lambda folder: simulated.seasons(folder, 6, SEASONS=3),
        [{"DISPERSAL": 2}, {"DISPERSAL": 3}, {"SEASON_ZERO": True}],
    ),
    "capture_recapture": (
        lambda folder: simulated.cameras(folder, 3),
        [
            {"HAZARD": 1},
            {"HAZARD": 2},
            {"HAZARD": 2, "KNOTS": 4},
            {"FUNCTION": 1},
            {"BEHAVIOUR": 1},
            {"BUFFER": 3000},
        ],
    ),
}


@pytest.mark.parametrize("algorithm", MODELS)
def test_only_fits_of_one_model_are_described_alike(tmp_path, algorithm):
    make, changes = MODELS[algorithm]
    survey = make(tmp_path)
    sampled = algorithm != "capture_recapture"
    survey |= HASTY if sampled else {"CHECK": False}
    same_model = {"SEED": 2} if sampled else {}
    fits = [
        load_fit(simulated.saved(tmp_path, algorithm, **survey | change))
        for change in [{}, same_model, *changes]
    ]
    described = told_apart(
        [one.fit.description().name for one in fits],
        [details_of(one.fit.description(), one.file) for one in fits],
    )
    assert described[0] == described[1]
    assert len(set(described)) == len(described) - 1


def test_the_plot_has_each_fits_own_coefficients(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 8) | {"SPATIAL": 0, "CHAINS": 2, "DRAWS": 100}
    survey |= {"OCCUPANCY_FIELDS": ["north"], "DETECTION_FIELDS": ["weather"]}
    fits = []
    for method in (0, 1):
        outputs = {"METHOD": method, "ESTIMATES": tmp_path / "e.csv"}
        fits.append(simulated.saved(tmp_path, "occupancy", f"f{method}", **survey, **outputs))
        found = coefficients_of(load_fit(fits[-1]).fit)
        assert list(found) == [("occupancy", "north"), ("detection", "weather")]
        for name, (row, draws) in found.items():
            in_table = estimates(tmp_path / "e.csv").estimate["/".join(name)]
            assert row.estimate == pytest.approx(in_table)
            assert draws is None if method else draws.mean() == pytest.approx(in_table)
    result = run("compare", FITS=fits, REPORT=tmp_path / "r.html")
    assert "<h2>Coefficients</h2>" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert result.BEST is None and "No one criterion" in result.notes


def test_another_covariate_of_the_same_name_is_told_apart(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 6) | {"METHOD": 1, "DETECTION_FIELDS": ["weather"]}
    visits = pd.read_csv(survey["VISITS"])
    other = save(visits.assign(weather=visits.weather**2), tmp_path / "other.csv")
    result = compare(tmp_path, "occupancy", survey, first={}, second={"VISITS": other})
    assert result.table.model.is_unique


def bayesian(name, behind, error, **more):
    criteria = {"looic": 100 + behind, "delta_looic": behind, "delta_looic_se": error}
    return {"fit": name, "converged": True, **criteria, **more}


def by_likelihood(name, behind, aicc=True):
    criteria = {"aic": 50 + behind, "delta_aic": behind, "aicc": np.nan}
    if aicc:
        criteria |= {"aicc": 51 + behind, "delta_aicc": behind}
    return {"fit": name, "converged": True, **criteria}


def test_the_ranking_says_only_what_the_numbers_show():
    rows = [bayesian("b", 9, 6, dic=1), bayesian("c", 30, 6), bayesian("a", 0, 0, dic=99)]
    assert [row["fit"] for row in ranking.in_order(rows)] == ["a", "b", "c"]
    assert ranking.ranking(rows)[0].endswith("The data cannot tell it from “b”.")
    assert "clearly behind, by 30.0" in ranking.ranking(rows[1:])[0]
    assert (
        "failed its own checks" in ranking.ranking([bayesian("a", 0, 0, passed=False), rows[1]])[0]
    )
    assert "only one fit" in ranking.ranking(rows[:1])[0]

    mixed = [bayesian("alone", 0, 0), by_likelihood("worse", 5), by_likelihood("better", 0)]
    assert ranking.best(mixed) == "better"
    few = [by_likelihood("worse", 5), by_likelihood("better", 0, aicc=False)]
    assert ranking.ranking(few)[0].startswith("By AIC, “better”")


@pytest.mark.parametrize(
    ("brier", "naive", "error", "words"),
    [
        (0.1, 0.2, 0.01, "50% lower"),
        (0.19, 0.2, 0.01, "neither clearly"),
        (0.3, 0.2, 0.01, "predicts worse"),
        (0.01, 0, 0.001, "predicts worse"),
    ],
)
def test_cross_validation_claims_only_a_clear_gain(brier, naive, error, words):
    assert words in skill_in_words({"brier": brier, "naive_brier": naive, "gain_se": error})
