"""The sites of a table that has a row for each visit, where there is no layer of them."""

from dataclasses import replace

import numpy as np
import shapely

from ..messages import InputError, counted, first_few
from ..space import ground, points
from ..tables import headings
from ..tables.clock_times import looks_like_clock_times
from ..tables.dates import looks_like_dates
from ..tables.groups import RowGroups
from ..tables.ids import labels
from ..tables.layer import Layer, unused_name
from ..tables.values import parsed_numbers, refuse, texts

_NOT_SITES = ("species", "observer", "obs", "surveyor", "weather", "method", "visit", "rep")


def _could_name_sites(layer: Layer, field: str) -> bool:
    """Whether it holds names or codes that come several times each."""
    if headings.kind_of(field) or headings.bare(field) in _NOT_SITES:
        return False
    values, is_text = parsed_numbers(layer, field)
    is_time = looks_like_dates(layer, field) or looks_like_clock_times(layer, field)
    named = not is_time if is_text.any() else not np.nansum(values % 1)
    return bool(named and 1 < len(set(texts(layer, field))) < len(layer))


def _by_content(layer: Layer, without: list[str]) -> list[str]:
    """The first field, but for row numbers; and any field of text that subdivides it."""
    fields = [
        n for n in layer.columns if len(set(texts(layer, n))) < len(layer) and n not in without
    ]
    if not fields or not _could_name_sites(layer, fields[0]):
        return []
    first = layer.column(fields[0])
    finer = [
        name
        for name in fields[1:]
        if parsed_numbers(layer, name)[1].any() and _could_name_sites(layer, name)
        if RowGroups.by(texts(layer, fields[0])).disagreeing(layer.column(name)).any()
        if not RowGroups.by(texts(layer, name)).disagreeing(first).any()
    ]
    return [fields[0], *finer]


def site_field(layer: Layer, parameter: str, without: list[str]) -> str | None:
    """That which names each row's site, if it is clear. None if only the rows' places can.

    `without` are fields that have another use.
    """
    usual = [name for name in headings.matches(layer, headings.SITE_FIELDS) if name not in without]
    if "site_id" in usual:
        return "site_id"
    if len({RowGroups.by(texts(layer, name)).of_row.tobytes() for name in usual}) == 1:
        return usual[0]
    found = usual or _by_content(layer, [*without, *layer.ledger.roles])
    if layer.geometry is not None and not usual:
        places = len(set(shapely.to_wkb(layer.geometry)))
        named = len(set(texts(layer, found[0]))) if len(found) == 1 else 0
        if 2 * places <= len(layer) and places != named:
            return None
    if len(found) != 1:
        doubt = f" It could be {first_few(found)}." if found else ""
        raise InputError(
            f"SITES is not given, so name the field of layer “{layer.name}” that holds each row's "
            f"site, as {parameter}.{doubt}"
        )
    return found[0]


def with_named_places(layer: Layer) -> tuple[Layer, str]:
    """With a new field that numbers the distinct places, from the west; and its name."""
    centres = ground.centres(ground.shapes_of(layer, "tell the sites apart"))
    number = np.unique(centres, axis=0, return_inverse=True)[1].ravel() + 1
    field = unused_name("site_id", layer.columns)
    return replace(layer, columns=layer.columns | {field: number}), field


def _shapes(layer: Layer, groups: RowGroups) -> np.ndarray | None:
    """A site's own shape if all of its rows have the same one, and otherwise their middle."""
    if layer.geometry is None:
        return None
    if not groups.disagreeing(shapely.to_wkb(layer.geometry, hex=True)).any():
        rows = np.full(len(groups), -1)
        present = np.flatnonzero(~shapely.is_missing(layer.geometry))
        rows[groups.of_row[present]] = present
        return np.append(layer.geometry, np.array([None]))[rows]
    middles, spans = points.middles(layer, groups)
    apart = spans > max(points.usual_spacing(middles), 1)
    say = layer.feedback.warn if apart.any() else layer.feedback.note
    worst = int(np.argmax(spans))
    say(
        f"Layer “{layer.name}”: {counted((spans > 0).sum(), 'site')} with several positions put at "
        f"their middle. Those of “{groups.names[worst]}” are {spans[worst]:,.0f} m apart."
    )
    return middles.geometry


def named_sites(layer: Layer, field: str, fields: list[str]) -> tuple[Layer, RowGroups, list[str]]:
    """A row for each name, with those of the fields that are the same for all of its rows.

    Also the rows of each site, and the fields that are not the same.
    """
    field = layer.field(field)
    names = labels(layer, field)
    if (names == "").any():
        refuse(layer, field, names == "", "names no site.")
    groups = RowGroups.by(names)
    sites, varying = groups.one_row_each(layer, [name for name in fields if name != field])
    sites = replace(sites, columns={field: groups.names} | sites.columns)
    return replace(sites, geometry=_shapes(layer, groups)), groups, varying
