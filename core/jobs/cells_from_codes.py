from dataclasses import replace

import numpy as np

from ..job import Job
from ..messages import counted
from ..space.atlas_codes import cell_polygons
from ..space.coded_cells import read_cells
from ..space.ground import WGS84
from ..spec.outputs import Returned
from .cells_from_codes_spec import Spec


def run(job: Job) -> Returned:
    layer = job.layer(Spec.INPUT)
    field = job.require(Spec.CODE)
    cells = read_cells(layer, field)
    _, _, per_degree = cells.T
    coded = per_degree > 0
    if not coded.all():
        job.feedback.warn(
            f"{layer.place(field)}: {counted((~coded).sum(), 'row')} with no code kept without a "
            f"polygon (the first is row {layer.rows[np.argmin(coded)]})."
        )
    polygons = np.full(len(layer), None, dtype=object)
    polygons[coded] = cell_polygons(*cells[coded].T)
    job.write(Spec.OUTPUT, replace(layer, geometry=polygons, crs=WGS84))
    return {}
