"""Several sources of visits, each with its own detection formula."""

import numpy as np
import pandas as pd
import pytest
from occumap.core.messages import Feedback, InputError
from occumap.core.parts.linear import head_prior, linear_of
from occumap.core.parts.priors import FIXED_PRIORS, Priors
from occumap.core.parts.settings import Settings
from occumap.core.reading.terms import detection_terms
from occumap.core.spec import catalogue
from occumap.core.survey.formula import parse_formula, parse_source_formulas
from occumap.core.survey.single_season import detection_covariates
from occumap.core.survey.sources import detection_values
from scipy import optimize, special

from calibration import by_source, groups, source_design
from checkout import real_data
from engine import estimates, job_of, run, save, squares, table
from monte_carlo import ERRORS, error_of_estimate
from remade import assert_same_outputs, every_output
from reports import answer_lines, numbers_of

FORMULAS = {"SOURCE": "kind", "SOURCE_FORMULAS": "eBird: log(hours); cameras: day"}


def survey():
    """Lists at some cells, cameras at some, and both at others. Only lists have hours."""
    random = np.random.default_rng(0)
    sites = squares(12, 12)
    sites["rain"] = random.normal(600, 80, len(sites))
    occupied = random.random(len(sites)) < special.expit((sites.rain.to_numpy() - 580) / 60)
    site = np.r_[np.repeat(np.arange(90), 3), np.repeat(np.arange(60, 140), 20)]
    listed = np.arange(len(site)) < 270
    hours = np.where(listed, random.uniform(1, 6, len(site)).round(1), np.nan)
    day = random.integers(1, 100, len(site)) + 200 * listed
    chance = special.expit(np.where(listed, np.log(hours) - 1, 0.02 * day - 3.5))
    visits = {
        "cell": sites.cell_id.to_numpy()[site],
        "kind": np.where(listed, "eBird", "cameras"),
        "hours": hours,
        "day": day,
        "observer": np.where(listed, random.choice(list("ABCDEF"), len(site)), ""),
        "seen": 1 * (occupied[site] & (random.random(len(site)) < chance)),
    }
    return sites, pd.DataFrame(visits)


def files(folder, sites, visits):
    paths = {"SITES": save(sites, folder / "s.gpkg"), "VISITS": save(visits, folder / "v.csv")}
    return paths | {"VISIT_SITE": "cell", "CHECK": False}


def plain_deviance(x, sites, visits):
    """With rain in hundreds from 600, and days in hundreds."""
    listed = visits.kind == "eBird"
    of_lists = x[4] + x[5] * np.log(visits.hours)
    p = special.expit(np.where(listed, of_lists, x[2] + x[3] * visits.day / 100))
    history = pd.Series(np.where(visits.seen, p, 1 - p)).groupby(visits.cell).prod()
    never = visits.seen.groupby(visits.cell).max() == 0
    psi = special.expit(x[0] + x[1] * (sites.set_index("cell_id").rain[history.index] - 600) / 100)
    return -2 * np.log(psi * history + (1 - psi) * never).sum()


def test_the_maximum_is_that_of_a_plain_likelihood(fit):
    sites, visits = survey()
    result = fit(sites, visits, **FORMULAS, OCCUPANCY_FIELDS=["rain"], LINK=1)
    plain = optimize.minimize(plain_deviance, np.zeros(6), (sites, visits))
    rows = result.estimates.estimate
    ours = [
        rows["occupancy/Intercept"] + 600 * rows["occupancy/rain"],
        100 * rows["occupancy/rain"],
        rows["detection/Intercept[cameras]"],
        100 * rows["detection/day[cameras]"],
        rows["detection/Intercept[eBird]"],
        rows["detection/log(hours)[eBird]"],
    ]
    np.testing.assert_allclose(ours, plain.x, atol=1e-3)
    assert rows["fit/aic"] == pytest.approx(plain.fun + 12, abs=1e-4)
    assert result.warnings == ""


def test_sources_that_are_not_listed_are_the_interaction(fit, tmp_path):
    sites, visits = survey()
    crossed = fit(sites, visits, DETECTION_FORMULA="kind*day").estimates
    apart = fit(sites, visits, SOURCE="kind", DETECTION_FIELDS=["day"]).estimates
    for column in ("estimate", "sd"):
        assert apart[column]["detection/day[cameras]"] == pytest.approx(
            crossed[column]["detection/day"], rel=1e-3
        )
    assert apart.estimate["fit/aic"] == pytest.approx(crossed.estimate["fit/aic"])


def test_a_constant_source_has_a_probability(fit):
    rows = fit(*survey(), SOURCE="kind", SOURCE_FORMULAS="cameras: day").estimates
    limits = ["estimate", "lower", "upper"]
    intercept = rows.loc["detection/Intercept[eBird]", limits].to_numpy(float)
    chance = rows.loc["detection/probability[eBird]", limits].to_numpy(float)
    np.testing.assert_allclose(chance, special.ndtr(intercept), rtol=1e-5)
    assert "detection/probability[cameras]" not in rows.index


def test_the_order_of_rows_and_values_that_a_source_does_not_use_change_nothing(fit):
    sites, visits = survey()
    usual = fit(sites, visits, **FORMULAS).estimates
    visits["hours"] = visits.hours.astype(object).where(visits.kind == "eBird", "all night")
    visits["day"] = visits.day.where(visits.kind == "cameras")
    shuffled = visits.sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(fit(sites, shuffled, **FORMULAS).estimates, usual)


def test_a_term_beside_the_sources_is_in_each_where_it_varies():
    visits = table(kind=["a"] * 4 + ["b"] * 4 + ["c"] * 2, x=range(10), year=[1, 2] * 4 + [2, 2])
    job = job_of("occupancy", VISITS="v", DETECTED="y", SOURCE="kind", SOURCE_FORMULAS="A: x")
    terms = detection_terms(job) + parse_formula("year + (1|year)", "")
    values = detection_values(terms, visits, visits, np.arange(10))
    feedback = Feedback()
    detection = detection_covariates(terms, values, 10, "visit", feedback)
    assert detection.design.labels == ["a(x + year + (1|year))", "b(year + (1|year))", "c(.)"]
    assert "All visits by c have one “year”" in feedback.notes[0]
    x = detection.matrix[:, detection.design.names.index("x[a]")]
    np.testing.assert_allclose([x[:4].mean(), x[:4].std(), *x[4:]], np.eye(8)[1], atol=1e-12)


@pytest.mark.parametrize("priors", [Priors(), FIXED_PRIORS])
def test_each_source_has_the_prior_that_it_would_have_alone(priors):
    random = np.random.default_rng(0)
    source = np.array(["cameras"] * 5 + ["cards"] * 40 + ["nets"] * 15, object)
    columns = {"w": random.normal(size=60), "hours": random.normal(size=60)}
    joined = source_design(source, **columns, observer=groups(np.arange(60) % 6))

    def log_prior(covariates, position):
        model = linear_of(covariates, Settings(priors=priors).prior_on_detection(covariates.design))
        return head_prior(model, position, np.zeros(len(position)))

    position = random.normal(size=joined.design.weights[-1].stop)
    places = map(joined.design.places_of, joined.design.sources)
    alone = [covariates for _, _, covariates in by_source(joined)]
    apart = [log_prior(one, position[own]) for one, own in zip(alone, places, strict=True)]
    assert log_prior(joined, position) == pytest.approx(sum(apart))


def test_each_source_has_its_rows_curves_and_sentences_and_they_are_saved(tmp_path):
    sites, visits = survey()
    formulas = "eBird: offset(log(hours)) + (1|observer); cameras: s(day)"
    original = every_output("occupancy", tmp_path / "original")
    model = {"SOURCE": "kind", "SOURCE_FORMULAS": formulas, "SPATIAL": 0, "DRAWS": 200}
    saved = tmp_path / "fit.nc"
    run("occupancy", **files(tmp_path, sites, visits), DETECTED="seen", **model, **original,
        FIT=saved)  # fmt: skip
    remade = every_output("open_fit", tmp_path / "remade")
    run("open_fit", FIT=saved, **remade)
    assert "REPORT" in assert_same_outputs(original, remade)

    told = " ".join(answer_lines(original["REPORT"]))
    assert "an average visit by eBird detects it" in told and "(270 visits to 90 sites)" in told
    assert "Detection by cameras rises with day." in told
    curve = numbers_of(original["REPORT"], "responses.csv")
    assert set(curve.quantity) == {"Detection by cameras"}
    assert (curve.value.min(), curve.value.max()) == (1, 99)
    groups = numbers_of(original["REPORT"], "groups.csv")
    assert list(groups.group) == list("ABCDEF") and set(groups.component) == {"detection by eBird"}


def test_a_fit_of_sources_is_checked_compared_and_planned_from(fit, tmp_path):
    sites, visits = survey()
    paths = [tmp_path / "apart.nc", tmp_path / "pooled.nc"]
    fit(sites, visits, **FORMULAS, FIT=paths[0])
    fit(sites, visits, FIT=paths[1])
    assert run("compare", FITS=paths).BEST == "apart"
    scores = [run("cross_validate", FIT=path, FOLDS=2, WORKERS=1).BRIER for path in paths]
    assert 0 < scores[0] < 0.3 and scores[0] != scores[1]
    run("next_sites", FIT=paths[0], COUNT=2, OUTPUT=tmp_path / "next.csv")
    assert len(pd.read_csv(tmp_path / "next.csv")) == 2


def test_a_batch_and_a_model_of_seasons_take_sources(fit, tmp_path):
    sites, visits = survey()
    alone = fit(sites, visits, **FORMULAS).estimates.estimate
    visits["visit"] = visits.groupby(["cell", "kind"]).cumcount()
    visits["species"] = np.where(visits.seen, "otter", "")
    model = FORMULAS | {"METHOD": 1}
    run("occupancy_batch", **files(tmp_path, sites, visits.drop(columns="seen")), **model,
        SPECIES_FIELD="species", VISIT_ID="visit", WRITE=[2], FOLDER=tmp_path / "batch",
        WORKERS=1)  # fmt: skip
    batch = estimates(tmp_path / "batch/otter/estimates.csv").estimate
    np.testing.assert_allclose(batch, alone, rtol=1e-4)

    # With the same records in both years, the sites never change and each visit counts twice.
    years = pd.concat([visits.assign(year=2001), visits.assign(year=2002)])
    run("dynamic_occupancy", **files(tmp_path, sites, years), DETECTED="seen", SEASON="year",
        **model, DISPERSAL="none", ESTIMATES=tmp_path / "e.csv")  # fmt: skip
    rows = estimates(tmp_path / "e.csv")
    for name in ("detection/day[cameras]", "detection/log(hours)[eBird]"):
        assert abs(rows.estimate[name] - alone[name]) < rows.sd[name]


def test_only_models_of_repeat_visits_offer_sources():
    for name in ("transect_occupancy", "segment_occupancy"):
        assert "SOURCE" not in catalogue.algorithm_named(name).parameters


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"SOURCE_FORMULAS": "camera: day"}, "names the source “camera”.*has “cameras”, “eBird”"),
        ({"SOURCE_FORMULAS": "day"}, "cannot be read at “day”"),
        ({"SOURCE_FORMULAS": "cameras: ; eBird: 1"}, "cannot be read at “cameras:”"),
        ({"SOURCE_FORMULAS": "cameras: day +"}, "source “cameras” cannot be read"),
        ({"SOURCE_FORMULAS": "cameras: 1; Cameras: day"}, "“Cameras” twice"),
        ({"SOURCE_FORMULAS": "cameras: s(day)"}, "needs the Bayesian method"),
        ({"SOURCE_FORMULAS": "cameras: kind"}, "“cameras” detection model, “kind” is the same"),
        ({"SOURCE_FORMULAS": "cameras: hours"}, "No visit of the source “cameras”.*“hours”"),
        ({"SOURCE": None}, "as SOURCE"),
        ({"SOURCE": "observer"}, "“observer”, row 27[12].*names no source"),
        ({"SOURCE": "cell"}, "Choose another field as SOURCE"),
        ({"SELECT": True}, "cannot test the covariates of several"),
    ],
)
def test_refusals(fit, changes, message):
    with pytest.raises(InputError, match=message):
        fit(*survey(), **FORMULAS | changes)


def test_warnings(fit):
    sites, visits = survey()
    listed = visits.kind == "eBird"

    def warnings(visits, **more):
        return fit(sites, visits, SOURCE="kind", **more, CHECK=False).warnings

    assert "“cameras” has no detections" in warnings(visits.assign(seen=visits.seen * listed))
    once = visits[~listed | (visits.index % 3 == 0)]
    assert "“eBird” has only one visit to each site, so" in warnings(once)
    assert "its 30 visits to sites that another source" in warnings(once)
    assert "shares no site with another" in warnings(once.drop(range(180, 270, 3)))
    formulas = {"SOURCE_FORMULAS": FORMULAS["SOURCE_FORMULAS"]}
    assert "are not used" in warnings(visits, **formulas, DETECTION_FIELDS=["day"])
    visits.loc[[0, 300], ["hours", "day"]] = np.nan
    left_out = "2 visits left out for a missing detection covariate (“day”: 1, “hours”: 1)"
    assert left_out in warnings(visits, **formulas)


def test_names_may_hold_colons_and_semicolons_in_quotes():
    formulas = parse_source_formulas('"a: b; c": "x;y" + p:q;; point counts : 1;', "")
    assert formulas == {"a: b; c": parse_formula('"x;y" + p:q', ""), "point counts": []}


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_the_ovenbird_in_two_forests_matches_spoccupancy(tmp_path):
    """Its `intPGOcc`, whose priors differ from ours, to within half a posterior sd."""

    def both(name):
        hubbard = pd.read_csv(real_data(f"birds_hubbard_brook/{name}.csv"))
        bartlett = pd.read_csv(real_data(f"birds_bartlett/{name}.csv"))
        hubbard = hubbard.rename(columns={"site": "site_id"}).assign(forest="Hubbard Brook")
        return pd.concat([hubbard, bartlett.assign(forest="Bartlett")], ignore_index=True)

    sites = both("sites")
    metres = sites.elevation_m.fillna(sites.elevation)
    sites["elevation"] = (metres - metres.mean()) / metres.std()
    result = run(
        "occupancy", SITES=save(sites[["site_id", "elevation"]], tmp_path / "s.csv"),
        VISITS=save(both("visits"), tmp_path / "v.csv"), DETECTED="OVEN", SOURCE="forest",
        SOURCE_FORMULAS="Hubbard Brook: day + day^2 + time; Bartlett: day + day^2 + hour",
        OCCUPANCY_FORMULA="elevation + elevation^2", SPATIAL=0, LINK=1, DRAWS=8000, CHECK=False,
        ESTIMATES=tmp_path / "e.csv",
    )  # fmt: skip
    assert result.CONVERGED
    rows = estimates(tmp_path / "e.csv")
    theirs = {"Intercept": (2.24, 0.25), "elevation": (-1.28, 0.20), "elevation^2": (-0.58, 0.16)}
    for term, (mean, sd) in theirs.items():
        row = rows.loc[f"occupancy/{term}"]
        assert ERRORS * error_of_estimate(row) < 0.1 * sd
        assert abs(row.estimate - mean) < 0.5 * sd, term
