"""Run each writer on a disk that fills at many points, and print what happened as JSON.

It is a process of its own, since the limit is on all of a process's files.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pyogrio
import rasterio
import shapely
from occumap.core.batch.folder import Fingerprint, Folder, Outcome
from occumap.core.batch.species import Species
from occumap.core.fit.file import FitFile, read_fit, write_fit
from occumap.core.messages import Feedback, InputError
from occumap.core.report.page import Page
from occumap.core.report.writing import write_report
from occumap.core.results.rasters import Canvas, write_raster
from occumap.core.space.graphs import write_gal
from occumap.core.storage import geopackages
from occumap.core.storage.addresses import Address
from occumap.core.storage.delivery import Delivery
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from occumap.core.tables.write import write_layer
from pyproj import CRS
from scipy import sparse

from disks import files_in, room_for
from engine import job_of

ENDINGS = "gpkg csv tsv xlsx ods shp dbf shp.zip geojson geojsonl fgb sqlite kml gml tab mif"


def numbers(count):
    return np.random.default_rng(count).random(count)


def sites(count):
    points = shapely.points(28 + numbers(count), -26 + numbers(count)[::-1])
    columns = {"site_id": np.arange(count, dtype=np.int32), "rain": numbers(count)}
    return new_layer("sites", columns, points, CRS("EPSG:4326"))


def layer(place, count):
    write_layer(sites(count), place.path, Feedback(), name=place.layer)


def raster(place, count):
    pixels = np.arange(count * 100).reshape(count, 100)
    canvas = Canvas(pixels, rasterio.Affine(1, 0, 5, 0, -1, 5), CRS("EPSG:32735"))
    write_raster(
        place.path,
        canvas,
        dict.fromkeys(("mean", "sd"), numbers(pixels.size)),
        {"quantity": "rain"},
    )


def fit(place, count):
    file = FitFile("visits", 1, {})
    file.put("sample", "values", "draw", numbers(count * 20))
    write_fit(place.path, file)


def report(place, count):
    write_report(job_of("survey_effort", REPORT=place.path), Page(f"{count} sites", [], [], []))


def neighbours(place, count):
    _, ids = ordered_sites(sites(count), "site_id")
    write_gal(sparse.csr_array(np.eye(count, k=1)), ids, place.path, Feedback())


def delivered(name, write):
    def deliver(folder, count):
        with Delivery() as delivery:
            write(delivery.stage("output", Address.of(folder / name)), count)
            delivery.deliver(print)

    return deliver


def among_layers(folder, count):
    """The file is larger than the new layer, so that it is what fills the disk."""
    if not (folder / "out.gpkg").exists():
        write_layer(sites(600), folder / "out.gpkg", Feedback())
    delivered("out.gpkg|layername=new", layer)(folder, count)


def species(folder, count):
    files = {"out.csv": numbers(count // 10).tobytes(), "out.html": numbers(count).tobytes()}
    outcome = Outcome({"message": "long " * 2 * count}, files)
    crane = Species("crane", np.zeros(1))
    Folder(folder, list(files)).store(crane, Fingerprint(str(count), ""), list(files), outcome)


WRITERS = {ending: delivered(f"out.{ending}", layer) for ending in ENDINGS.split()} | {
    "tif": delivered("out.tif", raster),
    "nc": delivered("out.nc", fit),
    "html": delivered("out.html", report),
    "gal": delivered("out.gal", neighbours),
    "among layers": among_layers,
    "species": species,
}


def as_read(kind, folder):
    """Some formats hold the time of their writing, so their bytes differ."""
    if kind == "nc":
        return read_fit(folder / "out.nc").get("sample", "values").tolist()
    if kind == "tab":  # its header has stray bytes
        return pyogrio.read_dataframe(folder / "out.tab").to_csv()
    if kind not in ("gpkg", "xlsx", "ods", "shp.zip", "sqlite", "among layers"):
        return files_in(folder)
    (path,) = folder.iterdir()
    return [pyogrio.read_dataframe(path, name).to_csv() for name, _ in pyogrio.list_layers(path)]


def outcomes(kind, folder, room_for, points):
    write = WRITERS[kind]
    folder.mkdir()
    write(folder, 20)
    write(folder, 300)
    whole = as_read(kind, folder)
    sizes = [len(content) for content in files_in(folder).values() if content]
    limits = {size - short for size in sizes for short in (1, 2)}
    limits |= {*np.linspace(0, max(sizes), points).astype(int).tolist(), 3 * sum(sizes) + 40_000}
    earlier = None
    for limit in sorted(limits):
        if earlier is None:
            shutil.rmtree(folder)
            folder.mkdir()
            write(folder, 20)
            earlier = files_in(folder)
        try:
            with room_for(limit):
                write(folder, 300)
        except InputError as error:
            is_named = f"” cannot be written in the folder {folder}" in str(error)
            if kind == "among layers":  # the limit also stops SQLite from undoing, until now
                geopackages.contents(folder / "out.gpkg")
            is_kept = files_in(folder) == earlier
            yield "refused" if is_named and is_kept else f"{limit}: {error} Kept: {is_kept}."
        else:
            yield "whole" if as_read(kind, folder) == whole else f"{limit}: cut short"
            earlier = None
    shutil.rmtree(folder)


if __name__ == "__main__":
    scratch = Path(sys.argv[1], "disk")
    print(json.dumps({kind: list(outcomes(kind, scratch, room_for, 12)) for kind in WRITERS}))
