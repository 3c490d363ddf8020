import itertools
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import geopandas
import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.batch.richness import richness
from occumap.core.batch.species import Species
from occumap.core.executor import Lost, Workers, as_they_finish
from occumap.core.messages import Feedback, InputError
from scipy import special

import simulated
from cluster import dask_cluster, wait_for
from engine import atlas, engine_command, estimates, run, save
from monte_carlo import assert_agree
from reports import faulty
from stopping import wait_until_ended

NAMES = ["crane", "../Blue Crane", "=owl", "pipit", "lark", "swift"]


@pytest.fixture
def wide(tmp_path):
    sites, visits = atlas()
    random, rain = np.random.default_rng(1), (sites.set_index("cell_id").rain - 600) / 100
    for name in NAMES:
        occupied = special.ndtr(random.normal() * rain) > random.random(len(rain))
        visits[name] = occupied[visits.cell].to_numpy() * (random.random(len(visits)) < 0.5) * 1
    return visits.drop(columns="seen"), {
        "SITES": save(sites, tmp_path / "sites.gpkg"),
        "VISIT_SITE": "cell",
        "OCCUPANCY_FIELDS": ["rain"],
        "DETECTION_FIELDS": ["hours"],
        "CHAINS": 2,
        "DRAWS": 60,
    }


@pytest.fixture
def batch(wide, tmp_path):
    def parameters(folder="out", visits=None, **changes):
        table = save(wide[0] if visits is None else visits, tmp_path / f"{folder}.csv")
        usual = {"VISITS": table, "SPECIES_FIELDS": NAMES, "WRITE": [0, 2], "WORKERS": 1}
        return wide[1] | usual | {"FOLDER": tmp_path / folder} | changes

    def batch(*arguments, **changes):
        given = parameters(*arguments, **changes)
        result = run("occupancy_batch", **given)
        result.summary = pd.read_csv(given["FOLDER"] / "summary.csv").set_index("species")
        return result

    batch.parameters = parameters
    return batch


def contents(folder):
    kept = (
        path
        for path in folder.rglob("*.*")
        if path.suffix in (".tif", ".npy") or path.name == "estimates.csv"
    )
    return {str(path.relative_to(folder)): path.read_bytes() for path in kept}


@pytest.mark.stochastic
def test_a_species_gets_what_a_fit_of_it_alone_would(batch, wide, tmp_path):
    many = {"DRAWS": 1000, "MAX_VISITS": 4}
    richness_file = tmp_path / "richness.gpkg"
    result = batch(**many, WRITE=list(range(7)), SPECIES="crane;pipit", OUTPUT=richness_file)
    total = 0
    for name, row in result.summary.iterrows():
        single = run(
            "occupancy",
            **wide[1] | many,
            VISITS=tmp_path / "out.csv",
            DETECTED=name,
            SEED=row.seed,
            OUTPUT=tmp_path / "alone.gpkg",
        )
        alone, ours = (
            geopandas.read_file(tmp_path / file)
            for file in ("alone.gpkg", f"out/{name}/sites.gpkg")
        )
        assert ours.detections.equals(alone.detections)
        # Their covariates are standardised before and after the cap, so the chains differ.
        error = ours.occupancy_sd * np.sqrt(1 / row.min_ess + 1 / single.MIN_ESS)
        assert_agree(ours.occupancy, alone.occupancy, error, catches=0.06)
        total += ours.occurrence
    assert geopandas.read_file(tmp_path / "richness.gpkg").richness.tolist() == pytest.approx(
        total.tolist()
    )
    assert run("predict", FIT=tmp_path / "out/crane/fit.nc").PREDICTED == 120

    row = batch(SPECIES="crane").summary.loc["crane"]
    assert not (tmp_path / "out/crane/fit.nc").exists()
    run(
        "occupancy",
        **wide[1],
        VISITS=tmp_path / "out.csv",
        DETECTED="crane",
        SEED=row.seed,
        ESTIMATES=tmp_path / "e.csv",
        METHOD=1,
    )
    batch(SPECIES="crane", METHOD=1)
    ours, alone = (
        estimates(tmp_path / file).estimate for file in ("out/crane/estimates.csv", "e.csv")
    )
    assert ours.to_dict() == pytest.approx(alone.to_dict())


def test_long_tables_and_another_order_give_the_same_files(batch, wide, tmp_path):
    batch("wide")
    assert len(contents(tmp_path / "wide")) == 3 * len(NAMES) + 1
    long = (
        wide[0]
        .reset_index()
        .melt(["index", "cell", "hours"], var_name="bird")
        .sample(frac=1, random_state=0)
    )
    named = {"SPECIES_FIELDS": None, "SPECIES_FIELD": "bird"}
    batch("long", long, **named, DETECTED="value")
    empty = wide[0].reset_index()[["index", "cell", "hours"]]
    batch("cards", pd.concat([long[long.value > 0], empty]), **named, VISIT_ID="index")
    batch("turned", wide[0][::-1], SPECIES_FIELDS=NAMES[::-1], WORKERS=2)
    for other in ("long", "cards", "turned"):
        assert contents(tmp_path / other) == contents(tmp_path / "wide"), other
    with pytest.raises(InputError, match="give DETECTED"):
        batch("long", long, **named)


def test_a_failure_stops_nothing_and_a_second_run_does_only_what_changed(batch, wide, tmp_path):
    visits = wide[0].assign(lark=0, swift=["?!", *wide[0].swift[1:]])
    first = batch(visits=visits)
    assert (first.FITTED, first.FAILED) == (4, 2)
    assert (
        "no detections" in first.summary.message["lark"]
        and "row 2" in first.summary.message["swift"]
    )
    assert "'=owl" in first.summary.index and not (tmp_path / "Blue Crane").exists()

    visits = wide[0].assign(pipit=wide[0].pipit.mask(wide[0].index == 0))
    (tmp_path / "out/crane/occupancy.tif").unlink()
    (tmp_path / "out/crane/my notes.txt").write_text("kept")
    second = batch(visits=visits)
    assert (second.FITTED, second.REUSED, second.FAILED) == (4, 2, 0)
    assert (
        second.summary.visits["pipit"] == len(visits) - 1
        and (tmp_path / "out/crane/my notes.txt").exists()
    )
    assert batch(visits=visits[::-1], WRITE=[0]).FITTED == 0
    assert (
        batch(
            visits=visits.assign(hours=visits.hours + (visits.index == 0)), SPECIES="crane"
        ).FITTED
        == 1
    )
    assert batch(SPECIES="lark", SEED=2).FITTED == 1


def test_a_killed_run_resumes_with_nothing_lost_or_repeated(batch, tmp_path):
    slow = {"DRAWS": 600, "WORKERS": 2}
    command = engine_command(tmp_path, "occupancy_batch", **batch.parameters("killed", **slow))
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as engine:
        wait_for(lambda: list(tmp_path.glob("killed/*/result.json")))
        workers = engine.children(recursive=True)
        engine.kill()
    wait_until_ended(workers)
    done = {path: path.stat().st_mtime_ns for path in tmp_path.glob("killed/*/result.json")}
    resumed = batch("killed", DRAWS=600)
    assert 0 < len(done) == resumed.REUSED < len(NAMES) == resumed.REUSED + resumed.FITTED
    assert all(path.stat().st_mtime_ns == time for path, time in done.items())
    batch("whole", DRAWS=600)
    assert contents(tmp_path / "killed") == contents(tmp_path / "whole")


def test_dask_gives_the_local_results_even_if_a_worker_is_killed(batch, wide, tmp_path):
    batch("local", DRAWS=400)
    fit = simulated.saved(
        tmp_path, "occupancy", **wide[1], VISITS=tmp_path / "local.csv", DETECTED="crane"
    )
    with dask_cluster(tmp_path) as (address, workers), ThreadPoolExecutor(1) as thread:
        batch("dask", DRAWS=400, SCHEDULER=address)
        assert (
            run("cross_validate", FIT=fit, SCHEDULER=address).BRIER
            == run("cross_validate", FIT=fit, WORKERS=1).BRIER
        )
        running = thread.submit(batch, "wounded", DRAWS=400, SCHEDULER=address)
        wait_for(
            lambda: (
                list(tmp_path.glob("wounded/*/result.json"))
                and list(tmp_path.glob("dask_1/occumap-*"))
            )
        )
        workers[0].kill()
        assert len(NAMES) == running.result().FITTED
    for other in ("dask", "wounded"):
        assert contents(tmp_path / other) == contents(tmp_path / "local"), other
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        batch("none", SCHEDULER="no such scheme://")


def test_an_item_that_kills_its_worker_is_lost_alone():
    code = ["pass", "import os; os._exit(1)", "pass", "pass"]
    results = dict(as_they_finish(exec, code, Workers(2), Feedback(), ""))
    assert [isinstance(results[k], Lost) for k in range(4)] == [False, True, False, False]


def test_range_shifts(tmp_path):
    survey = simulated.seasons(tmp_path, 8) | {"DISPERSAL": 3, "METHOD": 1}
    run("dynamic_occupancy", **survey, ESTIMATES=tmp_path / "e.csv")
    survey |= {"DETECTED": None, "SPECIES_FIELDS": ["detected"], "FOLDER": tmp_path / "out"}
    run("occupancy_batch", **survey, MODEL=1, OUTPUT=tmp_path / "o.gpkg")
    last = estimates(tmp_path / "e.csv").estimate["derived/sites_occupied_2006"]
    assert geopandas.read_file(tmp_path / "o.gpkg").richness.sum() == pytest.approx(last)
    assert json.loads((tmp_path / "out/detected/result.json").read_text())["summary"][
        "sites_occupied"
    ] == pytest.approx(last)
    with pytest.raises(InputError, match="would pool the seasons"):
        run("occupancy_batch", **survey)


@pytest.mark.stochastic
def test_species_that_the_data_cannot_tell_do_not_swell_richness(tmp_path):
    """The true mean richness is 1.55. Seven of the eleven species have under five detections."""
    survey = faulty("scarce", None)
    survey["VISITS"] = survey["VISITS"].replace("visits.csv", "species.csv")
    visits = pd.read_csv(survey["VISITS"]).drop(columns="hours").set_index("site_id")
    outputs = {"FOLDER": tmp_path, "WRITE": [2], "OUTPUT": tmp_path / "richness.gpkg"}
    model = {"OCCUPANCY_FORMULA": "a+b", "SPATIAL": 0, "CHAINS": 2, "DRAWS": 200, "WORKERS": 1}
    result = run("occupancy_batch", **survey, **model, **outputs, SPECIES_FIELDS=list(visits))
    summary = pd.read_csv(tmp_path / "summary.csv").set_index("species")
    unknown = summary.cannot_tell.notna()
    assert unknown[visits.sum() < 5].all() and unknown.sum() == result.CANNOT_TELL
    assert "Richness counts them only where they were found" in result.warnings
    assert summary.message[unknown].str.contains("Richness counts this species only").all()

    sites = geopandas.read_file(outputs["OUTPUT"]).set_index("site_id")
    found = visits.groupby("site_id").max().reindex(sites.index, fill_value=0)
    modelled = sum(
        np.load(tmp_path / name / "occurrence.npy").sum() for name in summary.index[~unknown]
    )
    assert sites.richness.sum() == pytest.approx(modelled + summary.sites_found[unknown].sum())
    assert (sites.richness_lower >= found.sum(axis=1)).all()
    assert sites.richness.mean() < 2 * 1.55


@pytest.mark.stochastic
def test_each_species_is_checked_whatever_the_order_of_the_rows(batch, wide, tmp_path):
    visits = pd.concat([wide[0]] * 2, ignore_index=True)
    visits["visit"] = visits.groupby("cell").cumcount() + 1
    visits["crane"] = (visits.visit <= 2) * visits.groupby("cell").crane.transform("max")
    model = {"SPECIES": "crane", "METHOD": 1}
    late = "Detection changes from one visit to the next"
    unchecked = batch(visits=visits, **model, CHECK=False)
    assert unchecked.PASSED is None and unchecked.summary.passed.isna().all()

    checked = batch(visits=visits, **model)
    assert (checked.FITTED, checked.NOT_PASSED, checked.PASSED) == (1, 1, False)
    assert not checked.summary.passed["crane"] and late in checked.summary.message["crane"]
    assert "does not fit 1 species: “crane”" in checked.warnings
    assert batch(visits=visits[::-1], **model).REUSED == 1
    assert batch(visits=visits, **model, CHECK=False).REUSED == 1

    unnumbered = batch(visits=visits.drop(columns="visit"), **model)
    assert unnumbered.FITTED == 1 and late not in str(unnumbered.summary.message["crane"])


def test_a_record_from_before_the_checks_is_still_read(batch, tmp_path):
    first = batch(METHOD=1, SPECIES="crane")
    path = tmp_path / "out/crane/result.json"
    record = json.loads(path.read_text())
    assert record["format_version"] == 1
    del record["checked"], record["summary"]["passed"], record["summary"]["cannot_tell"]
    path.write_text(json.dumps(record))
    second = batch(METHOD=1, SPECIES="crane;pipit")
    assert (second.REUSED, second.FITTED) == (1, 1)
    assert second.summary.sites_occupied["crane"] == first.summary.sites_occupied["crane"]
    assert second.summary.passed.isna().to_dict() == {"crane": True, "pipit": False}
    assert "fitted by an earlier version" in second.warnings


def test_richness_against_every_combination():
    chances = np.random.default_rng(0).random((7, 30))
    states = np.array(list(itertools.product((0, 1), repeat=7)))
    weights = np.where(states[..., None], chances, 1 - chances).prod(axis=1)
    bands, counts = richness(lambda sites: chances[:, sites], 7, 30), states.sum(axis=1)
    assert bands["mean"] == pytest.approx(counts @ weights)
    assert bands["sd"] ** 2 == pytest.approx(counts**2 @ weights - (counts @ weights) ** 2)
    below = np.array([weights[counts <= k].sum(axis=0) for k in range(8)])
    assert (bands["lower"] == (below < 0.025).sum(axis=0)).all() and (
        bands["upper"] == (below < 0.975).sum(axis=0)
    ).all()


@given(
    st.lists(
        st.text(st.characters(codec="utf-8"), min_size=1)
        | st.sampled_from(["fox", "Fox", "con", ".."]),
        unique=True,
    )
)
def test_every_species_has_a_safe_folder_of_its_own(names):
    folders = [Species(name, np.empty(0)).folder for name in names]
    assert len({folder.lower() for folder in folders}) == len(names) and "con" not in folders
    assert all(folder.isascii() and not {os.sep, ".", " "} & set(folder) for folder in folders)
