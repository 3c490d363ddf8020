"""These tests run in QGIS's own Python, through tools/qgis-python."""

import random
import sys

import pytest

from checkout import ROOT

sys.path.insert(0, str(ROOT / "tools"))


@pytest.fixture(scope="session")
def run():
    from headless import start_qgis

    return start_qgis()


@pytest.fixture
def survey(run, tmp_path):
    """Parameters for `occupancy`: a memory layer of 100 squares, and a CSV of visits."""
    from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer

    dice = random.Random(0)
    sites = QgsVectorLayer(
        "Polygon?crs=EPSG:32735&field=fid:string&field=rain:double", "squares", "memory"
    )
    lines = ["site,seen"]
    for k in range(100):
        x, y = 500_000 + 1000 * (k % 10), 7_000_000 + 1000 * (k // 10)
        feature = QgsFeature(sites.fields())
        feature.setAttributes([f"{k:03}", dice.random()])
        feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(x, y, x + 1000, y + 1000)))
        sites.dataProvider().addFeature(feature)
        occupied = dice.random() < feature["rain"]
        lines += [f"{k:03},{int(occupied and dice.random() < 0.6)}" for _ in range(4 * (k < 80))]
    (tmp_path / "visits.csv").write_text("\n".join(lines))
    return {
        "SITES": sites,
        "SITE_ID": "fid",
        "VISITS": str(tmp_path / "visits.csv"),
        "VISIT_SITE": "site",
        "DETECTED": "seen",
        "OCCUPANCY_FIELDS": ["rain"],
    }
