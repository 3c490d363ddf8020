"""The dates of checklists, which may be in three fields, or name only a year."""

import re
from dataclasses import replace

import numpy as np

from ..messages import counted
from ..tables import headings
from ..tables.dates import times_together
from ..tables.layer import Column, Layer
from ..tables.split_dates import with_joined_date
from ..tables.values import distinct
from . import fields

DATE_FIELDS = headings.names(
    "StartDate date observation_date eventDate survey_date visit_date observed_on"
)
_PARTIAL = re.compile(r"(\d{4})(-\d\d)?(/[\d-]+)?", re.ASCII)


def card_dates(layer: Layer, chosen: str | None, start_month: int) -> dict[str, Column]:
    """The fields of the visits. A date that is only a year, or a month, still gives a season."""
    if not (chosen or headings.matches(layer, DATE_FIELDS)):
        layer = with_joined_date(layer)
    field = headings.guess(layer, chosen, DATE_FIELDS, "the date")
    if field is None:
        return {}
    codes, words = distinct(layer.column(field))
    partial = [_PARTIAL.fullmatch(word) for word in words]
    whole = np.array([None if part else word for part, word in zip(partial, words, strict=True)])
    days = times_together(replace(layer, columns={field: whole[codes]}), [field])[0].days
    columns = fields.date_columns(days, start_month)
    year = np.array([int(part[1]) if part else 0 for part in partial])[codes]
    if year.any():
        rows = counted((year > 0).sum(), "row")
        layer.feedback.note(f"{layer.place(field)} names no day in {rows}.")
    if start_month == 1:
        columns["season"][year > 0] = year[year > 0]
    return columns
