import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from occumap.core.fit.file import read_fit
from occumap.core.fit.saving import get_structure
from occumap.core.messages import InputError
from occumap.core.planning import samples
from occumap.core.planning.next_sites import most_informative, most_promising
from scipy.spatial.distance import pdist

from checkout import real_data
from engine import atlas, estimates, run, save, squares
from monte_carlo import assert_agree, error_of_estimate, error_of_mean
from site_draws import assert_between, site_draws

BRIEF = {"METHOD": 0, "CHAINS": 2, "DRAWS": 100}


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_the_ovenbird_is_fitted_from_points_and_mapped_over_every_cell(tmp_path):
    points = geopandas.read_file(real_data("birds_hubbard_brook/sites.gpkg"))
    visits = pd.read_csv(real_data("birds_hubbard_brook/visits.csv")).merge(
        points[["site", "geometry"]]
    )
    elevation = real_data("birds_hubbard_brook/elevation_m.tif")
    area = save(
        geopandas.GeoDataFrame(geometry=[points.union_all().convex_hull], crs=points.crs),
        tmp_path / "a.gpkg",
    )
    run("lattice", AREA=area, SHAPE=3, CELL_AREA=0.02, OUTPUT=tmp_path / "l.gpkg")
    run("covariates", SITES=tmp_path / "l.gpkg", RASTERS=[elevation], OUTPUT=tmp_path / "c.gpkg")
    run(
        "occupancy",
        SITES=tmp_path / "c.gpkg",
        VISITS=save(geopandas.GeoDataFrame(visits, crs=points.crs), tmp_path / "v.gpkg"),
        DETECTED="OVEN",
        OCCUPANCY_FORMULA="elevation_m_mean + elevation_m_mean^2",
        SPATIAL=3,
        SMOOTHNESS=0.5,
        OUTPUT=tmp_path / "o.gpkg",
        OCCUPANCY=tmp_path / "o.tif",
        ESTIMATES=tmp_path / "e.csv",
        FIT=tmp_path / "f.nc",
        **BRIEF | {"DRAWS": 300},
    )
    cells = geopandas.read_file(tmp_path / "o.gpkg").dropna(subset="elevation_m_mean")
    assert cells.occupancy.between(0, 1).all() and (cells.visits == 0).sum() > 800
    draws = site_draws(tmp_path / "f.nc")["occupancy"][..., cells.index]
    for where, low, high in (
        (cells.elevation_m_mean < 500, 0.9, 1),
        (cells.elevation_m_mean > 850, 0, 0.4),
    ):
        error = error_of_mean(draws[..., where].mean(axis=-1))
        assert_between(low, cells.occupancy[where].mean(), high, error, catches=0.05)
    assert (
        cells.spatial_effect[cells.visits == 0].std()
        > 0.5 * cells.spatial_effect[cells.visits > 0].std()
        > 0.1
    )
    assert 100 < estimates(tmp_path / "e.csv").estimate["spatial/range"] < 10_000
    with rasterio.open(tmp_path / "o.tif") as raster:
        assert raster.read(1, masked=True).count() == len(cells)


@pytest.mark.stochastic
def test_matern_measures_on_the_ground_and_lets_sites_share_a_place(fit, tmp_path):
    sites, visits = atlas()
    points = sites.set_geometry(sites.centroid)
    points.geometry = [points.geometry[k - (k % 10 == 1)] for k in range(len(points))]
    model = BRIEF | {"SPATIAL": 3, "RANGE": 4000, "SMOOTHNESS": 2}
    result = fit(points, visits, **model, FIT=tmp_path / "metres.nc")
    effect = result.sites.spatial_effect.to_numpy()
    draws = site_draws(tmp_path / "metres.nc")["spatial_effect"]
    error = error_of_mean(draws[..., ::10] - draws[..., 1::10])
    assert_between(-0.005, effect[::10] - effect[1::10], 0.005, error, catches=0.005)
    assert "spatial/range" not in result.estimates.index

    # The field knows the sites only by these places, so no draws need be compared.
    fit(points.to_crs(4326), visits, **model | {"DRAWS": 10}, FIT=tmp_path / "degrees.nc")
    places = [get_structure(read_fit(tmp_path / name)) for name in ("metres.nc", "degrees.nc")]
    np.testing.assert_allclose(*places, rtol=0, atol=0.01)
    assert pdist(places[0]).max() == pytest.approx(np.hypot(11_000, 9000), rel=1e-3)


@pytest.mark.stochastic
def test_clusters_share_an_effect_and_ignoring_them_gets_a_warning(fit):
    sites, _ = atlas()
    sites["cluster"] = np.where(sites.row < 8, sites.column.astype(str), None)
    effect = (
        fit(sites, SPATIAL=4, CLUSTER="cluster", **BRIEF).sites.groupby("cluster").spatial_effect
    )
    assert effect.std().max() < 1e-4 < effect.mean().std()
    assert "as seldom as 1% of the time" in fit(sites).warnings


@pytest.mark.stochastic
def test_the_share_occupied_weighs_sites_by_area(fit):
    sites, _ = atlas()
    sites.geometry = [
        cell if rain > 600 else cell.centroid.buffer(100)
        for cell, rain in zip(sites.geometry, sites.rain, strict=True)
    ]
    for method in ({}, BRIEF | {"SPATIAL": 0, "DRAWS": 500}):
        result = fit(sites, OCCUPANCY_FIELDS=["rain"], **method)
        share = result.estimates.loc["derived/share_occupied"]
        mapped = np.average(result.sites.occurrence, weights=sites.area)
        error = share.sd / np.sqrt(2 * method["DRAWS"]) if method else 1e-5
        assert_agree(share.estimate, mapped, error, catches=0.01)
        assert share.lower < share.estimate < share.upper


@pytest.mark.stochastic
def test_observers_get_random_intercepts_in_the_dynamic_model(tmp_path):
    sites = save(squares(12, 12), tmp_path / "s.gpkg")
    run("simulate_spread", SITES=sites, FIRST_OCCUPANCY=0.5, DETECTION=1, VISITS=tmp_path / "v.csv")
    visits, random = pd.read_csv(tmp_path / "v.csv"), np.random.default_rng(0)
    visits["observer"], skill = random.integers(30, size=len(visits)), random.normal(0, 0.8, 30)
    visits["detected"] *= skill[visits.observer] + random.normal(size=len(visits)) > 0
    run(
        "dynamic_occupancy",
        SITES=sites,
        VISITS=save(visits, tmp_path / "v.csv"),
        VISIT_SITE="site_id",
        DETECTED="detected",
        SEASON="season",
        DETECTION_GROUP="observer",
        SPATIAL=3,
        SMOOTHNESS=1,
        ESTIMATES=tmp_path / "e.csv",
        REPORT=tmp_path / "r.html",
        **BRIEF | {"DRAWS": 300},
    )
    sigma = estimates(tmp_path / "e.csv").loc["detection/sigma_observer"]
    # The truth is within a posterior sd of the posterior mean, which the chains estimate.
    miss = sigma.estimate - skill.std()
    assert_between(-sigma.sd, miss, sigma.sd, error_of_estimate(sigma), catches=0.1)


def test_first_samples(tmp_path):
    sites = squares(20, 20).assign(zone=lambda s: np.where(s.column < 5, "west", "east"))
    path = save(sites, tmp_path / "s.gpkg")
    run("initial_sample", SITES=path, SIZE=40, DESIGN=1, STRATA="zone", OUTPUT=tmp_path / "o.gpkg")
    chosen = geopandas.read_file(tmp_path / "o.gpkg")
    assert chosen.zone.value_counts().to_dict() == {"east": 30, "west": 10}
    np.testing.assert_allclose(
        chosen[["longitude", "latitude"]], chosen.centroid.to_crs(4326).get_coordinates(), atol=1e-5
    )

    places, random = sites[["column", "row"]].to_numpy(float), np.random.default_rng(0)
    drawn = np.array([samples.balanced(places, 40, random) for _ in range(1000)])
    assert all(len(set(one)) == 40 for one in drawn)
    assert np.abs(np.bincount(drawn.ravel()) / 1000 - 0.1).max() < 0.045
    in_a_quarter = (places[drawn] < 10).all(axis=2).sum(axis=1)
    assert in_a_quarter.var() < 0.3 * 6.8  # a simple random sample's variance is 6.8


def test_adaptive_stages(tmp_path):
    def stage(sites, rows, **parameters):
        visits = save(pd.DataFrame(rows, columns=["cell_id", "seen"]), tmp_path / "v.csv")
        outputs = {"OUTPUT": tmp_path / "next.gpkg", "CLUSTERS": tmp_path / "all.gpkg"}
        run(
            "adaptive_sample",
            SITES=sites,
            VISITS=visits,
            VISIT_SITE="cell_id",
            DETECTED="seen",
            **outputs,
            **parameters,
        )
        return geopandas.read_file(outputs["OUTPUT"]).set_index("cell_id")

    lattice, first = (
        save(squares(5, 5), tmp_path / "s.gpkg"),
        [("c6", 1), ("c6", 1), ("c8", 1), ("c11", 0), ("c24", 0)],
    )
    assert set(stage(lattice, first, THRESHOLD=2, RULE=2, RADIUS=1500).index) == {
        f"c{k}" for k in (0, 1, 2, 5, 7, 10, 12)
    }
    assert len(stage(lattice, first, BUDGET=4)) == 4
    second = stage(lattice, first)
    assert sorted(second.index) == ["c1", "c13", "c3", "c5", "c7", "c9"]
    assert (second.cluster["c1"], second.cluster["c13"]) == ("c6", "c8")
    third = stage(
        tmp_path / "all.gpkg", first + [(cell, int(cell == "c13")) for cell in second.index]
    )
    assert sorted(third.index) == ["c12", "c14", "c18"]
    assert set(zip(third.cluster, third.stage, strict=True)) == {("c8", 3)}


def test_next_sites_take_each_other_into_account():
    """Three patches, each wholly present or absent. One survey settles a patch."""
    present = np.random.default_rng(0).random((400, 3)) < [0.5, 0.45, 0.3]
    occurrence, everywhere = np.repeat(0.02 + 0.96 * present, 10, axis=1), np.ones(30, bool)
    for choose in (most_informative, most_promising):
        assert sorted(choose(occurrence, np.full(400, 0.95), everywhere, 3)[0] // 10) == [0, 1, 2]


@pytest.mark.stochastic
def test_next_sites_from_a_saved_fit(fit, tmp_path):
    result = fit(
        OCCUPANCY_FIELDS=["rain"], SPATIAL=3, FIT=tmp_path / "f.nc", **BRIEF | {"DRAWS": 250}
    )
    errors = error_of_mean(site_draws(tmp_path / "f.nc")["occupancy"])
    sites = result.sites.assign(error=errors).set_index("cell_id")
    for aim in (0, 1):
        run("next_sites", FIT=tmp_path / "f.nc", COUNT=5, AIM=aim, OUTPUT=tmp_path / "n.gpkg")
        chosen = sites.loc[geopandas.read_file(tmp_path / "n.gpkg").site_id]
        assert (chosen.visits == 0).all()
        low, high = (0.7, 1) if aim else (0.15, 0.85)
        assert_between(low, chosen.occurrence, high, chosen.error, catches=0.1)
    corner = geopandas.GeoDataFrame(geometry=[shapely.box(5e5, 7e6, 501_000, 7_001_000)], crs=32735)
    with pytest.raises(InputError, match="sites are left"):
        run("next_sites", FIT=tmp_path / "f.nc", WITHIN=save(corner, tmp_path / "w.gpkg"))


@pytest.mark.stochastic
def test_a_design_study_shows_the_bias_of_ignoring_clusters(tmp_path):
    study = {
        "OCCUPANCY": 0.3,
        "DETECTION": 0.75,
        "RANGE": 3000,
        "SIZE": 25,
        "SIMULATIONS": 8,
        "DRAWS": 100,
    }
    run(
        "evaluate_design",
        SITES=save(squares(12, 12), tmp_path / "s.gpkg"),
        **study,
        RESULTS=tmp_path / "r.csv",
        REPORT=tmp_path / "r.html",
    )
    results = pd.read_csv(tmp_path / "r.csv").set_index(["design", "model"])
    assert results.bias.idxmax() == ("adaptive", "independent")
    assert results.brier["random", "Matérn"] < results.brier["random", "independent"]
    assert "fitted as independent, the bias is +" in (tmp_path / "r.html").read_text("utf-8")
