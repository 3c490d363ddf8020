import math
from dataclasses import replace

import numpy as np

from .. import limits
from ..job import Job
from ..messages import InputError
from ..planning.effort import PlannedSurvey
from ..report.writing import write_report
from ..spec.choices import SurveyKind
from ..spec.common import Common
from ..spec.outputs import Returned
from .survey_effort_spec import Spec

_TOLERATED = 1.25  # the simulated error, over the formula's


def run(job: Job) -> Returned:
    by_visits = job[Spec.SURVEY] is SurveyKind.VISITS
    detection = job[Spec.DETECTION] if by_visits else job[Spec.RATE]
    survey = PlannedSurvey(by_visits, job[Spec.OCCUPANCY], detection, job[Spec.SITE_COST])
    if job.has(Spec.BUDGET) == job.has(Spec.PRECISION):
        raise InputError("Give either BUDGET or PRECISION.")
    effort = survey.best_effort()
    variance = survey.variance(np.array(effort))  # times the number of sites
    if job.has(Spec.BUDGET):
        sites = int(job.require(Spec.BUDGET) / (effort + survey.site_cost))
        advice = "Lower BUDGET."
    else:
        sites = math.ceil(variance / job.require(Spec.PRECISION) ** 2)
        advice = "Raise PRECISION."
    if sites < 2:
        raise InputError(
            f"That is too little for two sites, which each need {effort + survey.site_cost:.3g}."
        )
    limits.check(sites, limits.CELLS, "sites", advice)
    count = job[Spec.SIMULATIONS]
    limits.check(sites * count, limits.SIMULATED_SITES, "simulated sites", "Lower SIMULATIONS.")
    estimates = survey.simulate(sites, effort, count, np.random.default_rng(job.seed))
    error = math.sqrt(variance / sites)
    simulated = math.sqrt(np.mean((estimates - survey.occupancy) ** 2))
    too_small = simulated > _TOLERATED * error
    if too_small:
        job.feedback.warn(
            f"The survey is too small for the formula: its error is {simulated:.3f} in "
            f"simulation, not {error:.3f}."
        )
    job.feedback.note(f"Survey {sites:,} sites, with an effort of {effort:.3g} at each.")
    if job[Common.REPORT]:
        from ..planning.report import effort_page

        page = effort_page(survey, sites, effort, estimates, job.feedback)
        write_report(job, replace(page, unreliable=too_small))
    return {
        Spec.SITE_COUNT: sites,
        Spec.EFFORT_PER_SITE: effort,
        Spec.STANDARD_ERROR: error,
        Spec.SIMULATED_ERROR: simulated,
    }
