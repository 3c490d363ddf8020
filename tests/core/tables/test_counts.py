"""Ids are refused as detections, and counts are not."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from occumap.core.messages import InputError
from occumap.core.tables.counts import refuse_ids

from checkout import real_data
from engine import atlas, read, run, save, table

REFUSED = "does not look like detections|cannot hold the detections"
SEEDS = st.integers(0, 2**32)


def survey(random, least_sites):
    """Each visit's site and its number there."""
    visits = random.integers(2, 7, random.integers(least_sites, 200))
    return np.repeat(np.arange(len(visits)), visits), np.concatenate([*map(np.arange, visits)])


@settings(derandomize=True, max_examples=60)
@given(SEEDS, st.integers(0, 1), st.booleans())
def test_ids_are_refused_whatever_their_heading(seed, first, shuffled):
    random = np.random.default_rng(seed)
    site, visit = survey(random, least_sites=40)
    rows = len(site)
    kinds = {
        "rows": first + np.arange(rows),
        "cards": 500 + random.choice(3 * rows, rows, replace=False),
        "codes": random.integers(100_000, 900_000, rows),
        "sites": first + random.permutation(1000)[site],
        "visits": first + visit,
        "years": random.integers(2015, 2019, rows),
        "dates": 20190301 + random.integers(0, 28, rows),
    }
    order = random.permutation(rows) if shuffled else np.arange(rows)
    for values in kinds.values():
        with pytest.raises(InputError, match=REFUSED):
            refuse_ids(table(v=values[order]), "v", site[order])


@settings(derandomize=True, max_examples=300)
@given(SEEDS, st.floats(-1, 8), st.floats(0, 2), st.sampled_from([0.1, 0.6, 1]), st.booleans())
def test_counts_pass(seed, log_mean, spread, occupancy, never_missed):
    """Up to flocks of thousands, and found on every visit."""
    random = np.random.default_rng(seed)
    site, _ = survey(random, least_sites=3)
    means = np.exp(random.normal(log_mean, spread, site.max() + 1))[site]
    counts = random.poisson(means * random.gamma(5, 0.2, len(site))) + never_missed
    counts *= (random.random(site.max() + 1) < occupancy)[site]
    assert refuse_ids(table(lark=counts), "lark", site) is None
    assert refuse_ids(table(lark=np.sign(counts)), "lark", site) is None


@pytest.mark.parametrize("heading", ["visit", "Site", "card_no", "BirdID", "fid", "Year", "hours"])
def test_a_heading_tells_in_a_table_too_small_for_the_values_to(heading):
    with pytest.raises(InputError, match="has the heading of an id"):
        refuse_ids(table(**{heading: [1, 2, 1]}), heading)
    assert refuse_ids(table(**{heading: [1, 0, 1]}), heading) is None


def test_counts_that_look_like_ids_pass_once_they_are_called_counts():
    flocks = [52_000, 18_500, 31_000]
    with pytest.raises(InputError, match="add the word “count”"):
        refuse_ids(table(flamingo=flocks), "flamingo")
    assert refuse_ids(table(flamingo_count=flocks), "flamingo_count") is None


@pytest.mark.real_surveys
@pytest.mark.parametrize("name", ["mallard_switzerland", "birds_switzerland", "thrush_and_catbird"])
def test_real_counts_pass_and_real_visit_numbers_do_not(name):
    path = real_data(f"{name}/visits.csv")
    visits = pd.read_csv(path)
    site = pd.factorize(visits.site_id)[0]
    layer = read(path)
    counts = visits.filter(regex="^[A-Z]{6}$|count")
    assert counts.max().max() > 1
    for field in counts:
        refuse_ids(table(v=layer.column(field)), "v", site)
    with pytest.raises(InputError, match="seems to number the visits"):
        refuse_ids(table(v=layer.column("visit")), "v", site)


@pytest.fixture
def numbered(tmp_path):
    sites, visits = atlas()
    visits["nth"] = visits.groupby("cell").cumcount() + 1
    visits["winter"] = 1 + visits.nth // 3
    visits["sheet"] = np.arange(len(visits)) + 700
    visits["name"] = "lark"
    return {
        "SITES": save(sites, tmp_path / "sites.gpkg"),
        "VISITS": save(visits, tmp_path / "visits.csv"),
        "VISIT_SITE": "cell",
    }


@pytest.mark.parametrize(
    ("algorithm", "more"),
    [
        ("occupancy", {"DETECTED": "nth"}),
        ("dynamic_occupancy", {"DETECTED": "sheet", "SEASON": "winter"}),
        ("dynamic_occupancy", {"DETECTED": "winter", "SEASON": "winter"}),
        ("segment_occupancy", {"DETECTED": "nth", "ORDER": "nth"}),
        ("adaptive_sample", {"DETECTED": "sheet"}),
        ("occupancy_batch", {"DETECTED": "nth", "SPECIES_FIELD": "name"}),
        ("occupancy_batch", {"SPECIES_FIELDS": ["seen", "cell"]}),
    ],
)
def test_every_algorithm_refuses_them(numbered, tmp_path, algorithm, more):
    folder = {"FOLDER": tmp_path / "results"} if algorithm == "occupancy_batch" else {}
    with pytest.raises(InputError, match=REFUSED):
        run(algorithm, **numbered, **more, **folder)


def test_a_batch_lists_a_field_of_ids_as_failed(numbered, tmp_path):
    result = run(
        "occupancy_batch", **numbered, SPECIES_FIELDS=["seen", "sheet"], FOLDER=tmp_path / "all",
        METHOD=1, CHECK=False, WORKERS=1, WRITE=["estimates"],
    )  # fmt: skip
    assert (result.FITTED, result.FAILED) == (1, 1)
    assert "field “sheet” does not look like detections" in result.warnings


def test_the_importers_refuse_them(tmp_path):
    wide = pd.DataFrame({"plot": "p" + pd.RangeIndex(30).astype(str), "sheet": range(700, 730)})
    wide = wide.assign(y1=[0, 1] * 15, y2=[1, 0, 0] * 10, pentad="2530_2805", date="2020-03-01")
    path = save(wide, tmp_path / "wide.csv")
    with pytest.raises(InputError, match=REFUSED):
        run("import_histories", INPUT=path, SITE_ID="plot", HISTORY=["y1", "y2", "sheet"])
    with pytest.raises(InputError, match=REFUSED):
        run("import_atlas", INPUT=path, SPECIES="sheet")
