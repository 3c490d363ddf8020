"""Whether captures say enough to give a density."""

import math

from ...messages import Feedback, counted
from ...results.estimates import Estimate, find
from .histories import Captures

FEWEST_RECAPTURES = 5
_WIDEST_RATIO = 10  # of the upper limit of density to the lower


def cannot_tell(captures: Captures, estimates: list[Estimate]) -> str | None:
    """Why the data cannot tell the density, as a clause to follow "because"; or None."""
    recaptures = len(captures.animal) - captures.animals
    if recaptures < FEWEST_RECAPTURES:
        return f"the survey made only {counted(recaptures, 'recapture')}"
    if len(set(zip(captures.animal, captures.detector, strict=True))) == captures.animals:
        return "no animal was caught at two detectors, so nothing shows how far animals range"
    density = find(estimates, "density", "per_km2")
    if math.isnan(density.lower):
        return "the likelihood has no clear maximum"
    if density.upper > _WIDEST_RATIO * density.lower:
        return "the captures suit both a few animals and many that are seldom caught"
    return None


def warn_if_cannot_tell(captures: Captures, estimates: list[Estimate], feedback: Feedback) -> None:
    if reason := cannot_tell(captures, estimates):
        feedback.warn(
            f"The data cannot tell the density, because {reason}. Do not rely on the estimates or "
            "the maps. A longer survey, or detectors closer together, would help."
        )
