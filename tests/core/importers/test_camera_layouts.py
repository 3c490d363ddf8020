"""Camera exports that can be misread without a word."""

import json
import shutil
from pathlib import Path

import pytest
from occumap.core.messages import InputError

from engine import imported, run
from files import fault, written, zipped

OUTPUTS = ("SITES", "VISITS", "DEPLOYMENTS", "DETECTIONS")


@pytest.fixture
def cameras(tmp_path):
    def cameras(folder=None, stations="stations.csv", records="records.csv", **parameters):
        if folder and folder.startswith("dp_"):
            parameters["PACKAGE"] = fault(f"cameras/{folder}/datapackage.json")
        elif "PACKAGE" not in parameters:
            for name, given in (("STATIONS", stations), ("RECORDS", records)):
                is_text = "\n" in given
                path = (
                    written(tmp_path, f"{name}.csv", given)
                    if is_text
                    else fault(f"cameras/{folder}/{given}")
                )
                parameters[name] = path
        return imported(tmp_path, "import_cameras", OUTPUTS, **parameters)

    return cameras


@pytest.mark.parametrize("named", [{"STATION": "deployment_id"}, {}])
def test_wildlife_insights(cameras, named):
    result = cameras("wildlife_insights", "deployments.csv", "images.csv", **named)
    assert set(result.detections.species) == {
        "Lynx canadensis",
        "Cervus canadensis",
        "Antigone canadensis",
    }
    assert result.sites[["site_id", "camera_days"]].to_numpy().tolist() == [["P1", 28], ["P2", 28]]
    assert not result.warnings


def test_wildlife_insights_as_a_zip_with_a_record_on_the_last_day(cameras, tmp_path):
    folder = Path(fault("cameras/wildlife_insights"))
    images = (folder / "images.csv").read_text("utf-8")
    images += (
        "P1_b,Lynx,canadensis,Canada Lynx,2022-05-29 08:00:00\nP2_a,,,Blank,2022-05-05 01:00:00\n"
    )
    deployments = (folder / "deployments.csv").read_text("utf-8")
    package = zipped(tmp_path / "w.zip", deployments_csv=deployments, images_2001_csv=images)
    result = cameras(PACKAGE=package, SPECIES="Canada Lynx")
    assert [str(time) for time in result.detections.time] == [
        "2022-05-03 21:00:00",
        "2022-05-29 08:00:00",
    ]
    assert "Left out: 1 with no species; 2 of other species" in result.notes


@pytest.mark.parametrize("stations", ["stations.csv", "stations_reversed.csv"])
def test_a_station_that_moved(cameras, stations):
    with pytest.raises(InputError, match=r"“A” differ by 5,00\d m.*MOVED"):
        cameras("moved", stations, CRS="EPSG:32633")
    apart = cameras("moved", stations, CRS="EPSG:32633", MOVED=1)
    assert list(zip(apart.sites.site_id, apart.sites.geometry.x, strict=True)) == [
        ("A (1)", 500_000),
        ("A (2)", 503_000),
        ("B", 501_000),
    ]
    assert list(apart.detections.site_id) == ["A (1)", "A (2)"]
    assert cameras("moved", stations, CRS="EPSG:32633", MOVED=2).sites.geometry.x[0] == 501_500


def test_a_far_off_date_is_named(cameras):
    assert "row 3: “2201-03-30” is far from the other dates" in cameras("typo").warnings


def test_utc_is_not_taken_for_the_local_hour(cameras):
    assert "in UTC, and the sites' longitude suggests about UTC+7" in cameras("dp_utc").warnings
    local = cameras("dp_utc", TIME_ZONE="Asia/Kuala_Lumpur")
    assert list(local.detections.hour) == [23] and not local.warnings


def test_locations_may_have_only_names(cameras):
    sites = cameras("dp_location_name").sites
    assert sites[["site_id", "camera_days"]].to_numpy().tolist() == [["Ash", 21], ["Oak", 21]]


def test_media_without_an_event_are_kept(cameras):
    assert list(cameras("dp_media").detections.species) == [
        "Meles meles",
        "Vulpes vulpes",
        "Meles meles",
    ]
    as_tables = cameras(
        folder=None,
        stations=Path(fault("cameras/dp_media/deployments.csv")).read_text("utf-8"),
        records=Path(fault("cameras/dp_media/observations.csv")).read_text("utf-8")
        + "o5,d1,m5,,2022-05-04T23:00:00Z,2022-05-04T23:00:00Z,media,animal,Vulpes vulpes,\n",
    )
    assert "1 repeating an event; 1 not of an animal" in as_tables.notes


def test_a_group_is_one_record_but_several_captures(cameras):
    result = cameras("dp_group")
    assert "1 independent record " in result.notes
    assert list(result.detections.independent) == [1, 0, 0, 0]
    assert list(result.detections.individual) == ["i1", "i2", "i3", "i4"]
    tables = {"TRANSECTS": result.paths["DEPLOYMENTS"], "DETECTIONS": result.paths["DETECTIONS"]}
    output = result.paths["SITES"].with_name("fit.csv")
    run("transect_occupancy", SITES=result.paths["SITES"], **tables, METHOD=1, OUTPUT=output)
    assert output.read_text("utf-8").splitlines()[1].split(",")[-2].strip('"') == "1"


def test_gzipped_tables(cameras, tmp_path):
    assert list(cameras("dp_gz").detections.species) == ["Meles meles"]
    package = shutil.make_archive(tmp_path / "p", "zip", fault("cameras"), "dp_gz")
    assert list(cameras(PACKAGE=package).detections.hour) == [22]


def test_timelapse(cameras):
    result = cameras("timelapse", CRS="EPSG:32633")
    assert result.detections[["site_id", "species", "hour"]].to_numpy().tolist() == [
        ["S1", "fox", 21]
    ]
    header = "File,RelativePath,Date,Time,DeleteFlag,Species1,Species2\n"
    rows = "a,2022\\S1\\a,03-May-2022,21:00:00,false,fox,hare\n"
    rows += "b,2022\\S1\\a,04-May-2022,01:00:00,true,fox,\n"
    result = cameras("timelapse", records=header + rows, CRS="EPSG:32633")
    assert list(result.detections.species) == ["fox", "hare"]


PERIOD = "50.1,4.1,2022-05-01T10:00:00+02:00,2022-05-15T10:00:00+02:00"
SEEN = "2022-05-03T22:00:00+02:00"
VERSIONS = {
    "0.1.0": {
        "deployments": f"deployment_id,location_id,latitude,longitude,start,end\nd1,L1,{PERIOD}",
        "observations": "deployment_id,date_recorded,is_empty,species_latin\n"
        f"d1,{SEEN},false,Meles meles",
    },
    "0.1.6": {
        "deployments": f"deploymentID,locationID,latitude,longitude,start,end\nd1,L1,{PERIOD}",
        "observations": "deploymentID,timestamp,observationType,scientificName\n"
        f"d1,{SEEN},animal,Meles meles",
    },
    "0.6": {
        "deployments": f"deploymentID,locationID,latitude,longitude,start,end\nd1,L1,{PERIOD}",
        "media": f"mediaID,deploymentID,eventID,timestamp\nm1,d1,e1,{SEEN}",
        "event-observations": "eventID,observationType,scientificName\ne1,animal,Meles meles",
        "media-observations": "mediaID,observationType,scientificName\nm1,animal,Meles meles",
    },
}


@pytest.mark.parametrize("tables", VERSIONS.values(), ids=VERSIONS)
def test_earlier_versions_of_camtrap_dp(cameras, tmp_path, tables):
    resources = [
        {"name": name, "path": Path(written(tmp_path, f"{name}.csv", text)).name}
        for name, text in tables.items()
    ]
    package = written(tmp_path, "datapackage.json", json.dumps({"resources": resources}))
    result = cameras(PACKAGE=package, INDEPENDENCE=0)
    assert result.detections[["site_id", "species", "hour"]].to_numpy().tolist() == [
        ["L1", "Meles meles", 22]
    ]
    assert list(result.sites.camera_days) == [14] and not result.warnings


def test_a_deployment_with_no_end_is_left_out(cameras):
    result = cameras(
        stations="Station,start,end\nA,2022-05-01,2022-05-08\nB,2022-05-01,\n",
        records="Station,Species,Date,Time\nA,fox,2022-05-02,2130\nB,fox,2022-05-02,415\n",
    )
    assert result.detections[["site_id", "hour"]].to_numpy().tolist() == [["A", 21.5]]
    assert "1 row with no “start” or no “end” left out (rows “3”)" in result.warnings


def test_every_field_can_be_named(cameras):
    result = cameras(
        stations="Lugar,Este,Norte,Desde,Hasta,Noches\nA,500000,6000000,2022-05-01,2022-05-08,7\n",
        records="Sitio,Especie,Fecha,Cuantos\nA,zorro,2022-05-02 04:00,1\n"
        "A,zorro,2022-05-04 04:00,0\n",
        STATION="Lugar", RECORD_STATION="Sitio", SETUP="Desde", RETRIEVAL="Hasta", TIME="Fecha",
        SPECIES_FIELD="Especie", COUNT="Cuantos", X="Este", Y="Norte", CRS="EPSG:32633",
    )  # fmt: skip
    assert list(result.detections.hour) == [4] and result.sites.geometry.x[0] == 500_000


def test_a_camera_that_failed_is_named(cameras):
    header = "Station,start,end,camera_functioning\n"
    result = cameras(
        stations=header + "A,2022-05-01,2022-05-08,Functioning\nB,2022-05-01,2022-05-08,Stolen\n",
        records="Station,Species,DateTimeOriginal\nA,fox,2022-05-02 21:30\n",
    )
    assert "“camera_functioning” looks like a status" in result.warnings


def test_dates_under_any_names_and_a_wrongly_quoted_comment(cameras):
    result = cameras(
        stations="Station,Retiro,Colocación\nA,2022-05-08,2022-05-01\n",
        records='Station,Species,Fecha,comments\nA,fox,2022-05-02 04:00,""one, or two""\n',
    )
    assert list(result.sites.camera_days) == [7] and list(result.detections.hour) == [4]
    with pytest.raises(InputError, match="the effort is unknown"):
        cameras(stations="Station,x,y\nA,1,2\n", records="Station,Species,Date\nA,fox,2022-05-02\n")


AREA = (
    "Site,Camera,lon,lat,Setup_date,Retrieval_date\n"
    "North,c1,28.0,-25.0,2022-05-01,2022-05-11\nNorth,c2,{},-25.0,2022-05-01,2022-05-11\n"
)
PICTURE = "Site,Camera,Species,DateTime\nNorth,c2,lynx,2022-05-03 10:00\n"


def test_a_field_called_site_that_names_an_area(cameras):
    tables = {"stations": AREA.format(28.02), "records": PICTURE}
    with pytest.raises(InputError, match="name the field of the cameras as STATION"):
        cameras(**tables)
    assert list(cameras(**tables, STATION="Camera").sites.camera_days) == [10, 10]


def test_paired_cameras_count_their_days_once(cameras):
    result = cameras(stations=AREA.format(28.0), records=PICTURE)
    assert list(result.sites.camera_days) == [10]
    assert "At 1 site several cameras worked at once" in result.notes


def test_a_date_and_time_in_several_fields(cameras):
    records = "Site,Species,Year,Month,Day,Time,AM/PM\nNorth,lynx,2022,5,3,9:30,PM\n"
    result = cameras(stations=AREA.format(28.0), records=records)
    assert str(result.detections.time[0]) == "2022-05-03 21:30:00"
