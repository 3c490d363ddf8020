import numpy as np
import shapely
from pyproj import CRS

from ..job import Job
from ..messages import InputError, counted
from ..space.lattice import lattice
from ..spec.outputs import Returned
from ..tables.layer import Layer, new_layer
from .lattice_spec import Spec


def _extent(job: Job) -> Layer:
    west, south, east, north, crs = job.require(Spec.EXTENT)
    if not (west < east and south < north):
        raise InputError("EXTENT has no area.")
    if not crs:
        raise InputError("EXTENT has no CRS. Give one after the numbers, as in [EPSG:4326].")
    return new_layer("extent", {}, np.array([shapely.box(west, south, east, north)]), CRS(crs))


def run(job: Job) -> Returned:
    if not job.has(Spec.AREA) and not job.has(Spec.EXTENT):
        raise InputError("Give AREA or EXTENT.")
    if job.has(Spec.AREA) and job.has(Spec.EXTENT):
        job.feedback.warn("AREA is given, so EXTENT is not used.")
    area = job.places(Spec.AREA) if job.has(Spec.AREA) else _extent(job)
    cells = lattice(area, job[Spec.SHAPE], job[Spec.CELL_AREA])
    job.feedback.note(f"The lattice has {counted(len(cells), 'cell')}.")
    job.write(Spec.OUTPUT, cells)
    return {Spec.CELLS: len(cells)}
