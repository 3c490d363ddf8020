"""Visits matched to their sites, and the choice of those that a model uses."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers
from ..messages import Feedback, InputError, counted, first_few
from ..space import ground
from ..tables import headings
from ..tables.dates import looks_like_dates, times
from ..tables.ids import Ids, id_order, unique_ids
from ..tables.layer import Layer
from ..tables.plausible import warn_of_codes_for_no_visit, warn_of_far_dates, warn_of_repeated_rows
from ..tables.values import detections, is_numeric, numbers, parsed_numbers, refuse
from .sources import rows_needing
from .terms import FormulaTerm
from .variables import Values, incomplete, is_factor, take

_JOIN = "join visits to sites by location (or else name VISIT_SITE)"


@dataclass(frozen=True)
class Visits:
    layer: Layer
    site: Integers
    detected: Flags

    def __len__(self) -> int:
        return len(self.site)

    @property
    def order(self) -> Floats:
        """From a numeric field called `visit`, and otherwise from the rows."""
        if self.layer.find("visit"):
            with suppress(InputError):
                return numbers(self.layer, "visit")
        return self.layer.rows * 1.0

    def take(self, which: Integers | Flags) -> "Visits":
        return replace(
            self, layer=self.layer.take(which), site=self.site[which], detected=self.detected[which]
        )


def ordered_sites(sites: Layer, field: str | None) -> tuple[Layer, Ids]:
    ids = unique_ids(sites, field)
    order = id_order(ids)
    return sites.take(order), ids.take(order)


def _nearest_site(points: Layer, sites: Layer, reach: float) -> Integers:
    tree = KDTree(ground.earth_centred(ground.lonlat_centres(sites, _JOIN)))
    distance, site = tree.query(ground.earth_centred(ground.lonlat_centres(points, _JOIN)))
    spacing = tree.query(tree.data, k=2)[0][:, 1]
    return np.where(distance <= reach * spacing[site], site, -1)


def sites_by_location(points: Layer, sites: Layer, reach: float = 0.5) -> Integers:
    """The site in which each row lies, or −1. On a border, it is the first of the two.

    A site that is a point takes the rows within `reach` of the way to the next site.
    """
    cells = ground.shapes_of(sites, _JOIN)
    places = ground.centres(ground.shapes_of(points, _JOIN))
    if not ground.are_polygons(cells):
        return _nearest_site(points, sites, reach)
    if points.crs != sites.crs:
        places = ground.move_points(
            places, ground.crs_of(points, _JOIN), ground.crs_of(sites, _JOIN)
        )
    row, cell = shapely.STRtree(cells).query(shapely.points(places), predicate="intersects")
    site = np.full(len(points), len(sites))
    np.minimum.at(site, row, cell)
    return np.where(site < len(sites), site, -1)


def _with_effort(layer: Layer, field: str, detected: Flags) -> Flags:
    effort = numbers(layer, field)
    if (effort < 0).any():
        refuse(layer, field, effort < 0, "is not an effort.")
    none = ~(effort > 0)
    if none.any():
        layer.feedback.note_left_out(
            f"{layer.place(field)}: {counted(none.sum(), 'row')} with no effort left out, as not "
            "surveyed."
        )
    if (none & detected).any():
        layer.feedback.warn_left_out(
            f"{layer.place(field)}: {counted((none & detected).sum(), 'detection')} with no effort "
            f"left out too (the first is row {layer.rows[np.argmax(none & detected)]})."
        )
    return ~none


def _with_unnamed_effort(visits: Visits) -> Visits:
    """A 0 with no effort is no visit, as in the importers, though the user has not named EFFORT."""
    layer = visits.layer
    for field in layer.columns:
        if headings.kind_of(field) is not headings.Kind.EFFORT or headings.is_ignored(layer, field):
            continue
        effort, stray = parsed_numbers(layer, field)
        idle = (effort == 0) & ~visits.detected
        transformed = (effort < 0).any() or set(headings.words(field)) & {"log", "ln", "scaled"}
        if stray.any() or transformed or not idle.any() or not (effort > 0).any():
            continue
        rows = f"{layer.place(field)} is 0 in {counted(idle.sum(), 'row')} without a detection"
        if field in headings.matches(layer, headings.EFFORT_FIELDS):
            layer.feedback.warn_left_out(
                f"{rows}. Those are left out, as not surveyed. To keep them, list the field under "
                "IGNORE; or name it as EFFORT, and this warning goes."
            )
            layer.ledger.use([field], "the effort")
            return visits.take(~idle)
        layer.feedback.warn(
            f"{rows}, and those count as visits. If they were not surveyed, name the field as "
            "EFFORT."
        )
    return visits


def _warn_of_slips(visits: Visits, result: str) -> None:
    layer = visits.layer
    counts = parsed_numbers(layer, result)[0]
    warn_of_codes_for_no_visit(layer.place(result), counts, layer.feedback)
    warn_of_repeated_rows(layer, found=visits.detected)
    field = headings.guess(layer, None, ("date", "eventDate", "survey_date", "visit_date"))
    if field and not is_numeric(layer.column(field)) and looks_like_dates(layer, field):
        with suppress(InputError):  # the model may have no use for them
            warn_of_far_dates(layer, field, times(layer, field).clock)


def read_visits(
    layer: Layer, sites: Layer, ids: Ids, site_field: str | None, result: str, effort: str | None
) -> Visits:
    feedback = layer.feedback
    seen = detections(layer, result)
    made = ~np.isnan(seen)
    if not made.all():
        feedback.note_left_out(
            f"{layer.place(result)}: {counted((~made).sum(), 'empty row')} left out, as no visit."
        )
    visits = Visits(layer, np.zeros(len(layer), int), seen > 0).take(made)
    if effort is not None:
        visits = visits.take(_with_effort(visits.layer, effort, visits.detected))
    else:
        visits = _with_unnamed_effort(visits)
    if not len(visits):
        raise InputError(f"{layer.place(result)} holds no visits.")
    _warn_of_slips(visits, result)
    if site_field is not None:
        return replace(visits, site=ids.locate(visits.layer, site_field))
    site = sites_by_location(visits.layer, sites)
    if (site < 0).all():
        raise InputError(
            f"No point of layer “{layer.name}” lies in a site of layer “{sites.name}”. "
            "Check the CRS of both."
        )
    if (site < 0).any():
        feedback.warn_left_out(
            f"Layer “{layer.name}”: {counted((site < 0).sum(), 'visit')} outside every site left "
            f"out (rows {first_few(visits.layer.rows[site < 0])})."
        )
    return replace(visits, site=site).take(site >= 0)


def usable_visits(
    visits: Visits,
    terms: list[FormulaTerm],
    values: Values,
    unit: Integers,
    cap: int | None,
    seed: int,
) -> tuple[Integers, Values]:
    """The visits with every covariate, at most `cap` for each `unit` (a site, or a site-season).

    They come in a canonical order, so that the order of the user's rows changes nothing.
    """
    feedback = visits.layer.feedback
    lacking, counts = incomplete(values, len(visits), rows_needing(terms, values))
    if lacking.all():
        raise InputError(f"No visit has all of its detection covariates (missing, {counts}).")
    if lacking.any():
        feedback.warn_left_out(
            f"{counted(lacking.sum(), 'visit')} left out for a missing detection covariate "
            f"({counts})."
        )
    keys = [np.unique(c, return_inverse=True)[1] if is_factor(c) else c for c in values.values()]
    order = np.lexsort([*keys, visits.detected, unit])
    order = order[~lacking[order]]
    order = order[capped(unit[order], cap, seed, feedback)]
    return order, take(values, order)


def capped(unit: Integers, cap: int | None, seed: int, feedback: Feedback) -> Integers:
    """At most `cap` of each unit's visits, drawn at random. `unit` is in rising order."""
    if cap is None:
        return np.arange(len(unit))
    drawn = np.lexsort([np.random.default_rng([seed, 1]).random(len(unit)), unit])
    rank = np.arange(len(unit)) - np.searchsorted(unit, unit)
    if (rank >= cap).any():
        feedback.note_left_out(
            f"{counted((rank >= cap).sum(), 'visit')} left out at random, to keep at most "
            f"{cap:,} for each site."
        )
    return np.sort(drawn[rank < cap])


def check_information(detected: Flags, unit: Integers, place: str, feedback: Feedback) -> None:
    """Say what these detections cannot tell. `place` is where the user finds them."""
    warn = feedback.warn
    if not detected.any():
        raise InputError(
            f"{place} has no detections in the visits used. A species that is absent cannot be "
            "told from one that is never detected, so nothing can be estimated."
        )
    counts = np.bincount(unit)
    if (np.bincount(unit, detected)[counts > 0] > 0).all():
        warn(
            f"{place} has a detection at every surveyed site. Occupancy is close to 1 there, and "
            "the effects of covariates and of space on it cannot be estimated."
        )
    warn_of_single_visits(unit, feedback)


def warn_of_single_visits(unit: Integers, feedback: Feedback) -> None:
    if np.bincount(unit).max() == 1:
        feedback.warn(
            "Every site has only one visit, so occupancy cannot be estimated apart from detection. "
            "The data fix only their product; how it is split rests on the model's assumptions."
        )
