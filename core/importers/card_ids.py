"""Which card each record of a species is on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Integers, Texts
from ..messages import InputError, counted, first_few
from ..tables import headings
from ..tables.groups import RowGroups
from ..tables.ids import Ids
from ..tables.layer import Column, Layer
from ..tables.values import refuse, texts
from .card_dates import DATE_FIELDS

CARD_FIELDS = headings.names(
    "CardNo card card_id checklist checklist_id list_id eventID submission_id "
    "sampling_event_identifier visit_id survey_id"
)
_VISIT_NUMBERS = ("visit", "replicate", "rep", "round")
_WHERE_AND_WHEN = (*headings.SITE_FIELDS, *DATE_FIELDS, "year", *_VISIT_NUMBERS)
_LONGEST_CARD = 60  # days


def _joined(layer: Layer, fields: list[str]) -> Layer:
    """With one field, whose name lists the others."""
    first, *rest = (texts(layer, field) for field in fields)
    for column in rest:
        first = first + " " + column
    return replace(layer, columns={"” and “".join(fields): first})


def _linking_fields(
    records: Layer, cards: Layer, chosen: str | None
) -> tuple[list[str], list[str]]:
    """Those of the cards and of the records. A number that comes once at each site, or no number
    at all, needs the site and the date beside it."""
    shared = [name for name in headings.matches(cards, CARD_FIELDS) if records.find(name)]
    context = [name for name in headings.matches(cards, _WHERE_AND_WHEN) if records.find(name)]
    has_numbers = chosen or all(headings.matches(table, CARD_FIELDS) for table in (cards, records))
    if not has_numbers and len(context) > 1:
        return context, context
    chosen = chosen or (shared[0] if shared else None)
    own, theirs = (headings.need(table, chosen, CARD_FIELDS, "CARD") for table in (cards, records))
    numbered = RowGroups.by(texts(cards, own))
    more = [name for name in context if numbered.disagreeing(cards.column(name)).any()]
    return [own, *more], [theirs, *more]


def on_listed_cards(records: Layer, cards: Layer, chosen: str | None) -> tuple[Layer, Integers]:
    """The cards, each once; and each record's place among them."""
    own, theirs = _linking_fields(records, cards, chosen)
    cards.ledger.use(map(cards.field, own[:1]), "the card")
    records.ledger.use(map(records.field, theirs), "the card")
    keys = RowGroups.by(*_joined(cards, own).columns.values())
    for field in headings.matches(cards, _WHERE_AND_WHEN):
        if (differing := keys.disagreeing(cards.column(field))).any():
            problem = f"is also the card of an earlier row, which has another “{field}”."
            refuse(cards, own[0], differing, problem)
    of_records = _joined(records, theirs)
    card = Ids(keys.names, False, cards.name).locate(of_records, next(iter(of_records.columns)))
    return cards.without(keys.repeats, "repeating a card"), card


def _by_number(layer: Layer, field: str, site_id: Texts, days: Column | None) -> Texts:
    """Numbers may start again at each site, or each year."""
    names = texts(layer, field)
    if headings.bare(field) == "eventid":
        # An event's id is optional, is unique only within its data set, and may cover many places.
        of_set = headings.guess(layer, None, ("datasetKey",))
        keys = names + " " + site_id + " " + (texts(layer, of_set) if of_set else "")
        return np.where(names == "", "", keys)
    if (names == "").any():
        refuse(layer, field, names == "", "is empty, so the row belongs to no card.")
    cards = RowGroups.by(names)
    moved = cards.disagreeing(site_id)
    if 0 < 2 * len(set(names[moved])) <= len(cards):
        refuse(layer, field, moved, "is a card that an earlier row puts in another cell.")
    keys = names + " " + site_id
    long_ago = np.zeros(len(layer), bool)
    if days is not None:
        dates = pd.Series(days).groupby(keys)
        long_ago = (
            (dates.transform("max") - dates.transform("min")).dt.days > _LONGEST_CARD
        ).to_numpy()
        keys = np.where(long_ago, keys + " " + days.astype(str).astype(object), keys)
    if (moved | long_ago).any():
        layer.feedback.note(
            f"{layer.place(field)} uses numbers such as {first_few(names[moved | long_ago][:1])} "
            "again, at other sites or months later. Each use is a card of its own."
        )
    return keys


def card_keys(layer: Layer, field: str | None, site_id: Texts, days: Column | None) -> Texts:
    """Equal for the rows of one card. Empty for a row that cannot be put on any."""
    keys = _by_number(layer, field, site_id, days) if field else np.full(len(layer), "", object)
    unnumbered = keys == ""
    if not unnumbered.any():
        return keys
    visit = headings.guess(layer, None, _VISIT_NUMBERS)
    if days is None:
        raise InputError(
            f"Layer “{layer.name}” lists species, so it needs CARD or DATE to group them."
        )
    layer.feedback.note(
        f"There is no card number in {counted(unnumbered.sum(), 'row')}, so those of one site and "
        f"date{f', and one “{visit}”,' if visit else ''} are one card."
    )
    by_day = site_id + " " + days.astype(str).astype(object)
    if visit:
        by_day = by_day + " " + texts(layer, visit)
    keys = np.where(unnumbered, np.where(np.isnat(days), "", by_day), keys)
    if (keys == "").all():
        raise InputError(f"No row of layer “{layer.name}” has a card or a date. Name CARD or DATE.")
    return keys
