"""The model of detections along lines."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.linear import linear
from ...parts.priors import flat_prior
from ...parts.settings import Settings, Structure, state_part, state_sites
from ...results.ranges import area_shares
from ...results.regressors import Regressors
from ...single_season.model import OccupancyModel, OccupancyResult
from ...single_season.process_rows import ProcessRows
from ...single_season.processes import lines_of
from .kernels import PointProcess, states_of
from .spec import Process
from .survey import TransectSurvey

PROCESS_NAMES = (
    "Poisson",
    "two-state modulated",
    "interrupted",
    "Poisson mixture",
    "three-state modulated",
)
_OWN: tuple[list[str], ...] = (
    [],
    ["rate_low", "stay_high", "stay_low"],
    ["stay_high", "stay_low"],
    ["rate_low", "share_high"],
    [
        "rate_middle",
        "rate_low",
        *(f"stay_{state}" for state in ("high", "middle", "low") for _ in "ab"),
    ],
)


@dataclass(frozen=True)
class Walking:
    process: Process = Process.POISSON
    at_detection: bool = False


def rates_of(process: Process, position: Floats, unit: float) -> dict[str, float]:
    """In the user's units. A stay is the mean length of a run in a state."""
    states = states_of(int(process), False, position)
    rate = math.exp(min(position[len(_OWN[process])], 700)) / unit
    size = states.shape[1]
    if size == 1:
        return {"rate": rate}
    names = ("high", "low") if size == 2 else ("high", "middle", "low")
    rows = {
        f"rate_{n}": rate * s
        for n, s in zip(names, states[size], strict=True)
        if n == "high" or process is not Process.INTERRUPTED
    }
    if process is not Process.MIXTURE:
        rows |= {f"stay_{name}": -unit / states[k, k] for k, name in enumerate(names)}
    return rows | {"share_high": states[-1, 0]}


def transect_model(
    survey: TransectSurvey,
    walking: Walking,
    structure: Structure,
    settings: Settings,
    feedback: Feedback,
) -> OccupancyModel:
    """Lengths are taken in mean lines, so that the priors do not depend on the user's unit."""
    process = walking.process
    groups = survey.groups
    unit = survey.mean_line
    lines, surveyed = lines_of(
        survey.starts, survey.site, survey.detections, process.prior_sds, settings
    )
    prior = flat_prior(Link.PROBIT)
    if settings.bayesian:
        prior = settings.priors.on_log_rate(survey.detection.design.terms)
    predictor = linear(survey.detection.matrix, groups.group if groups else None, prior)
    coefficients = Regressors("detection", survey.detection.design, Link.PROBIT, False, groups)
    return OccupancyModel(
        survey.occupancy,
        area_shares(survey.sites, survey.occupancy.known),
        state_part(
            state_sites(survey.occupancy, surveyed, lines.found), structure, settings, feedback
        ),
        PointProcess(
            linear=predictor,
            lines=lines,
            stretches=survey.stretches,
            process=process,
            at_detection=walking.at_detection,
            unit=unit,
        ),
        ProcessRows(
            coefficients, _OWN[process], lambda x: rates_of(process, x, unit), -math.log(unit)
        ),
        detection_link=None,
        mean_occupancy=True,
    )


def warn_if_states_merge(
    survey: TransectSurvey, process: Process, result: OccupancyResult, feedback: Feedback
) -> None:
    """Guillera-Arroita et al. (2011), section 3.2."""
    rows = {row.term: row for row in result.estimates if row.component == "detection"}
    stays = [row.estimate for term, row in rows.items() if term.startswith("stay_")]
    if process is Process.POISSON:
        return
    typical = float(np.median(survey.line_lengths))
    alike = "rate_low" in rows and not rows["rate_low"].estimate < 0.6 * rows["rate_high"].estimate
    if (
        alike
        or not 0.005 < rows["share_high"].estimate < 0.98
        or (stays and max(stays) * rows["rate_high"].estimate < 0.1)
    ):
        feedback.warn(
            "The states cannot be told apart: these detections look like a Poisson process, so the "
            "separate rates and stays mean nothing. Use the Poisson process."
        )
    elif stays and min(stays) > 3 * typical:
        feedback.warn(
            "Lines seldom change state, so the stays cannot be told apart from their ratio. The "
            "Poisson mixture says as much."
        )
    quiet = "rate_low" not in rows or rows["rate_low"].estimate * typical < 0.1
    if (
        quiet
        and survey.visits.max() == 1
        and ("stay_low" not in rows or rows["stay_low"].estimate > 2 * typical)
    ):
        feedback.warn(
            "With one line to a site, an empty site cannot be told apart from a line that stayed "
            "in the low state, so occupancy is not reliable. Survey several lines, or longer ones."
        )
