import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
from occumap.core.fit.file import read_fit
from occumap.core.fit.opening import load_fit
from occumap.core.messages import InputError
from scipy.special import expit, ndtr

from engine import estimates, run, save, squares
from monte_carlo import assert_agree

BRIEF = {"CHAINS": 2, "DRAWS": 150, "SPATIAL": 0}
CLASSIC = {"DISPERSAL": 3, "METHOD": 1}


@pytest.fixture
def spread(tmp_path):
    def spread(sites=None, **parameters):
        sites = squares(14, 14) if sites is None else sites
        path = sites if isinstance(sites, str) else save(sites, tmp_path / "sites.gpkg")
        run("simulate_spread", SITES=path, VISITS=tmp_path / "visits.csv", **parameters)
        return path, pd.read_csv(tmp_path / "visits.csv")

    return spread


@pytest.fixture
def dynamic(tmp_path):
    def dynamic(sites, visits, **parameters):
        result = run(
            "dynamic_occupancy", SITES=sites, VISITS=save(visits, tmp_path / "used.csv"),
            VISIT_SITE="site_id", DETECTED="detected", SEASON="season",
            ESTIMATES=tmp_path / "e.csv", **BRIEF | parameters,
        )  # fmt: skip
        result.estimates = estimates(tmp_path / "e.csv")
        return result

    return dynamic


@pytest.mark.stochastic
@pytest.mark.parametrize("shape", [0, 2])
@pytest.mark.parametrize("latitude", [-30, 62])
def test_spread_due_north_gives_arrows_that_point_north(spread, dynamic, tmp_path, shape, latitude):
    extent = f"20,21.8,{latitude},{latitude + 1.6} [EPSG:4326]"
    run("lattice", EXTENT=extent, SHAPE=shape, CELL_AREA=50, OUTPUT=tmp_path / "cells.gpkg")
    cells = geopandas.read_file(tmp_path / "cells.gpkg")
    # The truth is set by geometry alone: only the neighbour straight below colonises.
    x, y = cells.representative_point().get_coordinates().to_numpy().T
    width = np.sqrt(np.median(cells.geometry.map(lambda cell: cell.area)))
    below = (np.abs(x[:, None] - x) < 0.1 * width) & (np.abs(y[:, None] - y - width) < 0.3 * width)
    random, rows = np.random.default_rng(0), []
    occupied = random.random(len(cells)) < 0.1
    for season in range(6):
        seen = occupied & (random.random((3, len(cells))) < 0.7)
        rows.append(
            pd.DataFrame(
                {
                    "site_id": np.tile(cells.cell_id, 3),
                    "season": season,
                    "detected": seen.ravel() * 1,
                }
            )
        )
        occupied = random.random(len(cells)) < np.where(
            occupied, 0.7, np.where(below @ occupied, 0.6, 0.01)
        )
    outputs = {"DISPERSAL_FLOW": tmp_path / "arrows.gpkg", "REPORT": tmp_path / "r.html"}
    result = dynamic(str(tmp_path / "cells.gpkg"), pd.concat(rows), **outputs)
    rates = result.estimates.query("component == 'dispersal'").estimate
    assert (len(rates), rates.idxmax()) == (6 if shape else 8, "dispersal/from_S")
    arrows = geopandas.read_file(tmp_path / "arrows.gpkg")
    east, north = np.diff(arrows.get_coordinates().to_numpy().reshape(-1, 2, 2), axis=1)[:, 0].T
    assert len(arrows) > len(cells) / 10
    assert np.mean(north > 3 * np.abs(east)) > 0.97
    assert (arrows.direction == "N").mean() > 0.97
    assert "spreads mainly towards the north (" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.stochastic
def test_a_gradient_is_recovered_and_said_in_words(spread, dynamic, tmp_path):
    sites = squares(20, 20).assign(forest=np.random.default_rng(0).uniform(0, 100, 400))
    outputs = {"DISPERSAL_SURFACE": tmp_path / "s.tif", "REPORT": tmp_path / "r.html"}
    result = dynamic(
        *spread(sites, GRADIENT_FIELD="forest", GRADIENT_SLOPE=-0.02),
        DISPERSAL=1,
        GRADIENT_FIELDS=["forest"],
        FIT=tmp_path / "fit.nc",
        **outputs,
    )
    slope = result.estimates.loc["dispersal/forest"]
    assert abs(slope.estimate + 0.02) < 3 * slope.sd < 0.01
    assert "spreads towards higher forest" in (tmp_path / "r.html").read_text("utf-8")
    with rasterio.open(tmp_path / "s.tif") as raster:
        surface = dict(zip(raster.descriptions, raster.read()[:, ::-1].reshape(4, -1), strict=True))
    # The surface is a mean over the same draws, so there is no Monte Carlo error between them.
    posterior = read_fit(tmp_path / "fit.nc").get("posterior", "dispersal")
    intercepts, slopes = posterior.reshape(-1, 2, 1).transpose(1, 0, 2)
    habitat = slopes * (sites.forest - sites.forest.mean()).to_numpy()
    for name, sign in (("as_source", 1), ("as_destination", -1)):
        expected = ndtr(intercepts + sign * habitat).mean(axis=0)
        np.testing.assert_allclose(surface[name], expected, atol=1e-5)


@pytest.mark.stochastic
def test_a_missing_season_is_inferred_and_outputs_name_every_season(spread, dynamic, tmp_path):
    sites, visits = spread(TRUTH=tmp_path / "truth.gpkg")
    outputs = {
        name: tmp_path / f"{name}.tif" for name in ("OCCURRENCE", "COLONISATION_SD", "CHANGE")
    }
    result = dynamic(
        sites,
        visits[visits.season != 2003],
        DISPERSAL=2,
        SEASON_ZERO=True,
        DRAWS=300,
        SERIES=tmp_path / "series.gpkg",
        **outputs,
    )
    assert "1 season without any survey (“2003”)" in result.warnings
    truth = geopandas.read_file(tmp_path / "truth.gpkg").groupby("season").occupied.sum()
    gap = result.estimates.loc["derived/sites_occupied_2003"]
    assert abs(gap.estimate - truth[2003]) < 3 * gap.sd
    with (
        rasterio.open(outputs["OCCURRENCE"]) as occurrence,
        rasterio.open(outputs["CHANGE"]) as change,
    ):
        assert occurrence.descriptions == tuple(map(str, range(2000, 2007)))
        np.testing.assert_allclose(
            change.read(1), occurrence.read(7) - occurrence.read(2), atol=1e-6
        )
    with rasterio.open(outputs["COLONISATION_SD"]) as raster:
        assert raster.descriptions[::5] == ("2000-2001", "2005-2006")
    series = geopandas.read_file(tmp_path / "series.gpkg")
    assert (series.occurrence[series.detections > 0] == 1).all()
    # Each state is drawn with the chance that is mapped, so their difference is binomial at most.
    chance = series.occurrence[series.season == 2003]
    assert_agree(
        chance.sum(), gap.estimate, np.sqrt(np.sum(chance * (1 - chance)) / 600), catches=1
    )
    assert (series.start_date.dt.year == series.season).all()


def test_seasons_from_dates_and_from_labels(spread, dynamic):
    sites, visits = spread()
    usual = dynamic(sites, visits, **CLASSIC).estimates
    spring = np.arange(len(visits)) % 2
    dates = [
        f"{'20/11' if not s else '03/02'}/{y + s}"
        for y, s in zip(visits.season, spring, strict=True)
    ]
    pd.testing.assert_frame_equal(
        dynamic(sites, visits.assign(season=dates), SEASON_START=9, **CLASSIC).estimates, usual
    )
    labels = [f"{year}/{(year + 1) % 100:02}" for year in visits.season]
    shuffled = visits.assign(season=labels).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(dynamic(sites, shuffled, **CLASSIC).estimates, usual)
    stepped = dynamic(
        sites, visits.assign(season=5 * visits.season - 8000), SEASON_STEP=5, **CLASSIC
    ).estimates
    assert stepped.estimate["fit/aic"] == usual.estimate["fit/aic"]


def test_a_step_takes_the_earlier_seasons_covariates(spread, dynamic, tmp_path):
    sites, visits = spread()
    by_season = dynamic(sites, visits, PERSISTENCE_FORMULA="factor(season)", **CLASSIC).estimates
    weather = pd.DataFrame({"season": range(2001, 2006), "kind": list("abcde")})
    table = {
        "SEASON_COVARIATES": save(weather, tmp_path / "w.csv"),
        "PERSISTENCE_SEASON_FIELDS": ["kind"],
    }
    by_table = dynamic(sites, visits, **table, **CLASSIC).estimates
    assert by_table.estimate["persistence/kind[c]"] == pytest.approx(
        by_season.estimate["persistence/season[2003]"], abs=1e-4
    )
    save(weather.drop(2), tmp_path / "w.csv")
    with pytest.raises(InputError, match="“kind” has no values for 1 season: “2003”"):
        dynamic(sites, visits, **table, **CLASSIC)


def test_a_plain_table_of_sites_with_neighbours(spread, dynamic, tmp_path):
    sites, visits = spread()
    run("neighbours", SITES=sites, OUTPUT=tmp_path / "n.csv")
    plain = save(
        pd.DataFrame(geopandas.read_file(sites).drop(columns="geometry")), tmp_path / "p.csv"
    )
    rows = [
        dynamic(s, visits, NEIGHBOURS=tmp_path / "n.csv", DRAWS=20).estimates
        for s in (sites, plain)
    ]
    np.testing.assert_allclose(*(r.query("component == 'dispersal'").estimate for r in rows))


@pytest.mark.parametrize(
    "change, parameters, message",
    [
        (lambda v: v.assign(season=2001), {}, "only one season"),
        (lambda v: v.assign(season=["spring", *v.season[1:]]), {}, "row 2: “spring”"),
        (lambda v: v.assign(season=[20, *v.season[1:]]), {}, "mistyped season"),
        (
            lambda v: v.assign(season=np.resize(["03/04/2019", "05/06/2020"], len(v))),
            {},
            "DATE_ORDER",
        ),
        (lambda v: v, {"METHOD": 1}, "Set DISPERSAL to none"),
        (lambda v: v, {"DISPERSAL": 1}, "needs GRADIENT_FIELDS"),
    ],
)
def test_messages(spread, dynamic, change, parameters, message):
    sites, visits = spread()
    with pytest.raises(InputError, match=message):
        dynamic(sites, change(visits), **parameters)


def forecast(tmp_path, **parameters):
    result = run(
        "forecast",
        FIT=tmp_path / "fit.nc",
        OUTPUT=tmp_path / "f.gpkg",
        ESTIMATES=tmp_path / "f.csv",
        **parameters,
    )
    result.sites, result.estimates = (
        geopandas.read_file(tmp_path / "f.gpkg"),
        estimates(tmp_path / "f.csv"),
    )
    return result


@pytest.mark.stochastic
def test_a_forecast_without_neighbours_follows_the_markov_chain(spread, dynamic, tmp_path):
    sites = squares(14, 14).assign(soil=np.resize(["clay", "sand"], 196))
    fit = dynamic(
        *spread(sites),
        LONG_DISTANCE_FIELDS=["soil"],
        FIT=tmp_path / "fit.nc",
        LINK=1,
        **CLASSIC,
    )
    file = read_fit(tmp_path / "fit.nc")
    opened = load_fit(tmp_path / "fit.nc").fit
    saved = opened.result
    stays = expit(saved.pooled("persistence"))
    draws = len(stays)
    row = fit.estimates.loc["persistence/probability"]
    error_of_median = 1.25 * row.sd / np.sqrt(draws)
    assert_agree(np.median(stays), row.estimate, error_of_median, catches=0.01)
    order = np.argsort(file.get("sites", "row"))
    present = np.array([saved.states(draw)[order, -1] for draw in range(draws)])
    design = opened.study.survey.transitions.long_distance.design
    paths = 6000
    for soil in (sites.soil, "sand"):
        changed = sites.assign(soil=soil)
        matrix = design.matrix({design.variables[0]: changed.soil.to_numpy(object)}, len(sites))
        arrives = expit(saved.pooled("long_distance") @ matrix.T)
        chance = present
        for _ in range(3):
            chance = chance * stays + (1 - chance) * arrives
        ahead = forecast(
            tmp_path, SEASONS=3, PATHS=paths, SITES=save(changed, tmp_path / "new.gpkg")
        ).sites
        error = ahead.occupancy_sd / np.sqrt(paths)
        assert_agree(ahead.occupancy_2009, chance.mean(axis=0), error, catches=0.03)
    with pytest.raises(InputError, match="level “peat”"):
        forecast(tmp_path, SITES=save(sites.assign(soil="peat"), tmp_path / "new.gpkg"))


@pytest.mark.stochastic
def test_a_barrier_holds_the_front_and_clearing_sets_it_back(spread, dynamic, tmp_path):
    cells = squares(24, 10)
    start = save(cells[cells.column < 2], tmp_path / "start.gpkg")
    data = spread(cells, START=start, RATES="0.3", LONG_DISTANCE=0, DETECTION=0.8)
    dynamic(*data, DISPERSAL=2, PERSISTENCE_FORMULA="factor(season)", FIT=tmp_path / "fit.nc")
    free = forecast(tmp_path, SEASONS=10, PATHS=300, REPORT=tmp_path / "r.html")
    arrival = free.sites.groupby(cells.column).arrival.median()
    assert arrival[0] == 2006 < arrival[10] < arrival[13]
    assert "is expected to be growing" in (tmp_path / "r.html").read_text("utf-8")
    wall = save(cells[cells.column == 9].to_crs(4326), tmp_path / "wall.gpkg")
    held = forecast(tmp_path, SEASONS=10, PATHS=300, BARRED=wall).sites
    assert (held.occupancy[cells.column == 9] == 0).all()
    assert (
        held.occupancy[cells.column == 12].mean()
        < 0.5
        < free.sites.occupancy[cells.column == 12].mean()
    )
    cleared = forecast(tmp_path, SEASONS=1, PATHS=300, CLEARED=save(cells, tmp_path / "all.gpkg"))
    assert cleared.estimates.estimate["derived/sites_occupied_2007"] < 2
