"""A simulated example for each workflow. Each writes its files, and returns the parameters."""

from __future__ import annotations

import csv
import itertools
import json
import math
import random
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from statistics import NormalDist
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem

WEST = 27.0
SOUTH = -27.5
EAST = 30.5
NORTH = -25.0
_PHI = NormalDist().cdf


def _table(path: Path, header: str, rows: Iterable[Iterable[Any]]) -> str:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(), *rows])
    return str(path)


def _features(path: Path, kind: str, features: Iterable[tuple[Any, dict[str, Any]]]) -> str:
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": shape}, "properties": fields}
        for shape, fields in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}), encoding="utf-8")
    return str(path)


def _box(west: float, south: float, east: float, north: float) -> list[list[list[float]]]:
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]]


def _rain(x: float, y: float) -> float:
    """Wetter to the east, with hills."""
    east = x - WEST
    south = NORTH - y
    return 480 + 95 * east + 70 * math.sin(2.6 * east + 1) * math.cos(3.1 * south)


def _river_at(x: float) -> float:
    return -26.9 + 0.44 * (x - WEST) + 0.25 * math.sin((x - WEST) / 0.35)


def _write_rain(path: Path) -> str:
    step = 0.025
    columns = round((EAST - WEST) / step)
    rows = round((NORTH - SOUTH) / step)
    lines = [f"ncols {columns}\nnrows {rows}\nxllcorner {WEST}\nyllcorner {SOUTH}\ncellsize {step}"]
    for row in range(rows):
        values = (
            _rain(WEST + (k + 0.5) * step, NORTH - (row + 0.5) * step) for k in range(columns)
        )
        lines.append(" ".join(f"{value:.0f}" for value in values))
    path.write_text("\n".join(lines), encoding="ascii")
    path.with_suffix(".prj").write_text(QgsCoordinateReferenceSystem("EPSG:4326").toWkt(), "utf-8")
    return str(path)


def atlas(folder: Path) -> dict[str, Any]:
    """A bird that likes rain and the river, with one stronghold that neither explains."""
    dice = random.Random(1)
    cards = []
    corners = itertools.product(
        *(range(round(60 * a), round(60 * b), 5) for a, b in ((-NORTH, -SOUTH), (WEST, EAST)))
    )
    for south, east in corners:
        x = (east + 2.5) / 60
        y = -(south + 2.5) / 60
        stronghold = 2.2 * math.exp(-((x - 27.8) ** 2 + (y + 25.6) ** 2) / 0.25)
        habitat = (_rain(x, y) - 650) / 130 - 1.8 * abs(y - _river_at(x))
        occupied = dice.random() < _PHI(0.5 + habitat + stronghold)
        for _ in range(0 if dice.random() < 0.3 else 1 + int(dice.expovariate(0.25))):
            hours = round(2 + dice.expovariate(0.5), 1)
            bird = occupied and dice.random() < _PHI(-0.9 + 0.6 * math.log(hours))
            lark = _rain(x, y) < 560 + 40 * math.sin(east * south) and dice.random() < 0.4
            code = "{:02}{:02}_{:02}{:02}".format(*divmod(south, 60), *divmod(east, 60))
            cards.append([code, hours, int(bird), int(lark)])
    records = [
        [number, code, hours, name]
        for number, (code, hours, *seen) in enumerate(cards, start=1)
        for name in [name for name, one in zip(("simulated bird", "simulated lark"), seen) if one]
        or ["other"]
    ]
    _table(folder / "simulated_cards.csv", "pentad hours simulated_bird simulated_lark", cards)
    river = [[WEST + k / 20, _river_at(WEST + k / 20)] for k in range(71)]
    _features(folder / "river.geojson", "LineString", [(river, {})])
    return {
        "RECORDS": _table(
            folder / "simulated_records.csv", "CardNo Pentad TotalHours Species", records
        ),
        "SPECIES": "simulated bird",
        "AREA": _features(
            folder / "simulated_province.geojson", "Polygon", [(_box(WEST, SOUTH, EAST, NORTH), {})]
        ),
        "RASTERS": [_write_rain(folder / "rain.asc")],
    }


def _squares(path: Path, cells: list[tuple[int, int]]) -> str:
    """Of a tenth of a degree, by their columns and rows."""
    features = []
    for x, y in cells:
        edges = (28 + x / 10, -27 + y / 10, 28.1 + x / 10, -26.9 + y / 10)
        features.append((_box(*(round(edge, 1) for edge in edges)), {"site_id": f"{x}-{y}"}))
    return _features(path, "Polygon", features)


def spread(folder: Path) -> dict[str, Any]:
    """An invader that starts in the south, and moves north more readily than other ways."""
    dice = random.Random(1)
    cells = list(itertools.product(range(20), range(22)))
    occupied = {(x, y) for x, y in cells if y < 3 and dice.random() < 0.5}
    visits = []
    for year in range(2016, 2025):
        for x, y in (cell for cell in cells if dice.random() < 0.7):
            visits += [
                [f"{x}-{y}", year, int((x, y) in occupied and dice.random() < 0.5)] for _ in "abc"
            ]
        reached = {
            (x + east, y + north)
            for x, y in sorted(occupied)
            for east, north in itertools.product((-1, 0, 1), repeat=2)
            if dice.random() < (0.9 if east == north == 0 else 0.3 if north == 1 else 0.04)
        }
        occupied = reached & set(cells)
    return {
        "SITES": _squares(folder / "simulated_squares.geojson", cells),
        "VISITS": _table(folder / "simulated_years.csv", "site_id year invader", visits),
        "VISIT_SITE": "site_id",
        "DETECTED": "invader",
        "SEASON": "year",
    }


def trends(folder: Path) -> dict[str, Any]:
    """A butterfly that is being lost from the south-west, while more and more lists come in."""
    dice = random.Random(1)
    cells = list(itertools.product(range(16), range(14)))
    quality = {(x, y): dice.gauss(0.3, 0.5) + 0.5 * math.sin(x / 3 + y / 4) for x, y in cells}
    visits = []
    for passed, year in enumerate(range(2013, 2025)):
        weather = dice.gauss(0, 0.15)
        for x, y in (cell for cell in cells if dice.random() < 0.4 + 0.04 * passed):
            loss = 0.25 * passed * math.exp(-((x - 3) ** 2 + (y - 3) ** 2) / 40)
            occupied = dice.random() < _PHI(quality[x, y] + weather - loss)
            for _ in range(dice.randint(2, 4)):
                visits.append([f"{x}-{y}", year, int(occupied and dice.random() < 0.55)])
    regions = [
        (_box(28, -27, 28.8, -25.6), {"name": "West"}),
        (_box(28.8, -27, 29.6, -25.6), {"name": "East"}),
    ]
    return {
        "SITES": _squares(folder / "simulated_plots.geojson", cells),
        "VISITS": _table(folder / "simulated_lists.csv", "site_id year butterfly", visits),
        "VISIT_SITE": "site_id",
        "DETECTED": "butterfly",
        "SEASON": "year",
        "REGIONS": _features(folder / "simulated_regions.geojson", "Polygon", regions),
    }


def tracks(folder: Path) -> dict[str, Any]:
    """A cat that is commoner in the west, and leaves its prints in runs of about a kilometre."""
    dice = random.Random(1)
    lines: list[tuple[Any, dict[str, Any]]] = []
    signs: list[tuple[Any, dict[str, Any]]] = []
    for column, row in itertools.product(range(12), range(9)):
        x = 28.07 + 0.15 * column
        y = -26.43 + 0.15 * row
        heading = dice.uniform(0, 2 * math.pi)
        present = dice.random() < _PHI(2.2 - 0.35 * column)
        on_path = False
        line = []
        for _ in range(120):  # steps of about 100 m
            heading += dice.gauss(0.04, 0.15)
            x = x + 0.001 * math.sin(heading)
            y = y + 0.0009 * math.cos(heading)
            line.append([round(x, 5), round(y, 5)])
            on_path = dice.random() < (0.9 if on_path else 0.04)
            if present and on_path and len(line) > 1:
                shares = (dice.random() for _ in range(4) if dice.random() < 0.1)
                signs += [
                    ([a + share * (b - a) for a, b in zip(*line[-2:])], {}) for share in shares
                ]
        lines.append((line, {}))
    return {
        "AREA": _features(
            folder / "simulated_park.geojson", "Polygon", [(_box(28, -26.5, 29.8, -25.15), {})]
        ),
        "TRANSECTS": _features(folder / "simulated_tracks.geojson", "LineString", lines),
        "DETECTIONS": _features(folder / "simulated_prints.geojson", "Point", signs),
    }


def cameras(folder: Path) -> dict[str, Any]:
    """Leopards at 8 per 100 km², with a σ of 1.5 km, that are most active at midnight."""
    dice = random.Random(1)
    start = datetime(2024, 5, 1)
    days = 90
    records = []
    stations = {
        f"C{k + 1:02}": (600_000 + 2000 * (k % 6), 7_150_000 + 2000 * (k // 6)) for k in range(30)
    }
    for animal in range(round(0.08 * 24 * 22)):
        centre = dice.uniform(593_000, 617_000), dice.uniform(7_143_000, 7_165_000)
        for name, place in stations.items():
            day = 0.0
            rate = 0.06 * math.exp(-(math.dist(centre, place) ** 2) / (2 * 1500**2))
            while (day := day + dice.expovariate(1.8 * rate)) < days:
                if 1.8 * dice.random() < 1 + 0.8 * math.cos(2 * math.pi * day):
                    records.append(
                        [
                            name,
                            "leopard",
                            f"L{animal}",
                            f"{start + timedelta(day):%Y-%m-%d %H:%M:%S}",
                        ]
                    )
    period = [f"{moment:%Y-%m-%d %H:%M}" for moment in (start, start + timedelta(days))]
    rows = ([name, *place, *period] for name, place in stations.items())
    return {
        "STATIONS": _table(
            folder / "simulated_stations.csv", "Station x y Setup_date Retrieval_date", rows
        ),
        "RECORDS": _table(
            folder / "simulated_photos.csv", "Station Species Individual DateTimeOriginal", records
        ),
        "CRS": "EPSG:32735",
        "SPECIES": "leopard",
    }


EXAMPLES: dict[str, Callable[[Path], dict[str, Any]]] = {
    "Atlas cards to occupancy map": atlas,
    "Yearly surveys to spread forecast": spread,
    "Yearly surveys to trend map": trends,
    "Tracks and signs to occupancy": tracks,
    "Camera records to density": cameras,
}
