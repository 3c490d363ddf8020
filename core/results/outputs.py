"""The outputs that many algorithms share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats
from ..job import Job
from ..space import ground
from ..spec.common import Common
from ..spec.outputs import LayerOutput, RasterOutput
from ..tables.layer import Column, Layer
from .rasters import Canvas, canvas_of, write_raster

Rasters = dict[RasterOutput, dict[str, Floats]]  # the bands of each, with a value for each site


def read_canvas(
    job: Job, sites: Layer, maps: int = 1, also: Sequence[RasterOutput] = ()
) -> Canvas | None:
    """The pixels for the job's rasters and report. None if it needs none, or the sites have no
    geometry. It `also` serves those rasters, which the job's parameters do not ask for."""
    rasters = [one for one in job.spec.parameters.values() if isinstance(one, RasterOutput)]
    wanted = [*(output for output in rasters if job[output]), *also]
    if not wanted and not job[Common.REPORT]:
        return None
    shapes = sites.geometry
    if shapes is None or shapely.is_missing(shapes).all():
        if wanted:
            names = ", ".join(dict.fromkeys(output.name for output in wanted))
            job.feedback.warn(
                f"Layer “{sites.name}” has no geometry, so there is no raster for {names}."
            )
        return None
    pixel = job[Common.PIXEL_SIZE]
    bands = max((output.band_count(maps) for output in wanted), default=1)
    return canvas_of(ground.shapes_of(sites, "draw maps"), sites.crs, pixel, bands)


def write_rasters(job: Job, canvas: Canvas | None, rasters: Rasters) -> None:
    """Write those that the job asks for, if there is a canvas."""
    for output, bands in rasters.items():
        if canvas is not None and (path := job[output]):
            write_raster(path, canvas, bands, output.tags)


def write_sites(job: Job, output: LayerOutput, sites: Layer, columns: dict[str, Column]) -> None:
    """Write the sites with these columns, in the order in which the user gave them."""
    if job[output]:
        sites = replace(sites, feedback=job.feedback)
        job.write(output, sites.with_columns(columns).take(np.argsort(sites.rows)))


def surface_columns(quantity: str, bands: dict[str, Floats]) -> dict[str, Floats]:
    """The bands mean, sd and so on, as the fields `quantity`, `quantity_sd` and so on."""
    return {
        quantity if name == "mean" else f"{quantity}_{name}": band for name, band in bands.items()
    }
