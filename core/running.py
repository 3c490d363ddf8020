"""Run an algorithm by its id. The scientific libraries are imported only when one is run."""

import importlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .interrupts import interruptible
from .messages import Feedback
from .spec import catalogue
from .spec.algorithm import Algorithm, FamilyAlgorithm
from .spec.outputs import LayerOutput, Output, RasterOutput, Returned
from .spec.parameters import Geometry
from .storage.addresses import Address
from .storage.refusals import guarding
from .storage.whole_files import destination_of

if TYPE_CHECKING:
    from .job import Job


def _job_of(spec: type[Algorithm]) -> "Callable[[Job], Returned]":
    if issubclass(spec, FamilyAlgorithm):
        from .fit.registry import family_named
        from .fitting import run_fit

        return partial(run_fit, family_named(spec.family))
    run: Callable[[Job], Returned] = importlib.import_module(
        spec.__module__.removesuffix("_spec")
    ).run
    return run


def _check_formats(job: "Job") -> None:
    """Before any work is done."""
    from .results.geotiffs import check_raster_name
    from .tables.formats import format_of

    for output in job.spec.parameters.values():
        if isinstance(output, LayerOutput) and (path := job[output]):
            format_of(path, is_table=output.geometry is Geometry.TABLE and output.style is None)
        elif isinstance(output, RasterOutput) and (path := job[output]):
            check_raster_name(path)


def _files_to_replace(job: "Job") -> dict[str, Path]:
    """A GeoPackage that only gains a layer is not one of them."""
    outputs = [one for one in job.spec.parameters.values() if isinstance(one, Output)]
    places = {one.name: Address.of(job.given(one)) for one in outputs if job[one]}
    return {name: destination_of(place.path) for name, place in places.items() if not place.layer}


def run_job(algorithm: str, parameters: Mapping[str, Any], feedback: Feedback) -> dict[str, Any]:
    """Write the job's files, and return its values by name."""
    from threadpoolctl import threadpool_limits

    from .job import Job

    spec = catalogue.algorithm_named(algorithm)
    job = Job(spec, spec.checked(parameters), feedback)
    _check_formats(job)
    run = _job_of(spec)
    # One thread sums in one order, so results are the same on any number of cores. The limit
    # reaches only the libraries that are loaded by now.
    with threadpool_limits(1), interruptible(), guarding(_files_to_replace(job)):
        return {output.name: value for output, value in run(job).items()}
