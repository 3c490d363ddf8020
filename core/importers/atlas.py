"""African Bird Atlas downloads, Darwin Core records, and any table of checklists."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import limits
from ..arrays import Flags, Integers, Texts
from ..messages import Feedback, InputError, counted, first_few
from ..space.points import Coordinates
from ..tables import headings, sightings
from ..tables.dates import times_together
from ..tables.groups import Groups
from ..tables.ids import Ids
from ..tables.layer import Column, Layer, fold, new_layer
from ..tables.plausible import warn_of_repeated_rows
from ..tables.values import detections, distinct, numbers, refuse, texts
from . import fields
from .card_places import place_rows
from .checklists import Cells
from .events import Level, visits_among

_SHORT_LIST = 20
_CARDS = (
    *("CardNo", "card", "card_id", "checklist", "checklist_id", "list_id", "eventID"),
    *("submission_id", "sampling_event_identifier", "visit_id", "survey_id"),
)
_DATES = ("StartDate", "date", "observation_date", "eventDate", "survey_date", "visit_date")
_PARTIAL_DATE = re.compile(r"(\d{4})(-\d\d)?(/[\d-]+)?", re.ASCII)
# These describe a species, or the publishing of a record. They would mean nothing on a visit.
_NEEDLESS = (
    *(
        "Sequence",
        "Taxonomic_name",
        "Common_name",
        "taxonomicStatus",
        "typeStatus",
        "dateIdentified",
    ),
    *("nomenclaturalStatus", "georeferencedDate", "lastInterpreted", "verbatimEventDate"),
)


@dataclass(frozen=True)
class Choices:
    """Fields that are not named are looked for under their usual names."""

    card: str | None = None
    code: str | None = None
    site: str | None = None
    date: str | None = None
    hours: str | None = None
    species_field: str | None = None
    status: str | None = None
    count: str | None = None
    species: tuple[str, ...] = ()
    coordinates: Coordinates = Coordinates()
    cells: Cells = Cells()
    level: Level = Level.DETECT
    start_month: int = 1
    least_hours: float | None = None


@dataclass(frozen=True)
class Atlas:
    sites: Layer
    visits: Layer
    species: list[str]  # the visits' fields


def _written_dates(layer: Layer, chosen: str | None) -> tuple[str, Texts] | None:
    """From one field, or from a year, a month and a day."""
    if field := headings.guess(layer, chosen, _DATES, "the date"):
        return field, texts(layer, field)
    parts = headings.matches(layer, ("year", "month", "day"))
    if len(parts) < 3:
        return None
    year, month, day = (texts(layer, part) for part in parts)
    layer.ledger.use(parts, "the date")
    return parts[0], np.where((month != "") & (day != ""), year + "-" + month + "-" + day, year)


def _date_columns(layer: Layer, choices: Choices) -> dict[str, Column]:
    """A date that is only a year, or a year and month, still gives a season."""
    written = _written_dates(layer, choices.date)
    if written is None:
        return {}
    field, column = written
    codes, words = distinct(column)
    partial = [_PARTIAL_DATE.fullmatch(word) for word in words]
    whole = np.array([None if part else word for part, word in zip(partial, words, strict=True)])
    days = times_together(replace(layer, columns={field: whole[codes]}), [field])[0].days
    columns = fields.date_columns(days, choices.start_month)
    year = np.array([int(part[1]) if part else 0 for part in partial])[codes]
    if year.any():
        layer.feedback.note(
            f"{layer.place(field)} names no day in {counted((year > 0).sum(), 'row')}."
        )
    if choices.start_month == 1:
        columns["season"][year > 0] = year[year > 0]
    return columns


def _long_enough(layer: Layer, choices: Choices) -> Layer:
    hours = headings.guess(layer, choices.hours, ("TotalHours", "hours"))
    if choices.least_hours is None:
        return layer
    short = ~(numbers(layer, hours) >= choices.least_hours) if hours else np.ones(len(layer), bool)
    if short.all():
        raise InputError(f"No card of layer “{layer.name}” has MIN_HOURS in a field of hours.")
    card = headings.guess(layer, choices.card, _CARDS)
    count = len(set(texts(layer, card)[short])) if card else short.sum()
    reason = f"without {choices.least_hours:g} hours"
    layer.feedback.note(f"{counted(count, 'card')} {reason} left out.")
    return layer.without(short, reason)


def _found(records: Layer, field: str, choices: Choices) -> Texts:
    """Each record's species, or None for an absence."""
    quiet = replace(records, feedback=Feedback())  # they are read again, once their cards are known
    absent = sightings.absences(quiet, choices.status, choices.count)
    return np.where(absent, np.array(None), texts(records, field))


def _listed_cards(
    records: Layer, cards: Layer, found: Texts, choices: Choices
) -> tuple[Layer, Integers]:
    """The cards, each once; and for each record, the row number of its card."""
    shared = [name for name in headings.matches(cards, (*_CARDS, "id")) if records.find(name)]
    chosen = choices.card or (shared[0] if shared else None)
    own, theirs = (headings.need(t, chosen, _CARDS, "CARD", "the card") for t in (cards, records))
    repeated = pd.Series(texts(cards, own)).duplicated().to_numpy()
    cards = cards.without(repeated, "repeating a card")
    card = Ids(texts(cards, own), False, cards.name).locate(records, theirs)
    return visits_among(cards, card, found, choices.level)


def _card_keys(layer: Layer, field: str | None, site_id: Texts, days: Column | None) -> Texts:
    """Equal for the rows of one card. Empty for a row that cannot be put on any."""
    keys = texts(layer, field) if field else np.full(len(layer), "", object)
    named = keys != ""
    if field and headings.bare(field) == "eventid":
        # An event's id is optional, is unique only within its data set, and may cover many places.
        of_set = headings.guess(layer, None, ("datasetKey",))
        keys = keys + " " + site_id + " " + (texts(layer, of_set) if of_set else "")
    elif field and not named.all():
        refuse(layer, field, ~named, "is empty, so the row belongs to no card.")
    if named.all():
        return keys
    if days is None:
        raise InputError(
            f"Layer “{layer.name}” lists species, so it needs CARD or DATE to group them."
        )
    layer.feedback.note(
        f"There is no card number in {counted((~named).sum(), 'row')}, so those of one site and "
        "date are one card."
    )
    by_day = np.where(np.isnat(days), "", site_id + " " + days.astype(str).astype(object))
    return np.where(named, keys, by_day)


def _species_columns(
    records: Layer, field: str, choices: Choices, card: Integers, cards: int
) -> tuple[dict[str, Flags], Column | None]:
    """Each species' detections, and each card's list length. `card` is that of each record."""
    names = sightings.species_names(records, field)
    names = sightings.under_wanted_names(records, field, names, list(choices.species))
    found = ~sightings.absences(records, choices.status, choices.count) & (names != "")
    if unnamed := (names == "").sum():
        records.feedback.note(
            f"{records.place(field)} names no species in {counted(unnamed, 'row')}. Each only "
            "shows that its card exists."
        )
    codes, every = pd.factorize(names)
    present = [name for name in every if name]
    if not present:
        raise InputError(f"{records.place(field)} names no species.")
    chosen = sightings.choose_species(list(choices.species), present, records.place(field))
    limits.check(len(chosen), limits.SPECIES, "species", "Name those you want under SPECIES.")
    limits.check(
        len(chosen) * cards, limits.SPECIES_VISITS, "species × visits", "Name fewer SPECIES."
    )
    on_card, species = np.divmod(np.unique((card * len(every) + codes)[found]), len(every))
    place = {name: k for k, name in enumerate(every)}
    seen = {n: np.bincount(on_card[species == place[n]], minlength=cards) > 0 for n in chosen}
    if len(present) == 1:
        return seen, None
    return seen, np.bincount(on_card, minlength=cards).astype(np.int32)


def _warn_of_presences_only(layer: Layer, seen: dict[str, Flags], length: Column | None) -> None:
    """Without a table of all cards, a visit is known only by what it found."""
    if length is None and all(flags.all() for flags in seen.values()):
        problem = f"has only presences of {first_few(seen)}, so every visit finds it"
    elif headings.matches(layer, ("gbifID", "occurrenceID", "basisOfRecord")):
        problem = (
            "lists occurrences, so a visit is known only by its records, and a species that has "
            "no record counts as not found. That holds only for complete lists"
        )
    else:
        return
    layer.feedback.warn(f"Layer “{layer.name}” {problem}. Give all the visits as CARDS.")


def _species_field(records: Layer, has_cards: bool, choices: Choices) -> str | None:
    """None for a table with a row for each card, and a field for each species."""
    if has_cards or choices.species_field:
        usual = sightings.SPECIES_FIELDS
        return headings.need(records, choices.species_field, usual, "SPECIES_FIELD", "the species")
    if choices.species and all(map(records.find, choices.species)):
        return None
    return headings.guess(records, None, sightings.SPECIES_FIELDS, "the species")


def _own_columns(
    layer: Layer, cards: Groups, columns: dict[str, Column], choices: Choices
) -> dict[str, Column]:
    """The hours and list length; then the other fields that are the same throughout a card."""
    first = layer.take(cards.first)
    own = {}
    if hours := headings.guess(layer, choices.hours, ("TotalHours", "hours"), "the hours"):
        own["hours"] = numbers(first, hours)
    if length := headings.guess(layer, None, ("TotalSpp", "list_length"), "the list length"):
        own["list_length"] = fields.typed(first, length)
    copied = ("the coordinates", "the count", "presence or absence", "the site")
    others = [
        name
        for name in layer.columns
        if layer.ledger.roles.get(name, copied[0]) in copied or name in ("year", "month", "day")
        if name not in layer.ledger.needless and not headings.is_empty(layer, name)
    ]
    steady, _ = cards.one_row_each(layer, others)
    taken = {fold(name) for name in [*columns, *own, "site_id"]}
    for name, column in fields.kept_columns(steady, "visits").items():
        second_season = fold(name) == "season" and "season" in columns
        if second_season and distinct(column)[1] != distinct(columns["season"])[1]:
            layer.feedback.warn(
                f"{layer.place(name)} differs from the seasons of the dates, and is kept as "
                f"“{name}_given”. Set SEASON_START, or fit with that field as SEASON."
            )
        own[f"{name}_given" if fold(name) in taken else name] = column
    return own


def _wide_species(visits: Layer, layer: Layer, wanted: tuple[str, ...]) -> list[str]:
    """The fields of the wanted species. A lone one is copied as `detected`."""
    names = [layer.field(name) for name in wanted]
    layer.ledger.use(names, "the detections")
    if len(names) == 1 and not visits.find("detected"):
        visits.columns["detected"] = fields.whole_if_possible(detections(layer, names[0]))
        return ["detected"]
    return [name for name in names if visits.column(name).dtype.kind in "iuf"]


def import_atlas(records: Layer, cards: Layer | None, choices: Choices) -> Atlas:
    """Rows are cards; or with a species field, the species on each card."""
    if not len(records):
        raise InputError(f"Layer “{records.name}” has no rows.")
    species = _species_field(records, cards is not None, choices)
    if species:
        records.ledger.needless.update(headings.matches(records, _NEEDLESS))
    layer = records
    if cards is not None:
        layer, card_rows = _listed_cards(
            records, cards, _found(records, str(species), choices), choices
        )
    layer, sites, site_id = place_rows(
        _long_enough(layer, choices), choices.site, choices.code, choices.coordinates, choices.cells
    )
    card_field = headings.guess(layer, choices.card, _CARDS, "the card")
    dates = _date_columns(layer, choices)

    by_card = Groups.by(np.arange(len(layer)))
    if cards is not None:
        card = pd.Index(layer.rows).get_indexer(card_rows)
        records = records.without(card < 0, "on cards that are left out")
        card = card[card >= 0]
    elif species:
        keys = _card_keys(layer, card_field, site_id, dates.get("date"))
        known = keys != ""
        if not known.any():
            raise InputError(
                f"No row of layer “{layer.name}” has a card or a date. Name CARD or DATE."
            )
        records = layer = layer.without(~known, "with no card number or date", "")
        site_id, dates = site_id[known], {name: column[known] for name, column in dates.items()}
        by_card = Groups.by(keys[known])
        card = by_card.of_row
        if card_field and (moved := site_id != site_id[by_card.first][card]).any():
            refuse(layer, card_field, moved, "is a card that an earlier row puts in another cell.")
    elif card_field and (repeats := pd.Series(texts(layer, card_field)).duplicated().sum()):
        layer.feedback.warn(
            f"{layer.place(card_field)}: {counted(repeats, 'row')} repeat a card. Each is kept as "
            "a visit."
        )
    else:
        warn_of_repeated_rows(layer)

    columns: dict[str, Column] = {"site_id": site_id[by_card.first]}
    if card_field:
        columns["card"] = texts(layer, card_field)[by_card.first]
    columns |= {name: column[by_card.first] for name, column in dates.items()}
    if not species:
        visits = new_layer("visits", columns | _own_columns(layer, by_card, columns, choices))
        return Atlas(sites, visits, _wide_species(visits, layer, choices.species))

    seen, length = _species_columns(records, species, choices, card, len(by_card))
    if cards is None:
        _warn_of_presences_only(layer, seen, length)
    columns |= _own_columns(layer, by_card, columns, choices)
    if length is not None and "list_length" not in columns:
        columns["list_length"] = length
        if length.max() < _SHORT_LIST:
            layer.feedback.warn(
                "list_length counts only the species in this table. Use it only if that is all "
                "of them."
            )
    columns, names = fields.with_species(columns, seen)
    return Atlas(sites, new_layer("visits", columns), names)
