"""African Bird Atlas downloads, Darwin Core records, and any table of checklists."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import limits
from ..arrays import Flags, Integers
from ..messages import Feedback, InputError, counted, first_few
from ..space.points import Coordinates
from ..spec.choices import Decimal, Level
from ..tables import headings, sightings
from ..tables.counts import refuse_ids
from ..tables.groups import RowGroups
from ..tables.layer import Column, Layer, fold, new_layer
from ..tables.ledger import Role
from ..tables.plausible import warn_of_repeated_rows
from ..tables.values import answers, detections, distinct, numbers, parsed_numbers, texts
from . import fields
from .card_dates import card_dates
from .card_ids import CARD_FIELDS, card_keys, on_listed_cards
from .card_places import place_rows
from .checklists import ChosenCells
from .events import visits_among

_SHORT_LIST = 20
# These describe a species, or the publishing of a record. They would mean nothing on a visit.
_NEEDLESS = headings.names(
    "Sequence Taxonomic_name Common_name taxonomicStatus typeStatus dateIdentified "
    "nomenclaturalStatus georeferencedDate lastInterpreted verbatimEventDate"
)


@dataclass(frozen=True)
class AtlasChoices:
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
    cells: ChosenCells = ChosenCells()
    level: Level = Level.DETECT
    start_month: int = 1
    least_hours: float | None = None


@dataclass(frozen=True)
class Atlas:
    sites: Layer
    visits: Layer
    species: list[str]  # the visits' fields


def _long_enough(layer: Layer, choices: AtlasChoices) -> Layer:
    hours = headings.guess(layer, choices.hours, ("TotalHours", "hours"))
    if choices.least_hours is None:
        return layer
    short = ~(numbers(layer, hours) >= choices.least_hours) if hours else np.ones(len(layer), bool)
    if short.all():
        raise InputError(f"No card of layer “{layer.name}” has enough hours. Lower MIN_HOURS.")
    card = headings.guess(layer, choices.card, CARD_FIELDS)
    count = len(set(texts(layer, card)[short])) if card else short.sum()
    reason = f"without {choices.least_hours:g} hours"
    layer.feedback.note_left_out(f"{counted(count, 'card')} {reason} left out.")
    return layer.without(short, reason)


def _warn_of_unread_zeros(records: Layer, named: Flags, card: Integers) -> None:
    """A field under some other name may say which rows are absences."""
    if {Role.COUNT, Role.PRESENCE} & set(records.ledger.roles.values()):
        return
    quiet = replace(records, spelling=replace(records.spelling, decimal=Decimal.POINT))
    cards = RowGroups.by(card)
    for field in records.columns:
        if field in records.ledger.roles or headings.is_ignored(records, field):
            continue
        said, stray = answers(quiet, field)
        if stray.any() or not (said[named] == 0).any():
            continue
        if cards.disagreeing(said).any():
            records.feedback.warn(
                f"{records.place(field)} says 0 or no in {counted((said[named] == 0).sum(), 'row')}"
                ", which count as detections. If they are absences, name the field as COUNT or "
                "STATUS. If not, list it under IGNORE."
            )


def _species_columns(
    records: Layer, field: str, choices: AtlasChoices, card: Integers, cards: int
) -> tuple[dict[str, Flags], Column | None]:
    """Each species' detections, and each card's list length. `card` is that of each record."""
    names = sightings.species_names(records, field)
    names = sightings.under_wanted_names(records, field, names, list(choices.species))
    found = ~sightings.absences(records, choices.status, choices.count) & (names != "")
    _warn_of_unread_zeros(records, names != "", card)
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
        len(chosen) * cards, limits.SPECIES_VISITS, "species × visits", "Name fewer under SPECIES."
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


def _counts_species(records: Layer, field: str) -> bool:
    """Whether it is a number of species, in a table that has a 0/1 field for some of them."""
    if parsed_numbers(records, field)[1].any():
        return False
    values = (set(distinct(column)[1]) for column in records.columns.values())
    return sum(own == {"0", "1", ""} for own in values) > 1


def _species_field(records: Layer, has_cards: bool, choices: AtlasChoices) -> str | None:
    """None for a table with a row for each card, and a field for each species."""
    if has_cards or choices.species_field:
        usual = sightings.SPECIES_FIELDS
        return headings.need(records, choices.species_field, usual, "SPECIES_FIELD", "the species")
    if choices.species and all(map(records.find, choices.species)):
        return None
    field = headings.guess(records, None, sightings.SPECIES_FIELDS)
    has_cards = bool(headings.guess(records, choices.card, CARD_FIELDS))
    if field and fold(field) == "species" and not has_cards and _counts_species(records, field):
        return None
    records.ledger.use([field], "the species")
    return field


def _own_columns(
    layer: Layer, cards: RowGroups, columns: dict[str, Column], choices: AtlasChoices
) -> dict[str, Column]:
    """The hours and list length; then the other fields that are the same throughout a card."""
    first = layer.take(cards.first)
    own = {}
    if hours := headings.guess(layer, choices.hours, ("TotalHours", "hours"), "the hours"):
        own["hours"] = numbers(first, hours)
    if length := headings.guess(layer, None, ("TotalSpp", "list_length"), "the list length"):
        own["list_length"] = fields.typed(first, length)
    copied = (Role.COORDINATES, Role.COUNT, Role.PRESENCE, Role.SITE)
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
    for name in names:
        refuse_ids(layer, name)
    if len(names) == 1 and not visits.find("detected"):
        visits.columns["detected"] = fields.whole_if_possible(detections(layer, names[0]))
        return names if visits.column(names[0]).dtype.kind in "iuf" else ["detected"]
    return [name for name in names if visits.column(name).dtype.kind in "iuf"]


def _placed(layer: Layer, choices: AtlasChoices) -> tuple[Layer, Layer, dict[str, Column]]:
    """The rows that are kept, the sites, and each row's site, card and date."""
    layer = _long_enough(layer, choices)
    layer, sites, site_id = place_rows(
        layer, choices.site, choices.code, choices.coordinates, choices.cells
    )
    columns: dict[str, Column] = {"site_id": site_id}
    if field := headings.guess(layer, choices.card, CARD_FIELDS, "the card"):
        columns["card"] = texts(layer, field)
    return layer, sites, columns | card_dates(layer, choices.date, choices.start_month)


def _from_wide_table(layer: Layer, choices: AtlasChoices) -> Atlas:
    layer, sites, columns = _placed(layer, choices)
    repeats = pd.Series(columns["card"]).duplicated().sum() if "card" in columns else 0
    if repeats:
        layer.feedback.warn(
            f"Layer “{layer.name}”: {counted(repeats, 'row')} repeat a card. Each is kept as a "
            "visit."
        )
    else:
        warn_of_repeated_rows(layer)
    columns |= _own_columns(layer, RowGroups.by(np.arange(len(layer))), columns, choices)
    visits = new_layer("visits", columns)
    return Atlas(sites, visits, _wide_species(visits, layer, choices.species))


def _with_species(
    sites: Layer,
    columns: dict[str, Column],
    seen: dict[str, Flags],
    length: Column | None,
    feedback: Feedback,
) -> Atlas:
    if length is not None and "list_length" not in columns:
        columns["list_length"] = length
        if length.max() < _SHORT_LIST:
            feedback.warn(
                "list_length counts only the species in this table. Use it only if that is all "
                "of them."
            )
    columns, names = fields.with_species(columns, seen)
    return Atlas(sites, new_layer("visits", columns), names)


def _from_records(records: Layer, species: str, choices: AtlasChoices) -> Atlas:
    records, sites, columns = _placed(records, choices)
    field = headings.guess(records, choices.card, CARD_FIELDS)
    keys = card_keys(records, field, columns["site_id"], columns.get("date"))
    known = keys != ""
    records = records.without(~known, "with no card number or date", "")
    cards = RowGroups.by(keys[known])
    columns = {name: column[known][cards.first] for name, column in columns.items()}
    seen, length = _species_columns(records, species, choices, cards.of_row, len(cards))
    _warn_of_presences_only(records, seen, length)
    columns |= _own_columns(records, cards, columns, choices)
    return _with_species(sites, columns, seen, length, records.feedback)


def _from_two_tables(records: Layer, cards: Layer, species: str, choices: AtlasChoices) -> Atlas:
    cards, event = on_listed_cards(records, cards, choices.card)
    quiet = replace(records, feedback=Feedback())  # they are read again, once their cards are known
    absent = sightings.absences(quiet, choices.status, choices.count)
    found = np.where(absent, np.array(None), texts(records, species))
    cards, card_rows = visits_among(cards, event, found, choices.level)
    cards, sites, columns = _placed(cards, choices)
    card = pd.Index(cards.rows).get_indexer(card_rows)
    records = records.without(card < 0, "on cards that are left out")
    seen, length = _species_columns(records, species, choices, card[card >= 0], len(cards))
    columns |= _own_columns(cards, RowGroups.by(np.arange(len(cards))), columns, choices)
    return _with_species(sites, columns, seen, length, records.feedback)


def import_atlas(records: Layer, cards: Layer | None, choices: AtlasChoices) -> Atlas:
    """Rows are cards; or with a species field, the species on each card."""
    if not len(records):
        raise InputError(f"Layer “{records.name}” has no rows.")
    species = _species_field(records, cards is not None, choices)
    if species is None:
        return _from_wide_table(records, choices)
    records.ledger.needless.update(headings.matches(records, _NEEDLESS))
    if cards is None:
        return _from_records(records, species, choices)
    return _from_two_tables(records, cards, species, choices)
