"""Darwin Core, GBIF, eBird and atlas files that can be misread without a word."""

from pathlib import Path

import pytest
from occumap.core.messages import InputError

from engine import imported, run
from files import fault, written, zipped


def checklist(name):
    return fault(f"checklists/{name}")


@pytest.mark.parametrize("named", [{"CARD": "eventID"}, {}, {"IGNORE": "occurrenceStatus"}])
def test_darwin_core_rows_may_be_absences(tmp_path, named):
    files = {"INPUT": checklist("occurrences.csv"), "CARDS": checklist("events.csv")}
    visits = imported(tmp_path, "import_atlas", **files, **named).visits
    assert list(visits["Avis ficta"]) == [1, 0, 0, 0]
    assert list(visits["Avis altera"]) == [0, 0, 1, 0]
    assert list(visits.list_length) == [1, 0, 1, 0]


def part(tag, kind, link, file, terms, default=""):
    fields = "".join(
        f'<field index="{k}" term="x/{term}"/>' for k, term in enumerate(terms.split(), 1)
    )
    return (
        f'<{tag} rowType="x/{kind}" fieldsTerminatedBy="\\t" fieldsEnclosedBy="" encoding="UTF-8">'
        f'<files><location>{file}</location></files><{link} index="0"/>{fields}{default}</{tag}>'
    )


def test_an_archive_of_events_with_parents(tmp_path):
    terms = "eventID parentEventID eventDate decimalLatitude decimalLongitude locationID"
    meta = part("core", "Event", "id", "event.txt", terms)
    meta += part(
        "extension", "Occurrence", "coreid", "found.txt", "scientificName individualCount remarks"
    )
    events = ["p\tp\t\t\t-25.51\t28.01\tpond"]
    events += [f"e{k}\te{k}\tp\t2021-05-0{k}/2021-05-09\t\t\t" for k in (1, 2, 3)]
    archive = zipped(
        tmp_path / "a.zip",
        meta_xml=f'<archive xmlns="x">{meta}</archive>',
        event_txt="\n".join(events),
        found_txt='e1\tAvis ficta\t0\t"unpaired\ne2\tAvis ficta\t3\t\n',
    )
    result = imported(tmp_path, "import_atlas", INPUT=archive)
    assert result.visits[["site_id", "day_of_year", "detected"]].to_numpy().tolist() == [
        ["2530_2800", 121, 0],
        ["2530_2800", 122, 1],
        ["2530_2800", 123, 0],
    ]
    assert "1 that only group other events" in result.notes
    by_name = imported(tmp_path, "import_atlas", INPUT=archive, SITE="locationID")
    assert (by_name.sites.site_id[0], by_name.sites.geometry[0].x) == ("pond", 28.01)


def test_an_archive_stays_within_itself(tmp_path):
    meta = part("core", "Occurrence", "id", "../elsewhere.txt", "scientificName")
    with pytest.raises(InputError, match="inside its package"):
        run("import_atlas", INPUT=written(tmp_path, "meta.xml", f"<archive>{meta}</archive>"))


def test_a_gbif_download(tmp_path):
    rows = [
        "gbifID species scientificName occurrenceStatus decimalLatitude decimalLongitude eventDate",
        '1 Avis_ficta "Avis_ficta_L. PRESENT -25.51 28.01 2021-05-01T08:00',
        "2 Avis_altera Avis_altera_L. PRESENT -25.52 28.02 2021-05-01",
        "3 Avis_ficta Avis_ficta_L. ABSENT -25.51 28.01 2021-05-08",
        "4 Avis_ficta Avis_ficta_L. PRESENT   2021-05-09",
        "5 Avis_ficta Avis_ficta_L. PRESENT -25.51 28.01 2021",
    ]
    text = "\n".join(rows).replace(" ", "\t").replace("_", " ")
    result = imported(tmp_path, "import_atlas", INPUT=zipped(tmp_path / "1.zip", all_csv=text))
    assert result.visits[["Avis ficta", "Avis altera"]].to_numpy().tolist() == [[1, 1], [0, 0]]
    assert "5 rows, of which 3 are used" in result.notes
    for words in (
        "1 row with no coordinates",
        "1 row with no card number or date",
        "complete lists",
    ):
        assert words in result.warnings


@pytest.mark.parametrize("name", ["atlas.csv", "atlas.json"])
def test_an_atlas_species_by_its_common_name(tmp_path, name):
    result = imported(tmp_path, "import_atlas", INPUT=checklist(name), SPECIES="Made-up Lark")
    assert list(result.visits.detected) == [1, 0, 0, 1]
    assert list(result.visits.list_length) == [40, 52, 33, 61]
    assert not result.warnings


def test_a_species_that_is_a_field(tmp_path):
    result = imported(
        tmp_path, "import_atlas", INPUT=checklist("wide_cards.csv"), SPECIES="made_up_duck"
    )
    assert result.visits.detected.equals(result.visits.made_up_duck)
    assert result.EFFORT_FORMULA == "sqrt(hours)"


def test_a_status_that_is_not_understood(tmp_path):
    text = "card,pentad,species,{}\n1,2530_2800,lark,present\n2,2530_2800,lark,doubtful\n"
    with pytest.raises(InputError, match="row 3: “doubtful” is neither present nor absent"):
        run("import_atlas", INPUT=written(tmp_path, "t.csv", text.format("occurrenceStatus")))
    result = run("import_atlas", INPUT=written(tmp_path, "t.csv", text.format("status")))
    assert "“status” looks like a status" in result.warnings


def test_ebird_files_that_do_not_match(tmp_path):
    observations, sampling = checklist("ebd.txt"), checklist("sampling.txt")
    files = {"OBSERVATIONS": observations, "SAMPLING": sampling, "SPECIES": "Avis ficta"}
    assert (
        "no observation at all for the checklists of “2020”"
        in run("import_ebird", **files).warnings
    )
    covered = imported(tmp_path, "import_ebird", **files, FIRST_DATE="2021-01-01")
    assert list(covered.visits.detected) == [1, 1, 0] and not covered.warnings
    others = written(tmp_path, "s.txt", Path(sampling).read_text("utf-8").replace("\nS", "\nS9"))
    assert "No observation" in run("import_ebird", **files | {"SAMPLING": others}).warnings
    twice = run("import_ebird", **files | {"SAMPLING": observations})
    assert "a file of observations, not of" in twice.warnings
    with pytest.raises(InputError, match="SAMPLING is needed"):
        run("import_ebird", OBSERVATIONS=observations)


def test_an_ebird_download_as_its_zip(tmp_path):
    texts = [Path(checklist(name)).read_text("utf-8") for name in ("ebd.txt", "sampling.txt")]
    download = zipped(
        tmp_path / "d.zip", ebd_ZA_txt=texts[0], ebd_ZA_sampling_txt=texts[1], terms_txt=""
    )
    assert imported(tmp_path, "import_ebird", OBSERVATIONS=download).visits.detected.sum() == 2


def test_my_ebird_data(tmp_path):
    header = (
        "Submission ID,Common Name,Scientific Name,Count,Latitude,Longitude,Date,Time,Protocol,"
        "Duration (Min),All Obs Reported,Distance Traveled (km),Number of Observers,Breeding Code"
    )
    walk = "-25.51,28.01,2021-05-0{},06:30 PM,eBird - Traveling Count,30,{},1.2,1"
    rows = [
        f"S1,Made-up Lark (Eastern),Avis ficta orientalis,X,{walk.format(1, 1)}",
        f"S1,lark sp.,Avis sp.,2,{walk.format(1, 1)}",
        f"S2,Made-up Duck,Anas ficta,2,{walk.format(2, 1)}",
        f"S3,Made-up Lark,Avis ficta,1,{walk.format(3, 0)}",
    ]
    path = written(tmp_path, "MyEBirdData.csv", "\n".join([header, *rows]))
    result = imported(tmp_path, "import_ebird", OBSERVATIONS=path)
    assert result.visits[["Made-up Lark", "Made-up Duck", "hour"]].to_numpy().tolist() == [
        [1, 0, 18.5],
        [0, 1, 18.5],
    ]
    assert "Of 3 checklists, 1 are left out: 1 incomplete" in result.notes
    assert "4 rows, of which 2 are used" in result.notes


def test_sightings_within_a_walk_are_not_visits(tmp_path):
    line = '"LINESTRING (28.01 -25.51, 28.02 -25.52)"'
    events = [f"w{k},,2021-05-0{k},{line}" for k in (1, 2)] + [
        f"s{k},w1,2021-05-01,NA" for k in (1, 2)
    ]
    files = {
        "CARDS": written(
            tmp_path, "e.csv", "\n".join(["eventID,parentEventID,eventDate,footprintWKT", *events])
        ),
        "INPUT": written(
            tmp_path, "o.csv", "eventID,scientificName\ns1,Avis ficta L.\ns2,Avis ficta borealis\n"
        ),
    }
    result = imported(tmp_path, "import_atlas", **files, SPECIES="Avis ficta")
    assert result.visits[["site_id", "card", "detected"]].to_numpy().tolist() == [
        ["2530_2800", "w1", 1],
        ["2530_2800", "w2", 0],
    ]
    assert "Set EVENTS" in result.warnings
    assert list(imported(tmp_path, "import_atlas", **files, EVENTS=1).visits.card) == [
        "w2",
        "s1",
        "s2",
    ]


def test_a_usual_field_that_is_empty_is_passed_over(tmp_path):
    text = "pentad,date,eventDate,species,scientificName\n2530_2800,,2021-05-01,NA,Avis ficta\n"
    visits = imported(tmp_path, "import_atlas", INPUT=written(tmp_path, "t.csv", text)).visits
    assert visits[["day_of_year", "Avis ficta"]].to_numpy().tolist() == [[121, 1]]


def test_cards_numbered_afresh_at_each_site(tmp_path):
    cards = "pentad,card\n2530_2800,1\n2530_2800,2\n2535_2800,1\n2535_2800,2\n"
    records = "pentad,card,species\n2530_2800,1,lark\n2535_2800,2,lark\n"
    files = {
        "CARDS": written(tmp_path, "c.csv", cards),
        "INPUT": written(tmp_path, "r.csv", records),
    }
    assert list(imported(tmp_path, "import_atlas", **files).visits.lark) == [1, 0, 0, 1]
    both = written(tmp_path, "b.csv", records + "2530_2800,2,owl\n2535_2800,1,owl\n")
    assert list(imported(tmp_path, "import_atlas", INPUT=both).visits.lark) == [1, 1, 0, 0]


def test_zeros_under_an_unknown_heading(tmp_path):
    rows = [f"{card},2530_2800,{name},{n}" for card, name, n in ["1a2", "1b0", "2a0", "2b1"]]
    path = written(tmp_path, "t.csv", "\n".join(["card,pentad,species,Anzahl", *rows]))
    assert "says 0 or no in 2 rows" in run("import_atlas", INPUT=path).warnings
    assert list(imported(tmp_path, "import_atlas", INPUT=path, COUNT="Anzahl").visits.a) == [1, 0]


def test_a_hybrid_is_neither_of_its_parents(tmp_path):
    header = (
        "Submission ID,Common Name,Scientific Name,Count,Latitude,Longitude,Date,Time,Protocol,"
        "Duration (Min),All Obs Reported,Distance Traveled (km),Number of Observers"
    )
    walk = "1,-25.51,28.01,2021-05-01,06:30 PM,eBird - Stationary Count,30,1,,1"
    rows = [f"S1,Duck,Anas ficta,{walk}", f"S2,Duck x Teal (hybrid),Anas ficta x altera,{walk}"]
    path = written(tmp_path, "MyEBirdData.csv", "\n".join([header, *rows]))
    result = imported(tmp_path, "import_ebird", OBSERVATIONS=path, SPECIES="Anas ficta")
    assert list(result.visits.detected) == [1, 0]


def test_a_row_that_lacks_the_wanted_name(tmp_path):
    rows = ["9,Lark", "9,", "9,Lark (juv)", "7,Owl"]
    lines = [f"{card},2530_2800,{row}" for card, row in enumerate(rows)]
    path = written(tmp_path, "t.csv", "\n".join(["card,pentad,Spp,Common_name", *lines]))
    result = imported(tmp_path, "import_atlas", INPUT=path, SPECIES="Lark")
    assert list(result.visits.detected) == [1, 1, 0, 0]
    assert "rows with “Lark (juv)”" in result.warnings and "set SPECIES to “9”" in result.warnings
