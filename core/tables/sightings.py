"""A table of records: which species each row is of, and whether it records an absence."""

import re

import numpy as np
import pandas as pd

from ..arrays import Flags, Texts
from ..messages import InputError, counted, first_few
from . import headings
from .layer import Layer, fold
from .numbers import is_missing
from .values import answers, categories, distinct, parsed_numbers, refuse

SPECIES_FIELDS = (
    *("Spp", "species", "Common_name", "scientificName", "taxon", "species_name"),
    *("species_latin", "latin_name", "Taxonomic_name", "species_common", "vernacularName"),
    *("verbatimScientificName", "species_code", "sp"),
)
_STATUS_FIELDS = ("occurrenceStatus", "presence", "present", "detected", "detection", "status")
_COUNT_FIELDS = ("individualCount", "count", "organismQuantity", "abundance", "number", "n")


def _is_epithet(word: str) -> bool:
    return bool(re.fullmatch(r"[a-z-]+( [a-z-]+)?|spp?\.", word))


def species_names(layer: Layer, field: str) -> Texts:
    """Empty where there is none. An epithet is joined to its genus, if the table has that field."""
    names = categories(layer, field)
    genus_field = headings.guess(layer, None, ("genus",))
    if genus_field is None or headings.bare(field) not in ("species", "specificepithet"):
        return names
    codes, words = distinct(names)
    genus = categories(layer, genus_field)
    epithet = np.array([_is_epithet(word) for word in words])[codes] & (genus != "")
    layer.ledger.use([genus_field] if epithet.any() else [], "the species")
    return np.where(epithet, genus + " " + names, names)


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


def _means(name: str, wanted: str, field: str) -> bool:
    """A scientific name may go on to give a subspecies or an author."""
    scientific = "scientific" in field.casefold() and " " in wanted
    longer = scientific and fold(name).startswith(fold(wanted) + " ") and " x " not in name
    return longer or fold(name) == fold(wanted)


def under_wanted_names(layer: Layer, field: str, names: Texts, wanted: list[str]) -> Texts:
    """A species that is wanted by another of its names, such as its common one, takes that.

    `names` are the rows' species, from the field.
    """
    result = names.copy()
    for one in wanted:
        for source in dict.fromkeys([field, *headings.matches(layer, SPECIES_FIELDS)]):
            own = names if source == field else species_names(layer, source)
            meant = sorted((name for name in set(own) if _means(name, one, source)), key=len)
            if meant:
                spelled = meant[0] if fold(meant[0]) == fold(one) else one
                result[pd.Series(own).isin(meant).to_numpy()] = spelled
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
        if np.isnan(said).all() and not stray.any():
            continue
        if not stray.any():
            layer.ledger.use([field], "presence or absence")
            # An empty cell among 0s and 1s is no detection. In Darwin Core it means present.
            return field, (said == 0) if "status" in headings.bare(field) else (said != 1)
        if chosen or headings.bare(field) == "occurrencestatus":
            problem = "is neither present nor absent. Correct it, or list the field under IGNORE."
            refuse(layer, field, stray, problem)
    return None, np.zeros(len(layer), bool)


def zero_counts(layer: Layer, chosen: str | None = None) -> tuple[str | None, Flags]:
    """The field of counts, and where it is 0. One that is 0 or empty throughout was not in use."""
    for field in [layer.field(chosen)] if chosen else headings.matches(layer, _COUNT_FIELDS):
        counts, stray = parsed_numbers(layer, field)
        if chosen or (counts > 0).any() or stray.any():
            return field, counts == 0
    return None, np.zeros(len(layer), bool)


def absences(layer: Layer, status: str | None = None, count: str | None = None) -> Flags:
    """The rows that say a species was not found. A stated status outranks a count of 0."""
    status, absent = absent_by_status(layer, status)
    count, zero = zero_counts(layer, count)
    layer.ledger.use([count], "the count")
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
    absent |= zero
    if absent.any():
        fields = " or ".join(f"“{field}”" for field in (status, count) if field)
        layer.feedback.note(
            f"Layer “{layer.name}”: {counted(absent.sum(), 'row')} read as absences, by {fields}."
        )
    return absent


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
    table.feedback.note(f"{counted(others.sum(), 'row')} of other species left out.")
    return table.without(others, "of other species")
