"""What every importer says of its tables, in the log and in its report."""

import re
from pathlib import Path

import pytest

from engine import read, run
from files import fault, written

IMPORTS = {
    "import_histories": {"INPUT": "histories/merged_headings.csv"},
    "import_atlas": {"INPUT": "checklists/occurrences.csv", "CARDS": "checklists/events.csv"},
    "import_ebird": {"OBSERVATIONS": "checklists/ebd.txt", "SAMPLING": "checklists/sampling.txt"},
    "import_cameras": {
        "STATIONS": "cameras/wildlife_insights/deployments.csv",
        "RECORDS": "cameras/wildlife_insights/images.csv",
    },
    "import_captures": {
        "TRAP_FILE": "captures/setup/stations.csv",
        "CAPTURE_FILE": "captures/setup/records.csv",
    },
}


@pytest.mark.parametrize("algorithm", IMPORTS)
def test_every_field_and_row_is_accounted_for(tmp_path, algorithm):
    files = {name: fault(path) for name, path in IMPORTS[algorithm].items()}
    result = run(algorithm, **files, REPORT=tmp_path / "r.html")
    for path in files.values():
        table = read(path)
        (account,) = re.findall(rf"Layer “{Path(path).stem}”: {len(table)} rows, .*", result.notes)
        assert all(f"“{name}”" in account for name in table.columns)
    report = (tmp_path / "r.html").read_text("utf-8")
    has_map = algorithm != "import_histories"
    assert report.count("<img") == 1 + has_map and result.notes.splitlines()[-1] in report


def test_counts_by_season(tmp_path):
    text = "site,y_2021_1,y_2021_2,y_2022_1,y_2022_2,effort_2021,effort_2022\n"
    text += "<b>,1,1,0,,3,4\nB,0,0,0,1,0,5\n"
    result = run(
        "import_histories", INPUT=written(tmp_path, "t.csv", text), REPORT=tmp_path / "r.html"
    )
    assert result.notes.splitlines()[-3:] == [
        "Season 2021: 2 visits to 1 of 2 sites, with 2 detections at 1 site. Effort: 6.0.",
        "Season 2022: 3 visits to 2 of 2 sites, with 1 detection at 1 site. Effort: 14.0.",
        "5 visits to 2 of 2 sites, with 3 detections at 2 sites. Effort: 20.0.",
    ]
    assert "<b>" not in (tmp_path / "r.html").read_text("utf-8")
