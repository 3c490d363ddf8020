"""The quick check that every fit makes of itself."""

from ..fit.file import FitFile
from ..job import Job
from ..messages import InputError
from .checks import quick_checks
from .simulations import simulations
from .verdict import Verdict, verdict_of


def _verdict(job: Job, file: FitFile) -> Verdict:
    if not job.flag("CHECK", True):
        return Verdict(None, ["The fit was not checked, because CHECK is off."])
    job.feedback.progress("Checking the fit", 0.85)
    skipped = tuple(job.items("SKIPPED_CHECKS"))  # set by a batch
    try:
        simulated = simulations(file, file.seed, refit=False)
        passed = quick_checks(simulated.trials, simulated.points(), skipped)
    except InputError as error:  # the fit itself is still worth having
        return Verdict(None, [f"The fit could not be checked. {error}"])
    verdict = verdict_of(passed, file)
    if "space" not in passed:
        verdict.lines.append("Spatial pattern was not checked, which needs places on a map.")
    return verdict


def check_fit(job: Job, file: FitFile) -> Verdict:
    """The verdict also goes to the log, and into `file`, which should be written afterwards."""
    verdict = _verdict(job, file)
    file.about["passed"] = verdict.passed
    if verdict.passed is False:
        job.feedback.warn(verdict.text)
    else:
        job.feedback.note(verdict.text)
    return verdict
