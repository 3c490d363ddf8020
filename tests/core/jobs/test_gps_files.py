"""Walks as a GPS or Google Earth saves them."""

from pathlib import Path

import geopandas
import pytest

from engine import estimates, run, save
from files import fault, written

GPX = fault("tracks/walks.gpx")


@pytest.fixture
def walks(tmp_path):
    def walks(transects, **parameters):
        outputs = {"OUTPUT": tmp_path / "o.gpkg", "ESTIMATES": tmp_path / "e.csv"}
        usual = {"SITES": fault("tracks/cells.geojson"), "DETECTIONS": GPX, "METHOD": 1}
        result = run(
            "transect_occupancy", TRANSECTS=transects, **usual | parameters, **outputs, CHECK=False
        )
        result.sites = geopandas.read_file(outputs["OUTPUT"])
        result.km = result.sites["length"].sum()
        result.estimates = estimates(outputs["ESTIMATES"]).estimate
        return result

    return walks


@pytest.mark.parametrize("named", [{"TRANSECT_ID": "track_fid"}, {}])
def test_points_break_at_segments(walks, named):
    result = walks(f"{GPX}|layername=track_points", TRACK_TIME="time", **named)
    assert result.km == pytest.approx(2, abs=0.001)
    assert result.sites.occupancy[0] == pytest.approx(0.63, abs=0.005)


def test_a_gap_in_time_alone_does_not_cut(walks, tmp_path):
    points = geopandas.read_file(GPX, layer="track_points")[:5]
    table = points.get_coordinates().set_axis(["lon", "lat"], axis=1)
    table["time"] = [f"2022-05-0{day} 08:00" for day in (1, 2, 3, 8, 9)]
    assert walks(save(table, tmp_path / "p.csv"), TRACK_TIME="time").km == pytest.approx(
        1, abs=0.001
    )


def test_a_jump_without_segments_is_named(walks, tmp_path):
    points = geopandas.read_file(GPX, layer="track_points")[["time", "geometry"]]
    assert (
        "1 jump between points"
        in walks(save(points, tmp_path / "p.gpkg"), TRACK_TIME="time").warnings
    )


@pytest.mark.parametrize("name, km", [("walks.kml", 3), ("empty_track.gpx", 2), ("walks.gpx", 2)])
def test_every_walk_of_a_file(walks, name, km):
    result = walks(fault(f"tracks/{name}"))
    assert result.km == pytest.approx(km, abs=0.001) and result.sites.detections.sum() == 2


def test_lines_that_name_their_sites_and_signs_in_a_table(walks, tmp_path):
    signs = geopandas.read_file(GPX, layer="waypoints").get_coordinates()
    result = walks(
        fault("tracks/walks.kml"), SITES=None, TRANSECT_SITE="folder",
        DETECTIONS=save(signs, tmp_path / "d.csv"), CRS="EPSG:4326",
    )  # fmt: skip
    assert list(result.sites.detections) == [2, 0, 0] and result.km == pytest.approx(3, abs=0.001)


@pytest.mark.parametrize("named", [{"TRACK_TIME": "time"}, {}])
def test_a_segment_of_one_point_and_a_stray_fix(walks, tmp_path, named):
    def edited(old, new):
        return written(tmp_path, "w.gpx", Path(GPX).read_text("utf-8").replace(old, new, 1))

    fix = '<trkpt lat="10.005" lon="77.07"><time>2022-05-01T03:01:00Z</time></trkpt>'
    alone = walks(edited("<trkseg>", f"<trkseg>{fix}</trkseg><trkseg>"), **named)
    assert alone.km == pytest.approx(2, abs=0.001) and "jump" not in alone.warnings
    assert "2 jumps between points" in walks(edited("</trkpt>", f"</trkpt>{fix}"), **named).warnings
