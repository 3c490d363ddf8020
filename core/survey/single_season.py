"""A season's surveys, checked and ready for a model."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..messages import InputError, counted, first_few
from ..tables.ids import Ids
from ..tables.layer import Layer
from .design import Design, fit_design
from .formula import FormulaTerm, Variable, variables_of
from .pooled_seasons import warn_if_seasons_are_pooled
from .variables import Values, incomplete, site_values, take, visit_values
from .visits import Visits, check_information, usable_visits


@dataclass(frozen=True)
class Covariates:
    design: Design
    matrix: Floats  # standardised; a row is NaN where it cannot be predicted
    beyond: Flags  # (rows, numeric variables): outside the range that was fitted
    values: Values | None = None  # as the user gave them; a saved fit may lack them

    def take(self, rows: Integers | Flags) -> "Covariates":
        values = self.values and take(self.values, rows)
        return Covariates(self.design, self.matrix[rows], self.beyond[rows], values)

    def only(self, columns: list[int]) -> "Covariates":
        design = self.design.only(columns)
        kept = [variable in design.ranges for variable in self.design.ranges]
        beyond = self.beyond[:, np.array(kept, bool)]
        return Covariates(design, self.matrix[:, columns], beyond, self.values)

    @property
    def known(self) -> Flags:
        return np.asarray(~np.isnan(self.matrix[:, 0]))

    def filled(self) -> Floats:
        """With the rows that are not known at the mean."""
        return np.where(self.known[:, None], self.matrix, np.eye(1, self.matrix.shape[1]))


class Groups(NamedTuple):
    """What shares a random intercept in detection: an observer, say."""

    field: str
    group: Integers  # of each row of the detection part


def group_term(field: str | None) -> list[FormulaTerm]:
    return [((Variable(field, "factor"), 1),)] if field else []


def split_groups(values: Values, field: str | None, terms: list[FormulaTerm]) -> Groups | None:
    """Take the groups out of the values that were read for `terms` and for `group_term`."""
    if field is None:
        return None
    if any(variable.field == field for variable in variables_of(terms)):
        raise InputError(f"DETECTION_GROUP is “{field}”, which cannot be a covariate too.")
    levels, group = np.unique(
        values.pop(Variable(field, "factor")).astype(str), return_inverse=True
    )
    if len(levels) < 2:
        raise InputError(f"“{field}” has only one value, so it makes no groups.")
    return Groups(field, group)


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
    def groups(self) -> Groups | None: ...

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
    groups: Groups | None = None
    visit_rows: Integers | None = None  # in the user's table
    visit_order: Floats | None = None  # rising with time, within a site

    def take(self, visits: Integers | Flags) -> "Survey":
        """With only some of the visits, but the same standardisation."""
        return replace(
            self,
            detection=self.detection.take(visits),
            site=self.site[visits],
            detected=self.detected[visits],
            groups=self.groups and self.groups._replace(group=self.groups.group[visits]),
            visit_rows=None if self.visit_rows is None else self.visit_rows[visits],
            visit_order=None if self.visit_order is None else self.visit_order[visits],
        )

    @property
    def visits(self) -> Integers:
        return np.bincount(self.site, minlength=len(self.ids))

    @property
    def detections(self) -> Integers:
        return np.bincount(self.site[self.detected], minlength=len(self.ids))


def covariates(
    terms: list[FormulaTerm], values: Values, rows: int, used: Integers, component: str, unit: str
) -> Covariates:
    """Standardised over the rows in use, and evaluated for all."""
    design = fit_design(terms, take(values, used), len(used), component, unit)
    return evaluated(design, values, rows)


def evaluated(design: Design, values: Values, rows: int) -> Covariates:
    return Covariates(design, design.matrix(values, rows), design.beyond(values, rows), values)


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
    return result


def survey_of(
    sites: Layer,
    ids: Ids,
    visits: Visits,
    terms: tuple[list[FormulaTerm], list[FormulaTerm]],
    of_sites: Values,
    of_visits: Values,
    group: str | None,
) -> Survey:
    """From visits that are all to be used, and the values that were read for the `terms` of
    occupancy and of detection."""
    occupancy_terms, detection_terms = terms
    groups = split_groups(of_visits, group, detection_terms)
    return Survey(
        sites=sites,
        ids=ids,
        occupancy=site_covariates(occupancy_terms, of_sites, sites, visits.site),
        detection=covariates(
            terms=detection_terms,
            values=of_visits,
            rows=len(visits),
            used=np.arange(len(visits)),
            component="detection",
            unit="visit",
        ),
        site=visits.site,
        detected=visits.detected,
        groups=groups,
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
    group: str | None = None,
) -> Survey:
    """`terms` are those of occupancy and of detection. Without `result_field`, the detections
    are still to come, and are not checked."""
    of_sites = site_values(terms[0], sites)
    visits = visits_at_known_sites(visits, sites, of_sites)
    of_visits = visit_values(terms[1] + group_term(group), visits.layer, sites, visits.site)
    used, of_visits = usable_visits(visits, of_visits, visits.site, cap, seed)
    visits = visits.take(used)
    if result_field:
        check_information(
            visits.detected, visits.site, visits.layer.place(result_field), sites.feedback
        )
    warn_if_seasons_are_pooled(visits.layer, visits.site, sites.feedback)
    return survey_of(sites, ids, visits, terms, of_sites=of_sites, of_visits=of_visits, group=group)
