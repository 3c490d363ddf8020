"""Parameters, from their declarations to the values that jobs get."""

import re
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.messages import InputError
from occumap.core.spec import catalogue
from occumap.core.spec.choices import Spatial
from occumap.core.spec.fitting import ModelChoices, RunChoices
from occumap.core.spec.options import options_from
from occumap.core.spec.outputs import Output
from occumap.core.spec.parameters import Bounded, Choice, Chosen, Field, Fields

from checkout import ROOT
from engine import job_of

SPECS = catalogue.toolbox()
DECLARED = [one for spec in catalogue.algorithms().values() for one in spec.parameters.values()]
VISITS = {"VISITS": "visits.csv", "DETECTED": "seen"}


def test_the_reference_page_is_current():
    tool = runpy.run_path(str(ROOT / "tools/catalogue.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["reference_page"](), (
        "Run make catalogue."
    )


def test_a_job_gets_its_own_algorithms_default_with_its_type():
    assert job_of("occupancy", **VISITS)[ModelChoices.SPATIAL] is Spatial.BROAD_AND_LOCAL
    lines = job_of("transect_occupancy", TRANSECTS="lines.gpkg", DETECTIONS="signs.gpkg")
    assert lines[ModelChoices.SPATIAL] is Spatial.NONE
    chains = job_of("occupancy", **VISITS, chains="2")[RunChoices.CHAINS]
    assert chains == 2 and isinstance(chains, int)


def test_bounds_are_checked_only_where_a_number_is_used():
    job = job_of("occupancy", **VISITS, CHAINS=65)
    with pytest.raises(InputError, match="CHAINS is 65, but must be from 1 to 64"):
        job[RunChoices.CHAINS]


def test_every_default_is_within_its_bounds():
    numbers = [one for one in DECLARED if isinstance(one, Bounded) and one.default is not None]
    assert len(numbers) > 50
    assert all(one.read(one.default) == one.default for one in numbers)


def test_every_field_belongs_to_a_layer_of_its_algorithm():
    for spec in catalogue.algorithms().values():
        for one in spec.parameters.values():
            if isinstance(one, Field | Fields):
                assert one.layer.name in spec.parameters, (spec.id, one.name)


def test_every_parameter_is_read():
    """By its declaration, somewhere other than in a declaration."""
    paths = [
        path
        for path in (ROOT / "core").rglob("*.py")
        if not re.search(r"\bspec\b|_spec", str(path.relative_to(ROOT)))
    ]
    read = set(
        re.findall(r"\.([A-Z][A-Z0-9_]*)\b", "".join(path.read_text("utf-8") for path in paths))
    )
    formulas = {one.formula.name for one in DECLARED if getattr(one, "formula", None)}
    assert {one.name for one in DECLARED} - read - formulas == set()


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.id)
def test_every_tooltip_says_more_than_its_label(spec):
    for one in (*spec.parameters.values(), *spec.values.values()):
        new_words = set(one.help.lower().split()) - set(one.label.lower().split())
        assert len(new_words) >= 3 and one.help.endswith("."), one.name
        assert len(one.help) <= 320, one.name


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.id)
def test_a_label_fits_the_dialog_and_its_short_form_names_one_parameter(spec):
    assert [one.label for one in spec.parameters.values() if len(one.label) > 60] == []
    inputs = [one for one in spec.parameters.values() if not isinstance(one, Output)]
    short = [one.short_label for one in inputs]
    assert len(set(short)) == len(short)
    assert [
        text for text in short if len(text) > 48 or re.match(r"(Or|With|Its|Their) ", text)
    ] == []


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.id)
def test_every_algorithm_has_tags_and_pages_in_the_manual(spec):
    assert len(spec.tags) >= 3
    assert spec.manual and all((ROOT / "docs" / f"{page}.md").exists() for page in spec.manual)


def test_every_option_is_found_by_its_number_its_key_and_its_label():
    for choice in (one for one in DECLARED if isinstance(one, Chosen)):
        for number, option in enumerate(choice.options):  # QGIS gives an option's place
            for given_as in (number, str(number), option.key, option.name, option.label, option):
                assert choice.convert(given_as) == ([option] if choice.several else option)


@given(st.lists(st.sampled_from(["RSR", "field", "Matérn", "and", "spatial"]), min_size=1))
def test_a_later_option_takes_no_word_from_the_earlier_ones(words):
    rows = [(int(one), one.key, one.label) for one in Spatial]
    options = options_from("Spatial", [*rows, (len(rows), "later", f"A {' '.join(words)}")])
    longer = Choice("Spatial effect", options[0], worded=ModelChoices.SPATIAL.worded)
    for word in words:
        assert longer.convert(word) == ModelChoices.SPATIAL.convert(word)
    assert longer.convert("later") == len(rows)


def test_odd_ways_of_writing_a_value():
    assert ModelChoices.SPATIAL.convert("02") is Spatial.ICAR
    for extent in ("28,29,-26", "a,b,c,d [EPSG:4326]", {"bounds": [28, -26, 29, -25]}):
        with pytest.raises(InputError, match=r"EXTENT is .*, but must be as west,east"):
            job_of("lattice", EXTENT=extent)
