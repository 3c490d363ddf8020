import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from occumap.core.messages import InputError

from engine import run, save, squares
from files import fault

X, Y = 500_000, 7_000_000


def raster(path, values, west=X, north=Y + 1000, size=400, crs=32735, scale=1):
    values = np.array(values, "float32")
    place = rasterio.Affine(size, 0, west, 0, -size, north)
    about = {"crs": crs and f"EPSG:{crs}", "transform": place, "nodata": -1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, **about) as file:
        file.write(values, 1)
        file.scales = [scale]
    return str(path)


def vector(path, shapes, **fields):
    shifted = [shapely.affinity.translate(shape, X, Y) for shape in shapes]
    return save(geopandas.GeoDataFrame(fields, geometry=shifted, crs=32735).to_crs(3857), path)


@pytest.fixture
def measure(tmp_path):
    def measure(sites=None, **parameters):
        sites = squares(2, 1).to_crs(4326) if sites is None else sites
        path = save(sites, tmp_path / "sites.gpkg")
        result = run("covariates", SITES=path, OUTPUT=tmp_path / "out.gpkg", **parameters)
        return geopandas.read_file(tmp_path / "out.gpkg"), result.warnings

    return measure


def test_statistics_weigh_pixels_by_area(measure, tmp_path):
    path = raster(tmp_path / "r.tif", [[1, 2, 3, 4, 5]] * 3, scale=10)
    sites, warnings = measure(RASTERS=[path], STATISTICS=[0, 1, 2, 3, 4], CLASS_RASTERS=[path])
    first = sites.iloc[0]
    expected = {
        "mean": 18,
        "sd": 56**0.5,
        "sum": 18 * 6.25,
        "min": 10,
        "max": 30,
        "10": 0.4,
        "30": 0.2,
        "40": 0,
    }
    assert {name: first[f"r_{name}"] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert not warnings


def test_pixels_in_degrees_shrink_towards_the_pole(measure, tmp_path):
    path = raster(tmp_path / "r.tif", [[1], [0]], west=340, north=80, size=10, crs=4326)
    site = geopandas.GeoDataFrame(geometry=[shapely.box(-20, 60, -10, 80)], crs=4326)
    sines = np.sin(np.radians([60, 70, 80]))
    expected = (sines[2] - sines[1]) / (sines[2] - sines[0])
    assert measure(site, RASTERS=[path])[0].r_mean[0] == pytest.approx(expected, rel=1e-3)


def test_gaps_are_reported(measure, tmp_path):
    path = raster(tmp_path / "r.tif", [[7, -1, np.nan]] * 3)
    sites, warnings = measure(RASTERS=[path], STATISTICS=[0, 2])
    assert sites.r_mean[0] == pytest.approx(7)
    assert np.isnan(sites.r_mean[1]) and np.isnan(sites.r_sum[1])
    np.testing.assert_allclose(sites.r_coverage, [0.4, 0], atol=1e-4)
    assert "1 site with no data" in warnings and "1 site partly covered" in warnings


def test_sites_that_the_rasters_crs_cannot_show_have_no_data(measure, tmp_path):
    """The second is a quarter of the way round the Earth from the raster's UTM zone."""
    path = raster(tmp_path / "r.tif", [[7] * 5] * 3)
    shapes = [squares(1, 1).to_crs(4326).geometry[0], shapely.box(117, 0, 117.1, 0.1)]
    world = geopandas.GeoDataFrame(geometry=shapes, crs=4326)
    sites, warnings = measure(world, RASTERS=[path], CLASS_RASTERS=[path])
    np.testing.assert_allclose(sites.r_mean, [7, np.nan])
    np.testing.assert_allclose(sites.r_7, [1, np.nan])
    assert "1 site with no data" in warnings


def test_points_take_their_pixel_or_a_circle(measure, tmp_path):
    path = raster(tmp_path / "r.tif", [[1, 3, 5]] * 3)
    points = geopandas.GeoDataFrame(
        geometry=geopandas.points_from_xy([X + 410, X - 1], [Y + 500] * 2), crs=32735
    )
    np.testing.assert_array_equal(measure(points, RASTERS=[path])[0].r, [3, np.nan])
    assert measure(points[:1], RASTERS=[path], RADIUS=300)[0].r_mean[0] == pytest.approx(
        2.04, abs=0.01
    )


def test_polygons_lines_and_distances(measure, tmp_path):
    boxes = [
        shapely.box(0, 0, 500, 1000),
        shapely.box(250, 0, 750, 1000),
        shapely.box(900, 0, 1200, 500),
    ]
    sites, _ = measure(
        POLYGONS=vector(tmp_path / "cover.gpkg", boxes, kind=["wood", "wood", "lake"]),
        POLYGON_CLASS="kind",
        LINES=[
            vector(
                tmp_path / "road.gpkg", [shapely.LineString([(-900, 100), (600, 100), (600, 400)])]
            )
        ],
        DISTANCE_TO=[
            vector(tmp_path / "town.gpkg", [shapely.Point(3500, 4500), shapely.Point(9e4, 0)])
        ],
    )
    np.testing.assert_allclose(sites.cover_wood, [0.75, 0], atol=1e-3)
    np.testing.assert_allclose(sites.cover_lake, [0.05, 0.1], atol=1e-3)
    np.testing.assert_allclose(sites.road_km, [0.9, 0], atol=1e-3)
    assert list(sites.road_present) == [1, 0]
    np.testing.assert_allclose(sites.town_distance_km, np.hypot([3, 2], 4) / 0.9996, rtol=1e-4)


def test_an_earlier_field_of_the_same_name_is_kept(measure, tmp_path):
    sites, _ = measure(
        squares(1, 1).assign(R_mean=-5), RASTERS=[raster(tmp_path / "r.tif", [[1] * 3] * 3)]
    )
    assert (sites.r_mean[0], sites.R_mean_2[0]) == (1, -5)


@pytest.mark.parametrize(
    "about, message", [({"crs": None}, "no CRS"), ({"west": 0}, "no data under")]
)
def test_refusals(measure, tmp_path, about, message):
    with pytest.raises(InputError, match=f"Raster “r” has {message}"):
        measure(RASTERS=[raster(tmp_path / "r.tif", [[1]], **about)])


def site_mean(tmp_path, name, **settings):
    raster = {"path": fault(f"layers/{name}.tif"), "name": "r", **settings}
    run("covariates", SITES=fault("layers/site.gpkg"), RASTERS=[raster], OUTPUT=tmp_path / "o.gpkg")
    return geopandas.read_file(tmp_path / "o.gpkg").iloc[0]


def test_the_empty_corners_of_a_rotated_raster_are_no_data(tmp_path):
    site = site_mean(tmp_path, "rotated")
    # A square turned by 30° covers 84.5% of itself. Pixels are a tenth of its width.
    assert site.r_mean == pytest.approx(100) and site.r_coverage == pytest.approx(0.845, abs=0.03)


def test_a_raster_that_runs_from_east_to_west(tmp_path):
    with rasterio.open(fault("layers/eastleft.tif")) as raster:
        assert site_mean(tmp_path, "eastleft").r_mean == pytest.approx(raster.read(1).mean())


def test_no_data_that_is_set_on_the_layer(tmp_path):
    assert site_mean(tmp_path, "sentinel", no_data=[[1, -9999, -9999]]).r_mean == pytest.approx(100)


def test_values_that_stand_for_no_data(measure, tmp_path):
    sites, _ = measure(RASTERS=[raster(tmp_path / "r.tif", [[-3.4e38, 2, 2, 2, 2]] * 3)])
    assert list(sites.r_mean) == pytest.approx([2, 2])
    _, warnings = measure(RASTERS=[raster(tmp_path / "s.tif", [[-9999, 2, 2, 2, 2]] * 3)])
    assert "Raster “s” holds -9999, which is used as a number" in warnings
