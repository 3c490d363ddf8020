"""What a run and its species are called."""

import pandas as pd
import pytest
from occumap.core.fit.registry import family_named

from checkout import ROOT
from engine import atlas, imported, job_of, run, save

FAULTS = ROOT / "tests/faults"


def species_in(**parameters):
    job = job_of("occupancy", METHOD="likelihood", **parameters)
    return family_named("occupancy").read(job).species


@pytest.mark.parametrize(
    "field, more, given, species",
    [
        ("otter", {}, {}, "otter"),
        ("seen", {}, {}, "the species"),
        ("Detected", {"rain": 1}, {}, "the species"),
        ("seen", {"species": "Lutra lutra"}, {}, "Lutra lutra"),
        ("otter", {"species": 12}, {}, "otter"),
        ("seen", {"species": "Lutra lutra", "common_name": "Otter"}, {"SPECIES": "Otter"}, "Otter"),
    ],
)
def test_the_species_of_a_table_of_visits(tmp_path, field, more, given, species):
    visits = atlas()[1].rename(columns={"seen": field}).assign(**more)
    path = save(visits, tmp_path / "walks.csv")
    assert species_in(VISITS=path, VISIT_SITE="cell", DETECTED=field, **given) == species


def test_an_imported_species_keeps_its_name(tmp_path):
    visits = atlas()[1]
    cards = pd.DataFrame(
        {
            "CardNo": visits.index,
            "Pentad": [f"26{5 * (int(cell[1:]) % 12):02d}_2800" for cell in visits.cell],
            "StartDate": "2020-03-01",
            "Common_name": visits.seen.map({0: "Coot", 1: "Little Grebe"}),
        }
    )
    path = save(cards, tmp_path / "highveld.csv")
    assert run("import_atlas", INPUT=path).RUN_NAME == "highveld"
    assert run("import_atlas", INPUT=path, SPECIES="Coot", NAME="Dams").RUN_NAME == "Dams"
    result = imported(tmp_path, "import_atlas", INPUT=path, SPECIES="little grebe")
    assert result.RUN_NAME == "Little Grebe"
    assert species_in(**result.paths, DETECTED="detected") == "Little Grebe"


def test_histories_of_one_species_keep_its_name(tmp_path):
    rows = [
        {"site": site, "species": species, "y1": site % 2, "y2": int(site % 3 == 0), "y3": 0}
        for site in range(20)
        for species in ("fox", "hare")
    ]
    path = save(pd.DataFrame(rows), tmp_path / "mammals.csv")
    result = imported(tmp_path, "import_histories", INPUT=path, SPECIES="hare")
    assert result.RUN_NAME == "hare"
    assert species_in(**result.paths, DETECTED="detected") == "hare"


def test_an_import_of_no_one_species_is_named_for_its_file():
    assert run("import_histories", INPUT=FAULTS / "histories/small.pao").RUN_NAME == "small"
    folder = FAULTS / "captures/effort"
    files = {"TRAP_FILE": folder / "traps.txt", "CAPTURE_FILE": folder / "capt.txt"}
    assert run("import_captures", **files).RUN_NAME == "capt"
    package = FAULTS / "cameras/dp_utc/datapackage.json"
    result = run("import_cameras", PACKAGE=package)
    species = set(pd.read_csv(package.with_name("observations.csv")).scientificName)
    assert {result.RUN_NAME} == species


def test_a_fit_is_compared_under_the_name_that_it_was_given(tmp_path):
    path = save(atlas()[1], tmp_path / "walks.csv")
    survey = {"VISITS": path, "VISIT_SITE": "cell", "DETECTED": "seen"}
    quick = {"METHOD": "likelihood", "CHECK": False}
    fits = [tmp_path / "first.nc", tmp_path / "second.nc"]
    plain = run("occupancy", **survey, **quick, FIT=fits[0])
    named = run("occupancy", **survey, **quick, FIT=fits[1], DETECTION_FIELDS="hours", NAME="Hours")
    assert (plain.RUN_NAME, named.RUN_NAME) == ("walks", "Hours")
    run("compare", FITS=fits, OUTPUT=tmp_path / "table.csv")
    table = pd.read_csv(tmp_path / "table.csv").set_index("fit")
    assert table.aic.to_dict() == pytest.approx(
        {"first": plain.CRITERION, "Hours": named.CRITERION}
    )
    assert plain.CRITERION_NAME == "AIC"
