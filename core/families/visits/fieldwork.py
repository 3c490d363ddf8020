"""The single-season model with repeat visits."""

import numpy as np

from ...messages import Feedback
from ...parts.settings import Settings, Structure, state_part, state_sites
from ...parts.visits import RepeatVisits
from ...results.ranges import area_shares
from ...results.regressors import Regressors
from ...single_season.likelihood import find_maximum, fit_at_maximum
from ...single_season.model import OccupancyFit, OccupancyModel
from ...single_season.sampling import sample_occupancy
from ...survey.single_season import Survey


def visits_model(
    survey: Survey, structure: Structure, settings: Settings, feedback: Feedback
) -> OccupancyModel:
    surveyed, site = np.unique(survey.site, return_inverse=True)
    sites = state_sites(survey.occupancy, surveyed, survey.detections[surveyed] > 0)
    design, groups = survey.detection.design, survey.groups
    prior = settings.prior_on_detection(design.terms, bool(groups))
    return OccupancyModel(
        survey.occupancy,
        area_shares(survey.sites, survey.occupancy.known),
        state_part(sites, structure, settings, feedback),
        RepeatVisits(
            survey.detection.matrix, groups.group if groups else None, site, survey.detected, prior
        ),
        Regressors("detection", design, settings.link, groups=groups),
    )


def fit_model(model: OccupancyModel, settings: Settings, feedback: Feedback) -> OccupancyFit:
    if settings.bayesian:
        return sample_occupancy(model, settings.sampling, feedback)
    feedback.progress("Maximising the likelihood", 0.2)
    maximum = find_maximum(model, settings.highest_peak)
    return fit_at_maximum(model, maximum, settings.sampling.seed, feedback)
