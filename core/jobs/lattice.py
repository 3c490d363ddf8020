import numpy as np
import shapely
from pyproj import CRS

from ..job import Job, Values
from ..messages import InputError, counted
from ..space.lattice import lattice
from ..spec.choices import Shape
from ..tables.layer import Layer, new_layer


def _extent(job: Job) -> Layer:
    """From a mapping with `bounds` (west, south, east, north) and `crs`."""
    extent = job.require("EXTENT")
    crs = CRS(extent["crs"]) if extent.get("crs") else None
    west, south, east, north = extent["bounds"]
    if not (west < east and south < north):
        raise InputError("EXTENT has no area.")
    if crs is None:
        raise InputError("EXTENT has no CRS. Give one after the numbers, as in [EPSG:4326].")
    return new_layer("EXTENT", {}, np.array([shapely.box(west, south, east, north)]), crs)


def run(job: Job) -> Values:
    if not job.has("AREA") and not job.has("EXTENT"):
        raise InputError("Give an AREA or an EXTENT to cover.")
    if job.has("AREA") and job.has("EXTENT"):
        job.feedback.warn("AREA is given, so EXTENT is not used.")
    area = job.places("AREA") if job.has("AREA") else _extent(job)
    cells = lattice(area, job.choice("SHAPE", Shape.PENTAD), job.number("CELL_AREA", 100))
    job.feedback.note(f"The lattice has {counted(len(cells), 'cell')}.")
    job.write("OUTPUT", cells)
    return {"CELLS": len(cells)}
