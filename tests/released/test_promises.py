"""Whatever a release offered or saved still works."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest
from output_fields import output_fields
from record import declarations, defaults, figures, interface, keys

from engine import run

HERE = Path(__file__).parent
# Defaults that gave misleading results, and an output that the dialog now makes unasked.
CORRECTED = {
    "0.1.0": {
        "SPATIAL",
        "SPATIAL_SCALE",
        "COEFFICIENT_VARIANCE",
        "PROBABILITY_PRIOR_A",
        "PROBABILITY_PRIOR_B",
        "HIGHEST_PEAK",
        "GROUPS",
        "DISPERSAL_SURFACE",
    }
}


def records(name):
    """A test for each release that has this record."""
    paths = sorted(HERE.glob(f"*/{name}.json"))
    rows = [(path.parent.name, json.loads(path.read_text(encoding="utf-8"))) for path in paths]
    return pytest.mark.parametrize("release, promised", rows, ids=[row[0] for row in rows])


@records("interface")
def test_algorithms_parameters_and_choices_are_only_added_to(release, promised):
    now = interface()
    for name, kind in promised.items():
        assert (now[name][: len(kind)] if isinstance(kind, list) else now[name]) == kind, name
    released = {name.split()[0] for name in promised}
    for key, one in declarations().items():
        if getattr(one, "needed", False) and key.split()[0] in released:
            assert key in promised


@records("interface")
def test_any_words_that_picked_an_option_still_pick_it(release, promised):
    declared = declarations()
    tried = 0
    for key, labels in promised.items():
        for label in labels if isinstance(labels, list) else ():
            edges = [match.start() for match in re.finditer(r"\b", label)]
            for words in {label[start:end] for start, end in itertools.combinations(edges, 2)}:
                pattern = rf"\b{re.escape(words)}\b"
                having = [k for k, other in enumerate(labels) if re.search(pattern, other, re.I)]
                if len(having) == 1 and not words.isdecimal():
                    tried += 1
                    assert np.ravel(declared[key].convert(words)).tolist() == having, (key, words)
    assert tried > 1000


def test_keys_never_change():
    now = keys()
    for name, promised in json.loads((HERE / "keys.json").read_text(encoding="utf-8")).items():
        assert now[name][: len(promised)] == promised, name


@records("defaults")
def test_defaults_stay(release, promised):
    now = defaults()
    changed = {key.split()[1] for key in promised if now[key] != promised[key]}
    assert changed == CORRECTED.get(release, set())


@pytest.fixture(scope="module")
def fields(tmp_path_factory):
    return output_fields(tmp_path_factory.mktemp("outputs"), interface())


def test_rasters_have_the_bands_by_which_their_size_is_judged(fields):
    declared = declarations()
    rasters = [key for key in fields if declared[key].kind == "raster output"]
    assert len(rasters) > 25
    for key in rasters:
        seasons = 2 if key.startswith("forecast") else 3
        optional = {"count_residual", "no_spatial_effect"}
        assert len(set(fields[key]) - optional) == declared[key].band_count(seasons), key


@records("fields")
def test_outputs_keep_their_fields_and_rows_and_their_bands_in_order(release, promised, fields):
    kinds = interface()
    for key, names in promised.items():
        if kinds[key] == "raster output":
            assert fields[key][: len(names)] == names, key
        assert set(names) <= set(fields[key]), key


@pytest.mark.parametrize(
    "fit", sorted(HERE.glob("*/*.nc")), ids=lambda p: f"{p.parent.name} {p.stem}"
)
def test_a_saved_fit_opens_whole_and_can_be_used(fit, tmp_path):
    recorded = json.loads(fit.with_name("figures.json").read_text("utf-8"))[fit.stem]
    assert figures(fit, tmp_path) == pytest.approx(recorded, rel=1e-5)
    assert 0 < run("check", FIT=fit, SIMULATIONS=150).P_VALUE <= 1
    if fit.stem == "dynamic":
        run("forecast", FIT=fit, PATHS=20, OCCUPANCY=tmp_path / "forecast.tif")
        assert (tmp_path / "forecast.tif").exists()
    if fit.stem != "capture":
        assert 0 < run("cross_validate", FIT=fit, DESIGN=1, FOLDS=2, WORKERS=1).BRIER < 1
