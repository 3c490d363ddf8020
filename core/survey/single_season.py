"""A season's surveys, checked and ready for a model."""

from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..messages import Feedback, InputError, counted, first_few
from ..tables.ids import Ids
from ..tables.layer import Layer
from .covariates import Covariates, covariates, evaluated
from .effects import warn_of_few_groups, warn_of_lone_visits
from .pooled_seasons import warn_if_seasons_are_pooled
from .sources import by_source, check_sources, detection_values, joined_design, source_of_visits
from .terms import FormulaTerm
from .variables import Values, incomplete, site_values
from .visits import Visits, check_information, usable_visits


class SiteSurvey(Protocol):
    """Any survey of sites. A *row* of it is a visit, a segment or a line."""

    @property
    def sites(self) -> Layer: ...

    @property
    def ids(self) -> Ids: ...

    @property
    def occupancy(self) -> Covariates: ...

    @property
    def detection(self) -> Covariates: ...

    @property
    def site(self) -> Integers:
        """Of each row."""

    @property
    def visits(self) -> Integers:
        """The number of rows at each site."""

    @property
    def detections(self) -> Integers:
        """Their number at each site."""

    def take(self: "AnySurvey", rows: Flags, /) -> "AnySurvey": ...


AnySurvey = TypeVar("AnySurvey", bound=SiteSurvey)


@dataclass(frozen=True)
class Survey:
    sites: Layer
    ids: Ids
    occupancy: Covariates  # a row per site
    detection: Covariates  # a row per visit
    site: Integers  # of each visit, in rising order
    detected: Flags
    visit_rows: Integers | None = None  # in the user's table
    visit_order: Floats | None = None  # rising with time, within a site

    def take(self, visits: Integers | Flags) -> "Survey":
        """With only some of the visits, but the same standardisation."""
        return replace(
            self,
            detection=self.detection.take(visits),
            site=self.site[visits],
            detected=self.detected[visits],
            visit_rows=None if self.visit_rows is None else self.visit_rows[visits],
            visit_order=None if self.visit_order is None else self.visit_order[visits],
        )

    @property
    def visits(self) -> Integers:
        return np.bincount(self.site, minlength=len(self.ids))

    @property
    def detections(self) -> Integers:
        return np.bincount(self.site[self.detected], minlength=len(self.ids))


def visits_at_known_sites(visits: Visits, sites: Layer, values: Values) -> Visits:
    lacking, counts = incomplete(values, len(sites))
    if lacking[visits.site].all():
        raise InputError(f"No surveyed site has all of its covariates (missing, {counts}).")
    if lacking.any():
        sites.feedback.warn_left_out(
            f"{counted(lacking.sum(), 'site')} left out for a missing occupancy covariate "
            f"({counts}), with {counted(lacking[visits.site].sum(), 'visit')}. They stay in the "
            "lattice, with no data in the maps."
        )
    return visits.take(~lacking[visits.site])


def site_covariates(
    terms: list[FormulaTerm], values: Values, sites: Layer, site: Integers
) -> Covariates:
    result = covariates(
        terms,
        values,
        rows=len(sites),
        used=np.unique(site),
        component="occupancy",
        unit="surveyed site",
    )
    for variable, levels in result.design.new_levels(values).items():
        count = np.isin(values[variable], levels).sum()
        sites.feedback.warn(
            f"{sites.place(variable.field)}: no surveyed site has the level {first_few(levels)}, "
            f"so the maps have no data for {counted(count, 'site')}."
        )
    for effect in result.design.random_effects:
        if effect.surveyed == len(np.unique(site)):
            raise InputError(
                f"In the occupancy model, {effect.term.label} has a group for each surveyed site. "
                "A site is occupied or not, so one season cannot tell how its own chance differs "
                "from the others'. Remove it, or put it in the detection model."
            )
    warn_of_few_groups(result.design.effects, "occupancy", sites.feedback)
    return result


def detection_covariates(
    terms: list[FormulaTerm], values: Values, rows: int, unit: str, feedback: Feedback
) -> Covariates:
    """From complete rows, each of which is one `unit`."""
    if by_source(terms):
        return evaluated(joined_design(terms, values, feedback), values, rows)
    result = covariates(terms, values, rows, np.arange(rows), "detection", unit)
    warn_of_few_groups(result.design.effects, "detection", feedback)
    if unit == "visit":  # a section of line has a count, which can tell its own rate
        warn_of_lone_visits(result.design.effects, rows, "detection", feedback)
    return result


def survey_of(
    sites: Layer,
    ids: Ids,
    visits: Visits,
    terms: tuple[list[FormulaTerm], list[FormulaTerm]],
    of_sites: Values,
    of_visits: Values,
) -> Survey:
    """From visits that are all to be used, and the values that were read for the `terms` of
    occupancy and of detection."""
    occupancy_terms, detection_terms = terms
    return Survey(
        sites=sites,
        ids=ids,
        occupancy=site_covariates(occupancy_terms, of_sites, sites, visits.site),
        detection=detection_covariates(
            detection_terms, of_visits, len(visits), "visit", sites.feedback
        ),
        site=visits.site,
        detected=visits.detected,
        visit_rows=visits.layer.rows,
        visit_order=visits.order,
    )


def prepare_survey(
    sites: Layer,
    ids: Ids,
    visits: Visits,
    result_field: str | None,
    terms: tuple[list[FormulaTerm], list[FormulaTerm]],
    cap: int | None,
    seed: int,
) -> Survey:
    """`terms` are those of occupancy and of detection. Without `result_field`, the detections
    are still to come, and are not checked."""
    of_sites = site_values(terms[0], sites)
    visits = visits_at_known_sites(visits, sites, of_sites)
    of_visits = detection_values(terms[1], visits.layer, sites, visits.site)
    used, of_visits = usable_visits(visits, terms[1], of_visits, visits.site, cap, seed)
    visits = visits.take(used)
    if result_field:
        check_information(
            visits.detected, visits.site, visits.layer.place(result_field), sites.feedback
        )
        source = source_of_visits(terms[1], of_visits)
        check_sources(source, visits.detected, visits.site, sites.feedback)
    warn_if_seasons_are_pooled(visits.layer, visits.site, sites.feedback)
    return survey_of(sites, ids, visits, terms, of_sites=of_sites, of_visits=of_visits)
