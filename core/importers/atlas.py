"""African Bird Atlas downloads, and any table of checklists."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import limits
from ..arrays import Integers
from ..messages import InputError, counted
from ..space import atlas_codes, ground
from ..space.coded_cells import read_cells
from ..tables.dates import times
from ..tables.ids import Ids
from ..tables.layer import Column, Layer, fold, new_layer
from ..tables.values import categories, distinct, numbers, refuse, texts
from . import checklists, fields

_SHORT_LIST = 20
_ABOUT_THE_SPECIES = ("Sequence", "Common_name", "Taxonomic_name")


@dataclass(frozen=True)
class Choices:
    """Fields that are not named are looked for under their usual names."""

    card: str | None = None
    code: str | None = None
    date: str | None = None
    hours: str | None = None
    species_field: str | None = None
    species: str | None = None
    quarter_degree: bool = False
    start_month: int = 1
    least_hours: float | None = None


def _cells(layer: Layer, choices: Choices) -> tuple[Integers, str | None]:
    code = fields.guess(layer, choices.code, ("Pentad", "pentad_code", "QDGC", "QDS", "cell_id"))
    if code is not None:
        cells = read_cells(layer, code)
        if not cells[:, 2].all():
            refuse(layer, code, cells[:, 2] == 0, "is empty, so the card has no place.")
    else:
        shapes, crs = fields.points_of(layer, None, None, None)
        if shapes is None:
            raise InputError(f"Layer “{layer.name}” has no pentad codes or coordinates. Name CODE.")
        places = Layer(layer.name, {}, layer.rows, shapes, crs)
        lonlat = ground.lonlat_centres(places, "find each card's pentad")
        cells = checklists.cells_of_points(lonlat, atlas_codes.PENTADS_PER_DEGREE)
    pentads = cells[:, 2] == atlas_codes.PENTADS_PER_DEGREE
    if choices.quarter_degree:
        cells[pentads] //= 3
    elif code and 0 < pentads.sum() < len(cells):
        refuse(layer, code, pentads != pentads[0], "is another kind of cell. Set QUARTER_DEGREE.")
    return cells, code


def _same_within(card: Integers, first: Integers, column: Column) -> np.ndarray:
    codes = distinct(column)[0]
    return np.asarray(codes == codes[first][card])


def _card_of_rows(
    layer: Layer, card_field: str | None, cells: Integers, days: np.ndarray | None
) -> Integers:
    if card_field is not None:
        names = texts(layer, card_field)
        if (names == "").any():
            refuse(layer, card_field, names == "", "is empty, so the row belongs to no card.")
        return np.asarray(pd.factorize(names)[0])
    if days is None:
        raise InputError(
            f"Layer “{layer.name}” lists species, so it needs CARD or DATE to group them."
        )
    layer.feedback.note("There is no card number, so the rows of one cell and date are one card.")
    return np.asarray(pd.MultiIndex.from_arrays([*cells.T, days.astype(np.int64)]).factorize()[0])


def _species_columns(
    layer: Layer, field: str, wanted: str | None, card: Integers, cards: int
) -> tuple[dict[str, Column], Column | None]:
    """Each species' detections, and each card's list length."""
    codes, names = pd.factorize(categories(layer, field))
    present = [name for name in names if name]
    if not present:
        raise InputError(f"{layer.place(field)} names no species.")
    chosen = checklists.choose_species(
        checklists.wanted_species(wanted), present, layer.place(field)
    )
    limits.check(len(chosen), limits.SPECIES, "species", "Name those you want under SPECIES.")
    on_card, species = np.divmod(
        np.unique((card * len(names) + codes)[names[codes] != ""]), len(names)
    )
    place = {name: k for k, name in enumerate(names)}
    seen = {
        name: np.bincount(on_card[species == place[name]], minlength=cards) > 0 for name in chosen
    }
    if len(present) == 1:
        return seen, None
    return seen, np.bincount(on_card, minlength=cards).astype(np.int32)


def _with_all_cards(records: Layer, cards: Layer, choices: Choices) -> tuple[Layer, Integers]:
    """The cards, and the card of each record."""
    own, theirs = (fields.need(t, choices.card, _CARDS, "CARD") for t in (cards, records))
    names, first = np.unique(texts(cards, own), return_index=True)
    if len(names) < len(cards):
        cards.feedback.note(
            f"{cards.place(own)}: {counted(len(cards) - len(names), 'repeated card')} left out."
        )
    cards = cards.take(np.sort(first))
    return cards, Ids(texts(cards, own), False, cards.name).locate(records, theirs)


_CARDS = ("CardNo", "card", "card_id", "checklist", "checklist_id", "list_id")
_SPECIES = ("Spp", "species", "Common_name", "scientific_name", "taxon")


def import_atlas(
    records: Layer, cards: Layer | None, area: Layer | None, choices: Choices
) -> tuple[Layer, Layer]:
    """Sites and visits. Rows are cards; or with a species field, the species on each card."""
    feedback, layer = records.feedback, records
    if not len(records):
        raise InputError(f"Layer “{records.name}” has no rows.")
    species = fields.guess(records, choices.species_field, _SPECIES)
    if cards is not None:
        species = fields.need(records, choices.species_field, _SPECIES, "SPECIES_FIELD")
        layer, card_of_record = _with_all_cards(records, cards, choices)
    cells, code = _cells(layer, choices)
    date = fields.guess(layer, choices.date, ("StartDate", "date", "observation_date", "eventDate"))
    hours = fields.guess(layer, choices.hours, ("TotalHours", "hours"))
    card_field = fields.guess(layer, choices.card, _CARDS)
    days = times(layer, date).days if date else None

    card = np.arange(len(layer))
    if species and cards is None:
        card_of_record = card = _card_of_rows(layer, card_field, cells, days)
    elif card_field and (repeats := pd.Series(texts(layer, card_field)).duplicated().sum()):
        feedback.warn(
            f"{layer.place(card_field)}: {counted(repeats, 'row')} repeat a card. Each is kept as "
            f"a visit."
        )
    first = np.unique(card, return_index=True)[1]
    moved = (cells != cells[first][card]).any(axis=1)
    if moved.any() and card_field:
        refuse(layer, card_field, moved, "is a card that an earlier row puts in another cell.")

    one_each = layer.take(first)
    columns: dict[str, Column] = {"card": texts(one_each, card_field)} if card_field else {}
    if days is not None:
        columns |= fields.date_columns(days[first], choices.start_month)
    if hours:
        columns["hours"] = numbers(one_each, hours)
    seen: dict[str, Column] = {}
    length = fields.guess(layer, None, ("TotalSpp", "list_length"))
    if species:
        seen, listed = _species_columns(
            records, species, choices.species, card_of_record, len(first)
        )
        if listed is not None and length is None:
            columns["list_length"] = listed
            if listed.max() < _SHORT_LIST:
                feedback.warn(
                    "list_length counts only the species in this table. Use it only if that is "
                    "all of them."
                )
    if length:
        columns["list_length"] = fields.typed(one_each, length)
    used = {
        code,
        date,
        hours,
        card_field,
        species,
        length,
        *(fields.guess(layer, None, [n]) for n in _ABOUT_THE_SPECIES),
    }
    varying = [
        n
        for n in layer.columns
        if n not in used and not _same_within(card, first, layer.columns[n]).all()
    ]
    if varying:
        feedback.note(f"Fields that differ within a card are left out: {', '.join(varying)}.")
    others = fields.typed_columns(one_each, [*used, *varying])

    keep = np.ones(len(first), bool)
    if choices.least_hours is not None:
        keep = columns["hours"] >= choices.least_hours if hours else ~keep
        feedback.note(
            f"{counted((~keep).sum(), 'card')} without {choices.least_hours:g} hours left out."
        )
    if not keep.any():
        raise InputError(f"No card of layer “{layer.name}” has MIN_HOURS in a field of hours.")
    sites, site_id = checklists.coded_sites(cells[first][keep], area)
    taken = {fold(name) for name in [*columns, "site_id"]}
    columns |= {f"{n}_given" if fold(n) in taken else n: column for n, column in others.items()}
    columns = checklists.with_species(columns, seen)
    return sites, new_layer(
        "visits", {"site_id": site_id} | {n: c[keep] for n, c in columns.items()}
    )
