"""The quick check that every fit makes of itself."""

from collections.abc import Collection

from ..fit.protocols import Fit
from ..job import Job
from ..messages import InputError
from ..report.page import Verdict
from ..spec.common import Common
from .checks import Checkable, checking_stream, quick_checks
from .verdict import verdict_of


def _verdict(job: Job, fit: Fit, skipped: Collection[str]) -> Verdict:
    if not isinstance(fit, Checkable):
        return Verdict(None, ["This kind of fit cannot be checked."])
    if not job[Common.CHECK]:
        return Verdict(None, ["The fit was not checked, because CHECK is off."])
    job.feedback.progress("Checking the fit", 0.85)
    try:
        simulations = fit.simulations(checking_stream(fit.seed), refit=False)
        passed = quick_checks(simulations.comparisons, simulations.points(), skipped)
    except InputError as error:  # the fit itself is still worth having
        return Verdict(None, [f"The fit could not be checked. {error}"])
    verdict = verdict_of(passed, simulations.questions)
    if "space" not in passed:
        verdict.lines.append("Spatial pattern was not checked, which needs places on a map.")
    return verdict


def check_fit(job: Job, fit: Fit, skipped: Collection[str] = ()) -> Verdict:
    """Make the quick checks, but for those `skipped`. The verdict also goes to the log."""
    verdict = _verdict(job, fit, skipped)
    if verdict.passed is False:
        job.feedback.warn(verdict.text)
    else:
        job.feedback.note(verdict.text)
    return verdict
