"""Ordinary small surveys with a known truth, fitted in memory."""

from typing import NamedTuple

import numpy as np
from occumap.core.families.visits.fieldwork import VisitFieldwork
from occumap.core.messages import Feedback
from occumap.core.parts.settings import Settings
from occumap.core.spec.choices import Method, Spatial
from occumap.core.survey.single_season import prepare_survey
from occumap.core.survey.terms import terms_of_fields
from occumap.core.survey.visits import Visits, ordered_sites
from scipy import special

from engine import table

BY_LIKELIHOOD = Settings(Method.MAXIMUM_LIKELIHOOD, spatial=Spatial.NONE, highest_peak=True)


class Truth(NamedTuple):
    detection: float
    intercept: float
    slopes: tuple = ()  # of standard normal covariates, under the probit
    sites: int = 225
    surveyed: int = 150
    visits: int = 3


def small_survey(truth, random):
    """The survey, and the number of sites occupied."""
    values = random.standard_normal((len(truth.slopes), truth.sites))
    predictor = truth.intercept + np.array(truth.slopes) @ values
    occupied = random.random(truth.sites) < special.ndtr(predictor)
    site = np.repeat(np.arange(truth.surveyed), truth.visits)
    detected = occupied[site] & (random.random(len(site)) < truth.detection)
    fields = {f"x{j}": column for j, column in enumerate(values)}
    sites, ids = ordered_sites(table(site_id=np.arange(truth.sites), **fields), "site_id")
    visits = Visits(table(site=site), site, detected)
    terms = (terms_of_fields(list(fields)), [])
    return prepare_survey(sites, ids, visits, None, terms, None, 0), occupied.sum()


def fitted(survey, settings=BY_LIKELIHOOD, structure=None):
    fieldwork = VisitFieldwork(survey)
    return fieldwork.fit(fieldwork.model(structure, settings, Feedback()), settings, Feedback())
