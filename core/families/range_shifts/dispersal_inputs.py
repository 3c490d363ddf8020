"""Read the formula of dispersal, and the lengths of the links that it may depend on."""

import numpy as np

from ...arrays import Floats
from ...job import Job
from ...messages import Feedback, InputError
from ...reading.terms import read_terms
from ...report.rounding import number
from ...several_seasons.covariates import is_named
from ...space import ground
from ...space.links import Links
from ...spec.surveys import SeasonCovariates, SiteLayer
from ...survey.terms import FormulaTerm, Variable, terms_of_fields, unique_terms, variables_of
from ...tables.ids import Ids
from ...tables.layer import Layer, fold
from ...tables.values import numbers
from .dispersal import DIRECTION, DISTANCE, is_of_links
from .spec import Dispersal, StepChoices

_LEAST_SPAN = 1.2  # the longest link over the shortest; map projections alone give a few percent
_DIGITS = 3  # of a length, so that the links of a lattice are of a few kinds


def has_distance(terms: list[FormulaTerm]) -> bool:
    return any(is_named(variable, DISTANCE) for variable in variables_of(terms))


def _refuse_two_meanings(job: Job, variable: Variable, gradients: list[Variable]) -> None:
    for gradient in gradients:
        if fold(gradient.field) == fold(variable.field) and variable != gradient:
            raise InputError(
                f"“{gradient.field}” is a habitat gradient, so in the formula of dispersal it "
                "stands for that gradient, and must be written the same way. To use the site's own "
                "value too, copy the field under another name."
            )
    if not is_of_links(variable):
        return
    for parameter in (SiteLayer.SITES, SeasonCovariates.SEASON_COVARIATES):
        layer = job.optional_layer(parameter)
        if layer is not None and layer.find(variable.field):
            raise InputError(
                f"In dispersal, {variable.field} describes the link between two neighbours, but "
                f"layer “{layer.name}” has a field of that name too. Rename the field."
            )


def read_dispersal_terms(
    job: Job, form: Dispersal, gradient: list[FormulaTerm]
) -> list[FormulaTerm]:
    """What dispersal depends on, besides its form and any `gradient`."""
    terms = read_terms(
        job, StepChoices.DISPERSAL_FIELDS, by_season=StepChoices.DISPERSAL_SEASON_FIELDS
    )
    decay = job[StepChoices.DISPERSAL_DECAY]
    if form is Dispersal.NONE:
        if terms or decay:
            job.feedback.warn(
                "There is no dispersal from neighbours, so its formula, its covariates and any "
                "decay with distance are not used."
            )
        return []
    gradients = variables_of(gradient)
    for variable in variables_of(terms):
        _refuse_two_meanings(job, variable, gradients)
        if is_named(variable, DIRECTION) and variable != Variable(DIRECTION, "factor"):
            raise InputError(f"{DIRECTION} can only be a group, as in (season|{DIRECTION}).")
        if is_named(variable, DIRECTION) and form is not Dispersal.BY_DIRECTION:
            raise InputError(
                f"DISPERSAL_FORMULA has {DIRECTION}, so set DISPERSAL to by direction."
            )
        if variable in gradients and not job[StepChoices.DISPERSAL_FORMULA]:
            raise InputError(
                f"“{variable.field}” is both a habitat gradient and a covariate of dispersal. To "
                "use it in both ways, copy the field under another name."
            )
    if decay and not has_distance(terms):
        terms = terms + terms_of_fields([DISTANCE])
    return [term for term in unique_terms(terms) if term not in gradient]


def _metres_in_table(pairs: Layer, ids: Ids, links: Links) -> Floats:
    """The links' widths are in proportion to the table's distances, so one row gives the scale."""
    ends = np.c_[ids.find(pairs, "from_id"), ids.find(pairs, "to_id")]
    first = [links.start[0], links.end[0]]
    rows = [np.flatnonzero((ends == pair).all(axis=1)) for pair in (first, first[::-1])]
    row = np.concatenate(rows)[0]
    return np.asarray(links.widths * numbers(pairs, "distance_m")[row] / links.widths[0])


def warn_if_direction_gives_length(links: Links, km: Floats, feedback: Feedback) -> None:
    """For dispersal by direction."""
    sides = [km[links.compass == point] for point in np.unique(links.compass)]
    if all(side.max() < _LEAST_SPAN * side.min() for side in sides):
        feedback.warn(
            "The neighbours in each direction are all equally far away, so the effect of distance "
            "can hardly be told from that of direction. Give NEIGHBOURS within a greater distance, "
            "or set DISPERSAL to one rate."
        )


def link_km(sites: Layer, ids: Ids, links: Links, pairs: Layer | None) -> Floats:
    """Between the sites' centres; or if they have no geometry, from the table of `pairs`."""
    if pairs is not None:
        metres = _metres_in_table(pairs, ids, links)
    else:
        lonlat = ground.lonlat_centres(sites, "measure distances between sites")
        metres = ground.bearings_and_distances(lonlat[links.start], lonlat[links.end])[1]
    if metres.max() < _LEAST_SPAN * metres.min():
        raise InputError(
            f"All neighbours in layer “{sites.name}” are about {number(metres.mean() / 1000)} km "
            "apart, so the data cannot tell how dispersal changes with distance. Give NEIGHBOURS "
            "within a greater distance, or leave distance out of dispersal."
        )
    unit = 10 ** (np.floor(np.log10(metres)) + 1 - _DIGITS)
    return np.asarray(np.round(metres / unit) * unit / 1000)
