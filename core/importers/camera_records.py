"""The rows of a table of camera records that show an animal, with its species and time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Flags, Texts
from ..messages import counted, first_few
from ..tables import headings, sightings
from ..tables.clock_times import with_time_beside
from ..tables.dates import Times, date_fields, dated_first, times
from ..tables.layer import Layer
from ..tables.ledger import Role
from ..tables.values import answers, folded_texts, texts

_TIMES = headings.names(
    "DateTimeOriginal DateTime timestamp eventStart date_recorded start_time date_time_captured "
    "photo_datetime image_datetime Date photo_date Time"
)
_FLAGS = {
    "DeleteFlag": "marked for deletion",
    "is_blank": "marked as blank",
    "is_empty": "marked as empty",
}
# The formats' own fields that sound as if they mattered.
_NEEDLESS = headings.names(
    "Date eventEnd end_time classificationTimestamp cameraSetup cameraSetupType delta.time.secs "
    "delta.time.mins delta.time.hours delta.time.days UtcOffset"
)


def _within_an_event(layer: Layer, event: Flags, loose: Flags) -> Flags:
    """Which `loose` rows lie in the time of an event of their deployment and species."""
    fields = headings.matches(layer, ("deploymentID", "scientificName", "eventStart", "eventEnd"))
    found = np.zeros(len(layer), bool)
    if len(fields) < 4 or not (loose.any() and event.any()):
        return found
    rows = pd.DataFrame(
        {
            "row": np.arange(len(layer)),
            "key": pd.factorize(texts(layer, fields[0]) + " " + texts(layer, fields[1]))[0],
            "start": times(layer, fields[2]).instants,
            "end": times(layer, fields[3]).instants,
        }
    ).dropna(subset="start")
    rows = rows.sort_values("start")
    pairs = pd.merge_asof(
        rows[loose[rows.row]], rows[event[rows.row]], on="start", by="key", suffixes=("", "_event")
    )
    found[pairs.row[pairs.start <= pairs.end_event]] = True
    return found


def _without_repeats_of_events(layer: Layer) -> Layer:
    """In Camtrap DP, rows of events and rows of single media may describe the same animals."""
    level = headings.guess(layer, None, ("observationLevel",), "the level, of event or media")
    if level is None:
        return layer
    event = folded_texts(layer, level) == "event"
    named = headings.guess(layer, None, ("eventID",), "the event")
    of_event = texts(layer, named) if named else np.full(len(layer), "", object)
    linked = ~event & (of_event != "") & pd.Series(of_event).isin(of_event[event]).to_numpy()
    loose = ~event & (of_event == "")
    return layer.without(linked | _within_an_event(layer, event, loose), "repeating an event")


def _of_animals(layer: Layer) -> Layer:
    if kind := headings.guess(layer, None, ("observationType",), "the kind of observation"):
        layer = layer.without(
            ~np.isin(folded_texts(layer, kind), ("animal", "")), "not of an animal"
        )
    for name, reason in _FLAGS.items():
        if flag := headings.guess(layer, None, (name,), "rows to leave out"):
            said, stray = answers(layer, flag)
            layer = layer.without((said == 1) & ~stray, reason)
    return layer


def _species_fields(layer: Layer, chosen: str | None) -> list[str]:
    """A picture with two species may have a field for each, as in Species1 and Species2."""
    numbered = [
        n
        for n in layer.columns
        if re.fullmatch(r"species\d|(second|other)species", headings.bare(n))
    ]
    numbered = [name for name in numbered if not headings.is_ignored(layer, name)]
    # The scientific name is preferred here, as it is in the packages.
    usual = ("Species", "scientificName", *sightings.SPECIES_FIELDS, *numbered)
    first = headings.need(layer, chosen, usual, "SPECIES_FIELD")
    fields = [first] if chosen else list(dict.fromkeys([first, *numbered]))
    layer.ledger.use(fields, "the species")
    return fields


def _names(layer: Layer, field: str, wanted: list[str]) -> Texts:
    return sightings.under_wanted_names(layer, field, sightings.species_names(layer, field), wanted)


def _counted_species(layer: Layer, wanted: list[str]) -> list[Texts]:
    """From a counter for each species, as Timelapse's templates may have."""
    fields = list(map(layer.field, wanted))
    layer.ledger.use(fields, "a species' count")
    return [np.where(answers(layer, field)[0] == 1, field, "").astype(object) for field in fields]


def _present(layer: Layer, count: str | None) -> Layer:
    """Tagging programs leave the count at 0 until somebody counts, so that alone is no absence."""
    absent = sightings.absent_by_status(layer, None)[1]
    field, zero = sightings.zero_counts(layer, count)
    if count:
        layer.ledger.use([field], Role.COUNT)
        absent |= zero
    elif zero.any():
        layer.feedback.warn(
            f"{layer.place(field)} is 0 in {counted(zero.sum(), 'row')} with a species (rows "
            f"{first_few(layer.rows[zero])}). They count as records. If 0 means none, name the "
            "field as COUNT."
        )
    return layer.without(absent, "recording an absence")


def animal_records(
    layer: Layer, species_field: str | None, count: str | None, wanted: list[str]
) -> tuple[Layer, str]:
    """A row for each species on each record; and the name of the field that holds it."""
    layer.ledger.needless.update(headings.matches(layer, _NEEDLESS))
    layer = _of_animals(_without_repeats_of_events(layer))
    if wanted and not species_field and all(map(layer.find, wanted)):
        names = _counted_species(layer, wanted)
    else:
        names = [_names(layer, field, wanted) for field in _species_fields(layer, species_field)]
    named = np.column_stack(names) != ""
    layer.ledger.leave_out((~named.any(axis=1)).sum(), "with no species")
    row, which = np.nonzero(named)
    field = "the species"
    layer = layer.take(row)
    layer = replace(layer, columns=layer.columns | {field: np.column_stack(names)[row, which]})
    return _present(layer, count), field


def record_times(layer: Layer, chosen: str | None) -> Times:
    """From one field, or from a date with a time beside it. NaN where there is none."""
    if not (chosen or headings.matches(layer, _TIMES)) and len(dated := date_fields(layer)) == 1:
        chosen = dated[0]
    field = headings.need(layer, chosen, dated_first(layer, _TIMES), "TIME", "the time")
    when = times(layer, field)
    when = with_time_beside(layer, when, field, ("Time", "photo_time", "start_time"))
    if len(layer) > 2 and not np.nansum(when.clock % 86400):
        return when._replace(timed=np.zeros(len(layer), bool))
    return when
