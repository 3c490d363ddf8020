"""Open the saved fit that a job is to use."""

from pathlib import Path

import numpy as np

from ...inference.diagnostics import LEAST_ESS, MOST_RHAT
from ...messages import Feedback, InputError
from ...results.fit_file import FitFile, read_fit
from ..job import Job

MADE_BY = {
    "occupancy": "occupancy",
    "transect": "transect_occupancy",
    "segment": "segment_occupancy",
    "capture": "capture_recapture",
    "dynamic": "dynamic_occupancy",
}


def warn_if_not_converged(file: FitFile, feedback: Feedback) -> bool:
    """Returns whether it had."""
    if "maximum" in file.about:
        failed = (
            not file.about["maximum"]["stationary"] or file.get("maximum", "undetermined").any()
        )
    else:
        ess = np.fmin(file.get("estimates", "ess_bulk"), file.get("estimates", "ess_tail"))
        failed = (file.get("estimates", "rhat") > MOST_RHAT).any() or (ess < LEAST_ESS).any()
    if failed:
        feedback.warn(
            f"The fit “{file.name}” had not converged, so these results are not reliable."
        )
    return not failed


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
