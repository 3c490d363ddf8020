"""Messages name parameters by id, and reach the screen with their labels."""

import ast
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.report import writing
from occumap.core.spec import catalogue
from occumap.core.spec.labels import with_labels

from checkout import ROOT
from engine import atlas, run, save

SPECS = {spec.id: spec for spec in catalogue.toolbox()}
IDS = sorted({name for spec in SPECS.values() for name in spec.parameters})
NOT_SHOWN = re.compile(
    r"core/(command|api|spec/labels|spec/common|storage/geopackages)\.py|.*spec\.py"
)
ORDINARY = re.compile(r"\b(a|[Tt]he|no|its|their|one|own|true|known|unknown) CRS\b")


def texts(node):
    """Every string but the docstrings. What a message fills in is a question mark."""
    if isinstance(node, ast.JoinedStr):
        parts = [getattr(part, "value", None) for part in node.values]
        yield "".join(part if isinstance(part, str) else "?" for part in parts)
        for part in parts:
            if not isinstance(part, str):
                yield from texts(part)
    elif isinstance(node, ast.Constant):
        if isinstance(node.value, str):
            yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def is_prose(text):
    """Rather than a pattern, a heading of someone's file or a list of usual names."""
    return " " in text and not (text.isupper() or re.search(r"[|\\]|\]\+|^[a-z_ ]{80,}$", text))


def messages(folder="core"):
    for path in sorted((ROOT / folder).rglob("*.py")):
        name = path.relative_to(ROOT).as_posix()
        if not NOT_SHOWN.fullmatch(name):
            yield from (
                (name, text) for text in texts(ast.parse(path.read_text("utf-8"))) if is_prose(text)
            )


def ids_left(text):
    words = ORDINARY.sub("", re.sub(r"“[^”]*”", "", text))
    algorithms = [name for name in SPECS if "_" in name]
    return set(re.findall(r"\w+", words)) & {*IDS, *algorithms}


def test_no_message_brings_an_id_to_the_screen():
    """If one does, word it in one of the forms that core/spec/labels.py knows."""
    with_ids = [(path, text) for path, text in messages() if ids_left(text)]
    assert len(with_ids) > 150
    shown = [(path, with_labels(text, SPECS["check"])) for path, text in with_ids]
    assert [(path, text) for path, text in shown if ids_left(text)] == []


def test_the_plugins_own_messages_and_the_tooltips_hold_no_id():
    shown = [text for folder in ("plugin", "processing") for _, text in messages(folder)]
    shown += [one.help for spec in SPECS.values() for one in spec.parameters.values()]
    assert [text for text in shown if ids_left(text) - {"CRS", "install_engine"}] == []


def test_no_message_names_a_layer_for_a_parameter():
    """Its name would be shown in quotes, as if it were the user's."""
    source = "".join(path.read_text("utf-8") for path in (ROOT / "core").rglob("*.py"))
    names = re.findall(r'new_layer\(\s*"([^"]+)"', source)
    assert names and not set(names) & set(IDS)


@pytest.mark.parametrize(
    ("algorithm", "said", "shown"),
    [
        ("capture_recapture", "Raise SPACING.", "Raise “Spacing of the mask”."),
        ("check", "Set FUNCTION to hazard rate.", "Set “Detection function” to hazard rate."),
        ("lattice", "EXTENT has no CRS. Give AREA.", "“Extent” has no CRS. Give “Area to cover”."),
        ("occupancy", "VISITS (Visits, one to a row) is needed.", "“Visits” is needed."),
        (
            "predict",
            "Give REGIONS; or use forecast.",
            "Give “Regions to sum within”; or use “Forecast a range”.",
        ),
        (
            "import_cameras",
            "Its “TIME” has no times. Name the right one as TIME.",
            "Its “TIME” has no times. Name the right one as “Date and time of each record”.",
        ),
        (
            "import_captures",
            "It has a CRS in degrees. Check the CRS, or set CRS.",
            "It has a CRS in degrees. Check the CRS, or set “CRS of the detectors' coordinates”.",
        ),
    ],
)
def test_ids_become_labels(algorithm, said, shown):
    assert with_labels(said, SPECS[algorithm]) == shown


def test_an_algorithm_has_its_own_label():
    assert "“Detection covariates of transects”" in with_labels(
        "Try DETECTION_FIELDS.", SPECS["transect_occupancy"]
    )


USERS_TEXTS = [
    "{0}",
    "{0} + {1}",
    "detection({0} + log({1}))",
    "Import of {0}",
    "Occupancy rises with list length, {0} and {1}; is highest where {0} is about 3.",
    "Where {0} is a and {1} is b, detection is lower at the top of the range of {0}.",
    "Layer “Set {0}. {1} is new”, field “{1}” is empty. If so, name “{0}” as the effort.",
    "Correct it, or write factor({0}) in a formula if these are categories.",
    "No visit has all of its detection covariates (missing, {0}: 3, {1}: 2).",
    "A file could not be read or written: /data/in {0}/{1}.csv",
    "occumap run occupancy {0}=1 {1}=forecast",
]


@given(st.sampled_from(IDS), st.sampled_from(IDS), st.sampled_from(list(SPECS.values())))
def test_a_users_names_are_never_rewritten(first, second, spec):
    for text in (form.format(first, second) for form in USERS_TEXTS):
        assert with_labels(text, spec) == text


def test_a_report_keeps_covariates_that_are_named_like_parameters(tmp_path, monkeypatch):
    sites, visits = atlas()
    sites = sites.rename(columns={"rain": "RANGE", "soil": "CLUSTER"})
    visits = visits.rename(columns={"hours": "TIME", "seen": "SPECIES"})
    shown = {}

    def recorded(text, spec):
        return shown.setdefault(text, with_labels(text, spec))

    monkeypatch.setattr(writing, "with_labels", recorded)
    run(
        "occupancy", SITES=save(sites, tmp_path / "SITES.gpkg"), METHOD=1, DETECTED="SPECIES",
        VISITS=save(visits, tmp_path / "VISITS.csv"), VISIT_SITE="cell", DETECTION_FIELDS=["TIME"],
        OCCUPANCY_FORMULA="RANGE * CLUSTER + RANGE^2", REPORT=tmp_path / "report.html",
    )  # fmt: skip
    names = re.compile(r"\b(RANGE|CLUSTER|TIME|SPECIES|SITES|VISITS)\b")
    assert {"RANGE", "CLUSTER", "TIME", "SPECIES"} <= set(names.findall(" ".join(shown)))
    assert all(names.findall(said) == names.findall(text) for said, text in shown.items())
    assert any("so “Spatial effect” is not used" in text for text in shown.values())
