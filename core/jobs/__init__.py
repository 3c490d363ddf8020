"""One module per algorithm, each with a `run(job)` that reads its inputs and writes its outputs."""

import importlib
from pathlib import Path
from typing import Any

from ..messages import Feedback


def run_job(algorithm: str, parameters: dict[str, Any], feedback: Feedback) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from ..job import Job

    core = Path(__file__).parents[1]
    fits = {
        "occupancy": "visits",
        "transect_occupancy": "transects",
        "segment_occupancy": "segments",
        "dynamic_occupancy": "range_shifts",
        "capture_recapture": "captures",
    }
    own = [
        f"..families.{path.parent.name}.{algorithm}"
        for path in core.glob(f"families/*/{algorithm}.py")
    ]
    name = (
        f"..families.{fits[algorithm]}.family"
        if algorithm in fits
        else (own or [f".{algorithm}"])[0]
    )
    module = importlib.import_module(name, __name__)
    # One thread sums in one order, so results are the same on any number of cores.
    with threadpool_limits(1):
        values: dict[str, Any] = module.run(Job(parameters, feedback))
    return values
