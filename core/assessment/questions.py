"""What each check asks. A family gives its own advice, and offers no setting that the fit has."""

from typing import NamedTuple

from ..parts.settings import Settings
from ..survey.joined_design import JoinedDesign
from ..survey.single_season import SiteSurvey


class Question(NamedTuple):
    """The words of one check, for the report and the log."""

    title: str
    problem: str  # what it means if the check fails
    advice: str = ""  # the setting to change then

    def advising(self, advice: str) -> "Question":
        return self._replace(advice=advice)


SPACE = Question(
    "Spatial pattern in the residuals",
    "Places near each other depart from the model in the same way.",
)
SITES_FOUND = Question(
    "By site: where the species was found",
    "The species was found at more, or fewer, sites of some kinds than the model expects.",
)
_SITE_COUNTS = Question(
    "By site: the number of detections",
    "The species is easier to detect at some sites than at others, beyond what the model "
    "allows, which tends to understate occupancy.",
)
_OF_VISITS = {
    "visit_number": Question(
        "By visit: first, second and so on",
        "Detection changes from one visit to the next, beyond what the model allows.",
        "Add the date or the visit's number to DETECTION_FIELDS, or shorten the season if "
        "animals arrive or leave. If the rows are not in the order of time, number them in a "
        "field called “visit”.",
    ),
    "detection_curve": Question(
        "By visit: the detection covariates",
        "Detection does not follow its covariates in the shape that the model gives it.",
        "Try their log(), their squares or s() in DETECTION_FORMULA.",
    ),
    "histories": Question(
        "Detection histories (MacKenzie and Bailey)",
        "Some detection histories are commoner than the model allows, so its standard errors may "
        "be too small.",
        "Look for covariates that are missing from DETECTION_FIELDS.",
    ),
}
RUNS = Question(
    "Along the lines: runs of detections",
    "Detections come in runs more than the model allows, which tends to understate occupancy.",
)


def with_method(settings: Settings) -> str:
    """The end of advice that maximum likelihood cannot follow."""
    return "" if settings.bayesian else ", and set METHOD to Bayesian"


def _of_sources(settings: Settings) -> dict[str, Question]:
    """The same questions, with advice for visits of several sources."""
    questions = {"site_counts": _SITE_COUNTS} | _OF_VISITS
    advice = {
        "site_counts": "Add covariates of the sites to SOURCE_FORMULAS, or a random intercept for "
        f"the site's field{with_method(settings)}.",
        "visit_number": "Add the date or the visit's number to SOURCE_FORMULAS, and check that the "
        "sources cover the same season. If the rows are not in the order of time, number them in "
        "a field called “visit”.",
        "detection_curve": "Try their log(), their squares or s() in SOURCE_FORMULAS.",
        "histories": "Look for covariates that are missing from SOURCE_FORMULAS.",
    }
    return {name: question.advising(advice[name]) for name, question in questions.items()}


def detection_questions(survey: SiteSurvey, settings: Settings) -> dict[str, Question]:
    """The questions about detection, by the names of their misfits."""
    if isinstance(survey.detection.design, JoinedDesign):
        return _of_sources(settings)
    advice = "Add covariates of the sites in DETECTION_SITE_FIELDS"
    if not survey.detection.design.random_effects:
        advice += f", or set DETECTION_GROUP to the site's field{with_method(settings)}"
    return {"site_counts": _SITE_COUNTS.advising(f"{advice}.")} | _OF_VISITS
