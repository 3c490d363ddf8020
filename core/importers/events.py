"""Darwin Core's sampling events, which may lie within one another."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ..arrays import Flags, Integers, Texts
from ..messages import counted
from ..spec.choices import Level
from ..tables import headings
from ..tables.layer import Layer
from ..tables.numbers import is_missing
from ..tables.values import distinct

_COORDINATES = ("decimalLongitude", "decimalLatitude")
_INHERITED = ("eventDate", "year", "month", "day", *_COORDINATES, "locationID")
_GENERATIONS = 10
_NEARLY_ALL = 0.95


def _values(events: Layer, field: str) -> Texts:
    """Empty where missing."""
    codes, words = distinct(events.column(field))
    return np.array(["" if is_missing(word) else word for word in words], object)[codes]


def _parents(events: Layer) -> Integers:
    """The row of each event's parent, or −1."""
    fields = headings.matches(events, ("eventID", "parentEventID"))
    if len(fields) < 2:
        return np.full(len(events), -1)
    events.ledger.use(fields[1:], "the event that it is part of")
    row_of = {name: row for row, name in enumerate(_values(events, fields[0])) if name}
    return np.array([row_of.get(name, -1) for name in _values(events, fields[1])], int)


def _with_footprints(events: Layer) -> Layer:
    """An event without coordinates, such as a walk, is put at the middle of its footprint."""
    field = headings.guess(events, None, ["footprintWKT"])
    if field is None or headings.is_empty(events, field):
        return events
    shapes = shapely.from_wkt(_values(events, field), on_invalid="ignore")
    centres = shapely.bounds(shapely.centroid(shapes))[:, :2]
    in_degrees = (np.abs(centres) <= (180, 90)).all(axis=1)
    columns = dict(events.columns)
    for name, values in zip(_COORDINATES, centres.T, strict=True):
        own = events.find(name)
        given = _values(events, own) if own else np.full(len(events), "", object)
        columns[own or name] = np.where((given == "") & in_degrees, values.astype(str), given)
    events.ledger.use([field], "the place of events without coordinates")
    return replace(events, columns=columns)


def _with_inherited(events: Layer, parent: Integers) -> Layer:
    """An event without a date or a place takes its parent's."""
    columns = dict(events.columns)
    for field in headings.matches(events, _INHERITED):
        values = _values(events, field)
        for _ in range(_GENERATIONS):
            lacking = (values == "") & (parent >= 0)
            values[lacking] = values[parent[lacking]]
        columns[field] = values
    return replace(events, columns=columns)


def _are_sightings(events: Layer, parent: Integers, event: Integers, species: Texts) -> bool:
    """Whether the innermost events exist only where something was found, as the sightings on a
    walk do. Each then has one species, and the date of its parent."""
    innermost = (parent >= 0) & ~np.isin(np.arange(len(events)), parent)
    kinds = pd.Series(species).groupby(event).nunique().reindex(range(len(events)), fill_value=0)
    date = headings.guess(events, None, ["eventDate"])
    if date is None or not innermost.any():
        return False
    days = np.array([word[:10] for word in _values(events, date)], object)
    same_day = (days[parent] != "") & ((days == days[parent]) | (days == ""))
    return bool(((kinds == 1).to_numpy() & same_day)[innermost].mean() >= _NEARLY_ALL)


def visits_among(
    events: Layer, event: Integers, found: Texts, level: Level
) -> tuple[Layer, Integers]:
    """The events that are visits; and for each record, the row number of its visit.

    `event` is each record's own, and `found` is its species, or None for an absence.
    """
    parent = _parents(events)
    events = _with_footprints(events)
    if not (parent >= 0).any():
        return events, events.rows[event]
    if level is Level.DETECT:
        level = Level.PARENTS if _are_sightings(events, parent, event, found) else Level.OWN
        which = (
            "the parents, and the others sightings" if level is Level.PARENTS else "the innermost"
        )
        events.feedback.warn(
            f"Layer “{events.name}” has {counted((parent >= 0).sum(), 'event')} within others. The "
            f"visits are taken to be {which}. Set EVENTS to say which are."
        )
    events = _with_inherited(events, parent)
    every = np.arange(len(events))
    parts: Flags = np.zeros(len(events), bool)
    if level is Level.PARENTS:
        parts = (parent >= 0) & ~np.isin(every, parent)
        event = np.where(parts[event], parent[event], event)
    grouping = np.isin(every, parent[~parts]) & ~np.isin(every, event)
    visits = events.without(parts, "that are parts of a visit")
    return visits.without(grouping[~parts], "that only group other events"), events.rows[event]
