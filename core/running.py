"""Run an algorithm by its id. The scientific libraries are imported only when one is run."""

import importlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from .interrupts import interruptible
from .messages import Feedback
from .spec import catalogue
from .spec.algorithm import Algorithm, FamilyAlgorithm
from .spec.outputs import Returned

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


def run_job(algorithm: str, parameters: Mapping[str, Any], feedback: Feedback) -> dict[str, Any]:
    """Write the job's files, and return its values by name."""
    from threadpoolctl import threadpool_limits

    from .job import Job

    spec = catalogue.algorithm_named(algorithm)
    job = Job(spec, spec.checked(parameters), feedback)
    run = _job_of(spec)
    # One thread sums in one order, so results are the same on any number of cores. The limit
    # reaches only the libraries that are loaded by now.
    with threadpool_limits(1), interruptible():
        return {output.name: value for output, value in run(job).items()}
