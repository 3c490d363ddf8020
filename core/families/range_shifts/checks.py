"""Surveys simulated from a fit of range shifts, and what to change if they are unlike the real
one."""

from itertools import cycle

import numpy as np

from ...assessment.checks import AT_DRAWS, Comparisons, Simulations
from ...assessment.expectations import RESIDUAL_TITLES, Expectation, at_draws, at_estimates
from ...assessment.questions import SITES_FOUND, SPACE, detection_questions, with_method
from ...assessment.records import VisitRecords
from ...inference.optimiser import Maximum
from ...several_seasons.residuals import by_site
from .draws import DynamicDraws
from .season_forecasts import SeasonForecasts
from .spec import Dispersal


def _comparisons(draws: DynamicDraws, random: np.random.Generator) -> Comparisons:
    """Each season is simulated from the draw's states in the season before; or for maximum
    likelihood, from the estimates and the earlier seasons' surveys."""
    survey = draws.survey
    records = VisitRecords(survey.visits, survey.site_season, draws.settings.link)
    if isinstance(draws.result.inference, Maximum):
        parts = draws.result.parts_at_maximum()
        occupancy = SeasonForecasts(draws).occupancy(parts).ravel()[records.units]
        fitted = Expectation(records, occupancy, parts["detection"])
        pairs = at_estimates(fitted, records.survey, random)
    else:
        detection = draws.result.pooled("detection")
        expectations = (
            Expectation(records, draws.occupancy(draw).ravel()[records.units], detection[draw])
            for draw in cycle(random.permutation(draws.count))
        )
        pairs = at_draws(expectations, records.survey, random)
    return by_site(pairs, records.units, survey.seasons.count)


def dynamic_simulations(draws: DynamicDraws, random: np.random.Generator) -> Simulations:
    """What the checks need of a fit of range shifts."""
    settings = draws.settings
    visits = draws.survey.visits
    on_space = "Try more covariates in PERSISTENCE_FORMULA or DETECTION_FORMULA."
    if draws.survey.transitions.form is Dispersal.NONE:
        on_space = f"Set DISPERSAL, so that it spreads between neighbours{with_method(settings)}."
    questions = {
        "sites_found": SITES_FOUND.advising(
            "Try other covariates in OCCUPANCY_FORMULA or PERSISTENCE_FORMULA."
        ),
        "space": SPACE.advising(on_space),
        **detection_questions(visits, settings),
    }
    from_estimates = "simulating each season from the estimates and the earlier surveys"
    return Simulations(
        comparisons=_comparisons(draws, random),
        places=visits.sites,
        surveyed=np.unique(visits.site),
        questions=questions,
        method=AT_DRAWS if settings.bayesian else from_estimates,
        residual_titles=RESIDUAL_TITLES,
    )
