"""A report's maps: their ramps, scale bars and coordinates."""

from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from occumap.core.report.map_figures import draw_maps, map_panels
from occumap.core.report.maps import Map, certainty_map
from occumap.core.report.places import Places
from occumap.core.report.scale_bar import scale_bar
from occumap.core.results.rasters import canvas_of
from occumap.core.spec import quantities
from occumap.core.tables.layer import new_layer
from pyproj import CRS

from engine import squares


def places_of(shapes, crs):
    return Places(canvas_of(shapes, crs), new_layer("sites", {"n": np.arange(4)}, shapes, crs))


def texts_of(picture):
    return [text.text for text in ElementTree.fromstring(picture.svg).findall(".//{*}text")]


CELLS = squares(2, 2).geometry.to_numpy()
GRID = places_of(CELLS, CRS(32735))


@pytest.mark.parametrize(
    "code, extent, label, length",
    [
        (32735, (450e3, 550e3, 7.0e6, 7.1e6), "20 km", 20e3 * 0.9996),
        (2263, (980e3, 1000e3, 190e3, 210e3), "1 km", 3280.83),  # in feet
        (4326, (10, 14, 58, 62), "50 km at 60°N", 50 / 55.8),  # a degree there is 55.8 km
        (4326, (178, 182, -1, 1), "100 km", 100 / 111.32),
        (3857, (0, 200e3, 8.39e6, 8.41e6), "20 km", 20e3 * 111.32 / 55.8),
    ],
)
def test_a_scale_bar_is_true_on_the_ground(code, extent, label, length):
    bar = scale_bar(CRS(code), extent)
    assert bar.label == label and bar.length == pytest.approx(length, rel=1e-3)


def test_the_bar_is_drawn_at_its_length_on_a_map_that_is_not_stretched():
    _, (panel,) = map_panels(GRID, [Map(quantities.OCCUPANCY, np.arange(4) / 4)])
    bar = panel.lines[0]
    ends = (bar.get_transform() - panel.transData).transform(bar.get_xydata())
    assert panel.texts[0].get_text() == "500 m"
    assert np.ptp(ends[:, 0]) == pytest.approx(500, rel=1e-3)
    across, up = np.diff(panel.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up)


def test_without_a_crs_there_are_coordinates_and_no_scale():
    picture = draw_maps(places_of(CELLS, None), [Map(quantities.OCCUPANCY, np.ones(4))], "m", "")
    texts = texts_of(picture)
    assert "501000" in texts and not any(text.endswith((" m", " km")) for text in texts)


def test_a_season_has_the_ramp_of_all_the_seasons():
    values = np.array([[0.1, 0.55], [0.2, 0.3], [0, 0], [0.1, 0.1]])
    shown = Map(quantities.COLONISATION, values[:, 0], "in 2020", values)
    assert shown.title == "Colonisation (γ) in 2020" and shown.limits == (0, 0.6)
    assert to_hex(shown.colours(1.0)) == quantities.COLONISATION.colours[-1]


def test_a_constant_density_has_its_value_and_no_ramp():
    _, (panel,) = map_panels(GRID, [Map(quantities.DENSITY, np.full(4, 0.028))])
    assert to_hex(panel.images[0].to_rgba(0.028)) == quantities.EVEN_COLOUR
    assert panel.texts[-1].get_text() == "0.0280 everywhere" and not panel.child_axes


def test_years_are_whole_and_have_no_separator():
    arrival = Map(quantities.ARRIVAL, np.array([2028, 2029, 2030, np.nan]))
    assert {"2028", "2029", "2030"} <= set(texts_of(draw_maps(GRID, [arrival], "m", "")))


def test_each_class_of_certainty_has_its_own_colour_and_label():
    shown = certainty_map(np.array([0.1, 0.9, 0.5, np.nan]), np.array([0.05, 0.15, 0.3, np.nan]))
    classes = [quantities.CERTAINTY_CLASSES[k] for k in (0, 5, 6)]
    assert list(shown.cells) == [*(one.label for one in classes), ""]
    image = map_panels(GRID, [shown])[1][0].images[0]
    assert list(map(to_hex, image.to_rgba(shown.values[:3]))) == [one.colour for one in classes]


def test_small_sites_far_apart_are_dots():
    x, y = np.array([[0, 1, 400, 200], [0, 0, 0, 300]]) * 1000.0 + [[3e5], [7e6]]
    places = places_of(shapely.box(x, y, x + 1000, y + 1000), CRS(32735))
    _, (panel,) = map_panels(places, [Map(quantities.OCCUPANCY, np.arange(4) / 4)])
    np.testing.assert_allclose(panel.collections[0].get_offsets(), np.c_[x, y] + 500)


def test_a_projection_without_a_name_is_marked_in_degrees():
    crs = CRS("+proj=laea +lat_0=17 +lon_0=-89 +datum=WGS84")
    west = np.array([-20_000, 0, -20_000, 0])
    south = np.array([-20_000, -20_000, 0, 0])
    places = places_of(shapely.box(west, south, west + 20_000, south + 20_000), crs)
    _, (panel,) = map_panels(places, [Map(quantities.OCCUPANCY, np.zeros(4))])
    across = {label.get_text(): label.get_position()[0] for label in panel.get_xticklabels()}
    up = {label.get_text(): label.get_position()[1] for label in panel.get_yticklabels()}
    assert (across["89°W"], up["17°N"]) == pytest.approx((0, 0), abs=20)
    assert up["17.1°N"] == pytest.approx(11_067, abs=20)
    assert places.columns["longitude"].mean() == pytest.approx(-89)
