"""The table of the species: their traits, and the groups that they belong to."""

import numpy as np

from ... import limits
from ...arrays import Flags, Integers
from ...job import Job
from ...messages import InputError, first_few
from ...reading.terms import read_terms
from ...survey.covariates import Covariates, covariates, evaluated
from ...survey.terms import special_terms
from ...survey.variables import incomplete, site_values
from ...tables.layer import Layer, fold
from ...tables.sightings import choose_species, wanted_species
from ...tables.values import answers, categories, refuse, texts
from .spec import SpeciesTable

_TYPED_GROUP = "group"
_NEED_THE_TABLE = (
    SpeciesTable.TRAIT_FIELDS,
    SpeciesTable.TRAIT_FORMULA,
    SpeciesTable.TRAIT_SPECIES,
    SpeciesTable.GROUP_FIELD,
)


def _key(name: str) -> str:
    """A field's name may have dots or underscores where the species' has spaces."""
    return " ".join(fold(name).replace("_", " ").replace(".", " ").split())


def _field_of_names(job: Job, table: Layer, species: list[str]) -> str:
    chosen = job[SpeciesTable.TRAIT_SPECIES]
    wanted = set(map(_key, species))
    fields = [table.field(chosen)] if chosen else list(table.columns)
    matches = [len(wanted.intersection(map(_key, texts(table, field)))) for field in fields]
    if not any(matches):
        place = table.place(chosen) if chosen else f"Layer “{table.name}”"
        raise InputError(
            f"{place} names none of the species, such as {first_few(species, 3)}. It needs a field "
            "with their names as the visits have them."
        )
    return fields[int(np.argmax(matches))]


def _own_rows(job: Job, table: Layer, species: list[str]) -> Integers:
    """Each species' row, or −1."""
    field = _field_of_names(job, table, species)
    keys = np.array([_key(name) for name in texts(table, field)], object)
    wanted = [_key(name) for name in species]
    _, first = np.unique(keys, return_index=True)
    repeated = np.isin(keys, wanted)
    repeated[first] = False
    if repeated.any():
        refuse(table, field, repeated, "has an earlier row too. Keep one row for each species.")
    row_of = {key: row for row, key in enumerate(keys)}
    rows = np.array([row_of.get(key, -1) for key in wanted])
    if (rows < 0).any():
        job.feedback.warn(
            f"{table.place(field)} has no row for {(rows < 0).sum():,} species: "
            f"{first_few(np.array(species)[rows < 0])}. They are fitted with average traits, and "
            "are in no group. Check their spelling."
        )
    return rows


def _no_traits(count: int) -> Covariates:
    return covariates([], {}, count, np.arange(count), "trait", "species")


def _traits(job: Job, listed: Layer, is_listed: Flags, species: list[str]) -> Covariates:
    """`listed` has a row for each species that `is_listed`."""
    terms = read_terms(job, SpeciesTable.TRAIT_FIELDS)
    if special := special_terms(terms):
        raise InputError(f"TRAIT_FORMULA has {special[0].label}, but takes only ordinary terms.")
    values = site_values(terms, listed)
    lacking, counts = incomplete(values, len(listed))
    if lacking.all():
        raise InputError(f"Layer “{listed.name}”: no species has every trait (missing, {counts}).")
    if lacking.any():
        job.feedback.warn(
            f"Layer “{listed.name}” lacks a trait ({counts}) for {lacking.sum():,} species: "
            f"{first_few(np.array(species)[is_listed][lacking])}. They are fitted with average "
            "traits."
        )
    design = covariates(
        terms, values, len(listed), np.flatnonzero(~lacking), "trait", "species"
    ).design
    for variable, column in values.items():
        values[variable] = np.full(
            len(species), "" if column.dtype == object else np.nan, column.dtype
        )
        values[variable][is_listed] = column
    return evaluated(design, values, len(species))


def _groups(listed: Layer, field: str, is_listed: Flags) -> dict[str, Flags]:
    said, stray = answers(listed, field)
    if not stray.any() and np.isin(said[~np.isnan(said)], (0, 1)).all():
        members = {listed.field(field): said == 1}
    else:
        levels = categories(listed, field)
        names = sorted(set(levels) - {""})
        advice = (
            f"“{field}” has values such as {first_few(names, 2)}. Choose another field as "
            "GROUP_FIELD."
        )
        limits.check(len(names), limits.FACTOR_LEVELS, "groups of species", advice)
        # A band whose name is a bare number would be taken for a season.
        prefix = f"{listed.field(field)} " if all(name.isdecimal() for name in names) else ""
        members = {prefix + name: levels == name for name in names}
    if not any(own.any() for own in members.values()):
        raise InputError(f"{listed.place(field)} puts none of the fitted species in a group.")
    groups = {name: np.zeros(len(is_listed), bool) for name in members}
    for name, own in members.items():
        groups[name][is_listed] = own
    return groups


def _typed_group(job: Job, species: list[str], unseen: list[str]) -> dict[str, Flags]:
    if not job.has(SpeciesTable.GROUP_SPECIES):
        return {}
    if job.has(SpeciesTable.GROUP_FIELD):
        raise InputError("Give GROUP_FIELD or GROUP_SPECIES, not both.")
    wanted = wanted_species(job[SpeciesTable.GROUP_SPECIES])
    members = np.isin(species, choose_species(wanted, species + unseen, "The survey"))
    if not members.any():
        raise InputError("GROUP_SPECIES names only species that were never detected.")
    return {_TYPED_GROUP: members}


def read_species_table(
    job: Job, species: list[str], unseen: list[str]
) -> tuple[Covariates, dict[str, Flags]]:
    """The traits of the fitted `species`, and each group's members. The `unseen` are left out."""
    groups = _typed_group(job, species, unseen)
    if not job.has(SpeciesTable.TRAITS):
        if given := [one.name for one in _NEED_THE_TABLE if job.has(one)]:
            raise InputError(f"{given[0]} is given, so give the table of the species, as TRAITS.")
        return _no_traits(len(species)), groups
    table = job.layer(SpeciesTable.TRAITS)
    rows = _own_rows(job, table, species)
    listed = table.take(rows[rows >= 0])
    traits = _traits(job, listed, rows >= 0, species)
    if field := job[SpeciesTable.GROUP_FIELD]:
        groups = _groups(listed, field, rows >= 0)
    elif not traits.design.has_slopes:
        job.feedback.warn("TRAITS is not used. Give TRAIT_FIELDS or GROUP_FIELD.")
    return traits, groups
