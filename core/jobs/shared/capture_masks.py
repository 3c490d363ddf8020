"""Read or make the mask, and the covariates of density on it."""

import numpy as np
import shapely

from ...arrays import Floats
from ...captures import masks
from ...captures.masks import Mask
from ...messages import InputError, counted, first_few
from ...space import ground
from ...survey.formula import Term, terms_of_fields, unique_terms, variables_of
from ...survey.variables import Values, incomplete, read_variable, take
from ...tables.layer import fold, new_layer
from ...tables.read import Source
from ..job import Job
from . import fitting
from .capture_inputs import Detectors, with_points

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".grd")


def sample_raster(source: Source, points: Floats, detectors: Detectors) -> Floats:
    from ...covariates.rasters import at_points, open_raster, raster_crs

    with open_raster(source) as raster:
        return at_points(
            raster, 1, ground.move_points(points, detectors.crs, raster_crs(source, raster))
        )


def read_mask(job: Job, detectors: Detectors, buffer: float, sigma: float) -> tuple[Mask, bool]:
    """Also whether the buffer sets its edge. A vector MASK is cut by BUFFER only if that is
    given."""
    spacing, area = job.optional_number("SPACING", 1e-3), masks.around(detectors.places, buffer)
    source = job.source("MASK") if job.has("MASK") else None
    # An edge of habitat near the detectors needs finer cells than the smooth detection function.
    wanted = sigma / (12 if source or job.has("NON_HABITAT") else 3)
    if source is None or source.crs or source.path.suffix.lower() in _RASTER_SUFFIXES:
        mask, buffered = masks.gridded(area, detectors.crs, spacing, wanted), True
        if source is not None:
            mask = mask.take(np.nan_to_num(sample_raster(source, mask.points, detectors)) != 0)
    else:
        layer, buffered = with_points(job.layer("MASK"), detectors.layer.crs), job.has("BUFFER")
        if ground.are_polygons(ground.shapes_of(layer, "make the mask")):
            habitat = masks.outline(layer, detectors.crs)
            mask = masks.gridded(
                habitat & area if buffered else habitat, detectors.crs, spacing, wanted
            )
        else:
            mask = masks.from_points(layer, detectors.crs)
            mask = mask.take(shapely.contains_xy(area, *mask.points.T) | (not buffered))
    if job.has("NON_HABITAT"):
        mask = mask.take(
            ~shapely.contains_xy(
                masks.outline(job.layer("NON_HABITAT"), detectors.crs), *mask.points.T
            )
        )
    if not shapely.contains_xy(masks.around(detectors.places, 3 * sigma), *mask.points.T).any():
        raise InputError("No part of the mask is near the detectors. Check the CRS of both.")
    return mask, buffered


def density_terms(job: Job) -> list[Term]:
    rasters = (
        []
        if job.has("DENSITY_FORMULA")
        else [source.name for source in job.sources("DENSITY_RASTERS")]
    )
    return unique_terms(fitting.read_terms(job, "DENSITY") + terms_of_fields(rasters))


def density_values(
    job: Job, terms: list[Term], mask: Mask, detectors: Detectors
) -> tuple[Mask, Values]:
    """From rasters; `x` and `y`, in km east and north of the detectors' centre; or the mask's
    fields."""
    sources = {fold(source.name): source for source in job.sources("DENSITY_RASTERS")}
    offsets, values = (mask.points - detectors.places.mean(axis=0)) / 1000, {}
    for variable in variables_of(terms):
        name, layer = fold(variable.field), mask.layer
        if name in sources:
            layer = new_layer(
                sources[name].name, {name: sample_raster(sources[name], mask.points, detectors)}
            )
        elif name in ("x", "y"):
            layer = new_layer("mask", {name: offsets[:, "xy".index(name)]})
        elif not layer.find(name):
            known = first_few(["x", "y", *sources, *layer.columns], 20)
            raise InputError(
                f"DENSITY_FORMULA names “{variable.field}”, which is not one of {known}."
            )
        values[variable] = read_variable(layer, variable)
    lacking, counts = incomplete(values, len(mask.points))
    if lacking.any():
        job.feedback.warn(
            f"{counted(lacking.sum(), 'mask point')} left out for a missing covariate ({counts}). "
            f"They count as not being habitat."
        )
    return mask.take(~lacking), take(values, ~lacking)
