from collections.abc import Iterator
from dataclasses import replace

from ..covariates import rasters, vectors
from ..job import Job
from ..messages import InputError, first_few
from ..space import points
from ..spec.outputs import Returned
from ..tables.layer import Column, Layer, unused_name
from ..tables.vector_files import Wanted
from .covariates_spec import Spec

_VECTORS = (Spec.POLYGONS, Spec.LINES, Spec.DISTANCE_TO)


def _measure(job: Job, sites: Layer) -> Iterator[dict[str, Column]]:
    """The new fields, one input layer at a time."""
    wanted = job[Spec.STATISTICS]
    for source in job.sources(Spec.RASTERS):
        yield rasters.statistics(sites, source, wanted)
    for source in job.sources(Spec.CLASS_RASTERS):
        yield rasters.class_shares(sites, source)
    if not any(map(job.has, _VECTORS)):
        return
    grounded = vectors.GroundSites(sites)
    for layer in job.layers(Spec.POLYGONS):
        yield vectors.polygon_shares(grounded, layer, job[Spec.POLYGON_CLASS])
    for layer in job.layers(Spec.LINES, Wanted.LINES):
        yield vectors.line_lengths(grounded, layer)
    for layer in job.layers(Spec.DISTANCE_TO):
        yield vectors.distances(grounded, points.with_points(layer, job.coordinates))


def run(job: Job) -> Returned:
    inputs = sum(len(job.sources(one)) for one in (Spec.RASTERS, Spec.CLASS_RASTERS, *_VECTORS))
    if not (inputs or job[Spec.ALLOW_NONE]):
        raise InputError("Give at least one raster or vector layer to take covariates from.")
    measured = sites = job.places(Spec.SITES)
    if not len(sites):
        raise InputError(f"Layer “{sites.name}” has no rows.")
    if radius := job[Spec.RADIUS]:
        shapes, crs = vectors.circles(sites, radius)
        measured = replace(sites, geometry=shapes, crs=crs)
    fields: dict[str, Column] = {}
    for done, new in enumerate(_measure(job, measured), start=1):
        for name, column in new.items():
            fields[unused_name(name, fields)] = column
        job.feedback.progress("Measuring covariates", 0.9 * done / inputs)
    job.feedback.note(f"New fields: {first_few(fields, 40) or 'none'}.")
    job.write(Spec.OUTPUT, sites.with_columns(fields))
    return {Spec.FIELDS: ";".join(name for name in fields if not name.endswith("_coverage"))}
