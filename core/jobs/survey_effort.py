import math

import numpy as np

from .. import limits
from ..job import Job, Values
from ..messages import InputError
from ..planning.effort import Survey


def run(job: Job) -> Values:
    by_visits = job.count("SURVEY", 0, least=0) == 1
    detection = (
        job.number("DETECTION", 0.3, 1e-3, 0.999) if by_visits else job.number("RATE", 0.2, 1e-12)
    )
    survey = Survey(
        by_visits, job.number("OCCUPANCY", 0.5, 1e-3, 0.999), detection, job.number("SITE_COST", 0)
    )
    if job.has("BUDGET") == job.has("PRECISION"):
        raise InputError("Give either a BUDGET or a wanted PRECISION.")
    effort = survey.best_effort()
    if job.has("BUDGET"):
        sites = int(job.number("BUDGET", 0) / (effort + survey.site_cost))
    else:
        sites = math.ceil(
            survey.variance(np.array(effort)) / job.number("PRECISION", 0, 1e-4, 1) ** 2
        )
    if sites < 2:
        raise InputError(
            f"That is too little for two sites, which each need {effort + survey.site_cost:.3g}."
        )
    limits.check(sites, limits.CELLS, "sites", "Ask for less.")
    estimates = survey.simulate(
        sites, effort, job.count("SIMULATIONS", 2000, 10), np.random.default_rng(job.seed)
    )
    error = math.sqrt(survey.variance(np.array(effort)) / sites)
    simulated = math.sqrt(np.mean((estimates - survey.occupancy) ** 2))
    if simulated > 1.25 * error:
        job.feedback.warn(
            f"The survey is too small for the formula: its error is {simulated:.3f} in "
            f"simulation, not {error:.3f}."
        )
    job.feedback.note(f"Survey {sites:,} sites, with an effort of {effort:.3g} at each.")
    if path := job.output("REPORT"):
        from ..planning.report import effort_page

        effort_page(survey, sites, effort, estimates, job.feedback).write(path)
    return {
        "SITE_COUNT": sites,
        "EFFORT_PER_SITE": effort,
        "STANDARD_ERROR": error,
        "SIMULATED_ERROR": simulated,
    }
