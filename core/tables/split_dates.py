"""Dates and times that a table spreads over several fields, or that only another table settles."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..messages import Feedback, InputError
from ..spec.choices import DateOrder
from . import headings
from .dates import date_fields, times
from .layer import Layer
from .ledger import Role
from .values import texts


def with_joined_date(layer: Layer) -> Layer:
    parts = headings.matches(layer, ("year", "month", "day"))
    if len(parts) < 3 or date_fields(layer) or layer.find("Date"):
        return layer
    layer.ledger.use(parts, "the date")
    year, month, day = (texts(layer, part) for part in parts)
    whole = np.where((month != "") & (day != ""), year + "-" + month + "-" + day, year)
    return replace(layer, columns=layer.columns | {"Date": whole})


def _with_time(layer: Layer) -> Layer:
    field = layer.find("Time")
    parts = headings.matches(layer, ("hour", "minute"))
    if field is None and len(parts) == 2:
        layer.ledger.use(parts, Role.TIME_OF_DAY)
        hour, minute = (texts(layer, part) for part in parts)
        written = [
            f"{h}:{m.zfill(2)}" if h and m else "" for h, m in zip(hour, minute, strict=True)
        ]
        field = "Time"
        layer = replace(layer, columns=layer.columns | {field: np.array(written, object)})
    if field and (half := headings.guess(layer, None, ["AM/PM"], Role.TIME_OF_DAY)):
        layer = replace(
            layer, columns=layer.columns | {field: texts(layer, field) + " " + texts(layer, half)}
        )
    return layer


def joined_up(layer: Layer) -> Layer:
    """With a field `Date` from a year, month and day; and `Time` from an hour, minute and AM/PM."""
    return _with_time(with_joined_date(layer))


def _possible_orders(layer: Layer) -> set[DateOrder]:
    possible = set()
    fields = date_fields(layer)
    for order in (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST):
        trial = replace(
            layer, spelling=replace(layer.spelling, date_order=order), feedback=Feedback()
        )
        with suppress(InputError):
            for field in fields:
                times(trial, field)
            possible.add(order)
    return possible


def in_one_order(first: Layer, second: Layer) -> tuple[Layer, Layer]:
    """Where only one of a survey's two tables shows whether the day or the month comes first."""
    if first.spelling.date_order is not DateOrder.DETECT:
        return first, second
    possible = _possible_orders(first) & _possible_orders(second)
    if len(possible) != 1:
        return first, second
    order = possible.pop()
    first = replace(first, spelling=replace(first.spelling, date_order=order))
    return first, replace(second, spelling=replace(second.spelling, date_order=order))
