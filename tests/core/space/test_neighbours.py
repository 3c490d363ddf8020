import geopandas
import numpy as np
import pytest
import shapely
from libpysal import graph
from occumap.core.messages import InputError
from occumap.core.space.neighbours import adjacency, higher_order
from scipy.sparse import csgraph

from engine import run, save, squares


@pytest.fixture
def neighbours(tmp_path):
    def neighbours(sites, **parameters):
        path = save(sites, tmp_path / "sites.gpkg")
        result = run("neighbours", SITES=path, OUTPUT=tmp_path / "links.gpkg", **parameters)
        result.links = geopandas.read_file(tmp_path / "links.gpkg")
        result.pairs = set(zip(result.links.from_id, result.links.to_id, strict=True))
        return result

    return neighbours


def pairs_where(sites, rule):
    across = np.abs(sites.column.to_numpy()[:, None] - sites.column.to_numpy())
    up = np.abs(sites.row.to_numpy()[:, None] - sites.row.to_numpy())
    ids = sites.cell_id.to_numpy()
    return {(ids[i], ids[j]) for i, j in zip(*np.nonzero(rule(across, up)), strict=True) if i != j}


@pytest.mark.parametrize("turn", [0, 20])
@pytest.mark.parametrize(
    "parameters, rule",
    [
        ({"RULE": 0}, lambda x, y: np.maximum(x, y) == 1),
        ({"RULE": 1}, lambda x, y: x + y == 1),
        ({"RULE": 1, "TOLERANCE": 10}, lambda x, y: x + y == 1),
        ({"RULE": 1, "ORDER": 2}, lambda x, y: x + y <= 2),
        ({"RULE": 0, "ORDER": 2, "LOWER_ORDERS": False}, lambda x, y: np.maximum(x, y) == 2),
        ({"RULE": 2, "DISTANCE": 2100}, lambda x, y: np.hypot(x, y) <= 2),
    ],
)
def test_rules_on_cells_with_hairline_gaps(neighbours, turn, parameters, rule):
    sites, random = squares(6, 5), np.random.default_rng(0)
    shapes = sites.rotate(turn, origin=(5e5, 7e6)).buffer(-0.5).to_numpy()
    sites.geometry = [shapely.affinity.translate(s, *random.uniform(-1, 1, 2)) for s in shapes]
    assert neighbours(sites.set_crs(32735), **parameters).pairs == pairs_where(sites, rule)


def test_irregular_polygons_match_libpysal(neighbours):
    points = shapely.multipoints(np.random.default_rng(1).uniform(0, 1e4, (40, 2)))
    shapes = shapely.get_parts(shapely.voronoi_polygons(points))
    sites = geopandas.GeoDataFrame(
        {"cell_id": [f"s{k}" for k in range(40)]}, geometry=shapes, crs=32735
    )
    theirs = graph.Graph.build_contiguity(sites.set_index("cell_id"), rook=False)
    assert neighbours(sites).pairs == set(theirs.adjacency.index)


def test_directions_and_ground_distances_far_north(neighbours):
    sites = squares(3, 3, size=1 / 12, crs=4326, corner=(20, 70))
    links = neighbours(sites).links.query("from_id == 'c4'").set_index("to_id")
    assert list(links.direction[[f"c{k}" for k in (7, 8, 5, 2, 1, 0, 3, 6)]]) == [
        "N",
        "NE",
        "E",
        "SE",
        "S",
        "SW",
        "W",
        "NW",
    ]
    assert links.distance_m["c7"] == pytest.approx(9297, abs=2)
    assert links.distance_m["c5"] == pytest.approx(3163, abs=2)


def test_hexagons_have_six_directions(tmp_path):
    extent = "25,26,-30,-29 [EPSG:4326]"
    run("lattice", EXTENT=extent, SHAPE=2, OUTPUT=tmp_path / "h.gpkg")
    run("neighbours", SITES=tmp_path / "h.gpkg", RULE=1, OUTPUT=tmp_path / "n.gpkg")
    links = geopandas.read_file(tmp_path / "n.gpkg")
    assert set(links.direction) == {"N", "NE", "SE", "S", "SW", "NW"}
    assert links.groupby("from_id").size().max() == 6


def test_nearest(neighbours):
    points = geopandas.points_from_xy([0, 0.01, 0.03, 0.07], [60] * 4)
    sites = geopandas.GeoDataFrame({"cell_id": list("abcd")}, geometry=points, crs=4326)
    one_way = {("a", "b"), ("b", "a"), ("c", "b"), ("d", "c")}
    assert neighbours(sites, RULE=3, NEAREST=1, MUTUAL=False).pairs == one_way
    assert neighbours(sites, RULE=3, NEAREST=1).pairs == one_way | {("b", "c"), ("c", "d")}
    with pytest.raises(InputError, match="not made of polygons"):
        neighbours(sites)


def test_islands_pieces_and_the_gal_file(neighbours, tmp_path):
    sites = squares(7, 1).drop([2, 5]).assign(cell_id=["007", "7", "é b", "c", "alone"])
    result = neighbours(sites, MATRIX=tmp_path / "n.gal")
    assert (result.ISLANDS, result.PIECES) == (1, 3)
    assert "“alone”" in result.warnings
    lines = (tmp_path / "n.gal").read_text("utf-8").split("\n")
    listed = {head.split()[0]: rest for head, rest in zip(lines[1:-1:2], lines[2::2], strict=True)}
    assert lines[0] == "5"
    assert listed == {"007": "7", "7": "007", "é_b": "c", "c": "é_b", "alone": ""}


def test_a_lone_site(neighbours):
    assert neighbours(squares(1, 1)).pairs == set()


@pytest.mark.parametrize("with_lower", [False, True])
@pytest.mark.parametrize("order", [2, 3, 7, 2_000_000])
def test_higher_orders_follow_the_shortest_ways_along_one_way_pairs(order, with_lower):
    start, end = np.random.default_rng(0).integers(40, size=(2, 60))
    matrix = adjacency(start, end, 40, mutual=False)
    steps = csgraph.shortest_path(matrix.toarray(), unweighted=True)
    expected = (steps > 0) & (steps <= order) if with_lower else steps == order
    assert (higher_order(matrix, order, with_lower).toarray() == expected).all()
