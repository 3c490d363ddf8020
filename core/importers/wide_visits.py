"""From the fields of a wide table to a row for each visit."""

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..messages import InputError, counted, first_few
from ..tables.counts import refuse_ids
from ..tables.layer import Column, Layer, new_layer, unused_name
from ..tables.numbers import is_missing
from ..tables.plausible import warn_of_codes_for_no_visit
from ..tables.values import detections, numbers, parsed_numbers, texts
from . import fields, wide_columns, wide_rows
from .wide_columns import Series
from .wide_joins import matching_rows
from .wide_rows import Rows
from .wide_seasons import Calendar


def _warn_of_odd_rows(layer: Layer, counts: Floats) -> None:
    """Of totals, or days of the year, in a row that has no label to show it."""
    if len(layer) < 3:
        return
    highest = int(counts.min(axis=1).argmax())
    towers = counts[highest].min() > max(3 * np.delete(counts, highest, axis=0).max(), 10)
    sums = counts[-1].max() > 1 and np.array_equal(counts[-1], counts[:-1].sum(axis=0))
    if towers or sums:
        layer.feedback.warn(
            f"{layer.place(index=highest if towers else -1)} is read as a site, but looks like a "
            "row of dates or totals. If it is, delete it."
        )


def _results(layer: Layer, history: Series) -> Floats:
    """(rows, visits): 1, 0 or NaN."""
    seen = np.column_stack([detections(layer, name) for name in history.fields])
    for name in history.fields:
        refuse_ids(layer, name)
    values = np.column_stack([parsed_numbers(layer, name)[0] for name in history.fields])
    place = f"Layer “{layer.name}”"
    warn_of_codes_for_no_visit(place, values, layer.feedback)
    if (values > 1).any():
        layer.feedback.note(f"{counted((values > 1).sum(), 'count')} above 1 read as detections.")
    if (seen == 1).any() and not (seen == 0).any():
        layer.feedback.warn(
            f"{place} has no 0, so every visit finds the species. Empty cells and “-” are no "
            "visit: if they stand for visits that found nothing, enter 0."
        )
    _warn_of_odd_rows(layer, np.nan_to_num(values))
    always = [name for name, own in zip(history.fields, values.T, strict=True) if (own > 1).all()]
    if always and len(layer) > 3 and (values == 0).any():
        layer.feedback.warn(
            f"Layer “{layer.name}”: {first_few(always)} is read as a visit, but is above 1 at "
            "every site. If it is something else, choose the visits as HISTORY."
        )
    return seen


def side_by_side(layer: Layer, names: list[str], rows: Integers | slice = slice(None)) -> Column:
    """(rows, visits), with one type for all of the fields."""
    columns = {name: fields.typed(layer, name) for name in dict.fromkeys(names)}
    text = [name for name, column in columns.items() if column.dtype.kind not in "biuf"]
    if text and 2 * len(text) < len(columns):
        for name in text:
            numbers(layer, name)  # a stray word among numbers: this names its cell
        text = []
    if text:
        words = {
            name: np.array([None if is_missing(w) else w for w in texts(layer, name)], object)
            for name in columns
        }
        return np.column_stack([words[name] for name in names])[rows]
    values = {name: numbers(layer, name) for name in columns}
    return fields.whole_if_possible(np.column_stack([values[name] for name in names])[rows])


class WideVisits:
    """The fields of the visits, each as (rows, visits) until the visits are listed."""

    def __init__(self, layer: Layer, rows: Rows, history: Series, calendar: Calendar) -> None:
        self.layer = layer
        self.rows = rows
        self.history = history
        self.calendar = calendar
        self.seen = _results(layer, history)
        self.made = ~np.isnan(self.seen)
        self.columns: dict[str, Column] = {}
        self.effort: str | None = None
        self.seasons: list[Integers] = [] if calendar.season is None else [calendar.season]
        if not self.made.all():
            layer.feedback.note_left_out(
                f"{counted((~self.made).sum(), 'empty cell')} left out, as no visit."
            )

    def add(self, name: str, values: Column) -> str:
        taken = ["site_id", "visit", "detected", *self.columns]
        if self.seasons or self.rows.season is not None:
            taken.append("season")
        if self.calendar.days is not None:
            taken += ["date", "day_of_year"]
        name = unused_name(name, taken)
        self.columns[name] = values
        return name

    def add_effort(self, name: str, amount: Column, source: Layer) -> None:
        if amount.dtype == object or (amount < 0).any():
            raise InputError(f"Layer “{source.name}” must hold efforts of zero or more.")
        values = np.ma.filled(amount.astype(float), np.nan)
        none = values == 0
        if idle := (none & (self.seen == 0)).sum():
            source.feedback.note_left_out(
                f"{counted(idle, 'zero')} with no effort left out, as not surveyed."
            )
        if lucky := (none & (self.seen == 1)).sum():
            source.feedback.warn(
                f"{counted(lucky, 'detection')} with no effort kept, with the effort left empty."
            )
        if unrecorded := ((values > 0) & ~self.made).sum():
            source.feedback.note_left_out(
                f"{counted(unrecorded, 'cell')} with effort but no result left out."
            )
        self.made &= ~none | (self.seen == 1)
        self.effort = self.add(name, np.where(none, np.nan, values))

    def warn_of_no_effort(self, name: str, values: Column) -> None:
        """In a covariate that sounds like effort, but was not taken for it."""
        if (
            self.could_be_effort(values)
            and (idle := np.ma.filled(values == 0, False) & self.made).any()
        ):
            self.layer.feedback.warn(
                f"“{name}” is 0 on {counted(idle.sum(), 'visit')}, and they are kept. If they were "
                f"not surveyed, name “{name}” as the effort in the fit."
            )

    def could_be_effort(self, values: Column) -> bool:
        """A standardised effort is only a covariate."""
        return self.effort is None and values.dtype != object and not (values < 0).any()

    def fields_for(self, series: Series, by_order: bool) -> list[str] | None:
        """That of the series which goes with each visit."""
        found = wide_columns.for_each_visit(series, self.history)
        for season in self.seasons:
            found = found or wide_columns.for_each_season(series, season, by_order)
        as_many = by_order and len(series.fields) == len(self.history.fields)
        return found or (series.fields if as_many else None)

    def from_table(self, table: Layer, site_id: str | None) -> Column:
        rows, field = matching_rows(table, self.rows, site_id)
        every = wide_columns.series_of(table, [field])
        # Names of sites are no values, though they may not have served as ids.
        labels = field or wide_rows.id_field(table)
        rest = Series.in_order([name for name in table.columns if name != labels])
        headed = len(every) == 1 and every[0].stem != "field"
        series = every[0] if headed else rest
        names = self.fields_for(series, by_order=True)
        if names is None:
            raise InputError(
                f"Layer “{table.name}” has {counted(len(series.fields), 'field')} of values, which "
                f"is neither one for each of the {len(self.history.fields)} visits nor one for "
                "each season."
            )
        table.ledger.use(names, "a value for each visit")
        table.ledger.leave_out(len(table) - len(set(rows)), "of sites that have no history")
        return side_by_side(table, names, rows)

    def shares_the_gaps(self, values: Column) -> bool:
        """Whether it is empty mostly where no visit was made, as a covariate of visits is."""
        empty = np.ma.getmaskarray(values) | pd.isna(np.ma.getdata(values))
        gaps = np.isnan(self.seen)
        return bool(2 * (empty & gaps).sum() > gaps.sum() > 0)

    def listed(self, first_season: int | None, start_month: int) -> Layer:
        calendar = self.calendar
        shape = self.seen.shape
        columns: dict[str, Column] = {"site_id": np.repeat(self.rows.names[:, None], shape[1], 1)}
        season = calendar.season
        if self.rows.season is not None:
            season = self.rows.season[:, None]
        if season is not None:
            shift = 0 if first_season is None else first_season - season.min()
            columns["season"] = np.broadcast_to(season + shift, shape).astype(np.int32)
        columns["visit"] = np.broadcast_to(calendar.visit, shape).astype(np.int32)
        columns["detected"] = (self.seen == 1).astype(np.int16)
        if calendar.days is not None:
            dated = fields.date_columns(np.broadcast_to(calendar.days, shape), start_month)
            columns |= {name: dated[name] for name in ("date", "day_of_year")}
        order = np.lexsort([calendar.visit, *self.seasons[:1]])
        made = self.made[:, order]
        columns |= self.columns
        return new_layer("visits", {name: grid[:, order][made] for name, grid in columns.items()})
