"""The trend model put together. At site i in season t,

    ψ = F(formula + w_i + u_i + η_t + time_t · v_i)

w is the spatial effect, u the site's own, η the season's, and v a field of local trends. The
formula holds the linear trend. Given ψ the states are independent, so a site in one season is
just what a site is to the single-season model, and they are summed out in the same way.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers
from ...inference.sampler import Name
from ...messages import Feedback
from ...parts.bases import Basis
from ...parts.fields import IndependentField, RandomField
from ...parts.linear import linear_of
from ...parts.many_term_state import ManyTermState
from ...parts.priors import effect_prior
from ...parts.settings import Settings, Structure, shared_structure, spatial_field, state_sites
from ...parts.terms import Term
from ...parts.visits import RepeatVisits
from ...results.regressors import Regressors
from ...single_season.model import OccupancyModel
from ...spec.choices import Spatial
from .season_fields import season_field
from .spec import SeasonEffect
from .survey import TrendSurvey

# The terms, which are also the names of their values in a fit's sample.
SPACE = "spatial_effect"
SITE = "site_effect"
SEASONS = "season_effect"
LOCAL = "local_trend"
_ROWS = {
    SPACE: ("spatial", "sigma", "{}"),
    SITE: ("occupancy", "sd(site)", ""),
    SEASONS: ("occupancy", "sd(season)", "{}(season)"),
    LOCAL: ("spatial", "local_trend_sd", "local_trend_{}"),
}


def local_kind(structure: Structure, settings: Settings) -> Spatial:
    """Local trends are a field of the same kind as the spatial effect. RSR's would be kept apart
    from the covariates for no reason, so broad patterns take its place."""
    if settings.spatial is Spatial.NONE:
        is_lattice = isinstance(structure, Basis) or sparse.issparse(structure)
        return Spatial.BROAD_AND_LOCAL if is_lattice else Spatial.MATERN
    return Spatial.BROAD_AND_LOCAL if settings.spatial is Spatial.RSR else settings.spatial


def _field(structure: Structure, surveyed: Integers, settings: Settings) -> RandomField:
    """A site's local variation would be the same in every season, so it is left to u."""
    if isinstance(structure, Basis):
        structure = replace(structure, local_sd=0.0)
    return spatial_field(structure, surveyed, settings)


def _terms(
    survey: TrendSurvey, structure: Structure, settings: Settings, feedback: Feedback
) -> list[Term]:
    form = survey.form
    sites, seasons = survey.shape
    site, season = np.divmod(np.arange(sites * seasons), seasons)
    ones = np.ones(len(site))
    surveyed = np.unique(survey.visits.site)
    explained = survey.visits.occupancy.explained()
    of_effects = effect_prior(settings.link, of_state=True)
    terms = []
    if settings.spatial is not Spatial.NONE:
        structure = shared_structure(explained, structure, settings, feedback)
        field = _field(structure, surveyed, settings)
        prior = settings.priors.on_sigma(settings.link, field.unit_sd)
        terms.append(Term(SPACE, field, prior, site, ones))
    if form.site_effect:
        terms.append(Term(SITE, IndependentField(sites, surveyed), of_effects, site, ones))
    if form.season_effect is not SeasonEffect.NONE:
        field = season_field(form.season_effect, seasons)
        prior = of_effects._replace(rate=of_effects.rate * field.unit_sd)
        terms.append(Term(SEASONS, field, prior, season, ones))
    if form.local_trends:
        own = replace(settings, spatial=local_kind(structure, settings))
        if own.spatial is not settings.spatial and isinstance(structure, Basis):
            structure = structure.neighbours
        field = _field(shared_structure(explained, structure, own, feedback), surveyed, own)
        prior = of_effects._replace(rate=of_effects.rate * field.unit_sd)
        terms.append(Term(LOCAL, field, prior, site, survey.time[season]))
    return terms


def detection_part(survey: TrendSurvey, settings: Settings) -> RepeatVisits:
    """Its sites are the surveyed site-seasons, in order."""
    visits = survey.visits
    unit = np.unique(survey.site_season, return_inverse=True)[1]
    prior = settings.prior_on_detection(visits.detection.design)
    return RepeatVisits(linear_of(visits.detection, prior), unit, visits.detected)


@dataclass(frozen=True)
class TrendModel:
    survey: TrendSurvey
    parts: OccupancyModel  # whose sites are the site-seasons

    @property
    def term_rows(self) -> list[Name]:
        """The rows of the estimates for `term_estimates`."""
        terms = self.parts.state.terms
        names = [_ROWS[term.name][:2] for term in terms]
        for term in terms:
            component, _, pattern = _ROWS[term.name]
            names += [(component, pattern.format(shape)) for shape in term.field.shape_names]
        return names

    def term_estimates(self, position: Floats) -> list[float]:
        """Each σ, and then the shapes. Local trends are given as a slope's sd, per season."""
        state = self.parts.state
        values = state.spatial_values(position)
        if self.survey.form.local_trends:
            last = len(state.terms) - 1
            values[last] *= state.terms[last].field.unit_sd / self.survey.seasons.numbers.std()
        return values


def trend_model(
    survey: TrendSurvey, structure: Structure, settings: Settings, feedback: Feedback
) -> TrendModel:
    surveyed = np.unique(survey.site_season)
    found = survey.counts(only_detections=True).ravel()[surveyed] > 0
    sites = state_sites(survey.rows, surveyed, found, settings.link)
    prior = settings.priors.on_coefficients(settings.link, sites.terms)
    parts = OccupancyModel(
        covariates=survey.rows,
        area_shares=np.empty(0),
        state=ManyTermState(sites, prior, _terms(survey, structure, settings, feedback)),
        detection=detection_part(survey, settings),
        reported=Regressors("detection", survey.visits.detection.design, settings.link),
        detection_link=settings.link,
    )
    return TrendModel(survey, parts)
