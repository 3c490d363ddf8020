"""A table of records: which species each row is of, and whether it records an absence."""

import re

import numpy as np
import pandas as pd

from ..arrays import Flags, Texts
from ..messages import InputError, counted, first_few
from . import headings
from .layer import Layer, fold
from .ledger import Role
from .numbers import is_missing
from .values import answers, categories, distinct, parsed_numbers, refuse, texts

SPECIES_FIELDS = headings.names(
    "Spp species Common_name scientificName taxon species_name species_latin latin_name "
    "Taxonomic_name species_common vernacularName verbatimScientificName species_code sp"
)
_STATUS_FIELDS = headings.names(
    "occurrenceStatus presence present detected detection status pa pres presence_absence "
    "occurrence seen observed"
)
_COUNT_FIELDS = headings.names(
    "individualCount count organismQuantity abundance individuals quantity how_many "
    "number_of_individuals no_of_individuals number_seen qty total"
)
_NO_SPECIES = re.compile(
    r"0|blank|empty|none|nothing|false trigger|"
    r"no (animals?|birds?|species|cv result)( no cv result)?",
    re.I,
)
# Darwin Core's words for a status, besides present and absent.
_STATUSES = {"excluded": 0.0} | dict.fromkeys(("common", "rare", "irregular", "abundant"), 1.0)


def _is_epithet(word: str) -> bool:
    return bool(re.fullmatch(r"[a-z-]+( [a-z-]+)?|spp?\.", word))


def _with_genus(layer: Layer, field: str, names: Texts) -> Texts:
    genus_field = headings.guess(layer, None, ("genus",))
    if genus_field is None or headings.bare(field) not in ("species", "specificepithet"):
        return names
    codes, words = distinct(names)
    genus = categories(layer, genus_field)
    epithet = np.array([_is_epithet(word) for word in words])[codes] & (genus != "")
    layer.ledger.use([genus_field] if epithet.any() else [], "the species")
    return np.where(epithet, genus + " " + names, names)


def species_names(layer: Layer, field: str) -> Texts:
    """Empty where there is none. An epithet is joined to its genus, if the table has that field.

    A row without a common name takes its scientific one. Wildlife Insights gives only a common
    name to what is not identified to species, so there it is the other way round.
    """
    names = _with_genus(layer, field, categories(layer, field))
    is_common = "common" in headings.bare(field)
    second = headings.guess(layer, None, ["scientificName" if is_common else "common_name"])
    if second and (names == "").any() and (is_common or headings.matches(layer, ["genus"])):
        layer.ledger.use([second], "the species")
        names = np.where(names == "", categories(layer, second), names)
    codes, words = distinct(names)
    return np.array(["" if _NO_SPECIES.fullmatch(word) else word for word in words], object)[codes]


def wanted_species(text: str | None) -> list[str]:
    return [name.strip() for name in re.split(r"[;,\n]", text or "") if name.strip()]


def choose_species(wanted: list[str], present: list[str], place: str) -> list[str]:
    """As they are spelled in the data; all of them if none is named."""
    spelled = {fold(name): name for name in present}
    absent = [name for name in wanted if fold(name) not in spelled]
    if absent:
        raise InputError(
            f"{place} has no species {first_few(absent)}. It has {first_few(sorted(present), 15)}."
        )
    return list(dict.fromkeys(spelled[fold(name)] for name in wanted)) or sorted(present)


def _means(name: str, wanted: str) -> bool:
    """A scientific name may go on to give a subspecies or an author."""
    name = name.replace("_", " ")
    wanted = wanted.replace("_", " ")
    binomial = re.fullmatch(r"[A-Z][a-z]+ [a-z]+", wanted)
    more = re.fullmatch(rf"{re.escape(wanted)} (?!x |and )[\w(].*", name)
    return bool(binomial and more) or fold(name) == fold(wanted)


def _warn_of_lists(layer: Layer, field: str, present: set[str]) -> None:
    """A cell such as "deer, fox" is a species of its own, and so a record of neither."""
    known = {fold(name) for name in present}
    parts = {name: re.split(r"[\s_]*(?:[,;&+|]| and )[\s_]*", fold(name)) for name in present}
    if lists := sorted(name for name, own in parts.items() if len(own) > 1 and known & set(own)):
        layer.feedback.warn(
            f"{layer.place(field)}: {first_few(lists)} counts as a species of its own. Give each "
            "species its own row."
        )


def _with_their_like(layer: Layer, source: str, own: Texts, names: Texts, rows: Flags) -> Flags:
    """The rows, and those of the same species (`names`) that lack its other name (`own`)."""
    alike = pd.Series(names).isin(set(names[rows]) - {""}).to_numpy() & ~rows
    if others := sorted(set(own[alike]) - {""}):
        layer.feedback.warn(
            f"{layer.place(source)}: rows with {first_few(others)} are otherwise of the same "
            f"species as those with “{own[rows][0]}”, but do not count as that. If they should, "
            f"set SPECIES to “{names[alike][0]}”."
        )
    return np.asarray(rows | (alike & (own == "")))


def under_wanted_names(layer: Layer, field: str, names: Texts, wanted: list[str]) -> Texts:
    """A species that is wanted by another of its names, such as its common one, takes that.

    `names` are the rows' species, from the field.
    """
    _warn_of_lists(layer, field, set(names) - {""})
    result = names.copy()
    for one in wanted:
        for source in dict.fromkeys([field, *headings.matches(layer, SPECIES_FIELDS)]):
            own = names if source == field else species_names(layer, source)
            meant = sorted((name for name in set(own) if _means(name, one)), key=len)
            if meant:
                spelled = meant[0] if fold(meant[0]) == fold(one) else one
                rows = pd.Series(own).isin(meant).to_numpy()
                result[_with_their_like(layer, source, own, names, rows)] = spelled
                layer.ledger.use([source], "the species")
                if len(meant) > 1:
                    layer.feedback.note(
                        f"{layer.place(source)}: “{one}” takes in {first_few(meant)}."
                    )
                break
    return result


def absent_by_status(layer: Layer, chosen: str | None) -> tuple[str | None, Flags]:
    for field in [layer.field(chosen)] if chosen else headings.matches(layer, _STATUS_FIELDS):
        said, stray = answers(layer, field)
        if stray.any() and headings.bare(field) == "occurrencestatus":
            said[stray] = [_STATUSES.get(fold(word), np.nan) for word in texts(layer, field)[stray]]
            stray = stray & np.isnan(said)
        # A plain status of nothing but A or N means something else, such as active.
        unused = np.isnan(said).all() or (fold(field) == "status" and not chosen and 1 not in said)
        if unused and not stray.any():
            continue
        if not stray.any():
            layer.ledger.use([field], Role.PRESENCE)
            # An empty cell among 0s and 1s is no detection. In Darwin Core it means present.
            return field, (said == 0) if "status" in headings.bare(field) else (said != 1)
        if chosen or headings.bare(field) == "occurrencestatus":
            problem = "is neither present nor absent. Correct it, or leave that row out."
            refuse(layer, field, stray, problem)
    return None, np.zeros(len(layer), bool)


def zero_counts(layer: Layer, chosen: str | None = None) -> tuple[str | None, Flags]:
    """The first field of counts, and where they say 0. A field of nothing but 0s was not in use."""
    fields = [layer.field(chosen)] if chosen else headings.matches(layer, _COUNT_FIELDS)
    read = {field: parsed_numbers(layer, field) for field in fields}
    in_use = [field for field, (counts, stray) in read.items() if (counts > 0).any() or stray.any()]
    if not (chosen or in_use):
        return None, np.zeros(len(layer), bool)
    counts = np.array([counts for counts, _ in read.values()])
    return (in_use or fields)[0], (counts == 0).any(axis=0) & ~(counts > 0).any(axis=0)


def absences(layer: Layer, status: str | None = None, count: str | None = None) -> Flags:
    """The rows that say a species was not found. A stated status outranks a count of 0."""
    status, absent = absent_by_status(layer, status)
    count, zero = zero_counts(layer, count)
    layer.ledger.use([count], Role.COUNT)
    if status and count:
        codes, words = distinct(layer.column(status))
        stated = np.array([not is_missing(word) for word in words])[codes]
        if (clash := zero & stated & ~absent).any():
            layer.feedback.warn(
                f"{layer.place(count)} is 0 in {counted(clash.sum(), 'row')} that “{status}” calls "
                f"present (rows {first_few(layer.rows[clash])}). They count as detections. To go "
                f"by the counts, list “{status}” under IGNORE."
            )
        zero &= ~stated
    elif count and zero.any():
        counts, stray = parsed_numbers(layer, count)
        if (empty := np.isnan(counts) & ~stray & ~zero).any():
            layer.feedback.warn(
                f"{layer.place(count)} is empty in {counted(empty.sum(), 'row')} (rows "
                f"{first_few(layer.rows[empty])}), which count as detections that were not "
                "counted. If nothing was found, enter 0."
            )
    absent |= zero
    if absent.any():
        fields = " or ".join(f"“{field}”" for field in (status, count) if field)
        layer.feedback.note(
            f"Layer “{layer.name}”: {counted(absent.sum(), 'row')} read as absences, by {fields}."
        )
    return absent


def without_absences(table: Layer) -> Layer:
    """For a table in which every row is taken for a detection."""
    advice = "To keep them, list the field of their status or count under IGNORE."
    return table.without(absences(table), "recording an absence", advice)


def of_one_species(table: Layer, wanted: str | None) -> Layer:
    """A table of several species needs SPECIES."""
    field = headings.guess(table, None, SPECIES_FIELDS)
    if field is None and wanted is None:
        return table
    field = headings.need(table, None, SPECIES_FIELDS, role="the species")
    names = under_wanted_names(
        table, field, species_names(table, field), [wanted] if wanted else []
    )
    present = sorted(set(names) - {""})
    if wanted is None:
        if len(present) > 1:
            raise InputError(
                f"{table.place(field)} has {len(present)} species, such as "
                f"{first_few(present, 3)}. Name one as SPECIES, or list the field under IGNORE to "
                "take them together."
            )
        return table
    others = names != choose_species([wanted], present, table.place(field))[0]
    table.feedback.note_left_out(f"{counted(others.sum(), 'row')} of other species left out.")
    return table.without(others, "of other species")
