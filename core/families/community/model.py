"""What all the chains of a community's fit share."""

from concurrent.futures import Executor

import numpy as np

from ...arrays import Floats, Integers
from ...numerics.links import Link
from .community_moves import trades_of
from .factor_fields import FactorField, factor_field
from .layout import Layout
from .likelihood import Data
from .priors import community_prior
from .survey import CommunityStudy, CommunitySurvey
from .threads import Shares


def layout_of(study: CommunityStudy) -> Layout:
    visits = study.survey.visits
    return Layout(visits.occupancy.design, visits.detection.design, study.factors)


def data_at(survey: CommunitySurvey, layout: Layout, link: Link, sites: Integers) -> Data:
    """Without the factors."""
    records, visits = survey.records_at(sites)
    return Data(
        link=int(link),
        sites=layout.rows(layout.occupancy, survey.visits.occupancy.take(sites)),
        visits=layout.rows(layout.detection, survey.visits.detection.take(visits)),
        records=records,
    )


def with_factors(data: Data, factors: Floats) -> Data:
    """`factors` is (factors, sites)."""
    return data._replace(sites=data.sites.with_factors(factors))


class CommunityModel:
    def __init__(self, study: CommunityStudy, pool: Executor | None = None) -> None:
        """Each chain's species are shared among the threads of the `pool`."""
        survey = study.survey
        settings = study.settings
        self.study = study
        self.layout = layout_of(study)
        self.prior = community_prior(self.layout, survey.traits, settings.priors, settings.link)
        self.data = data_at(survey, self.layout, settings.link, survey.surveyed)
        self.unsurveyed = np.setdiff1d(np.flatnonzero(survey.known), survey.surveyed)
        self.unsurveyed_data = data_at(survey, self.layout, settings.link, self.unsurveyed)
        self.trades = trades_of(self.data.sites) + trades_of(self.data.visits)
        species = len(survey.species)
        self.by_visits = Shares(species, len(survey.visits.site) + len(survey.surveyed), pool)
        self.by_sites = Shares(species, len(survey.surveyed), pool)
        self.field: FactorField | None = None
        if study.factors:
            sites = len(survey.known)
            self.field = factor_field(study.structure, survey.surveyed, sites, settings)
