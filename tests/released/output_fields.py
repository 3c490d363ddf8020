"""The fields, bands and rows of estimates in every output, from small jobs of every algorithm."""

import geopandas
import pandas as pd
import rasterio

import simulated
from engine import run, save, squares

BRIEF = {"CHAINS": 2, "DRAWS": 20}
TABLES = {
    "histories": "site,y.1,y.2,date.1,date.2\na,0,1,1,2\nb,1,0,3,4\nc,0,0,5,6",
    "cards": "CardNo,Pentad,StartDate,TotalHours,Common_name\n"
    "a,2530_2805,2020-01-05,2,Grebe\nb,2535_2805,2020-02-05,3,Duck",
    "stations": "Station,longitude,latitude,Setup_date,Retrieval_date\n"
    "a,28,-26,2020-01-01,2020-01-20\nb,28.01,-26,2020-01-01,2020-01-30",
    "records": "Station,Species,DateTimeOriginal\n"
    "a,fox,2020-01-05 10:00:00\nb,fox,2020-01-15 22:00:00",
    "traps": "Detector,X,Y,1,2,3\na,500000,7000000,1,1,1\nb,501000,7000000,1,0,1",
    "caught": "Session,ID,Occasion,Detector\n1,f1,1,a\n1,f1,3,b",
}
CHECKLIST = {
    "SAMPLING EVENT IDENTIFIER": ["S1", "S2"],
    "GROUP IDENTIFIER": "",
    "LATITUDE": [-26.01, -26.21],
    "LONGITUDE": 28.01,
    "OBSERVATION DATE": "2020-01-05",
    "TIME OBSERVATIONS STARTED": "07:00:00",
    "OBSERVER ID": "obsr1",
    "PROTOCOL TYPE": "Traveling",
    "DURATION MINUTES": 30,
    "EFFORT DISTANCE KM": 1,
    "NUMBER OBSERVERS": 1,
    "ALL SPECIES REPORTED": 1,
}


def imports(folder):
    paths = {name: folder / f"{name}.csv" for name in TABLES}
    for name, text in TABLES.items():
        paths[name].write_text(text + "\n")
    lists = pd.DataFrame(CHECKLIST)
    seen = lists[:1].assign(
        **{
            "COMMON NAME": "Grebe",
            "SCIENTIFIC NAME": "Podiceps",
            "OBSERVATION COUNT": 1,
            "CATEGORY": "species",
            "APPROVED": 1,
        }
    )
    lists.to_csv(folder / "sampling.txt", sep="\t", index=False)
    seen.to_csv(folder / "ebd.txt", sep="\t", index=False)
    yield "import_histories", {"INPUT": paths["histories"]}
    yield "import_atlas", {"INPUT": paths["cards"]}
    yield (
        "import_cameras",
        {"STATIONS": paths["stations"], "RECORDS": paths["records"], "CRS": "EPSG:4326"},
    )
    yield (
        "import_captures",
        {"TRAP_FILE": paths["traps"], "CAPTURE_FILE": paths["caught"], "CRS": "EPSG:32735"},
    )
    yield (
        "import_ebird",
        {
            "OBSERVATIONS": folder / "ebd.txt",
            "SAMPLING": folder / "sampling.txt",
            "SPECIES": "Grebe",
        },
    )
    yield "cells_from_codes", {"INPUT": paths["cards"], "CODE": "Pentad"}


def jobs(folder):
    """Each one's algorithm and inputs. A later one may use the outputs of an earlier one."""

    def within(name):
        (folder / name).mkdir()
        return folder / name

    cells = {"SITES": save(squares(6, 6), folder / "cells.gpkg")}
    regions = {"REGIONS": save(squares(1, 1, 6000), folder / "regions.gpkg")}
    visits = simulated.repeat_visits(within("visits"), 6)
    tracks = simulated.tracks(within("tracks"), 4, RATE=1)
    cameras = simulated.cameras(within("cameras"), 3)
    fit = {"FIT": folder / "occupancy FIT.nc"}
    yield from imports(folder)
    yield "lattice", {"AREA": regions["REGIONS"]}
    yield "neighbours", cells
    yield "covariates", cells | {"POLYGONS": regions["REGIONS"], "LINES": [tracks["TRANSECTS"]]}
    yield "occupancy", visits | BRIEF | {"OCCUPANCY_FIELDS": ["north"]}
    yield (
        "segment_occupancy",
        simulated.segments(within("segments"), sites=20) | {"METHOD": 1, "DEPENDENCE": 2},
    )
    yield "transect_occupancy", tracks | BRIEF | {"PROCESS": 1}
    yield (
        "dynamic_occupancy",
        simulated.seasons(within("seasons"), 6, SEASONS=3, FIRST_OCCUPANCY=0.4) | BRIEF,
    )
    yield "capture_recapture", cameras | regions
    yield (
        "occupancy_batch",
        visits
        | BRIEF
        | {
            "SPECIES_FIELDS": ["detected"],
            "DETECTED": None,
            "WRITE": [0, 1, 2, 4],
            "WORKERS": 1,
            "FOLDER": folder / "batch",
        },
    )
    yield "check", fit | {"SIMULATIONS": 150}
    yield "compare", {"FITS": [fit["FIT"]]}
    yield "cross_validate", fit | {"FOLDS": 2, "WORKERS": 1}
    yield "predict", fit | regions
    yield "next_sites", fit | {"COUNT": 2}
    yield "forecast", {"FIT": folder / "dynamic_occupancy FIT.nc", "PATHS": 10, "SEASONS": 2}
    yield "initial_sample", cells | {"SIZE": 5}
    yield "adaptive_sample", visits
    yield "evaluate_design", cells | {"SIMULATIONS": 2, "DRAWS": 10, "OCCUPANCY": 0.7, "WORKERS": 1}
    yield "simulate_occupancy", cells
    yield "simulate_spread", cells
    yield "simulate_transects", {name: tracks[name] for name in ("SITES", "TRANSECTS")}
    yield "simulate_captures", {"DETECTORS": cameras["DETECTORS"]}


def names_in(path):
    if path.suffix == ".tif":
        with rasterio.open(path) as raster:
            return list(raster.descriptions)
    table = geopandas.read_file(path)
    names = [name for name in table.columns if name != "geometry"]
    if names[:2] == ["component", "term"]:
        names += list(table.component + "/" + table.term)
    return names


def output_fields(folder, kinds):
    """By "algorithm OUTPUT". `kinds` are those of the interface, under the same keys."""
    suffixes = {"layer output": ".gpkg", "raster output": ".tif"}
    found = {}
    for algorithm, inputs in jobs(folder):
        own = {key: kind for key, kind in kinds.items() if key.startswith(f"{algorithm} ")}
        paths = {
            key: folder / (key + suffixes[kind])
            for key, kind in own.items()
            if str(kind) in suffixes
        }
        outputs = {key.split()[1]: path for key, path in paths.items()}
        if own.get(f"{algorithm} FIT") == "file output":
            outputs["FIT"] = folder / f"{algorithm} FIT.nc"
        run(algorithm, **inputs, **outputs)
        found |= {key: names_in(path) for key, path in paths.items() if path.exists()}
    return found
