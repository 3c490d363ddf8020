import shutil

import numpy as np
import pandas as pd
import pytest
from occumap.core.messages import InputError

from checkout import real_data
from engine import imported, run

CAMERAS = ("SITES", "VISITS", "DEPLOYMENTS", "DETECTIONS", "OUTAGES")
CAPTURES = ("DETECTORS", "CAPTURES", "OUTAGES")


@pytest.mark.real_surveys
@pytest.mark.parametrize("zipped", [False, True])
def test_camtrap_dp_counts_events_once_and_in_local_time(tmp_path, zipped):
    folder = real_data("formats/camtrap_dp")
    package = (
        shutil.make_archive(tmp_path / "p", "zip", folder)
        if zipped
        else f"{folder}/datapackage.json"
    )
    result = imported(
        tmp_path,
        "import_cameras",
        CAMERAS,
        PACKAGE=package,
        INDEPENDENCE=0,
        TIME_ZONE="Europe/Brussels",
    )
    events = pd.read_csv(f"{folder}/observations.csv").query(
        "observationLevel == 'event' and observationType == 'animal'"
    )
    events = events.drop_duplicates(["deploymentID", "scientificName", "eventStart"])
    local = pd.to_datetime(events.eventStart).dt.tz_convert("Europe/Brussels").dt.tz_localize(None)
    assert sorted(zip(result.detections.species, result.detections.time, strict=True)) == sorted(
        zip(events.scientificName, local, strict=True)
    )
    deployments = pd.read_csv(f"{folder}/deployments.csv")
    spans = pd.to_datetime(deployments.deploymentEnd, utc=True) - pd.to_datetime(
        deployments.deploymentStart, utc=True
    )
    assert result.sites.camera_days.sum() == pytest.approx(spans.sum() / pd.Timedelta(days=1))
    assert result.visits.effort.sum() == pytest.approx(result.sites.camera_days.sum(), abs=0.05)
    assert result.visits["Vulpes vulpes"].sum() == 1
    assert not result.warnings


@pytest.mark.real_surveys
def test_camtrapr(tmp_path):
    stations, records = (
        real_data(f"formats/camtrapr/{name}.csv") for name in ("camtraps", "recordTableSample")
    )
    result = imported(
        tmp_path,
        "import_cameras",
        CAMERAS,
        STATIONS=stations,
        RECORDS=records,
        CRS="EPSG:32650",
        OCCASION_DAYS=1,
    )
    table = pd.read_csv(records)
    assert len(result.detections) == len(table)
    assert list(result.sites.camera_days) == [42, 43, 38]
    for species, rows in table.groupby("Species"):
        assert result.visits[species].sum() == len(rows.drop_duplicates(["Station", "Date"]))
    assert result.sites.geometry[0].coords[0] == (526000, 604000)


def cameras(tmp_path, stations, records, **parameters):
    (tmp_path / "s.csv").write_text(
        "Station,Setup_date,Retrieval_date,Problem1_from,Problem1_to\n" + stations
    )
    (tmp_path / "r.csv").write_text(
        "Station,Species,DateTimeOriginal\n" + "".join(f"A,fox,{time}\n" for time in records)
    )
    return imported(
        tmp_path,
        "import_cameras",
        CAMERAS,
        STATIONS=tmp_path / "s.csv",
        RECORDS=tmp_path / "r.csv",
        **parameters,
    )


def test_a_record_with_only_a_date_on_the_set_up_day_is_inside(tmp_path):
    result = cameras(
        tmp_path,
        "A,2020-05-01 16:00,2020-05-11 09:00,,\n",
        ["2020-05-01", "2020-05-11", "2020-04-30"],
    )
    assert list(result.detections.position) == pytest.approx([0, 9 + 17 / 24])
    assert "1 record from when no camera was working left out (rows “4”)" in result.warnings


def test_outages_and_independence(tmp_path):
    times = [
        "2020-05-02 10:00",
        "2020-05-02 10:20",
        "2020-05-02 10:40",
        "2020-05-05 10:00",
        "2020-05-08 00:00",
    ]
    result = cameras(
        tmp_path,
        "A,2020-05-01 00:00,2020-05-11 00:00,2020-05-03 00:00,2020-05-07 12:00\n",
        times,
        OCCASION_DAYS=2,
    )
    assert list(result.deployments.length) == [2, 3.5]
    assert result.detections[["transect_id", "hour"]].to_numpy().ravel() == pytest.approx(
        [1, 10, 1, 10 + 2 / 3, 2, 0]
    )
    assert result.visits[["visit", "effort", "detected"]].to_numpy().tolist() == [
        [1, 2, 1],
        [4, 1.5, 1],
        [5, 2, 0],
    ]
    assert [str(time) for time in result.outages.iloc[0, 1:3]] == [
        "2020-05-03 00:00:00",
        "2020-05-07 12:00:00",
    ]


def test_mixed_offsets_make_one_time_line_with_local_hours(tmp_path):
    times = [
        "2020-05-02T04:00:00Z",
        "2020-05-02T07:10:00+03:00",
        "2020-05-02T03:00:00-05:00",
        "2020-05-03 01:30",
    ]
    result = cameras(tmp_path, "A,2020-05-01T00:00:00+03:00,2020-05-10T21:00:00Z,,\n", times)
    assert list(result.detections.hour) == [7, 11, 1.5]
    assert list(result.deployments.length) == [10]
    with pytest.raises(InputError, match="DATE_ORDER"):
        cameras(tmp_path, "A,03/04/2019,05/06/2019,,\n", ["2019-04-20"])


@pytest.mark.real_surveys
@pytest.mark.parametrize(
    "traps, captures, counts",
    [
        ("trap.txt", "capt.txt", (100, 235, 76, 120)),
        ("stoattrap.txt", "stoatcapt.txt", (94, 30, 20, 168)),
    ],
)
def test_secr_files(tmp_path, traps, captures, counts):
    files = {
        "TRAP_FILE": real_data(f"formats/secr/{traps}"),
        "CAPTURE_FILE": real_data(f"formats/secr/{captures}"),
    }
    result = imported(tmp_path, "import_captures", CAPTURES, **files)
    assert (
        len(result.detectors),
        len(result.captures),
        result.captures.animal.nunique(),
        result.DURATION,
    ) == counts
    if traps == "trap.txt":
        places = (
            result.detectors.set_index("detector")
            .geometry[result.captures.detector]
            .get_coordinates()
        )
        np.testing.assert_array_equal(places, np.loadtxt(files["CAPTURE_FILE"])[:, 3:5])


def test_secr_usage_and_covariates(tmp_path):
    (tmp_path / "t.txt").write_text("A 0 0 1101 / wood\nB 0 50 1111 / open # note\n")
    (tmp_path / "c.txt").write_text("s 1 2 A\ns 1 3 A\nother 4 1 B\n")
    files = {"TRAP_FILE": tmp_path / "t.txt", "CAPTURE_FILE": tmp_path / "c.txt"}
    with pytest.raises(InputError, match="Name one as SESSION"):
        run("import_captures", **files)
    result = imported(tmp_path, "import_captures", CAPTURES, **files, SESSION="s")
    assert result.outages.to_numpy().tolist() == [["A", 48, 72]]
    assert (list(result.detectors.covariate_1), list(result.captures.time)) == (
        ["wood", "open"],
        [36, 60],
    )
    assert "not in use (rows “2”)" in result.warnings


@pytest.mark.real_surveys
def test_jaguars_with_daily_usage(tmp_path):
    files = {
        "TRAP_FILE": real_data("jaguars_belize/detectors.csv"),
        "CAPTURE_FILE": real_data("jaguars_belize/captures.csv"),
    }
    result = imported(tmp_path, "import_captures", CAPTURES, **files, CRS="EPSG:32616")
    restated = pd.read_csv(real_data("jaguars_belize/outages.csv"))
    np.testing.assert_array_equal(result.outages.astype(float), restated)
    assert (len(result.captures), result.DURATION) == (207, 2160)


@pytest.mark.real_surveys
def test_jaguars_as_typed_in_2013(tmp_path):
    traps, captures = (
        real_data(f"jaguars_belize/2013/Jags{name}.csv") for name in ("Traps", "Captures")
    )
    result = imported(
        tmp_path,
        "import_captures",
        CAPTURES,
        TRAP_FILE=traps,
        CAPTURE_FILE=captures,
        CRS="EPSG:32616",
    )
    typed, usage = pd.read_csv(captures), pd.read_csv(traps).iloc[:, 4:-1]
    times = pd.to_datetime(typed.Date + " " + typed.Time, format="%d-%b-%y %H:%M")
    np.testing.assert_allclose(
        result.captures.time, (times - pd.Timestamp("2013-08-23")) / pd.Timedelta(hours=1)
    )
    assert list(result.captures.detector) == list(typed.Station)
    assert (result.outages.end - result.outages.start).sum() == 24 * (usage == 0).sum().sum()
    assert result.DURATION == 24 * 183
