import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from occumap.core.fit.opening import load_fit
from occumap.core.messages import InputError

from checkout import real_data
from engine import estimates, imported, run, save, squares
from monte_carlo import error_of_estimate
from site_draws import assert_between

X, Y, SCALE = 500_000, 7_000_000, 0.9996  # map metres are this many ground metres here


def on_map(shapes, **fields):
    moved = [shapely.affinity.translate(shape, X, Y) for shape in shapes]
    return geopandas.GeoDataFrame(fields, geometry=moved, crs=32735)


@pytest.fixture
def transects(tmp_path):
    def transects(sites, lines, signs, **parameters):
        frames = {"SITES": sites, "TRANSECTS": lines, "DETECTIONS": signs}
        paths = {
            n: save(f, tmp_path / f"{n}.{'gpkg' if hasattr(f, 'crs') else 'csv'}")
            for n, f in frames.items()
        }
        outputs = {"ESTIMATES": tmp_path / "e.csv", "OUTPUT": tmp_path / "o.gpkg"}
        result = run("transect_occupancy", **paths, **outputs, **{"METHOD": 1} | parameters)
        result.estimates, result.sites = (
            estimates(tmp_path / "e.csv"),
            geopandas.read_file(tmp_path / "o.gpkg"),
        )
        return result

    return transects


@pytest.fixture
def survey(tmp_path):
    """Eight lines, each due east across a row of ten 10 km cells, with clustered signs."""
    sites = squares(10, 8, size=10_000)
    lines = on_map(
        [shapely.LineString([(0, y), (100_000, y)]) for y in range(5000, 80_000, 10_000)],
        line=range(8),
    )
    paths = {
        "SITES": save(sites, tmp_path / "s.gpkg"),
        "TRANSECTS": save(lines, tmp_path / "l.gpkg"),
    }
    run(
        "simulate_transects",
        **paths,
        OCCUPANCY=0.6,
        RATE=3,
        RATE_LOW=0.1,
        STAY_HIGH=1.5,
        STAY_LOW=4,
        DETECTIONS=tmp_path / "d.gpkg",
    )
    return sites, lines, geopandas.read_file(tmp_path / "d.gpkg")[["geometry"]]


def test_lines_and_points_in_degrees_fit_as_the_equivalent_tables(transects, survey, tmp_path):
    from pyproj import Geod

    sites, lines, signs = survey

    def km(x0, x1, y):
        a, b = (geopandas.GeoSeries.from_xy(x, y, crs=32735).to_crs(4326) for x in (x0, x1))
        return Geod(ellps="WGS84").inv(a.x, a.y, b.x, b.y)[2] / 1000

    west, south, east, _ = sites.bounds.to_numpy().T
    table = pd.DataFrame(
        {"name": sites.cell_id + "t", "cell": sites.cell_id, "km": km(west, east, south + 5000)}
    )
    cell = ((signs.geometry.y - Y) // 10_000 * 10 + (signs.geometry.x - X) // 10_000).astype(int)
    positions = pd.DataFrame(
        {
            "name": table.name[cell].to_numpy(),
            "at": km(west[cell], signs.geometry.x, signs.geometry.y),
        }
    )
    fields = {
        "TRANSECT_ID": "name",
        "TRANSECT_SITE": "cell",
        "LENGTH": "km",
        "DETECTION_TRANSECT": "name",
        "POSITION": "at",
    }
    plain = transects(sites, table, positions, PROCESS=1, **fields).estimates
    dense = lines.set_geometry(lines.segmentize(500))
    outputs = {
        "REPORT": tmp_path / "r.html",
        "COMPARISON": tmp_path / "c.csv",
        "FIT": tmp_path / "f.nc",
    }
    mapped = transects(
        sites.to_crs(4326), dense.to_crs(4326), signs.to_crs(4326), PROCESS=1, **outputs
    ).estimates
    np.testing.assert_allclose(mapped.estimate, plain.estimate, rtol=1e-3)
    for term, truth in {
        "derived/occupancy": 0.6,
        "detection/rate_high": 3,
        "detection/stay_high": 1.5,
        "detection/stay_low": 4,
    }.items():
        assert abs(plain.estimate[term] - truth) < 3 * plain.sd[term]
    aic = pd.read_csv(tmp_path / "c.csv", index_col="process").delta_aic
    assert aic["two-state modulated"] < 4 and aic["Poisson"] > 100
    assert "Does the process fit?" in (tmp_path / "r.html").read_text("utf-8")
    run("next_sites", FIT=tmp_path / "f.nc", COUNT=3, REVISIT=True, OUTPUT=tmp_path / "n.csv")
    assert len(pd.read_csv(tmp_path / "n.csv")) == 3


def test_loops_re_entries_borders_and_stray_points(transects, tmp_path):
    re_entering = shapely.LineString([(200, 200), (1500, 200), (1500, 700), (200, 700), (200, 100)])
    in_parts = shapely.MultiLineString([[(2000, 100), (2000, 500)], [(2500, 500), (3400, 500)]])
    signs = on_map(
        shapely.points([(600, 220), (1400, 690), (2600, 500), (900, 450), (3200, 500)]), n=range(5)
    )
    result = transects(
        squares(3, 1),
        on_map([re_entering, in_parts]),
        signs,
        TOLERANCE=50,
        UNPLACED=tmp_path / "u.gpkg",
    )
    np.testing.assert_allclose(result.sites["length"] * SCALE, [2.2, 1.9, 0.5], atol=1e-3)
    assert (list(result.sites.visits), list(result.sites.detections)) == ([2, 2, 1], [1, 1, 1])
    unplaced = geopandas.read_file(tmp_path / "u.gpkg")
    assert unplaced[["n", "reason"]].to_numpy().tolist() == [
        [3, "too far from a line"],
        [4, "outside every site"],
    ]
    assert "0.400 km of line outside" in result.warnings


@pytest.mark.parametrize("timing", ["none", "order", "pace", "gps"])
def test_an_out_and_back_walk_is_resolved_by_time(transects, tmp_path, timing):

    corners, clock = (
        [(100, 500), (900, 500), (100, 500)],
        ["2020-01-01 08:00", "2020-01-01 08:40", "2020-01-01 09:20"],
    )
    lines = (
        on_map(shapely.points(corners), t=clock)
        if timing == "gps"
        else on_map([shapely.LineString(corners)], a=clock[:1], b=clock[2:])
    )
    signs = on_map(
        shapely.points([(300, 505), (700, 505), (400, 495)]),
        t=["2020-01-01 08:10", "2020-01-01 08:30", "2020-01-01 09:05"],
    )
    parameters = {
        "order": {},
        "pace": {"START_TIME": "a", "END_TIME": "b"},
        "gps": {"TRACK_TIME": "t"},
    }
    timed = parameters[timing] | {"DETECTION_TIME": "t"} if timing in parameters else {}
    result = transects(squares(2, 1), lines, signs, FIT=tmp_path / "f.nc", **timed)
    places = np.cumsum(load_fit(tmp_path / "f.nc").fit.study.survey.stretches.length) * SCALE
    np.testing.assert_allclose(
        places, [0.2, 0.6, 1.3, 1.6] if timed else [0.2, 0.3, 0.6, 1.6], atol=1e-3
    )
    assert ("walked more than once" in result.warnings) == (not timed)


def test_a_covariate_along_the_line_from_a_raster_or_from_sections(transects, survey, tmp_path):
    sites, lines, signs = survey
    rough = (np.arange(50) % 2).astype("float32")[None]
    with rasterio.open(
        tmp_path / "rough.tif",
        "w",
        "GTiff",
        50,
        1,
        1,
        "EPSG:32735",
        rasterio.Affine(2000, 0, X, 0, -1e5, Y + 1e5),
        "float32",
    ) as file:
        file.write(rough, 1)
    on_rough = ((signs.geometry.x - X) // 2000 % 2 == 1).to_numpy()
    signs = signs[~on_rough | (np.arange(len(signs)) % 4 == 0)]
    by_raster = transects(
        sites, lines, signs, DETECTION_RASTERS=[tmp_path / "rough.tif"], SECTION_LENGTH=20
    ).estimates
    edges = np.arange(51) * 2 / SCALE
    sections = pd.DataFrame(
        {
            "line": np.repeat(range(8), 50),
            "start": np.tile(edges[:-1], 8),
            "end": np.tile(edges[1:], 8),
            "rough": np.tile(rough[0], 8),
        }
    )
    by_table = transects(
        sites,
        lines,
        signs,
        TRANSECT_ID="line",
        SECTIONS=save(sections, tmp_path / "x.csv"),
        SECTION_TRANSECT="line",
        SECTION_FIELDS=["rough"],
    ).estimates
    assert by_raster.estimate["detection/rough"] == pytest.approx(
        by_table.estimate["detection/rough"], abs=0.08
    )
    assert by_raster.estimate["detection/rough"] == pytest.approx(np.log(1 / 4), abs=0.45)


@pytest.mark.parametrize("process, spatial", [(0, 1), (1, 2), (2, 3), (3, 1)])
@pytest.mark.stochastic
def test_processes_combine_with_spatial_effects(transects, survey, process, spatial):
    result = transects(*survey, METHOD=0, PROCESS=process, SPATIAL=spatial, CHAINS=2, DRAWS=150)
    occupancy = result.estimates.loc["derived/occupancy"]
    assert_between(0.45, occupancy.estimate, 0.8, error_of_estimate(occupancy), catches=0.06)
    assert (
        result.sites.spatial_effect.std() > 0
        and (result.sites.occurrence[result.sites.detections > 0] == 1).all()
    )


def test_states_that_cannot_be_told_apart(transects):
    lines = pd.DataFrame(
        {"transect_id": range(30), "site_id": squares(30, 1).cell_id, "length": 10}
    )
    signs = pd.DataFrame(
        {"transect_id": np.repeat(range(20), 4), "position": np.tile([1.5, 4, 6.5, 9], 20)}
    )
    assert "cannot be told apart" in transects(squares(30, 1), lines, signs, PROCESS=1).warnings
    with pytest.raises(InputError, match=r"row 2: “11\.5” is not between"):
        transects(squares(30, 1), lines, signs.replace(1.5, 11.5))


@pytest.mark.real_surveys
def test_cameras_in_continuous_time(tmp_path):
    files = {
        n: real_data(f"formats/camtrapr/{f}.csv")
        for n, f in (("STATIONS", "camtraps"), ("RECORDS", "recordTableSample"))
    }
    made = imported(
        tmp_path,
        "import_cameras",
        ("SITES", "DEPLOYMENTS", "DETECTIONS"),
        **files,
        CRS="EPSG:32650",
    )
    inputs = {
        "SITES": made.paths["SITES"],
        "TRANSECTS": made.paths["DEPLOYMENTS"],
        "DETECTIONS": made.paths["DETECTIONS"],
    }
    for times in ({}, {"START_TIME": "start", "END_TIME": "end", "DETECTION_TIME": "time"}):
        run(
            "transect_occupancy",
            **inputs,
            **times,
            SPECIES="PBE",
            METHOD=1,
            ESTIMATES=tmp_path / "e.csv",
        )
        assert estimates(tmp_path / "e.csv").estimate["detection/rate"] == pytest.approx(
            (made.detections.species == "PBE").sum() / 123, rel=1e-3
        )


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_snow_leopards_with_and_without_clustering(tmp_path):
    names = ["Occu_SL_2019_R", "Site_Cov_2019", "site_centres_derived"]
    paths = [real_data(f"snow_leopards_mongolia/{name}.csv") for name in names]
    made = imported(
        tmp_path,
        "import_histories",
        INPUT=paths[0],
        SITE_TABLES=paths[1:],
        CRS="EPSG:32648",
        CELL_SIZE=20_000,
    )
    data = made.paths | {
        "VISIT_SITE": "site_id",
        "DETECTED": "detected",
        "OCCUPANCY_FIELDS": ["Rgd_z"],
        "ESTIMATES": tmp_path / "e.csv",
    }
    rows = []
    for algorithm, extra in (
        ("occupancy", {}),
        ("segment_occupancy", {"ORDER": "visit", "DEPENDENCE": 1, "REPORT": tmp_path / "r.html"}),
    ):
        assert run(algorithm, **data, **extra, METHOD=1).CONVERGED
        rows.append(estimates(tmp_path / "e.csv").estimate)
    assert rows[1]["fit/aic"] < rows[0]["fit/aic"] - 100
    assert rows[1]["derived/sites_occupied"] > rows[0]["derived/sites_occupied"]
    run(
        "segment_occupancy",
        **data,
        ORDER="visit",
        DEPENDENCE=1,
        CHAINS=2,
        DRAWS=100,
        SPATIAL_EFFECT=tmp_path / "s.tif",
    )
    with rasterio.open(tmp_path / "s.tif") as raster:
        assert (
            raster.read(1, masked=True).count() == 1017 and raster.read(1, masked=True).std() > 0.2
        )


def test_survey_effort(tmp_path):
    plan = run("survey_effort", OCCUPANCY=0.25, RATE=0.1, BUDGET=600, REPORT=tmp_path / "r.html")
    assert (plan.SITE_COUNT, round(plan.EFFORT_PER_SITE, 1)) == (38, 15.7)
    assert "too small for the formula" in plan.warnings
    visits = run(
        "survey_effort",
        SURVEY=1,
        OCCUPANCY=0.5,
        DETECTION=0.3,
        PRECISION=0.03,
        REPORT=tmp_path / "r.html",
    )
    assert 0.0299 < visits.STANDARD_ERROR <= 0.03
    assert pytest.approx(0.03, rel=0.06) == visits.SIMULATED_ERROR
