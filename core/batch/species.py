"""One list of visits and each species' results on them, from a wide or a long table."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from .. import limits
from ..arrays import Flags, Integers
from ..messages import InputError, counted, first_few
from ..storage.windows_names import is_device
from ..tables.counts import refuse_ids
from ..tables.layer import Layer
from ..tables.sightings import absences, species_names
from ..tables.values import detections, distinct, refuse, texts

NO_VISIT = -1
_ADVICE = "Run them in several batches."


@dataclass(frozen=True)
class Species:
    name: str
    results: Integers  # on each visit: 1, 0 or NO_VISIT
    problem: str = ""  # why its results could not be read

    def seed(self, common: int) -> int:
        """Its own seed, of 31 bits, which does not depend on the other species in the batch."""
        digest = hashlib.sha256(f"{common} {self.name}".encode()).digest()
        return int.from_bytes(digest[:4], "big") >> 1

    @property
    def folder(self) -> str:
        """A name that is safe on any system, and that no other species has."""
        letters = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        plain = re.sub(r"[^a-z0-9]+", "_", letters.lower()).strip("_")[:60]
        if plain == self.name and not is_device(plain):
            return plain
        return f"{plain or 'species'}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"


def _coded(layer: Layer, field: str) -> Integers:
    return np.nan_to_num(detections(layer, field), nan=NO_VISIT).astype(np.int8)


def _read(name: str, layer: Layer, field: str, site: Integers | None = None) -> Species:
    """With each row's `site`, a field of ids is refused."""
    try:
        if site is not None:
            refuse_ids(layer, field, site)
        return Species(name, _coded(layer, field))
    except InputError as error:
        return Species(name, np.full(len(layer), NO_VISIT, np.int8), str(error))


def from_columns(
    layer: Layer, fields: list[str], within: list[str], by_place: bool
) -> list[Species]:
    """The species of a wide table, which has a field for each. `within` names each row's site."""
    names = list(dict.fromkeys(map(layer.field, fields)))
    limits.check(len(names), limits.SPECIES, "species", _ADVICE)
    site = _same_values(layer, within, by_place)
    return [_read(name, layer, name, site) for name in names]


def _same_values(layer: Layer, fields: list[str], by_place: bool) -> Integers:
    """A number for each row, shared by rows that agree in the fields, and if asked, in place."""
    columns = [distinct(layer.column(field))[0] for field in fields]
    if by_place and layer.geometry is not None:
        columns.append(pd.factorize(shapely.to_wkb(layer.geometry))[0])
    return np.asarray(pd.MultiIndex.from_arrays([np.zeros(len(layer)), *columns]).factorize()[0])


def _names(layer: Layer, field: str, optional: Flags | bool) -> tuple[Integers, list[str]]:
    """Each row's species, or −1."""
    names = species_names(layer, layer.field(field))
    if ((names == "") & ~np.asarray(optional)).any():
        refuse(layer, field, names == "", "names no species.")
    codes, words = pd.factorize(pd.Series(names).mask(names == ""), sort=True)
    limits.check(len(words), limits.SPECIES, "species", _ADVICE)
    return codes, list(words)


def _visit_keys(
    layer: Layer, visit_id: str, within: list[str], used: list[str], alike: Integers
) -> Integers:
    """A number for each row's visit. The rows of one visit must be `alike`."""
    if (empty := texts(layer, visit_id) == "").any():
        refuse(layer, visit_id, empty, "names no visit.")
    # Visits may be numbered afresh at each site, in each season and by each source.
    key = _same_values(layer, [visit_id, *within], by_place=False)
    _, first, visit = np.unique(key, return_index=True, return_inverse=True)
    if (disagreeing := alike != alike[first][visit]).any():
        refuse(layer, visit_id, disagreeing, f"has rows that disagree in {first_few(used)}.")
    return key


def from_rows(
    layer: Layer,
    species_field: str,
    result: str | None,
    visit_id: str | None,
    within: list[str],
    used: list[str],
    by_place: bool,
) -> tuple[Layer, list[Species]]:
    """The visits, and the species. `used` are the other fields that the model reads, and `within`
    those of them that give the site, the season and the source.

    With `visit_id`, a species without a row was not detected on that visit. Otherwise it was not
    looked for, and rows that agree in everything used are taken as one visit.
    """
    code, names = _names(layer, species_field, bool(visit_id))
    if result:
        commonest = code == np.bincount(code[code >= 0], minlength=1).argmax()
        site = _same_values(layer, within, by_place)
        refuse_ids(layer.take(commonest), result, site[commonest])
    alike = _same_values(layer, used, by_place)
    if visit_id:
        key = _visit_keys(layer, visit_id, within, used, alike)
    elif result:
        # Among rows that are alike, each species' first is one visit, its second another, ...
        repeat = pd.Series(code).groupby([code, alike]).cumcount().to_numpy()
        key = alike * (repeat.max(initial=0) + 1) + repeat
    else:
        raise InputError(
            "If a long table has rows for non-detections, give DETECTED. If not, give VISIT_ID, so "
            "that they can be filled in."
        )
    _, first, visit = np.unique(key, return_index=True, return_inverse=True)
    limits.check(len(first) * len(names), limits.SPECIES_VISITS, "species × visits", _ADVICE)
    present = None if result else (~absences(layer)).astype(np.int8)
    order = np.argsort(code, kind="stable")
    found = []
    edges = np.searchsorted(code[order], np.arange(len(names) + 1))
    columns = {result: layer.column(result)} if result else {}
    narrow = Layer(layer.name, columns, layer.rows, spelling=layer.spelling)
    without_a_row = 0 if visit_id else NO_VISIT
    for name, start, end in zip(names, edges, edges[1:], strict=False):
        rows = order[start:end]
        if present is None:
            own = _read(name, narrow.take(rows), str(result))
        else:
            own = Species(name, present[rows])
        results = np.full(len(first), without_a_row, np.int8)
        results[visit[rows]] = NO_VISIT
        np.maximum.at(results, visit[rows], own.results)
        found.append(Species(name, results, own.problem))
    note = f"Layer “{layer.name}” holds {len(names):,} species on {counted(len(first), 'visit')}."
    if visit_id:
        note += " A species without a row counts as not detected."
    layer.feedback.note(note)
    return layer.take(first), found
