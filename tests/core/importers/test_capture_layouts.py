"""Capture files that can be misread without a word, through the importer and fitted directly."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from occumap.core.messages import InputError
from pyproj import Transformer

from engine import estimates, imported, run
from files import fault, written

OUTPUTS = ("DETECTORS", "CAPTURES", "OUTAGES")
CRS = {"CRS": "EPSG:32633"}
MONTH = {"DURATION": 720, "RECORD": 1}


def path(name):
    return fault(f"captures/{name}")


@pytest.fixture
def captures(tmp_path):
    def captures(traps, caught, **parameters):
        files = {
            name: written(tmp_path, f"{name}.csv", given) if "\n" in given else path(given)
            for name, given in (("TRAP_FILE", traps), ("CAPTURE_FILE", caught))
        }
        return imported(tmp_path, "import_captures", OUTPUTS, **files, **CRS | parameters)

    return captures


@pytest.fixture
def fit(tmp_path):
    def fit(**parameters):
        result = run("capture_recapture", **parameters, CHECK=False, ESTIMATES=tmp_path / "e.csv")
        rows = estimates(tmp_path / "e.csv").estimate
        result.density = rows["density/per_km2"]
        result.sigma = rows["detection/sigma"]
        return result

    return fit


@pytest.mark.parametrize(
    "traps, caught",
    [
        ("usage/traps_plain.csv", "usage/captures.csv"),
        ("usage/traps_X.csv", "usage/captures.csv"),
        ("setup/stations.csv", "setup/records.csv"),
    ],
)
def test_effort_counts_by_either_route(captures, fit, traps, caught):
    through_the_importer = fit(**captures(traps, caught).paths, **MONTH)
    # Dates of set-up and retrieval put the edges at noon, and the occasions put them at midnight.
    assert through_the_importer.density == pytest.approx(
        0.307, abs=0.003 if "setup" in traps else 0.001
    )
    direct = fit(DETECTORS=path(traps), CAPTURES=path(caught), **CRS, **MONTH)
    assert direct.density == pytest.approx(through_the_importer.density, rel=1e-4)


def test_effort_that_is_not_used_is_named(captures, fit):
    tables = captures("usage/traps_X.csv", "usage/captures.csv").paths
    result = fit(DETECTORS=tables["DETECTORS"], CAPTURES=tables["CAPTURES"], **MONTH)
    assert "“days_in_use” looks like effort" in result.warnings


@pytest.fixture
def on_mask(fit):
    tables = {"DETECTORS": path("usage/traps_plain.csv"), "CAPTURES": path("usage/captures.csv")}
    return lambda mask, **more: fit(**tables, MASK=mask, **CRS, **MONTH, **more)


@pytest.mark.parametrize("mask", ["square.csv", "hexagonal.csv"])
def test_a_mask_on_any_lattice(on_mask, mask):
    assert on_mask(path(f"mask/{mask}")).density == pytest.approx(0.307, abs=0.001)


def test_zeros_are_not_habitat(on_mask, tmp_path):
    mask = pd.read_csv(path("mask/habitat.csv"))
    habitat = written(tmp_path, "h.csv", mask.query("HABITAT == 1")[["x", "y"]].to_csv(index=False))
    assert on_mask(path("mask/habitat.csv")).density == pytest.approx(on_mask(habitat).density)
    whole = on_mask(path("mask/habitat.csv"), IGNORE="habitat").density
    assert whole == pytest.approx(0.307, abs=0.001) != on_mask(habitat).density
    words = mask.assign(HABITAT=mask.HABITAT.map({0: "lake", 1: "forest"})).to_csv(index=False)
    assert "“HABITAT” looks like habitat" in on_mask(written(tmp_path, "w.csv", words)).warnings


def test_sessions_are_not_pooled(fit):
    tables = {
        "DETECTORS": path("sessions/detectors.csv"),
        "CAPTURES": path("sessions/two_sessions.csv"),
    }
    with pytest.raises(InputError, match=r"has the sessions “1”, “2”. Name one as SESSION"):
        fit(**tables, **CRS, DURATION=720)
    each = [fit(**tables, **CRS, DURATION=720, SESSION=name).density for name in "12"]
    assert each == pytest.approx([1.0, 1.0], abs=0.1)


@pytest.mark.parametrize(
    "name, hours",
    [
        ("captures.csv", [21.5, 28.25, 67 + 1 / 12, 96.5]),
        ("captures_clock.csv", [21.5, 28.25, 67 + 1 / 12, 96.5]),
        ("captures_decimal.csv", [21.5, 28.25, 67.1, 96.5]),
    ],
)
def test_a_time_of_day_on_its_occasion(captures, name, hours):
    result = captures("hhmm/traps.csv", f"hhmm/{name}")
    assert list(result.captures.time) == pytest.approx(hours) and result.DURATION == 120


def test_hours_from_the_start_beside_an_occasion(captures):
    text = "ID,Occasion,Detector,Time\n1,1,A,20\n1,2,B,30\n2,6,B,130\n"
    assert list(captures("hhmm/traps.csv", text).captures.time) == [20, 30, 130]
    assert list(captures("hhmm/traps.csv", text, TIME_FORM=2).captures.time) == [1 / 3, 24.5, 121.5]


def test_the_occasion_gives_the_first_day(captures):
    result = captures("origin/traps.csv", "origin/captures.csv")
    assert list(result.captures.time) == pytest.approx([69.5, 76.25, 139 + 1 / 12])
    only_dates = "ID,Detector,Date\n1,A,2022-05-03\n1,B,2022-05-04\n"
    with pytest.raises(InputError, match="first occasion as START"):
        captures("origin/traps.csv", only_dates)
    assert list(captures("origin/traps.csv", only_dates, START="2022-05-01").captures.time) == [
        60,
        84,
    ]


def test_invented_times_are_not_fitted_as_real(captures, fit, tmp_path):
    result = captures("single/traps.txt", "single/capt.txt")
    tables = result.paths | {"DURATION": result.DURATION}
    by_occasion = fit(**tables, DETECTOR_TYPE=2).density
    assert fit(**tables, DETECTOR_TYPE=1).density == pytest.approx(by_occasion)
    unmarked = written(
        tmp_path, "c.csv", result.captures[["animal", "detector", "time"]].to_csv(index=False)
    )
    assert fit(**tables | {"CAPTURES": unmarked}, DETECTOR_TYPE=1).density == pytest.approx(
        by_occasion
    )
    with pytest.raises(InputError, match="HAZARD needs capture times"):
        fit(**tables, HAZARD=1)


@pytest.fixture
def cats(fit):
    def cats(caught="clean.csv", detectors="detectors.csv", **parameters):
        march = {"CRS": "EPSG:32735", "START": "2021-03-01", "END": "2021-03-30"}
        captures = caught if Path(caught).is_absolute() else path(f"animals/{caught}")
        tables = {"DETECTORS": detectors and path(f"animals/{detectors}"), "CAPTURES": captures}
        return fit(**tables, **march | parameters)

    return cats


def test_animals_names_follow_one_rule(cats):
    clean, mixed = cats(), cats("case.csv")
    assert clean.density == pytest.approx(2.46, abs=0.005) and not clean.warnings
    assert mixed.density == pytest.approx(clean.density) and "another case" in mixed.notes
    assert cats("case.csv", MATCH_CASE=True).density == pytest.approx(3.98, abs=0.005)
    assert cats("unnamed.csv").sigma == pytest.approx(317, abs=0.5)


def test_names_as_numbers_and_words_for_none(captures):
    text = "ID,Occasion,Detector\n7,1,A\n7.0,2,A\nunknown,2,B\nM1?,3,B\n"
    result = captures("hhmm/traps.csv", text)
    assert list(result.captures.animal.fillna("")) == ["7", "7", "", "M1?"]
    assert "“M1?” is taken as an animal of its own" in result.warnings


def test_implausible_detectors(cats):
    with pytest.raises(InputError, match="look like degrees"):
        cats(detectors="detectors_lonlat.csv")
    assert cats(detectors="detectors_lonlat.csv", CRS="EPSG:4326").density == pytest.approx(
        2.46, abs=0.005
    )
    with pytest.raises(InputError, match=r"detector “C06” \(row “7”\) is 8.0 km from all the rest"):
        cats(detectors="detectors_typo.csv")


def test_the_importer_names_them_too(captures):
    with pytest.raises(InputError, match="look like degrees"):
        captures("animals/detectors_lonlat.csv", "animals/clean.csv", CRS=None)
    assert "“C06”" in captures("animals/detectors_typo.csv", "animals/clean.csv").warnings


def test_rows_pasted_twice(cats, captures, tmp_path):
    lines = Path(path("animals/clean.csv")).read_text("utf-8").splitlines(keepends=True)
    twice = "".join(lines + lines[1:21])
    assert "20 duplicate rows" in cats(written(tmp_path, "twice.csv", twice)).warnings
    assert "20 duplicate rows" in captures("animals/detectors.csv", twice).warnings


def test_one_table_for_captures_and_detectors(cats, tmp_path):
    both = pd.read_csv(path("animals/clean.csv")).merge(
        pd.read_csv(path("animals/detectors.csv")), how="outer"
    )
    result = cats(written(tmp_path, "both.csv", both.to_csv(index=False)), detectors=None)
    assert result.density == pytest.approx(2.46, abs=0.005)
    assert "There is no layer of detectors" in result.warnings


def test_a_session_without_captures(captures):
    with pytest.raises(InputError, match="no captures in session “2022”"):
        captures("none/traps.txt", "none/capt.txt", SESSION="2022")


def test_usage_above_one_keeps_its_proportions(captures):
    result = captures("effort/traps.txt", "effort/capt.txt")
    assert list(result.detectors.days_in_use * 7) == pytest.approx([5, 17.5])
    assert "not in use" not in result.warnings
    assert list(captures("effort/traps_days.txt", "effort/capt.txt").detectors.days_in_use) == [
        3,
        2,
    ]


def test_part_of_a_day_takes_in_its_captures(captures):
    result = captures("half/traps.csv", "half/captures.csv")
    assert result.outages.query("detector == 'A'")[["start", "end"]].to_numpy().tolist() == [
        [0, 12],
        [60, 72],
    ]
    by_occasion = captures("half/traps.txt", "effort/capt.txt")
    assert by_occasion.captures.time[0] == pytest.approx(24 - 0.2 * 24)
    assert not result.warnings and not by_occasion.warnings


def test_names_with_spaces(captures):
    result = captures("names/traps.csv", "names/captures.csv")
    assert list(result.captures.animal) == ["Ada", "Ada", "Ada cub", "M1/Bo"]
    assert list(result.captures.Sex) == ["F", "F", "U", "M"]


def test_spacecap_and_fields_of_any_name(captures):
    result = captures("xcoord/traps.csv", "xcoord/captures.csv")
    assert result.captures[["animal", "detector", "time"]].to_numpy().tolist() == [
        ["1", "1", 12],
        ["1", "2", 36],
    ]
    named = captures(
        "Piege,Est,Nord,s1,s2\nA,500000,6000000,1,0\nB,501000,6000000,1,1\n",
        "Bete,Ou,Quand\nx,B,2\n",
        ANIMAL="Bete", CAPTURE_DETECTOR="Ou", OCCASION="Quand", X="Est", Y="Nord", USAGE="s",
    )  # fmt: skip
    assert named.outages.to_numpy().tolist() == [["A", 24, 48]]


@pytest.mark.parametrize("digits, within", [(4, 0.001), (3, 0.006)])
def test_a_mask_in_rounded_degrees(on_mask, tmp_path, digits, within):
    """Three decimals move a point by up to a fifth of the spacing."""
    mask = pd.read_csv(path("mask/square.csv"))
    lon, lat = Transformer.from_crs(32633, 4326, always_xy=True).transform(mask.x, mask.y)
    text = pd.DataFrame({"lon": lon, "lat": lat}).round(digits).to_csv(index=False)
    assert on_mask(written(tmp_path, "m.csv", text)).density == pytest.approx(0.307, abs=within)


def test_a_mask_with_two_spacings(on_mask, tmp_path):
    mask = pd.read_csv(path("mask/square.csv"))
    sparse = ((mask - mask.min()) % 600 == 0).all(axis=1)
    text = mask[sparse | (mask.x < mask.x.median())].to_csv(index=False)
    assert "If the mask has two spacings" in on_mask(written(tmp_path, "m.csv", text)).warnings


def test_row_numbers_are_not_the_detectors_ids(captures):
    traps = "fid,name,x,y\n1,2,500000,6000000\n2,1,501000,6000000\n"
    result = captures(traps, "ID,Occasion,Detector\na,1,1\n")
    caught = result.detectors.set_index("detector").geometry[result.captures.detector[0]]
    assert caught.x == 501000


def test_outages_add_to_the_usage(fit, tmp_path):
    traps = pd.read_csv(path("usage/traps_plain.csv"))
    caught = pd.read_csv(path("usage/captures.csv")).query("Detector != 'T11'")
    given = {"CAPTURES": written(tmp_path, "c.csv", caught.to_csv(index=False)), **CRS, **MONTH}
    outage = written(tmp_path, "o.csv", "detector,start,end\nT11,0,720\n")
    both = fit(DETECTORS=path("usage/traps_plain.csv"), OUTAGES=outage, **given)
    traps.loc[traps.Detector == "T11", "1":] = 0
    usage_alone = fit(DETECTORS=written(tmp_path, "t.csv", traps.to_csv(index=False)), **given)
    assert both.density == pytest.approx(usage_alone.density)


def test_a_row_may_count_several_captures(captures):
    text = "ID,Occasion,Detector,Count\na,1,A,3\na,2,B,0\nb,2,B,1\n"
    assert list(captures("hhmm/traps.csv", text).captures.animal) == ["a", "a", "a", "b"]


def test_numbered_covariates_of_traps_are_not_usage(captures):
    traps = "# Detector x y bait1 bait2 bait3\nA 500000 6000000 1 0 0\nB 501000 6000000 0 1 0\n"
    result = captures(traps, "ID,Occasion,Detector\na,1,B\na,3,A\n")
    assert list(result.detectors.bait2) == [0, 1] and result.outages.empty
    assert "set USAGE to “bait”" in result.warnings
    usage = captures(traps.replace("bait", "occ"), "ID,Occasion,Detector\na,2,B\na,1,A\n")
    assert list(usage.detectors.days_in_use) == [1, 1]


def test_a_date_and_time_in_several_fields(captures):
    text = "ID,Detector,Year,Month,Day,Hour,Minute\na,A,2022,5,31,21,30\na,B,2022,6,1,4,6\n"
    assert list(captures("hhmm/traps.csv", text).captures.time) == pytest.approx([21.5, 28.1])
    with pytest.raises(InputError, match="a month and a day, but no year"):
        captures("hhmm/traps.csv", "ID,Detector,Month,Day\na,A,5,31\na,B,6,1\n")
    with pytest.raises(InputError, match="Write times as 21:30"):
        captures("hhmm/traps.csv", "ID,Detector,Occasion,Time\na,A,1,21.30\na,B,2,4.15\n")


def test_usage_by_the_week(captures):
    traps = "Detector,x,y,2022-05-01,2022-05-08\nA,500000,6000000,1,0\nB,501000,6000000,1,1\n"
    caught = "ID,Detector,DateTime\na,A,2022-05-01 10:00\na,B,2022-05-08 10:00\n"
    assert "set OCCASION_HOURS to 168" in captures(traps, caught).warnings
    assert list(captures(traps, caught, OCCASION_HOURS=168).detectors.days_in_use) == [7, 14]


TWO_SPRINGS = [f"a,A,{year}-05-{day} 10:00" for year in (2021, 2022) for day in range(10, 25)]


@pytest.mark.parametrize(
    "traps, rows, warning",
    [
        ("Detector,x,y\nA,500,6000\nB,503,6000\n", ["a,A,2022-05-01 10:00"], "not in km"),
        ("hhmm/traps.csv", TWO_SPRINGS, "no capture for 351 days"),
        ("hhmm/traps.csv", [f"a,A,2022-05-01 10:00:0{k}" for k in "123"], "within a minute"),
        ("hhmm/traps.csv", [f"a{k},A,2022-05-0{k} 10:00" for k in "123"], "was caught twice"),
    ],
)
def test_slips_that_would_give_a_plausible_density(captures, traps, rows, warning):
    assert warning in captures(traps, "\n".join(["ID,Detector,DateTime", *rows])).warnings


@pytest.mark.parametrize(
    "classes, metres, warning",
    [([1, 255], 500, "all count as habitat"), ([1], 120, "does not reach")],
)
def test_a_raster_that_may_not_be_a_mask(on_mask, tmp_path, classes, metres, warning):
    place = rasterio.Affine(metres, 0, 502_000 - 20 * metres, 0, -metres, 6_002_000 + 20 * metres)
    about = {"crs": CRS["CRS"], "transform": place, "dtype": "uint8"}
    with rasterio.open(tmp_path / "m.tif", "w", "GTiff", 40, 40, 1, **about) as file:
        file.write(np.resize(classes, (40, 40)).astype("uint8"), 1)
    assert warning in on_mask(tmp_path / "m.tif").warnings
