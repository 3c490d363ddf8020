import geopandas
import numpy as np
import pytest
import shapely
from occumap.core.messages import InputError
from pyproj import Geod

from engine import run, save


def lattice(tmp_path, shape, crs, **parameters):
    area = save(geopandas.GeoDataFrame(geometry=[shape], crs=crs), tmp_path / "area.gpkg")
    run("lattice", AREA=area, OUTPUT=tmp_path / "cells.gpkg", **parameters)
    return geopandas.read_file(tmp_path / "cells.gpkg")


@pytest.mark.parametrize("shape", [2, 3])
@pytest.mark.parametrize("crs", [4326, 3857, 2263])
def test_cells_have_their_ground_area_and_cover_the_area(tmp_path, shape, crs):
    area = geopandas.GeoSeries([shapely.Point(-74, 44).buffer(0.5)], crs=4326)
    cells = lattice(tmp_path, area.to_crs(crs)[0], crs, SHAPE=shape, CELL_AREA=30)
    on_earth = [
        Geod(ellps="WGS84").geometry_area_perimeter(c)[0] for c in cells.to_crs(4326).geometry
    ]
    np.testing.assert_allclose(np.abs(on_earth), 30e6, rtol=1e-4)
    circle = area.to_crs(cells.crs)[0]
    assert cells.union_all().buffer(5).contains(circle)
    assert cells.union_all().area == pytest.approx(30e6 * len(cells))
    assert cells.intersects(circle.buffer(5)).all()
    assert cells.cell_id.is_unique


def test_pentads_round_the_origin(tmp_path):
    cells = lattice(tmp_path, shapely.box(-0.05, -0.05, 0.05, 0.05), 4326)
    assert list(cells.cell_id) == ["0005b0005", "0005c0000", "0000a0005", "0000_0000"]
    np.testing.assert_allclose(cells.area_km2, 85.48, atol=0.01)


def test_an_area_across_the_180th_meridian(tmp_path):
    fiji = geopandas.GeoSeries([shapely.Point(180, -17)], crs=4326).to_crs(3460).buffer(20_000)[0]
    cells = lattice(tmp_path, fiji, 3460, SHAPE=1)
    assert set(cells.cell_id) == {"E179S16DD", "W179S16CC", "E179S17BB", "W179S17AA"}


@pytest.mark.parametrize(
    "shape, crs, area, message",
    [
        (shapely.box(16, -35, 33, -22), 4326, 1e-6, "limit is 2,000,000"),
        (shapely.LineString([(16, -35), (33, -22)]), 4326, 1e-9, "limit is"),
        (shapely.box(0, 0, 1, 1), None, 1, "“area” has no CRS"),
        (shapely.box(5e5, 7e6, 6e5, 8e6), 4326, 1, "CRS in degrees"),
        (shapely.box(0, 0, 1, 1), 4326, 0, "CELL_AREA"),
    ],
)
@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_refusals(tmp_path, shape, crs, area, message):
    with pytest.raises(InputError, match=message):
        lattice(tmp_path, shape, crs, SHAPE=2, CELL_AREA=area)
