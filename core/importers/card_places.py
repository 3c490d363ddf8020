"""The site of each row of a table of cards: by a code, by coordinates, or by a name."""

from dataclasses import replace

from ..arrays import Texts
from ..messages import InputError, counted
from ..space import atlas_codes, ground, points
from ..space.coded_cells import read_cells
from ..survey.long_table import named_sites
from ..tables import headings
from ..tables.ids import labels
from ..tables.layer import Layer, new_layer
from ..tables.ledger import Role
from ..tables.values import refuse, texts
from . import checklists
from .checklists import ChosenCells

_CODES = ("Pentad", "pentad_code", "QDGC", "QDS", "cell_id")
Placed = tuple[Layer, Layer, Texts]  # the rows that have a site, the sites, and each row's id


def _by_code(layer: Layer, code: str, wanted: ChosenCells) -> Placed:
    cells = read_cells(layer, code)
    if not cells[:, 2].all():
        refuse(layer, code, cells[:, 2] == 0, "is empty, so the card has no place.")
    pentads = cells[:, 2] == atlas_codes.PENTADS_PER_DEGREE
    if wanted.own is not None:
        centres = ground.centres(atlas_codes.cell_polygons(*cells.T))
        return _within(layer, *checklists.sites_of_points(centres, wanted))
    if wanted.quarter_degree:
        cells[pentads] //= 3
    elif 0 < pentads.sum() < len(cells):
        refuse(layer, code, pentads != pentads[0], "is another kind of cell. Set QUARTER_DEGREE.")
    return layer, *checklists.coded_sites(cells, wanted.area)


def _within(layer: Layer, sites: Layer, site_id: Texts) -> Placed:
    outside = site_id == ""
    return layer.without(outside, "outside every cell"), sites, site_id[~outside]


def _warn_of_pooled_places(layer: Layer, site_id: Texts) -> None:
    field = headings.guess(layer, None, headings.SITE_FIELDS)
    places = len(set(texts(layer, field)) - {""}) if field else 0
    if len(set(site_id)) < places <= len(layer) / 2:
        layer.feedback.warn(
            f"{layer.place(field)} names {counted(places, 'place')}, which are pooled into "
            f"{counted(len(set(site_id)), 'cell')}. If those places are the sites, name the field "
            "as SITE."
        )


def _by_coordinates(layer: Layer, wanted: ChosenCells) -> Placed:
    lacking = ground.are_absent(layer.geometry)
    if lacking.all():
        raise InputError(f"No row of layer “{layer.name}” has coordinates.")
    layer = layer.without(lacking, "with no coordinates", "")
    lonlat = ground.lonlat_centres(layer, "find each card's cell")
    layer, sites, site_id = _within(layer, *checklists.sites_of_points(lonlat, wanted))
    if wanted.own is None:
        _warn_of_pooled_places(layer, site_id)
    return layer, sites, site_id


def _by_name(layer: Layer, field: str) -> Placed:
    layer = layer.without(labels(layer, field) == "", "with no site", "")
    sites, groups, _ = named_sites(layer, field, [])
    named = new_layer("sites", {"site_id": groups.names}, sites.geometry, sites.crs)
    return layer, named, groups.names[groups.of_row]


def place_rows(
    layer: Layer, site: str | None, code: str | None, given: points.Coordinates, wanted: ChosenCells
) -> Placed:
    """`site` and `code` are the fields that the user has named."""
    own_code = None if site or (given.x and not code) else headings.guess(layer, code, _CODES)
    has_points = layer.geometry is not None or points.coordinate_fields(layer, given)
    if own_code and not (wanted.own is not None and has_points):
        layer.ledger.use([own_code], "the cell")
        return _by_code(layer, own_code, wanted)
    located = points.with_points(layer, given)
    if site or not has_points:
        field = headings.guess(layer, site, headings.SITE_FIELDS, Role.SITE)
        if field is None:
            raise InputError(
                f"Layer “{layer.name}” has no pentad codes or coordinates. Name CODE, or X and Y, "
                "or SITE."
            )
        placed, sites, site_id = _by_name(located, field)
    else:
        placed, sites, site_id = _by_coordinates(located, wanted)
    return replace(placed, geometry=None), sites, site_id
