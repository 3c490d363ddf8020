"""Occupancy from consecutive segments."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ... import limits
from ...arrays import Flags, Floats, Integers
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.linear import distinct_rows, linear_of
from ...parts.settings import Settings, Structure, state_part
from ...results.ranges import area_shares
from ...results.regressors import Regressors
from ...single_season.model import OccupancyModel
from ...single_season.process_rows import ProcessRows
from ...single_season.processes import lines_of
from ...survey.single_season import Survey
from .kernels import UNSEEN, SegmentProcess
from .spec import Dependence

DEPENDENCE_NAMES = {
    Dependence.TWO_STATE: "two-state",
    Dependence.SEGMENT_OCCUPANCY: "segment occupancy",
    Dependence.TRAP_RESPONSE: "trap response",
}
# The parameters that come before the coefficients.
_LEADING = {
    Dependence.TWO_STATE: ["high_after_low", "high_after_high", "p_low"],
    Dependence.SEGMENT_OCCUPANCY: ["high_after_low", "high_after_high"],
    Dependence.TRAP_RESPONSE: ["p_after_detection"],
}


@dataclass(frozen=True)
class Ordering:
    """Each visit's line and its number along it."""

    line: Integers
    number: Integers
    dependence: Dependence
    from_low: bool

    def take(self, visits: Flags) -> "Ordering":
        return replace(self, line=self.line[visits], number=self.number[visits])


def _chances(dependence: Dependence, link: Link, position: Floats) -> dict[str, float]:
    """The chances that are reported, at the mean of the covariates."""
    intercept = position[len(_LEADING[dependence])]
    detection = float(link.probability(intercept))
    if dependence is Dependence.TRAP_RESPONSE:
        return {
            "p_after_miss": detection,
            "p_after_detection": float(link.probability(intercept + position[0])),
        }
    enter, stay = special.expit(position[:2])
    leave = special.expit(-position[1])
    rows = {
        "p_high": detection,
        "high_after_low": enter,
        "high_after_high": stay,
        "share_high": enter / (enter + leave),
    }
    if dependence is Dependence.TWO_STATE:
        rows["p_low"] = detection * special.expit(position[2])
    return rows


def segment_model(
    survey: Survey, ordering: Ordering, structure: Structure, settings: Settings, feedback: Feedback
) -> OccupancyModel:
    """A number that is skipped is a segment that was not surveyed, through which the chain runs
    on."""
    order = np.lexsort([ordering.number, ordering.line])
    dependence = ordering.dependence
    opens_line = np.r_[True, np.diff(ordering.line[order]) != 0]
    steps = np.where(opens_line, 1, np.r_[1, np.diff(ordering.number[order])])
    limits.check(
        steps.sum(), limits.VISITS, "segments", "ORDER should count segments 1, 2, 3 and so on."
    )
    place = np.cumsum(steps) - 1  # of each surveyed segment, among all
    result = np.full(steps.sum(), UNSEEN, np.int8)
    result[place] = survey.detected[order]
    starts = np.r_[place[opens_line], len(result)]
    lines, surveyed = lines_of(
        starts, survey.site[order][opens_line], survey.detections, dependence.prior_sds, settings
    )
    design = survey.detection.design
    of_segments = linear_of(survey.detection, settings.prior_on_detection(design))
    predictor, _, kind = distinct_rows(of_segments)
    row = np.repeat(kind[order], steps).astype(np.uint32)
    coefficients = Regressors("detection", design, settings.link, False)
    return OccupancyModel(
        survey.occupancy,
        area_shares(survey.sites, survey.occupancy.known),
        state_part(survey.occupancy, surveyed, lines.found, structure, settings, feedback),
        SegmentProcess(
            linear=predictor,
            lines=lines,
            row=row,
            result=result,
            dependence=dependence,
            from_low=ordering.from_low,
        ),
        ProcessRows(
            coefficients, _LEADING[dependence], lambda x: _chances(dependence, settings.link, x)
        ),
        detection_link=settings.link,
        mean_occupancy=True,
    )
