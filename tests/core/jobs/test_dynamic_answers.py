"""The numbers and sentences of range shifts and forecasts, against known truths."""

import html
import re
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
from matplotlib.figure import Figure
from occumap.core.families.range_shifts import methods as dynamic_methods
from occumap.core.fit.file import read_fit, write_fit
from scipy.special import ndtr

from engine import alpine_wolves, estimates, run, save, squares
from monte_carlo import assert_agree
from reports import answer_lines, faulty

pytestmark = pytest.mark.stochastic

BRIEF = {"CHAINS": 2, "DRAWS": 150, "SPATIAL": 0}


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    """Rendering them takes most of a report's time, and test_dynamic.py does it."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


def fault(name, detected="y"):
    return faulty(name, detected) | {"SEASON": "year"}


def answered(folder, algorithm, **parameters):
    """A run, with its estimates and the paragraphs of its report's first box."""
    result = run(algorithm, **parameters, REPORT=folder / "r.html", ESTIMATES=folder / "e.csv")
    page = html.unescape((folder / "r.html").read_text(encoding="utf-8"))
    lines = answer_lines(folder / "r.html")
    return SimpleNamespace(
        warnings=result.warnings,
        page=page,
        headline=lines[0],
        answer=" ".join(lines),
        rows=estimates(folder / "e.csv"),
    )


def planted(folder, sites, *seasons, detection=0.7, visits=8):
    """A survey of every site in every season, from 2001, whose states are given."""
    occupied = np.column_stack(seasons)
    site, season, _ = np.indices((*occupied.shape, visits)).reshape(3, -1)
    seen = occupied[site, season] & (np.random.default_rng(0).random(len(site)) < detection)
    rows = {"cell_id": sites.cell_id.to_numpy()[site], "year": 2001 + season, "y": seen * 1}
    return BRIEF | {
        "SITES": save(sites, folder / "sites.gpkg"),
        "VISITS": save(pd.DataFrame(rows), folder / "visits.csv"),
        "DETECTED": "y",
        "SEASON": "year",
    }


def test_aimless_voles_have_no_arrows(tmp_path):
    survey = fault("aimless", "vole")
    fit = answered(
        tmp_path, "dynamic_occupancy", **survey, **BRIEF, DISPERSAL_FLOW=tmp_path / "a.gpkg"
    )
    assert geopandas.read_file(tmp_path / "a.gpkg").empty
    assert "no clear compass direction, so there are no arrows" in fit.answer


@pytest.mark.real_surveys
def test_the_alpine_wolves_arrows_agree_with_their_report(tmp_path):
    """They filled in and spread on every side, and no direction of spread stands out."""
    survey = alpine_wolves() | {"CHAINS": 2, "DRAWS": 300}
    fit = answered(tmp_path, "dynamic_occupancy", **survey, DISPERSAL_FLOW=tmp_path / "a.gpkg")
    assert "The centre of the range moves west" in fit.answer
    assert "no clear compass direction, so there are no arrows" in fit.answer
    assert geopandas.read_file(tmp_path / "a.gpkg").empty


def test_a_front_is_told_and_drawn_as_it_went(tmp_path):
    sites = squares(16, 12)
    survey = planted(tmp_path, sites, *(sites.column >= edge for edge in range(13, 7, -1)))
    fit = answered(tmp_path, "dynamic_occupancy", **survey, DISPERSAL_FLOW=tmp_path / "a.gpkg")
    assert fit.headline == "The range is growing."
    assert "In 2001: 36 sites" in fit.answer
    assert "In 2006: 96 sites" in fit.answer
    assert re.search(r"changes by \+21\.[67]% a year", fit.answer)
    assert re.search(r"centre of the range moves west at 0\.(50|49)", fit.answer)
    assert "spreads mainly towards the west" in fit.answer
    assert "Arrows stand on sites that were colonised" in fit.page
    arrows = geopandas.read_file(tmp_path / "a.gpkg")
    assert set(arrows.site_id) == set(sites.cell_id[sites.column.between(8, 12)])
    assert set(arrows.direction) == {"W"}


@pytest.mark.parametrize(
    "counts, headline",
    [
        ((60, 50, 40, 30), "The range is shrinking."),
        ((40, 42, 41, 40), "The range is about the same size in 2004 as in 2001."),
        ((20, 70, 50, 30), "The range peaked in 2002, and has shrunk since."),
        ((70, 40, 20, 50), "The range was smallest in 2003, and has grown since."),
    ],
)
def test_the_headline_follows_the_planted_sizes(tmp_path, counts, headline):
    sites = squares(10, 10)
    survey = planted(tmp_path, sites, *(sites.index < count for count in counts))
    survey["SITES"] = save(pd.DataFrame({"cell_id": sites.cell_id}), tmp_path / "plain.csv")
    assert answered(tmp_path, "dynamic_occupancy", **survey, DISPERSAL=3).headline == headline


def test_a_range_that_began_empty_has_no_rate_and_no_shift(tmp_path):
    sites = squares(10, 10)
    survey = planted(tmp_path, sites, *(sites.row < edge for edge in (0, 1, 2)))
    fit = answered(tmp_path, "dynamic_occupancy", **survey, DISPERSAL=3)
    assert fit.headline == "The range is growing."
    assert "changes by" not in fit.answer
    assert "centre" not in fit.answer
    assert fit.rows.loc["derived/shift_north_km", ["lower", "upper"]].tolist() == [0, 0]


def test_growth_is_measured_from_the_first_season_that_was_seen(tmp_path):
    survey = fault("growth") | BRIEF | {"DISPERSAL": 3, "OUTPUT": tmp_path / "o.gpkg"}
    usual = answered(tmp_path, "dynamic_occupancy", **survey).rows
    fit = answered(tmp_path, "dynamic_occupancy", **survey, SEASON_ZERO=True)
    growth = fit.rows.loc["derived/growth_rate"]
    assert 0.2 < growth.lower < 0.3 < growth.upper < 0.4
    for term in ("growth_rate", "front_speed_km", "shift_east_km", "shift_north_km"):
        row = usual.loc[f"derived/{term}"]
        assert abs(fit.rows.estimate[f"derived/{term}"] - row.estimate) < 2 * row.sd, term
    sites = geopandas.read_file(tmp_path / "o.gpkg")
    np.testing.assert_allclose(sites.change, sites.occurrence_2019 - sites.occurrence_2015)
    assert "In 2015: " in fit.answer
    assert "2014" not in fit.answer
    assert "2014 (not surveyed)" in fit.page
    assert "in 5 seasons" in fit.page


@pytest.mark.parametrize("saved_by_first_release", [False, True])
def test_a_forecast_from_a_boundary(tmp_path, monkeypatch, saved_by_first_release):
    path = tmp_path / "fit.nc"
    with monkeypatch.context() as patch:
        if saved_by_first_release:
            patch.setattr(
                dynamic_methods,
                "likelihood_sample",
                lambda _, top, *size, regressions: top.sample(*size),
            )
        run("dynamic_occupancy", **fault("boundary"), DISPERSAL=3, METHOD=1, FIT=path)
    if saved_by_first_release:
        file = read_fit(path)
        del file.about["sound_sample"]
        path = tmp_path / "old.nc"
        write_fit(path, file)
    forecast = answered(tmp_path, "forecast", FIT=path)
    last = forecast.rows.loc["derived/sites_occupied_2023"]
    # 57 is for a persistence of exactly 1. The data allow a little less, which costs a site or two.
    assert 54 < last.estimate < 59
    assert 40 < last.lower < 57 < last.upper < 72


def test_a_fit_at_a_boundary_has_intervals_and_says_that_it_grew(tmp_path):
    survey = fault("boundary") | {"DISPERSAL": 3, "METHOD": 1, "OUTPUT": tmp_path / "o.gpkg"}
    fit = answered(tmp_path, "dynamic_occupancy", **survey)
    assert fit.headline == "The range is growing."
    derived = fit.rows.query("component == 'derived'")
    assert derived.estimate.between(derived.lower, derived.upper).all()
    sites = geopandas.read_file(tmp_path / "o.gpkg")
    assert sites.occupancy.between(sites.occupancy_lower, sites.occupancy_upper).all()
    # Where it was seen in the season before the last, occupancy is persistence itself.
    visits = pd.read_csv(survey["VISITS"])
    seen = visits.site_id[(visits.year == visits.year.max() - 1) & (visits.y == 1)]
    assert sites.occupancy_lower[sites.site_id.isin(seen)].min() > 0.8


def test_a_forecast_from_four_sites_to_one_is_a_decline(tmp_path):
    sites = squares(10, 10)
    survey = planted(tmp_path, sites, *(sites.index < count for count in (20, 15, 11, 8, 6, 4)))
    run("dynamic_occupancy", **survey, DISPERSAL=3, FIT=tmp_path / "fit.nc")
    forecast = answered(tmp_path, "forecast", FIT=tmp_path / "fit.nc", SEASONS=6)
    assert "In 2006: 4 sites" in forecast.answer
    assert "In 2012: 1 site " in forecast.answer
    assert re.match(r"The range will probably be shrinking: .* is [89]\d%", forecast.headline)
    assert re.search(r"The chance that no site is occupied then is [2-5]\d%", forecast.answer)

    everything = save(sites, tmp_path / "all.gpkg")
    barred = answered(tmp_path, "forecast", FIT=tmp_path / "fit.nc", BARRED=everything, PATHS=20)
    assert "In 2006, without the sites that are cleared or barred: 0 sites" in barred.answer


def test_two_detections_cannot_tell(tmp_path):
    sites = squares(8, 8)
    survey = planted(tmp_path, sites, *[sites.index == 27] * 2, detection=1, visits=1)
    fit = answered(tmp_path, "dynamic_occupancy", **survey, FIT=tmp_path / "fit.nc")
    forecast = answered(tmp_path, "forecast", FIT=tmp_path / "fit.nc", PATHS=20)
    for result in (fit, forecast):
        assert result.headline.startswith("The data cannot tell how large the range is")
        assert "2 detections in 128 visits" in result.headline
        assert result.headline in result.warnings
        assert "95%" not in result.answer


@pytest.mark.parametrize("method", [0, 1])
def test_extinction_is_mapped_where_sites_were_lost(tmp_path, method):
    sites = squares(20, 20).assign(wet=np.resize([0, 1], 400))
    truth = np.where(sites.wet, 0.1, 0.5)
    random = np.random.default_rng(1)
    seasons = [np.ones(400, bool)]
    for _ in range(3):
        seasons.append(random.random(400) < np.where(seasons[-1], 1 - truth, 0.3))
    outputs = {name: tmp_path / f"{name}.tif" for name in ("EXTINCTION", "EXTINCTION_SD")}
    run(
        "dynamic_occupancy", **planted(tmp_path, sites, *seasons, visits=4), **outputs,
        DISPERSAL=3, METHOD=method, PERSISTENCE_FIELDS=["wet"], SERIES=tmp_path / "s.gpkg",
        ESTIMATES=tmp_path / "e.csv",
    )  # fmt: skip
    series = geopandas.read_file(tmp_path / "s.gpkg")
    assert series.extinction[series.season == 2001].isna().all()
    last = series[series.season == 2004]
    assert_agree(last.extinction, truth, last.extinction_sd, catches=0.15)
    rows = estimates(tmp_path / "e.csv").estimate
    stays = ndtr(rows["persistence/Intercept"] + rows["persistence/wet"] * sites.wet)
    np.testing.assert_allclose(last.extinction, 1 - stays, atol=0.002)
    for name, path in outputs.items():
        with rasterio.open(path) as raster:
            assert raster.descriptions == ("2001-2002", "2002-2003", "2003-2004")
            np.testing.assert_allclose(raster.read(3)[::-1].ravel(), last[name.lower()], rtol=1e-5)
