"""The rows of another table that go with those of the histories."""

from dataclasses import replace

import numpy as np

from ..arrays import Integers
from ..messages import InputError
from ..tables.ids import unique_ids
from ..tables.layer import Layer, new_layer
from ..tables.ledger import Role
from ..tables.values import texts
from .wide_rows import ROW_NUMBERS, Rows, id_field, only_count_the_rows


def _share_no_ids(table: Layer, field: str, rows: Rows) -> bool:
    """Row numbers on either side say nothing of the other's ids, unless those are the same."""
    names = texts(table, field)
    ours = rows.field in (None, *ROW_NUMBERS) and only_count_the_rows(rows.names)
    theirs = field in ROW_NUMBERS and only_count_the_rows(names)
    return (ours or theirs) and len(table) == len(rows) and set(names) != set(rows.names)


def _by_id(table: Layer, field: str, rows: Rows) -> Integers:
    table.ledger.use([field], Role.SITE)
    if np.array_equal(texts(table, field), rows.names):  # which may repeat, for each season
        return np.arange(len(table))
    ids = unique_ids(table, field)
    ids = replace(ids, numeric=ids.numeric or rows.numeric)
    name = rows.field or "row"
    return ids.locate(new_layer(rows.table, {name: rows.names}), name)


def matching_rows(table: Layer, rows: Rows, chosen: str | None) -> tuple[Integers, str | None]:
    """The table's row for each of `rows`, by id or else in order; and its field of ids, if used."""
    field = id_field(table, chosen, rows.field)
    if rows.field and not only_count_the_rows(rows.names):
        # Whichever field holds the same names is that of the ids, whatever it is called.
        holding = [name for name in table.columns if set(rows.names) <= set(texts(table, name))]
        field = holding[0] if holding and field not in holding else field
    if field and not _share_no_ids(table, field, rows):
        return _by_id(table, field, rows), field
    if len(table) != len(rows):
        raise InputError(
            f"Layer “{table.name}” has no ids, and {len(table):,} rows for {len(rows):,} sites."
        )
    table.feedback.note(
        f"Layers “{table.name}” and “{rows.table}” share no ids, so their rows are taken to be in "
        "the same order."
    )
    return np.arange(len(rows)), field if field in ROW_NUMBERS else None
