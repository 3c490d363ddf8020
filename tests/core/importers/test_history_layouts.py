"""Wide tables that can be misread without a word."""

import pandas as pd
import pytest
from occumap.core.messages import InputError

from engine import imported, run
from files import fault, written


@pytest.fixture
def histories(tmp_path):
    def histories(text, name="t.csv", **parameters):
        path = written(tmp_path, name, text) if "\n" in text else fault(f"histories/{text}")
        return imported(tmp_path, "import_histories", INPUT=path, **parameters)

    return histories


def by_season(result):
    return result.visits.groupby("season").detected.sum().to_dict()


def test_repeated_headings_keep_their_order(histories):
    assert by_season(histories("repeated_headings.csv", VISITS_PER_SEASON=3)) == {1: 7, 2: 0}
    assert by_season(histories("repeated_headings.csv")) == {2021: 7, 2022: 0}


@pytest.mark.parametrize(
    "header",
    ["plot,1,2,3,1,2,3", "plot,X1,X2,X3,X1.1,X2.1,X3.1", "plot,X1.1,X2.1,X3.1,X1.2,X2.2,X3.2"],
)
def test_numbering_that_starts_again_needs_the_seasons_length(histories, header):
    text = f"{header}\nA,1,1,1,0,0,0\nB,1,0,1,0,0,0\n"
    with pytest.raises(InputError, match="VISITS_PER_SEASON"):
        histories(text)
    assert by_season(histories(text, VISITS_PER_SEASON=3)) == {1: 5, 2: 0}


def test_a_visit_and_then_a_year(histories):
    result = histories("visit_then_year.csv")
    assert by_season(result) == {2021: 7, 2022: 0}
    assert list(result.visits.visit[:6]) == [1, 2, 3, 1, 2, 3]


def test_the_order_of_history_is_obeyed(histories):
    order = ["v3_2022", "v1_2021", "v2_2022", "v2_2021"]
    result = histories("visit_then_year.csv", HISTORY=order, VISITS_PER_SEASON=2)
    assert list(result.visits.query("site_id == 'B'").detected) == [0, 1, 0, 0]
    result = histories("site,y1,y2,t1,t2\nA,1,0,5,6\nB,0,0,7,8\n", HISTORY=["y2", "y1"])
    assert result.visits[["detected", "t"]].to_numpy().tolist()[:2] == [[0, 6], [1, 5]]


def test_headings_that_a_program_sorted(histories):
    header = ",".join(sorted(f"y{k}" for k in range(1, 13)))
    text = f"site,{header}\nA,0,1,1,1,0,0,0,0,0,0,0,0\n"
    with pytest.raises(InputError, match=r"“y2” comes after “y12”.*HISTORY"):
        histories(text, VISITS_PER_SEASON=6)
    assert "order of the file" in histories(text).warnings


def test_groups_of_a_mark_file(histories):
    result = histories("two_groups.inp")
    assert (result.SITE_COUNT, result.visits.detected.sum()) == (16, 19)
    assert "seems to have 2 groups" in histories("two_groups.inp", GROUPS=1).warnings
    with pytest.raises(InputError, match="Set GROUPS"):
        histories("000 6 1;\n010 2 3;\n", "t.inp")
    result = histories("01 1 5; /* a */\n00 1 7; /* b */\n", "t.inp")
    assert result.sites.to_numpy().tolist() == [["a", 5], ["b", 7]]


def test_frequencies_in_a_table(histories):
    result = histories("ch,freq\n010,2\n000,5\n")
    assert (result.SITE_COUNT, result.visits.detected.sum()) == (7, 2)


def test_no_header(histories):
    result = histories("no_header.csv")
    assert (result.SITE_COUNT, result.VISIT_COUNT, result.visits.detected.sum()) == (4, 16, 4)
    counts = "1,2,3\n0,4,0\n2,0,0\n"
    assert "set HEADER_ROW to 0" in histories(counts).warnings
    assert histories(counts, HEADER_ROW=0).SITE_COUNT == 3


def test_numbered_site_covariates_stay_with_the_sites(histories):
    result = histories("numbered_site_covariates.csv")
    assert list(result.sites.columns) == ["site_id", "PC1", "PC2", "PC3"]
    assert list(result.visits.columns) == ["site_id", "visit", "detected"]
    stated = histories("numbered_site_covariates.csv", VISIT_FIELDS=["PC1", "PC2", "PC3"])
    assert list(stated.visits.PC[:3]) == [0.4, -1.2, 0.3]
    unclear = histories("site,y1,y2,z1,z2\nA,0,1,5,6\nB,0,0,7,8\n")
    assert list(unclear.visits.z) == [5, 6, 7, 8] and list(unclear.sites.z2) == [6, 8]


def test_merged_headings(histories):
    result = histories("merged_headings.csv")
    assert by_season(result) == {2021: 3, 2022: 4}
    assert result.sites.to_numpy().tolist() == [
        ["A", 12.5, 0.4],
        ["B", 30.5, 0.7],
        ["C", 22.5, 0.2],
    ]


def test_presence_files(histories):
    small = histories("small.pao")
    assert (small.SITE_COUNT, small.VISIT_COUNT, small.visits.detected.sum()) == (3, 10, 3)
    lines = ["2\t4", "0\t1\t-\t1\t2", "0\t0\t0\t0\t1", "2", "PC1", "0.5", "-1", "PC2", "3", "4"]
    lines += ["1", "Obs1", "1\t0\t-\t1", "0\t0\t1\t1", "1,3;1", "A title", "pond", "weir"]
    result = histories("\n".join(lines), "t.pao")
    assert result.sites[["PC1", "PC2"]].to_numpy().tolist() == [[0.5, 3], [0.5, 3], [-1, 4]]
    assert result.visits[["season", "visit", "detected", "Obs1"]].to_numpy().tolist()[:3] == [
        [1, 1, 0, 1],
        [2, 1, 1, 0],
        [2, 3, 1, 1],
    ]
    with pytest.raises(InputError, match="line 3: expected 4 values"):
        histories("2\t4\n0\t1\t0\t1\n0\t0\n0\n0\n", "t.pao")


def test_a_matrix_takes_its_covariates_by_row_order(histories):
    result = histories("matrix.csv", SITE_TABLES=[fault("histories/matrix_covariates.csv")])
    found = result.visits.groupby("site_id").detected.sum()
    assert dict(zip(result.sites.name, found, strict=True)) == {
        "North pond": 1,
        "Mill race": 0,
        "Old weir": 2,
    }
    assert list(result.sites.height) == [12, 30, 22] and "same order" in result.notes


def test_effort_in_the_same_table(histories):
    result = histories("site,y1,y2,effort1,effort2\nA,0,1,0,7\nB,0,0,3,7\n")
    assert result.visits[["visit", "effort"]].to_numpy().tolist() == [[2, 7], [1, 3], [2, 7]]


def test_a_row_for_each_season(histories):
    text = "site,year,height,rain,y1,y2\nA,2021,5,1,1,1\nB,2021,6,2,0,0\nA,2022,5,3,0,1\n"
    result = histories(text)
    assert by_season(result) == {2021: 2, 2022: 1}
    assert list(result.sites.columns) == ["site_id", "height"]
    assert list(result.visits.rain) == [1, 1, 2, 2, 3, 3]


def test_dates_as_headings(histories):
    result = histories("site,28/12/2021,04/01/2022,25/01/2022\nA,1,0,0\nB,0,0,1\n", SEASON_START=6)
    assert list(result.visits.date[:3]) == list(
        pd.to_datetime(["2021-12-28", "2022-01-04", "2022-01-25"])
    )
    assert by_season(result) == {2021: 2}


def test_observers_are_not_taken_for_detections(histories):
    result = histories("site,obs1,obs2,frog1,frog2\nA,1,2,0,1\nB,3,1,0,0\n")
    assert list(result.visits.detected) == [0, 1, 0, 0]


@pytest.mark.parametrize(
    "text, warning",
    [
        ("site,y1,y2,trap_nights\nA,0,1,0\nB,0,0,14\n", "“trap_nights” looks like effort"),
        ("site,y1,y2,status\nA,0,1,ok\nB,0,0,flooded\n", "“status” looks like a status"),
        ("site,y1,y2\nA,0,1\nB,99,0\n", "99 is read as a count"),
    ],
)
def test_what_may_have_been_overlooked(histories, text, warning):
    assert warning in histories(text).warnings


def test_a_field_can_be_ignored(histories):
    assert not histories("site,y1,y2,status\nA,0,1,ok\nB,0,0,wet\n", IGNORE="Status").warnings


def test_a_long_table_is_sent_to_the_fit():
    with pytest.raises(InputError, match="give it to a fit as its visits"):
        run("import_histories", INPUT=fault("histories/one_long_table.csv"))


def test_seasons_with_names(histories):
    result = histories("site,Season,y1,y2\nA,wet,1,1\nA,dry,0,1\nB,wet,1,0\n")
    assert by_season(result) == {1: 3, 2: 1} and "which is “wet”, “dry”" in result.warnings


def test_a_field_called_site_that_names_an_area(histories, tmp_path):
    text = ",site,y1,y2\n1,north,0,1\n2,north,0,0\n3,south,1,1\n"
    with pytest.raises(InputError, match="name it as SITE_ID"):
        histories(text)
    covariates = written(tmp_path, "c.csv", "Site,rain\nnorth,5\nnorth,6\nsouth,7\n")
    assert list(histories(text, SITE_ID="field_1", SITE_TABLES=[covariates]).sites.rain) == [
        5,
        6,
        7,
    ]


@pytest.mark.parametrize("heading", ["pond", "Gewässer"])
def test_ids_under_any_heading_join_in_any_order(histories, tmp_path, heading):
    covariates = written(tmp_path, "c.csv", f"id,{heading},rain\n1,C,7\n2,A,5\n3,B,6\n")
    result = histories("pond,y1,y2\nA,0,1\nB,0,0\nC,1,1\n", SITE_TABLES=[covariates])
    assert dict(zip(result.sites.site_id, result.sites.rain, strict=True)) == {
        "A": 5,
        "B": 6,
        "C": 7,
    }


def test_names_outrank_a_field_that_counts_the_rows(histories, tmp_path):
    covariates = written(tmp_path, "c.csv", "id,pond,rain\n1,C,7\n2,A,5\n3,B,6\n")
    result = histories("id,pond,y1,y2\n1,A,0,1\n2,B,0,0\n3,C,1,1\n", SITE_TABLES=[covariates])
    assert list(result.sites.rain) == [5, 6, 7]


@pytest.mark.parametrize(
    "header", ["5/12,5/19,6/2,6/9", "May1,May8,Jun1,Jun8", "1-7,8-14,15-21,22-28"]
)
def test_days_as_headings_are_one_season(histories, header):
    visits = histories(f"site,{header}\nA,1,0,0,1\nB,0,0,1,0\nC,0,0,0,0\n").visits
    assert list(visits.visit[:4]) == [1, 2, 3, 4] and "season" not in visits
    assert list(visits.detected[:8]) == [1, 0, 0, 1, 0, 0, 1, 0]


@pytest.mark.parametrize("footer", ["Total,2,1", "Total detections,2,1", "Notes: wet year,,"])
def test_a_footer_is_not_a_site(histories, footer):
    result = histories(f"site,y1,y2\nA,1,1\nB,1,0\nC,0,0\n{footer}\n")
    assert (result.SITE_COUNT, result.visits.detected.sum()) == (3, 3)


@pytest.mark.parametrize(
    "text, warning",
    [
        ("y1,y2\n1,1\n1,0\n0,0\n2,1\n", "row 5 is read as a site, but looks like"),
        ("y1,y2\n130,144\n1,1\n1,0\n0,0\n", "row 2 is read as a site, but looks like"),
        ("visit,s1,s2\n1,0,1\n2,0,0\n3,1,0\n", "transpose the table"),
    ],
)
def test_rows_that_may_not_be_sites(histories, text, warning):
    result = histories(text)
    assert warning in result.warnings


def test_present_and_absent_as_letters(histories):
    assert list(histories("site,y1,y2\nA,P,A\nB,A,A\n").visits.detected) == [1, 0, 0, 0]


def test_a_site_with_no_row_for_the_species(histories):
    text = "site,species,y1,y2\nA,lark,1,0\nA,owl,0,1\nB,owl,1,1\nC,lark,0,1\n"
    result = histories(text, SPECIES="lark")
    assert list(result.sites.site_id) == ["A", "C"]
    assert "1 site with no row for “lark” left out (“B”)" in result.warnings
