"""Range shifts with formulas of dispersal, random effects, smooths and spatial persistence."""

from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
from matplotlib.figure import Figure
from occumap.core.families.range_shifts.family import FAMILY
from occumap.core.families.range_shifts.futures import Scenario, future_transitions
from occumap.core.families.range_shifts.season_forecasts import SeasonForecasts
from occumap.core.families.range_shifts.steps import Steps
from occumap.core.fit.opening import load_fit
from occumap.core.messages import InputError
from occumap.core.numerics.links import Link
from occumap.core.survey.terms import Variable
from scipy.special import ndtr, ndtri

import planted_spread as planted
from engine import estimates, job_of, run, save, squares
from monte_carlo import assert_agree
from reports import answer_lines

HASTY = {"CHAINS": 1, "DRAWS": 20, "SPATIAL": 0, "CHECK": False}


@pytest.fixture(scope="module", autouse=True)
def without_pictures():
    """Rendering them takes most of a report's time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", lambda *_, **__: None)
        yield


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """A fit to a survey with a known truth."""
    folder = tmp_path_factory.mktemp("planted")
    sites, survey = planted.planted_spread(folder)
    model = {
        "DISPERSAL": 2,
        "DISPERSAL_DECAY": True,
        "DISPERSAL_FORMULA": "(1|season)",
        "PERSISTENCE_SPATIAL": 1,
    }
    files = {"FIT": "f.nc", "ESTIMATES": "e.csv", "REPORT": "r.html", "SERIES": "s.gpkg"}
    files |= {"OUTPUT": "o.gpkg", "PERSISTENCE_EFFECT": "p.tif"}
    paths = {name: folder / file for name, file in files.items()}
    run("dynamic_occupancy", **survey, **model, **paths, **HASTY | {"DRAWS": 400})
    return SimpleNamespace(sites=sites, fit=load_fit(paths["FIT"]).fit, **paths)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return planted.planted_spread(tmp_path_factory.mktemp("small"), side=7, seasons=6)[1] | HASTY


@pytest.mark.stochastic
def test_a_decay_a_good_season_and_a_bad_patch_are_found(known):
    slope = estimates(known.ESTIMATES).loc["dispersal/distance_km"]
    assert_agree(slope.estimate, planted.DECAY, slope.sd, catches=1.2)
    assert slope.upper < 0
    answer = " ".join(answer_lines(known.REPORT))
    assert "Dispersal falls with distance_km." in answer
    assert "at 1 km, and of" in answer
    assert "at 2.24 km, which is the longest link. The chance has halved by about 1." in answer
    assert "Dispersal was unusually high after 2004" in answer
    assert "persistence is clearly lower than usual at" in answer

    sites = geopandas.read_file(known.OUTPUT)
    within = planted.in_patch(sites)
    assert within[sites.persistence_effect.argmin()]
    series = geopandas.read_file(known.SERIES)
    lost = series.groupby(series.site_id.isin(sites.cell_id[within])).extinction.mean()
    halfway = ndtr(-planted.PERSISTENCE - planted.PATCH / 2)
    assert lost[False] < halfway < lost[True]
    with rasterio.open(known.PERSISTENCE_EFFECT) as raster:
        centres = sites.centroid.get_coordinates().to_numpy()
        bands = np.array(list(raster.sample(centres)))
    fields = sites[["persistence_effect", "persistence_effect_sd"]]
    np.testing.assert_allclose(bands, fields, atol=1e-6)


@pytest.mark.stochastic
def test_a_forecast_averages_over_the_seasons_that_may_come(known, tmp_path):
    """The first step's mean, from the table's rows and by quadrature over the season's effect."""
    result = known.fit.result
    ids = known.fit.study.survey.visits.ids.values
    places = known.sites.set_index("cell_id").loc[ids, ["column", "row"]].to_numpy()
    km = np.linalg.norm(places[:, None] - places, axis=2)
    site, source = np.nonzero((km > 0) & (km < planted.REACH))
    inference = known.fit.inference
    rows = dict(zip(map("/".join, inference.names), inference.draws[0].T, strict=True))
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    expected = []
    for draw in range(len(result.pooled("states"))):
        row = {name: values[draw] for name, values in rows.items()}
        occupied = result.states(draw)[:, -1]
        live = occupied[source] & ~occupied[site]
        usual = row["dispersal/Intercept"] + row["dispersal/distance_km"] * km[site, source][live]
        escapes = [np.log(ndtr(-usual - row["dispersal/sd(season)"] * node)) for node in nodes]
        clear = np.exp([np.bincount(site[live], one, len(ids)) for one in escapes])
        near = 1 - weights @ clear / weights.sum()
        beside = np.bincount(site[live], minlength=len(ids)) > 0
        stays = ndtr(row["persistence/Intercept"] + result.pooled("persistence_effect")[draw])
        arrives = np.where(beside, near, row["long_distance/probability"])
        expected.append(np.where(occupied, stays, arrives).sum())
    paths = 2000
    run("forecast", FIT=known.FIT, SEASONS=1, PATHS=paths, ESTIMATES=tmp_path / "e.csv")
    ahead = estimates(tmp_path / "e.csv").loc["derived/sites_occupied_2009"]
    assert_agree(ahead.estimate, np.mean(expected), ahead.sd / np.sqrt(paths), catches=8)


@pytest.mark.stochastic
@pytest.mark.parametrize("group", ["season", "year"])
def test_each_future_season_has_a_fresh_effect(small, tmp_path, group):
    """Also if a table gives the season under another name, or another part has it as a factor."""
    years = save(pd.DataFrame({"year": range(2001, 2007)}), tmp_path / "years.csv")
    model = {"PERSISTENCE_FORMULA": f"(1|{group})", "LONG_DISTANCE_FORMULA": "factor(season)"}
    job = job_of("dynamic_occupancy", **small, **model, DISPERSAL=3, SEASON_COVARIATES=years)
    fit = FAMILY.fit(FAMILY.read(job), job)
    random = np.random.default_rng(0)
    _, future = next(future_transitions(fit.study.survey, 3, [0], random))
    steps = Steps(future, fit.study.settings.link)
    positions = [np.array([0.4, np.log(0.5), 1, 1, 1, 1, 1]), np.zeros(5)]
    count = 2000
    kinds = steps.layout.persistence[0]
    draws = [steps.chances(positions, None, random).persistence[kinds] for _ in range(count)]
    effects = (ndtri(draws) - 0.4) / 0.5
    assert_agree(effects.mean(axis=0), 0, count**-0.5, catches=0.15)
    assert_agree(np.cov(effects.T), np.eye(3), (2 / count) ** 0.5, catches=0.15)


def test_a_scenario_sets_each_future_steps_dispersal(small, tmp_path):
    """With a season zero, and a site that lacks a covariate but keeps the season's."""
    sites = geopandas.read_file(small["SITES"])
    sites.loc[10, "area"] = np.nan
    mast = pd.DataFrame({"year": range(2001, 2007), "mast": [1, 4, 2, 6, 3, 5]})
    model = {
        "SITES": save(sites, tmp_path / "sites.gpkg"),
        "SEASON_COVARIATES": save(mast, tmp_path / "mast.csv"),
        "DISPERSAL": 2,
        "DISPERSAL_FIELDS": ["area"],
        "DISPERSAL_SEASON_FIELDS": ["mast"],
        "SEASON_ZERO": True,
    }
    run("dynamic_occupancy", **small | model, FIT=tmp_path / "f.nc", REPORT=tmp_path / "r.html")
    survey = load_fit(tmp_path / "f.nc").fit.study.survey
    fitted = survey.transitions.dispersal
    of_links = fitted.covariates.values[Variable("mast")][fitted.kind[:, None] + np.arange(6)]
    assert (of_links == [1, 1, 4, 2, 6, 3]).all()
    assert fitted.covariates.known.all()

    scenario = Scenario({Variable("mast"): np.tile([np.nan, 9, np.nan, 0], (len(sites), 1))})
    _, future = next(future_transitions(survey, 3, [0], np.random.default_rng(0), scenario))
    steps = Steps(future, Link.PROBIT)
    position = np.linalg.solve(fitted.design.to_user_units(), [-2, 0, 0.2])
    chances = steps.chances([np.zeros(1), np.zeros(1), position])
    alone = np.arange(len(sites)) == future.links.end[0]
    arrives = [steps.advance(chances, alone, step)[1][future.links.start[0]] for step in range(3)]
    assert arrives == pytest.approx(ndtr(-2 + 0.2 * np.array([5, 9, 9])))
    later = save(pd.DataFrame({"season": [2007], "mast": [9]}), tmp_path / "later.csv")
    told = run("forecast", FIT=tmp_path / "f.nc", SEASON_COVARIATES=later, PATHS=10)
    assert "“mast” goes beyond its fitted range, 1 to 6." in told.warnings


def test_a_score_takes_each_steps_own_dispersal(known):
    """After a season in which every site's state is certain, its forecast is exact."""
    draws = known.fit.draws
    parts = draws.parts(0)
    found = draws.model.found
    forecast = SeasonForecasts(draws)._forward(parts, np.zeros(found.shape))
    chances = draws.result.chances(draws.model.steps, 0)
    for step in range(found.shape[1] - 1):
        exact = draws.model.steps.advance(chances, found[:, step], step)[0]
        np.testing.assert_allclose(forecast[:, step + 1], exact, atol=1e-9)


def test_every_kind_of_term_reaches_every_use_of_a_fit(small, tmp_path):
    model = {
        "OCCUPANCY_FORMULA": "s(rain, 4) + (1|region) + offset(log(area))",
        "DETECTION_FORMULA": "cyclic(day, 365, 4) + (rain|observer)",
        "PERSISTENCE_FORMULA": "s(season, 4) + (1|region) + offset(log(area))",
        "LONG_DISTANCE_FORMULA": "season + (1|season)",
        "DISPERSAL": 1,
        "GRADIENT_FIELDS": ["rain"],
        "DISPERSAL_FORMULA": "(rain|season) + log(distance_km) + area",
        "PERSISTENCE_SPATIAL": 2,
    }
    fit = tmp_path / "f.nc"
    run("dynamic_occupancy", **small, **model, FIT=fit, DISPERSAL_SURFACE=tmp_path / "a.tif")
    again = {"ESTIMATES": tmp_path / "e.csv", "DISPERSAL_SURFACE": tmp_path / "b.tif"}
    run("open_fit", FIT=fit, REPORT=tmp_path / "r.html", **again)
    assert {name for name in estimates(tmp_path / "e.csv").index if "/sd(" in name} == {
        "occupancy/sd(s(rain))",
        "occupancy/sd(region)",
        "detection/sd(cyclic(day, 365))",
        "detection/sd(rain|observer)",
        "persistence/sd(s(season))",
        "persistence/sd(region)",
        "long_distance/sd(season)",
        "dispersal/sd(rain|season)",
    }
    with rasterio.open(tmp_path / "a.tif") as first, rasterio.open(tmp_path / "b.tif") as second:
        np.testing.assert_array_equal(first.read(), second.read())
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "The standard deviation of each random effect" in page
    assert "the gradient of rain" in " ".join(answer_lines(tmp_path / "r.html"))
    warnings = run("forecast", FIT=fit, PATHS=20, ESTIMATES=tmp_path / "ahead.csv").warnings
    assert "In persistence, s(season) is carried on beyond the fitted seasons" in warnings
    assert 0 < run("check", FIT=fit, SIMULATIONS=150).P_VALUE <= 1
    assert run("compare", FITS=[fit]).BEST == "f"
    assert 0 < run("cross_validate", FIT=fit, FOLDS=2, WORKERS=1).BRIER < 1
    survey = {name: value for name, value in small.items() if name != "DETECTED"}
    batch = {"MODEL": 1, "SPECIES_FIELDS": ["seen"], "FOLDER": tmp_path / "batch", "WORKERS": 1}
    assert run("occupancy_batch", **survey, **model, **batch).FITTED == 1


def test_lengths_come_from_a_table_of_neighbours_if_the_sites_have_no_shapes(small, tmp_path):
    run("neighbours", SITES=small["SITES"], OUTPUT=tmp_path / "pairs.gpkg")
    table = geopandas.read_file(small["SITES"]).drop(columns="geometry")
    shapeless = {
        "SITES": save(table, tmp_path / "sites.csv"),
        "NEIGHBOURS": tmp_path / "pairs.gpkg",
    }
    job = job_of("dynamic_occupancy", **small | shapeless, DISPERSAL_DECAY=True)
    assert np.unique(FAMILY.read(job).survey.transitions.km) == pytest.approx([1, 1.41], abs=0.011)
    assert "can hardly be told from that of direction" in " ".join(job.feedback.warnings)


def test_links_of_one_length_are_refused(small, tmp_path):
    run("neighbours", SITES=small["SITES"], RULE=1, OUTPUT=tmp_path / "rook.gpkg")
    rook = small | {"NEIGHBOURS": tmp_path / "rook.gpkg", "DISPERSAL_DECAY": True}
    with pytest.raises(InputError, match=r"All neighbours in layer “sites” are about 1\.00 km"):
        run("dynamic_occupancy", **rook)


def test_a_field_with_the_name_of_the_links_length_is_refused(small, tmp_path):
    sites = save(squares(7, 7).assign(distance_km=np.arange(49)), tmp_path / "sites.gpkg")
    with pytest.raises(InputError, match="layer “sites” has a field of that name too"):
        run("dynamic_occupancy", **small | {"SITES": sites}, DISPERSAL_FIELDS=["distance_km"])


GRADIENT = {"DISPERSAL": 1, "GRADIENT_FIELDS": ["rain"]}


@pytest.mark.parametrize(
    "parameters, message",
    [
        ({"PERSISTENCE_SPATIAL": 1, "DISPERSAL": 3, "METHOD": 1}, "SPATIAL needs the Bayesian"),
        ({"PERSISTENCE_FORMULA": "(1|season)", "DISPERSAL": 3, "METHOD": 1}, "needs the Bayesian"),
        ({"DISPERSAL_FORMULA": "occupied_neighbours"}, "Only persistence can depend on"),
        ({"DISPERSAL_FORMULA": "factor(distance_km)"}, "distance_km makes no categories"),
        ({"DISPERSAL_FORMULA": "direction"}, "direction can only be a group"),
        ({"DISPERSAL_FORMULA": "(1|direction)", "DISPERSAL": 2}, "set DISPERSAL to by direction"),
        ({"DISPERSAL_FORMULA": "snow"}, "snow"),
        (GRADIENT | {"DISPERSAL_FORMULA": "log(rain)"}, "“rain” is a habitat gradient, so"),
        (GRADIENT | {"DISPERSAL_FIELDS": ["rain"]}, "“rain” is both a habitat gradient and"),
    ],
)
def test_refusals(small, parameters, message):
    with pytest.raises(InputError, match=message):
        run("dynamic_occupancy", **small, **parameters)


def test_a_formula_without_dispersal_is_not_used(small):
    job = job_of("dynamic_occupancy", **small, DISPERSAL=3, DISPERSAL_FORMULA="season")
    assert not FAMILY.read(job).survey.transitions.varied
    assert "There is no dispersal from neighbours" in " ".join(job.feedback.warnings)
