"""One module per algorithm, each with a `run(job)` that reads its inputs and writes its outputs."""

import importlib
from typing import Any

from ..messages import Feedback


def run_job(algorithm: str, parameters: dict[str, Any], feedback: Feedback) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from .job import Job

    module = importlib.import_module(f".{algorithm}", __name__)
    # One thread sums in one order, so results are the same on any number of cores.
    with threadpool_limits(1):
        values: dict[str, Any] = module.run(Job(parameters, feedback))
    return values
