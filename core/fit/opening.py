"""Open the saved fit that a job is to use."""

from pathlib import Path

from ..inference.optimiser import Maximum
from ..job import Job
from ..messages import Feedback, InputError
from .file import FitFile, read_fit
from .saving import get_inference

MADE_BY = {
    "occupancy": "occupancy",
    "transect": "transect_occupancy",
    "segment": "segment_occupancy",
    "capture": "capture_recapture",
    "dynamic": "dynamic_occupancy",
}


def warn_if_not_converged(file: FitFile, feedback: Feedback) -> bool:
    """Returns whether it had."""
    inference = get_inference(file)[1]
    if isinstance(inference, Maximum):
        converged = inference.converged
        problem = "has no clear maximum, so these results rest partly on assumptions"
    else:
        converged = inference.diagnostics.converged
        problem = "had not converged, so these results are not reliable"
    if not converged:
        feedback.warn(f"The fit “{file.name}” {problem}.")
    return converged


def open_fit(job: Job, *families: str) -> FitFile:
    file = read_fit(Path(job.require("FIT")))
    if families and file.family not in families:
        wanted = " or ".join(MADE_BY[family] for family in families)
        raise InputError(
            f"The fit “{file.name}” was made by {MADE_BY.get(file.family, file.family)}. "
            f"This needs one made by {wanted}."
        )
    warn_if_not_converged(file, job.feedback)
    return file
