"""A job past any limit is refused at once. Each runs under a cap on memory and processor time."""

import gzip
import multiprocessing
import re
import struct
import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
from occumap.core import limits
from occumap.core.messages import InputError

import simulated
from capped import run_capped
from engine import estimates, read, run, save, squares

SECONDS = 15
MEGABYTES = 600
TOO_MANY_ROWS = 20_002_000
ENDLESS = {"CHAINS": 4, "DRAWS": 1_000_000}  # so the cap stops a job that is refused too late


class Inputs:
    """Small surveys, and the makers of files that are too large."""

    def __init__(self, folder):
        self.folder = folder
        self.visits = simulated.repeat_visits(self.within("visits"), 6)
        self.seasons = simulated.seasons(self.within("seasons"), 6, FIRST_OCCUPANCY=0.4)
        self.cameras = simulated.cameras(self.within("cameras"), 3)
        self.tracks = simulated.tracks(self.within("tracks"), 4)
        self.cells = {"SITES": self.visits["SITES"]}
        self.many_cells = {"SITES": save(squares(80, 70), folder / "many.gpkg")}
        self.fit = simulated.saved(
            folder, "dynamic_occupancy", **self.seasons, METHOD=1, DISPERSAL=3
        )
        self.map = folder / "map.tif"

    def within(self, name):
        (self.folder / name).mkdir()
        return self.folder / name

    def table(self, name, **columns):
        return save(pd.DataFrame(columns), self.folder / f"{name}.csv")

    def raster(self, side=40):
        """Over the cells. If it is large, it stores no pixels."""
        path = self.folder / f"north_{side}.tif"
        place = rasterio.Affine(6000 / side, 0, 500_000, 0, -6000 / side, 7_006_000)
        about = ("GTiff", side, side, 1, "EPSG:32735", place, "float32")
        with rasterio.open(path, "w", *about, sparse_ok=True) as raster:
            if side < 100:
                raster.write(np.arange(side**2).reshape(1, side, side))
        return path

    def long_text(self):
        path = self.folder / "long.csv.gz"
        path.write_bytes(gzip.compress(b"site_id,detected\n" + b"c1,1\n" * TOO_MANY_ROWS, 1))
        return path

    def long_dbase(self):
        """A table for GDAL, with one field of one letter."""
        header = struct.pack("<4BIHH20x", 3, 100, 1, 1, TOO_MANY_ROWS, 65, 2)
        field = struct.pack("<11sc4xB15x", b"detected", b"C", 1)
        path = self.folder / "long.dbf"
        path.write_bytes(header + field + b"\r" + b" 1" * TOO_MANY_ROWS)
        return path

    def plain_survey(self, sites, surveyed=4, **fields):
        """Without geometry. The seasons are 1 and 500."""
        site = np.repeat(np.arange(surveyed), 4)
        detected = np.arange(len(site)) % 3 == 0
        season = np.resize([1, 1, 500, 500], len(site))
        return simulated.SURVEY | {
            "SITES": self.table("sites", site_id=np.arange(sites), **fields),
            "VISITS": self.table("plain", site_id=site, detected=detected * 1, season=season),
        }

    def factors(self, levels, formula):
        site = np.arange(levels * 20)
        fields = {"a": [f"a{k}" for k in site % levels], "b": [f"b{k}" for k in site // levels]}
        return self.plain_survey(len(site), len(site), **fields) | {
            "OCCUPANCY_FORMULA": formula,
            "METHOD": 1,
        }

    def cards(self, cards, species):
        card = np.arange(cards)
        names = [f"Bird {k}" for k in card % species]
        columns = {"Pentad": "2530_2805", "StartDate": "2020-01-05", "Common_name": names}
        return {"INPUT": self.table("cards", CardNo=card, **columns)}

    def community(self, species, sites):
        """At four surveyed sites."""
        names = [f"bird_{k}" for k in range(species)]
        results = dict.fromkeys(names, np.arange(8) % 2)
        return {
            "SITES": self.table("sites", site_id=np.arange(sites)),
            "VISITS": self.table("species", site_id=np.arange(8) // 2, **results),
            "SPECIES_FIELDS": names,
            "SPATIAL": 0,
        }

    def wide_community(self):
        """With a coefficient for each of 100 kinds of site."""
        names = [f"bird_{k}" for k in range(200)]
        site = np.arange(100)
        return {
            "SITES": self.table("sites", site_id=site, kind=[f"k{k}" for k in site]),
            "VISITS": self.table("species", site_id=site, **dict.fromkeys(names, site % 2)),
            "SPECIES_FIELDS": names,
            "OCCUPANCY_FIELDS": ["kind"],
            "SPATIAL": 0,
        }

    def prediction(self):
        model = {"METHOD": 1, "OCCUPANCY_FIELDS": ["north"]}
        fit = simulated.saved(self.folder, "occupancy", "plain", **self.visits, **model)
        return {"FIT": fit, "PREDICTION": self.map}


# The limit, the algorithm, what the message must name, and the job's parameters.
CASES = [
    ("CELLS", "lattice", "CELL_AREA", lambda x: {
        "AREA": x.cells["SITES"], "SHAPE": 3, "CELL_AREA": 1e-9}),
    ("CELLS", "neighbours", "ORDER", lambda x: x.cells | {"ORDER": 1e9}),
    ("CELLS", "survey_effort", "BUDGET", lambda x: {"BUDGET": 1e300}),
    ("VISITS", "occupancy", "long.csv.gz", lambda x: x.visits | {"VISITS": x.long_text()}),
    ("VISITS", "occupancy", "long", lambda x: x.visits | {"VISITS": x.long_dbase()}),
    ("VISITS", "simulate_occupancy", "VISITS_PER_SITE", lambda x: x.cells | {
        "VISITS_PER_SITE": 1e9}),
    ("VISITS", "simulate_transects", "RATE", lambda x: x.tracks | {
        "RATE": 1e9, "DETECTIONS": None}),
    ("SEASONS", "forecast", "SEASONS", lambda x: {"FIT": x.fit, "SEASONS": 1e9}),
    ("SEASONS", "dynamic_occupancy", "season", lambda x: x.seasons | {
        "VISITS": x.table("mistyped", site_id="c1", detected=[0, 1], season=[2020, 20210])}),
    ("SITE_SEASONS", "dynamic_occupancy", "seasons", lambda x: x.plain_survey(100_001) | {
        "SEASON": "season", "SPATIAL": 0, "DISPERSAL": 3}),
    ("TREND_SITE_SEASONS", "trend_occupancy", "seasons", lambda x: x.plain_survey(10_001) | {
        "SEASON": "season", "SPATIAL": 0}),
    ("NEIGHBOUR_PAIRS", "neighbours", "DISTANCE", lambda x: x.many_cells | {
        "RULE": 2, "DISTANCE": 1e9}),
    ("NEIGHBOUR_PAIRS", "neighbours", "NEAREST", lambda x: x.many_cells | {
        "RULE": 3, "NEAREST": 5500}),
    ("NEIGHBOUR_PAIRS", "neighbours", "ORDER", lambda x: x.many_cells | {"ORDER": 1000}),
    ("NEIGHBOUR_PAIRS", "neighbours", "TOLERANCE", lambda x: x.many_cells | {"TOLERANCE": 1e9}),
    ("NEIGHBOUR_PAIRS", "adaptive_sample", "RADIUS", lambda x: x.visits | x.many_cells | {
        "RULE": 2, "RADIUS": 1e9}),
    ("SPECIES", "import_atlas", "SPECIES", lambda x: x.cards(1501, 1501)),
    ("SPECIES_VISITS", "import_atlas", "SPECIES", lambda x: x.cards(100_001, 1500)),
    ("SPECIES_SITES", "community_occupancy", "species", lambda x: x.community(251, 200_000)),
    ("COMMUNITY_VALUES", "community_occupancy", "CHAINS", lambda x: x.wide_community() | {
        "CHAINS": 64}),
    ("FACTORS", "community_occupancy", "FACTORS", lambda x: x.community(5, 4) | {"FACTORS": 1e9}),
    ("FACTOR_LEVELS", "occupancy", "“a”", lambda x: x.factors(101, "a")),
    ("COEFFICIENTS", "occupancy", "occupancy", lambda x: x.factors(20, "a * b")),
    ("RASTER_CLASSES", "covariates", "north", lambda x: x.cells | {"CLASS_RASTERS": [x.raster()]}),
    ("RASTER_VALUES", "occupancy", "PIXEL_SIZE", lambda x: x.visits | ENDLESS | {
        "PIXEL_SIZE": 0.4, "OCCUPANCY": x.map}),
    ("RASTER_VALUES", "dynamic_occupancy", "PIXEL_SIZE", lambda x: x.seasons | ENDLESS | {
        "PIXEL_SIZE": 0.7, "OCCURRENCE": x.map}),
    ("RASTER_VALUES", "occupancy_batch", "PIXEL_SIZE", lambda x: x.visits | ENDLESS | {
        "PIXEL_SIZE": 0.4, "DETECTED": None, "SPECIES_FIELDS": ["detected"],
        "FOLDER": x.folder / "batch"}),
    ("RASTER_VALUES", "open_fit", "PIXEL_SIZE", lambda x: {
        "FIT": x.fit, "PIXEL_SIZE": 0.7, "OCCURRENCE": x.map}),
    ("RASTER_VALUES", "predict", "PIXEL_SIZE", lambda x: x.prediction() | {"PIXEL_SIZE": 0.4}),
    ("RASTER_VALUES", "predict", "RASTERS", lambda x: x.prediction() | {
        "RASTERS": [x.raster(10_000)], "RASTER_FIELDS": "north"}),
    ("MASK_VALUES", "capture_recapture", "SPACING", lambda x: x.cameras | {"SPACING": 2}),
    ("MASK_VALUES", "simulate_captures", "DENSITY", lambda x: {
        "DETECTORS": x.cameras["DETECTORS"], "DENSITY": 1e9}),
    ("BASIS_VECTORS", "occupancy", "BASIS_SIZE", lambda x: x.visits | {"BASIS_SIZE": 1e9}),
    ("BASIS_VALUES", "occupancy", "BASIS_SIZE", lambda x: x.plain_survey(200_001) | {
        "BASIS_SIZE": 2000, "NEIGHBOURS": x.table("pairs", from_id=[0, 1], to_id=[1, 2])}),
    ("OUTLINE_POINTS", "covariates", "RADIUS", lambda x: x.many_cells | {
        "RADIUS": 2e7, "RASTERS": [x.raster()]}),
    ("DRAW_VALUES", "dynamic_occupancy", "DRAWS", lambda x: x.seasons | ENDLESS | {"CHAINS": 64}),
    ("DRAW_VALUES", "forecast", "PATHS", lambda x: {"FIT": x.fit, "SEASONS": 500, "PATHS": 1e6}),
    ("REPEATS", "survey_effort", "SIMULATIONS", lambda x: {"BUDGET": 1000, "SIMULATIONS": 1e9}),
    ("REPEATS", "evaluate_design", "SIMULATIONS", lambda x: x.cells | {"SIMULATIONS": 1e9}),
    ("SIMULATED_SITES", "survey_effort", "SIMULATIONS", lambda x: {
        "BUDGET": 1e7, "SIMULATIONS": 1e7}),
    ("METRES", "covariates", "RADIUS", lambda x: x.cells | {
        "RADIUS": 1e9, "RASTERS": [x.raster()]}),
    ("METRES", "capture_recapture", "BUFFER", lambda x: x.cameras | {"BUFFER": 1e9}),
]  # fmt: skip


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The children start with the libraries that making the inputs has loaded."""
    made = Inputs(tmp_path_factory.mktemp("limits"))
    loaded = [name for name in sys.modules if name.startswith("occumap.core.")]
    multiprocessing.set_forkserver_preload(["capped", *loaded])
    return made


@pytest.mark.posix_only("caps each job with POSIX's resource limits")
def test_each_limit_refuses_a_job_at_once_and_names_the_cause(inputs):
    faults = []
    for limit, algorithm, cause, parameters in CASES:
        outcome = run_capped(algorithm, parameters(inputs), SECONDS, MEGABYTES, "forkserver")
        stated = re.search(rf"(limit is|to) {getattr(limits, limit):,}\. ?", outcome.message)
        if not (outcome.end == "refused" and stated and cause in outcome.message):
            faults.append(f"{limit} in {algorithm}: {outcome}")
    assert not faults, "\n".join(faults)


def test_every_limit_has_a_case():
    declared = {name for name in vars(limits) if name.isupper() and not name.startswith("_")}
    assert {case[0] for case in CASES} == declared


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_only_records_count_towards_the_limit_on_rows(tmp_path, monkeypatch, end, encoding):
    """Blank rows, and the lines within a cell, do not. Too many are refused by the file's name,
    which shows that they were counted before they were read."""
    monkeypatch.setattr(limits, "VISITS", 1000)
    monkeypatch.setattr("occumap.core.tables.row_counts._BLOCK", 50)
    record = end.join(['1,"a ""long""', "remark", 'in ਪ lines"', ",", "", ""])
    path = tmp_path / "visits.csv"
    path.write_bytes(f"site,note{end}{record * 1000}".encode(encoding))
    assert len(read(path)) == 1000
    path.write_bytes(f"site,note{end}{record * 1200}".encode(encoding))
    with pytest.raises(InputError, match=r"rows of “visits\.csv”"):
        read(path)


def test_a_fine_spacing_is_judged_by_the_habitat_alone(tmp_path, monkeypatch):
    """The buffer holds 1,500 points × detectors, and the half that is habitat under 1,000."""
    cameras = simulated.cameras(tmp_path, 3)
    sea = save(squares(1, 1, 20_000, corner=(501_600, 6_990_000)), tmp_path / "sea.gpkg")
    monkeypatch.setattr(limits, "MASK_VALUES", 1000)
    with pytest.raises(InputError, match="Raise SPACING"):
        run("capture_recapture", **cameras)
    assert "The mask has" in run("capture_recapture", **cameras, NON_HABITAT=sea).notes


def test_a_vast_buffer_leaves_a_mask_of_polygons_whole(tmp_path):
    island = save(squares(1, 1, 5000, corner=(499_000, 6_999_000)), tmp_path / "island.gpkg")
    cameras = simulated.cameras(tmp_path, 3) | {"MASK": island}
    for name, buffer in {"none": None, "vast": 1e9}.items():
        run("capture_recapture", **cameras | {"BUFFER": buffer}, ESTIMATES=tmp_path / f"{name}.csv")
    whole, cut = (estimates(tmp_path / f"{name}.csv").estimate for name in ("none", "vast"))
    assert cut.to_numpy() == pytest.approx(whole.to_numpy())
