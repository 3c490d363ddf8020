import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.messages import Feedback, InputError
from occumap.core.spec.choices import Decimal
from occumap.core.tables.ids import unique_ids
from occumap.core.tables.values import covariate, detections, numbers, texts
from occumap.core.tables.write import write_layer

from engine import read, table

WORDS = st.text("abcéü,;\"' 07", min_size=1, max_size=6).map(lambda word: f"s{word}x")


@given(
    rows=st.lists(st.tuples(WORDS, st.integers(-(10**6), 10**6)), min_size=2, max_size=8),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    delimiter=st.sampled_from(",;\t"),
    comma=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.booleans(),
)
def test_any_way_of_saving_reads_the_same(
    tmp_path, rows, encoding, delimiter, comma, ending, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
    writer.writerows([["Survey of 2019"], []] * title + [[" Site ", "RAIN", "n"]])
    for word, hundredths in rows:
        writer.writerow([word, f" {hundredths / 100:.2f}".replace(".", ".,"[comma]), 1])
    writer.writerow(["", "", ""])
    (tmp_path / "t.csv").write_bytes(text.getvalue().encode(encoding))
    layer = read(tmp_path / "t.csv")
    assert list(texts(layer, "site")) == [word for word, _ in rows]
    assert list(numbers(layer, "rain")) == [hundredths / 100 for _, hundredths in rows]
    assert layer.rows[0] == 2 + 2 * title


def test_a_workbook_with_a_title(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Cards"], [], ["site", "rain", "seen"], ["007", 1.234, True], [7.0, None, False]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    layer = read(tmp_path / "t.xlsx")
    assert list(texts(layer, "site")) == ["007", "7"]
    np.testing.assert_array_equal(numbers(layer, "rain"), [1.234, np.nan])
    assert list(detections(layer, "seen")) == [1, 0]
    assert list(layer.rows) == [4, 5]


def test_thousands_or_decimals(tmp_path):
    (tmp_path / "t.csv").write_text("a;b\n1,234;x\n2,500;y\n")
    with pytest.raises(
        InputError, match=r"row 2: “1,234” could hold decimals or thousands.*DECIMAL"
    ):
        numbers(read(tmp_path / "t.csv"), "a")
    assert list(numbers(read(tmp_path / "t.csv", decimal=Decimal.COMMA), "a")) == [1.234, 2.5]
    assert list(numbers(read(tmp_path / "t.csv", decimal=Decimal.POINT), "a")) == [1234, 2500]
    assert list(numbers(table(a=["1.234,5", "1 000", "−2"]), "a")) == [1234.5, 1000, -2]


@pytest.mark.parametrize(
    "content, message",
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n1,2\n1,2,3\n1,2\n1,2\n", "row 4 has 3 cells"),
        (b'a,b\n1,"2\n3,4\n', "line 2: a quotation mark is never closed"),
        (b"PK\x03\x04 binary \x00 stuff", "not a text table"),
    ],
)
def test_broken_files(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "t.csv")


def test_spellings_of_detected():
    spelled = table(seen=["0", "1", "12", "1.0", "TRUE", "false", "Yes", "no", "NA", "-", ""])
    np.testing.assert_array_equal(
        detections(spelled, "seen"), [0, 1, 1, 1, 1, 0, 1, 0] + [np.nan] * 3
    )
    for bad in ("-1", "0.5", "heard", "1_0"):
        with pytest.raises(InputError, match=f"row 2: “{bad}”"):
            detections(table(seen=["1", bad]), "seen")


def test_categories_ignore_case():
    layer = table(soil=["Clay", "clay", "clay", "NA", "sand"])
    assert list(covariate(layer, "soil")) == ["clay", "clay", "clay", "", "sand"]
    assert "1 row with another case" in layer.feedback.notes[0]


def test_ids_stay_text_but_whole_numbers_match_across_types():
    ids = unique_ids(table(id=["007", "7", "3325_1820", "012"]), "id")
    assert list(ids.find(table(v=["7.0", "007", "3325_1820", "33251820", "12"]), "v")) == [
        1,
        0,
        2,
        -1,
        -1,
    ]
    assert list(ids.find(table(v=[7.0, 12.0, 33251820.0]), "v")) == [1, 3, -1]
    assert list(unique_ids(table(id=[7.0, 8.0]), "id").find(table(v=["8", "007"]), "v")) == [1, 0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg"])
def test_written_text_stays_text(tmp_path, suffix):
    words = ["=1+1", "@SUM(A1)", "-5", "+x", "007"]
    path = tmp_path / f"t.{suffix}"
    write_layer(table(word=words, n=range(5)), path, Feedback())
    assert list(texts(read(path), "word")) == words
    if suffix == "csv":
        assert [row[0] for row in csv.reader(path.read_text("utf-8").splitlines())][1:4] == [
            "'=1+1",
            "'@SUM(A1)",
            "-5",
        ]
    if suffix == "xlsx":
        assert openpyxl.load_workbook(path).active["A2"].data_type == "s"


def test_a_stray_byte_a_total_row_and_negatives_in_brackets(tmp_path):
    (tmp_path / "t.csv").write_bytes(
        "site,n\nZoë,(1.5)\nété,2-\n".encode() + b"caf\xe9,3\nTotal,0\n"
    )
    layer = read(tmp_path / "t.csv")
    assert list(texts(layer, "site")) == ["Zoë", "été", "café"]
    assert list(numbers(layer, "n")) == [-1.5, -2, 3]
    assert len(layer.feedback.warnings) == 2
