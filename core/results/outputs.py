"""The outputs that many algorithms share."""

import numpy as np
import shapely

from ..arrays import Floats
from ..assessment.verdict import Verdict
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..job import Job, Values
from ..space import ground
from ..tables.layer import Column, Layer
from .rasters import Canvas, canvas_of, write_raster


def read_canvas(job: Job, sites: Layer, outputs: tuple[str, ...]) -> Canvas | None:
    """Made before the fit, so that a raster that cannot be drawn costs no waiting."""
    wanted = [name for name in outputs if job.output(name)]
    if not wanted and not job.output("REPORT"):
        return None
    shapes = sites.geometry
    if shapes is None or shapely.is_missing(shapes).all():
        if wanted:
            job.feedback.warn(
                f"Layer “{sites.name}” has no geometry, so there is no raster for "
                f"{', '.join(wanted)}."
            )
        return None
    pixel = job.optional_number("PIXEL_SIZE", 1e-9)
    return canvas_of(ground.shapes_of(sites, "draw maps"), sites.crs, pixel)


def write_rasters(job: Job, canvas: Canvas | None, rasters: dict[str, dict[str, Floats]]) -> None:
    for name, bands in rasters.items():
        if canvas is not None and (path := job.output(name)):
            write_raster(path, canvas, bands)


def write_sites(job: Job, sites: Layer, columns: dict[str, Column], name: str = "OUTPUT") -> None:
    """In the order in which the user gave them."""
    if job.output(name):
        job.write(name, sites.with_columns(columns).take(np.argsort(sites.rows)))


def convergence_values(inference: Run | Maximum) -> Values:
    if isinstance(inference, Maximum):
        return {"CONVERGED": inference.converged, "MAX_RHAT": None, "MIN_ESS": None}
    checks = inference.diagnostics
    rhat = min(checks.max_rhat, 1e6)  # JSON has no infinity
    return {"CONVERGED": checks.converged, "MAX_RHAT": rhat, "MIN_ESS": checks.min_ess}


def fit_values(inference: Run | Maximum, verdict: Verdict) -> Values:
    return convergence_values(inference) | {"PASSED": verdict.passed}
