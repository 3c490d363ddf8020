"""Read or make the mask, and the covariates of density on it."""

from dataclasses import replace

import numpy as np
import shapely

from ... import limits
from ...arrays import Flags, Floats
from ...job import Job
from ...messages import Feedback, InputError, counted, first_few
from ...reading.terms import read_formula
from ...space import ground, points
from ...survey.terms import FormulaTerm, terms_of_fields, unique_terms, variables_of
from ...survey.variables import Values, incomplete, read_variable, take
from ...tables import headings
from ...tables.files import Source
from ...tables.layer import Layer, fold, new_layer
from ...tables.overlooked import warn_of_overlooked
from ...tables.values import answers, parsed_numbers, refuse
from . import masks
from .detectors import Detectors
from .masks import Mask
from .spec import DetectorLayer, Spec

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".grd", ".rst", ".sdat", ".bil")
_HABITAT_FIELDS = (
    "habitat",
    "hab",
    "is_habitat",
    "suitable",
    "suitable_habitat",
    "suitability",
    "mask",
)


def sample_raster(source: Source, places: Floats, detectors: Detectors) -> Floats:
    """The raster's first band, at places in the detectors' projection."""
    from ...covariates.raster_files import open_raster

    with open_raster(source, detectors.layer.feedback) as raster:
        return raster.at_points(1, ground.move_points(places, detectors.crs, raster.crs))


def _on_habitat(job: Job, source: Source, places: Floats, detectors: Detectors) -> Flags:
    from ...covariates.raster_files import open_raster

    with open_raster(source, job.feedback) as raster:
        moved = ground.move_points(places, detectors.crs, raster.crs)
        values = np.nan_to_num(raster.at_points(1, moved))
        beyond = ~shapely.contains_xy(shapely.box(*raster.bounds), *moved.T)
    if beyond.mean() > 0.02:
        job.feedback.warn(
            f"Raster “{source.name}” does not reach {beyond.mean():.0%} of the buffer round the "
            "detectors, which counts as not habitat. Unless habitat ends there, that overstates "
            "density."
        )
    if 1 < len(classes := np.unique(values[values != 0])) < 10:
        job.feedback.warn(
            f"Raster “{source.name}” has the values "
            f"{first_few(f'{value:g}' for value in classes)}, and all count as habitat. Only 0 and "
            "no data do not."
        )
    return np.asarray(values != 0)


def _excluded(job: Job, places: Floats, detectors: Detectors) -> Flags:
    outline = masks.outline(job.layer(Spec.NON_HABITAT), detectors.crs)
    return np.asarray(shapely.contains_xy(outline, *places.T))


def _mask_layer(job: Job, detectors: Detectors) -> Layer:
    """A table's coordinates are in the detectors' CRS. secr's masks start with x and y."""
    layer = job.layer(Spec.MASK)
    given = replace(job.coordinates, crs=job.coordinates.crs or detectors.layer.crs)
    if list(layer.columns)[:2] == ["field_1", "field_2"]:
        given = replace(given, x="field_1", y="field_2")
    return points.need_points(layer, given)


def _habitat(job: Job, layer: Layer) -> Layer:
    """Without the rows that a field of 0s and 1s marks as not habitat, as SPACECAP's does."""
    variables = variables_of(read_formula(job, Spec.DENSITY_FORMULA) or [])
    covariates = [layer.find(variable.field) for variable in variables]
    layer.ledger.use(covariates, "a covariate")
    chosen = job[Spec.HABITAT]
    unheaded = ["field_3"] if list(layer.columns) == ["field_1", "field_2", "field_3"] else []
    field = headings.guess(layer, chosen, [*_HABITAT_FIELDS, *unheaded])
    if field and (chosen or field not in covariates):
        said, stray = answers(layer, field)
        if chosen and stray.any():
            refuse(layer, field, stray, "is not 0 or 1, TRUE or FALSE, or yes or no.")
        codes = (parsed_numbers(layer, field)[0] > 1).any()  # of classes, perhaps
        if chosen or not (stray.any() or codes or np.isnan(said).all()):
            layer.ledger.use([field], "habitat")
            job.feedback.note_left_out(
                f"{layer.place(field)}: {counted((said != 1).sum(), 'row')} left out, as not "
                "habitat."
            )
            if not (said == 1).any():
                raise InputError(f"{layer.place(field)} marks no place as habitat.")
            layer = layer.take(said == 1)
    layer.ledger.keep(layer.columns, "mask")
    warn_of_overlooked(layer, [headings.Kind.HABITAT])
    return layer


def _share_kept(job: Job, places: Floats, detectors: Detectors, raster: Source | None) -> float:
    """That of the places which are habitat, and have a value in every raster of density."""
    kept = np.ones(len(places), bool)
    if raster is not None:
        kept &= _on_habitat(job, raster, places, detectors)
    if job.has(Spec.NON_HABITAT):
        kept &= ~_excluded(job, places, detectors)
    for source in job.sources(Spec.DENSITY_RASTERS):
        kept &= np.isfinite(sample_raster(source, places, detectors))
    return float(kept.mean())


def _gridded(
    job: Job, area: shapely.Geometry, detectors: Detectors, wanted: float, raster: Source | None
) -> Mask:
    """`raster` is one of habitat. A SPACING that is too fine is refused from a coarse mask."""
    spacing = job[Spec.SPACING]
    points = area.area / spacing / spacing if spacing else 0
    if points * len(detectors.ids) > limits.MASK_VALUES:
        coarse = masks.gridded(area, detectors.crs, None, 0)
        share = _share_kept(job.telling(Feedback()), coarse.points, detectors, raster)
        masks.check_size(points * share, len(detectors.ids))
    mask = masks.gridded(area, detectors.crs, spacing, wanted)
    return mask if raster is None else mask.take(_on_habitat(job, raster, mask.points, detectors))


def read_mask(job: Job, detectors: Detectors, buffer: float, sigma: float) -> tuple[Mask, bool]:
    """The mask, and whether the buffer sets its edge. A vector MASK is cut by BUFFER only if that
    is given, and a vast one cuts nothing."""
    area = masks.around(detectors.places, min(buffer, limits.METRES))
    source = job.source(Spec.MASK) if job.has(Spec.MASK) else None
    # An edge of habitat near the detectors needs finer cells than the smooth detection function.
    wanted = sigma / (12 if source or job.has(Spec.NON_HABITAT) else 3)
    if source is None or source.crs or source.path.suffix.lower() in _RASTER_SUFFIXES:
        limits.check(job[DetectorLayer.BUFFER] or 0, limits.METRES, "m of buffer", "Lower BUFFER.")
        mask = _gridded(job, area, detectors, wanted, source)
        buffered = True
    else:
        layer = _habitat(job, _mask_layer(job, detectors))
        buffered = job.has(DetectorLayer.BUFFER)
        if ground.are_polygons(ground.shapes_of(layer, "make the mask")):
            habitat = masks.outline(layer, detectors.crs)
            if buffered:
                habitat = habitat & area
            mask = _gridded(job, habitat, detectors, wanted, None)
        else:
            mask = masks.from_points(layer, detectors.crs)
            mask = mask.take(shapely.contains_xy(area, *mask.points.T) | (not buffered))
    if job.has(Spec.NON_HABITAT):
        mask = mask.take(~_excluded(job, mask.points, detectors))
    if not shapely.contains_xy(masks.around(detectors.places, 3 * sigma), *mask.points.T).any():
        raise InputError("No part of the mask is near the detectors. Check the CRS of both.")
    return mask, buffered


def density_terms(job: Job) -> list[FormulaTerm]:
    """Those of DENSITY_FORMULA; or without one, a term for each of DENSITY_RASTERS."""
    written = read_formula(job, Spec.DENSITY_FORMULA)
    rasters = [source.name for source in job.sources(Spec.DENSITY_RASTERS)]
    return unique_terms(terms_of_fields(rasters) if written is None else written)


def density_values(
    job: Job, terms: list[FormulaTerm], mask: Mask, detectors: Detectors
) -> tuple[Mask, Values]:
    """The mask without the points that lack a covariate, and the covariates at the rest.

    They come from rasters; from `x` and `y`, in km east and north of the detectors' centre; or from
    the mask's fields.
    """
    sources = {fold(source.name): source for source in job.sources(Spec.DENSITY_RASTERS)}
    offsets = (mask.points - detectors.places.mean(axis=0)) / 1000
    values = {}
    for variable in variables_of(terms):
        name = fold(variable.field)
        layer = mask.layer
        if name in sources:
            sampled = sample_raster(sources[name], mask.points, detectors)
            layer = new_layer(sources[name].name, {name: sampled})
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
        job.feedback.warn_left_out(
            f"{counted(lacking.sum(), 'mask point')} left out for a missing covariate ({counts}). "
            f"They count as not being habitat."
        )
    return mask.take(~lacking), take(values, ~lacking)
