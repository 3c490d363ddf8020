"""The model of detections along lines."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.linear import linear_of
from ...parts.priors import flat_prior
from ...parts.settings import Settings, Structure, state_part
from ...results.ranges import area_shares
from ...results.regressors import Regressors
from ...single_season.model import OccupancyModel, OccupancyResult
from ...single_season.process_rows import ProcessRows
from ...single_season.processes import lines_of
from .kernels import PointProcess, states_of
from .spec import Process
from .survey import TransectSurvey

PROCESS_NAMES = {
    Process.POISSON: "Poisson",
    Process.TWO_STATE: "two-state modulated",
    Process.INTERRUPTED: "interrupted",
    Process.MIXTURE: "Poisson mixture",
    Process.THREE_STATE: "three-state modulated",
}
# What each parameter before the coefficients bears on. Of three states, each has two ways out.
_LEADING: dict[Process, list[str]] = {
    Process.POISSON: [],
    Process.TWO_STATE: ["rate_low", "stay_high", "stay_low"],
    Process.INTERRUPTED: ["stay_high", "stay_low"],
    Process.MIXTURE: ["rate_low", "share_high"],
    Process.THREE_STATE: [
        "rate_middle",
        "rate_low",
        "stay_high",
        "stay_high",
        "stay_middle",
        "stay_middle",
        "stay_low",
        "stay_low",
    ],
}
_LARGEST_EXPONENT = 700  # beyond about this, exp overflows


@dataclass(frozen=True)
class Walking:
    """The process of detections along a line, and whether each line starts at a detection."""

    process: Process = Process.POISSON
    at_detection: bool = False


def split_states(states: Floats) -> tuple[Floats, Floats, Floats]:
    """The parts of what `states_of` gives: the generator, as (states, states); each state's share
    of the highest rate; and the chance of starting in each."""
    return states[:-2], states[-2], states[-1]


def rates_of(process: Process, position: Floats, unit: float) -> dict[str, float]:
    """The rates and stays, in the user's units. A stay is the mean length of a run in a state."""
    generator, shares, start = split_states(states_of(int(process), False, position))
    intercept = position[len(_LEADING[process])]
    rate = math.exp(min(intercept, _LARGEST_EXPONENT)) / unit
    if process is Process.POISSON:
        return {"rate": rate}
    names = ("high", "middle", "low") if process is Process.THREE_STATE else ("high", "low")
    rows = {f"rate_{name}": rate * share for name, share in zip(names, shares, strict=True)}
    if process is Process.INTERRUPTED:
        del rows["rate_low"]
    if process is not Process.MIXTURE:
        rows |= {f"stay_{name}": -unit / generator[k, k] for k, name in enumerate(names)}
    return rows | {"share_high": start[0]}


def transect_model(
    survey: TransectSurvey,
    walking: Walking,
    structure: Structure,
    settings: Settings,
    feedback: Feedback,
) -> OccupancyModel:
    """Lengths are taken in mean lines, so that the priors do not depend on the user's unit."""
    process = walking.process
    unit = survey.mean_line
    lines, surveyed = lines_of(
        survey.starts, survey.site, survey.detections, process.prior_sds, settings
    )
    prior = flat_prior(Link.PROBIT)
    if settings.bayesian:
        prior = settings.priors.on_log_rate(survey.detection.design.terms)
    predictor = linear_of(survey.detection, prior)
    coefficients = Regressors("detection", survey.detection.design, Link.PROBIT, False)
    return OccupancyModel(
        survey.occupancy,
        area_shares(survey.sites, survey.occupancy.known),
        state_part(survey.occupancy, surveyed, lines.found, structure, settings, feedback),
        PointProcess(
            linear=predictor,
            lines=lines,
            stretches=survey.stretches,
            process=process,
            at_detection=walking.at_detection,
            unit=unit,
        ),
        ProcessRows(
            coefficients, _LEADING[process], lambda x: rates_of(process, x, unit), -math.log(unit)
        ),
        detection_link=None,
        mean_occupancy=True,
    )


def warn_if_states_merge(
    survey: TransectSurvey, process: Process, result: OccupancyResult, feedback: Feedback
) -> None:
    """Warn where the states cannot be told from each other, or the low one from an empty site:
    Guillera-Arroita et al. (2011), section 3.2."""
    if process is Process.POISSON:
        return
    rows = {row.term: row.estimate for row in result.estimates if row.component == "detection"}
    stays = [value for term, value in rows.items() if term.startswith("stay_")]
    typical = float(np.median(survey.line_lengths))
    alike = "rate_low" in rows and not rows["rate_low"] < 0.6 * rows["rate_high"]
    nearly_one_state = not 0.005 < rows["share_high"] < 0.98
    fleeting = stays and max(stays) * rows["rate_high"] < 0.1
    if alike or nearly_one_state or fleeting:
        feedback.warn(
            "The states cannot be told apart: these detections look like a Poisson process, so the "
            "separate rates and stays mean nothing. Use the Poisson process."
        )
    elif stays and min(stays) > 3 * typical:
        feedback.warn(
            "Lines seldom change state, so the stays cannot be told apart from their ratio. The "
            "Poisson mixture says as much."
        )
    quiet = "rate_low" not in rows or rows["rate_low"] * typical < 0.1
    stays_low = "stay_low" not in rows or rows["stay_low"] > 2 * typical
    if quiet and stays_low and survey.visits.max() == 1:
        feedback.warn(
            "With one line to a site, an empty site cannot be told apart from a line that stayed "
            "in the low state, so occupancy is not reliable. Survey several lines, or longer ones."
        )
