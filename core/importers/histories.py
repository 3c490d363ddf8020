"""Wide site × visit tables, as PRESENCE, unmarked and MARK use them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import limits
from ..arrays import Floats, Integers
from ..messages import InputError, counted, first_few
from ..tables import headings
from ..tables.groups import Groups
from ..tables.layer import Column, Layer, new_layer, unused_name
from ..tables.numbers import is_missing
from ..tables.plausible import warn_of_repeated_rows
from ..tables.values import detections, numbers, parsed_numbers, refuse, texts
from . import fields, wide_columns, wide_rows
from .wide_columns import Series
from .wide_rows import Rows
from .wide_seasons import Calendar, read_calendar

_CODES_FOR_NO_VISIT = (9, 99, 999, 9999)


@dataclass(frozen=True)
class Choices:
    site_id: str | None = None
    history: tuple[str, ...] = ()
    prefix: str | None = None
    visits_per_season: int | None = None
    first_season: int | None = None
    season: str | None = None  # a field
    start_month: int = 1
    site_fields: tuple[str, ...] = ()
    visit_fields: tuple[str, ...] = ()


@dataclass(frozen=True)
class Histories:
    sites: Layer  # with their own fields, but not yet their ids
    rows: Rows  # of the sites
    visits: Layer
    effort: str | None  # the visits' field


def _spread_strings(layer: Layer, field: str) -> tuple[Layer, Series]:
    """From one field of histories such as 01-10 to a field for each visit."""
    words = np.array([word.replace(" ", "") for word in texts(layer, field)], object)
    lengths = np.array([len(word) for word in words])
    if (lengths != lengths.max()).any():
        problem = (
            f"has fewer than {lengths.max()} visits. A spreadsheet may have dropped leading zeros."
        )
        refuse(layer, field, lengths != lengths.max(), problem)
    layer.ledger.use([field], "the detections")
    new = {
        f"{field} (visit {k + 1})": np.array([word[k] for word in words], object)
        for k in range(lengths.max())
    }
    others = {name: column for name, column in layer.columns.items() if name != field}
    return replace(layer, columns=others | new), Series.in_order(list(new))


def _history(layer: Layer, every: list[Series], choices: Choices) -> tuple[Layer, Series, int]:
    """Also the length of the series that the detections are part of."""
    chosen = list(dict.fromkeys(map(layer.field, choices.history)))
    string = chosen[0] if len(chosen) == 1 else None
    if not chosen and not choices.prefix:
        string = headings.guess(layer, None, wide_rows.HISTORY_FIELDS)
        if string is None and all(series.stem == "field" for series in every):
            string = wide_rows.history_field(layer)
    if string:
        layer, history = _spread_strings(layer, string)
        return layer, history, len(history.fields)
    if chosen:
        within = [series for series in every if set(chosen) <= set(series.fields)]
        headed = within and within[0].stem != "field"
        history = within[0].only(chosen) if headed else Series.in_order(chosen)
        return layer, history, len(within[0].fields if headed else chosen)
    history = wide_columns.detection_series(layer, every, choices.prefix)
    if history.stem == "field":
        history = Series.in_order(history.fields)
    return layer, history, len(history.fields)


def _results(layer: Layer, history: Series) -> Floats:
    """(rows, visits): 1, 0 or NaN."""
    seen = np.column_stack([detections(layer, name) for name in history.fields])
    values = np.column_stack([parsed_numbers(layer, name)[0] for name in history.fields])
    counts = np.unique(values[values > 1])
    if len(counts) == 1 and counts[0] in _CODES_FOR_NO_VISIT:
        layer.feedback.warn(
            f"Layer “{layer.name}”: {counts[0]:g} is read as a count, and so as a detection, in "
            f"{counted((values > 1).sum(), 'cell')}. If it stands for no visit, empty those cells."
        )
    elif len(counts):
        layer.feedback.note(f"{counted((values > 1).sum(), 'count')} above 1 read as detections.")
    always = [name for name, own in zip(history.fields, values.T, strict=True) if (own > 1).all()]
    if always and len(layer) > 3 and (values == 0).any():
        layer.feedback.warn(
            f"Layer “{layer.name}”: {first_few(always)} is read as a visit, but is above 1 at "
            "every site. If it is something else, choose the visits as HISTORY."
        )
    return seen


def _stacked(layer: Layer, names: list[str], rows: Integers | slice = slice(None)) -> Column:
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


class _Visits:
    """The fields of the visits, each as (rows, visits) until the visits are listed."""

    def __init__(self, layer: Layer, rows: Rows, history: Series, calendar: Calendar) -> None:
        self.layer, self.rows, self.history, self.calendar = layer, rows, history, calendar
        self.seen = _results(layer, history)
        self.made = ~np.isnan(self.seen)
        self.columns: dict[str, Column] = {}
        self.effort: str | None = None
        self.seasons: list[Integers] = [] if calendar.season is None else [calendar.season]
        if not self.made.all():
            layer.feedback.note(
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
            source.feedback.note(
                f"{counted(idle, 'zero')} with no effort left out, as not surveyed."
            )
        if lucky := (none & (self.seen == 1)).sum():
            source.feedback.warn(
                f"{counted(lucky, 'detection')} with no effort kept, with the effort left empty."
            )
        if unrecorded := ((values > 0) & ~self.made).sum():
            source.feedback.note(
                f"{counted(unrecorded, 'cell')} with effort but no result left out."
            )
        self.made &= ~none | (self.seen == 1)
        self.effort = self.add(name, np.where(none, np.nan, values))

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
        rows, field = wide_rows.matching_rows(table, self.rows, site_id)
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
        return _stacked(table, names, rows)

    def shares_the_gaps(self, values: Column) -> bool:
        """Whether it is empty mostly where no visit was made, as a covariate of visits is."""
        empty = np.ma.getmaskarray(values) | pd.isna(np.ma.getdata(values))
        gaps = np.isnan(self.seen)
        return bool(2 * (empty & gaps).sum() > gaps.sum() > 0)

    def listed(self, first_season: int | None, start_month: int) -> Layer:
        calendar, shape = self.calendar, self.seen.shape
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


def _add_own_series(
    visits: _Visits, every: list[Series], whole: int, choices: Choices
) -> list[str]:
    """The table's own covariates of the visits. Returns the fields that the sites need not keep."""
    layer, moved = visits.layer, []
    of_sites, of_visits = (
        set(map(layer.field, names)) for names in (choices.site_fields, choices.visit_fields)
    )
    for series in every:
        own = set(series.fields)
        stated = bool(own & of_visits)
        if own & (of_sites | set(visits.history.fields)) or (series.sounds_of_sites and not stated):
            continue
        if all(headings.is_ignored(layer, name) for name in series.fields):
            continue
        names = visits.fields_for(series, by_order=stated)
        if names is None and stated:
            raise InputError(
                f"VISIT_FIELDS names {counted(len(own), 'field')} such as “{series.fields[0]}”, "
                f"but layer “{layer.name}” has {len(visits.history.fields)} visits."
            )
        sure = stated or series.sounds_of_visits
        longer = len(series.fields) > whole
        if names is None or (longer and not sure):
            continue
        values = _stacked(layer, names)
        ignored = headings.is_ignored(layer, series.stem)
        if series.is_effort and visits.could_be_effort(values) and not ignored:
            visits.add_effort(series.stem, values, layer)
            layer.ledger.use(names, "the effort")
        else:
            name = visits.add(series.stem or "value", values)
            layer.ledger.use(names, f"the visits' “{name}”")
        if sure or visits.shares_the_gaps(values):
            moved += names
        else:
            layer.feedback.note(
                f"Layer “{layer.name}”: {first_few(series.fields, 3)} could describe the visits or "
                "the sites, so both have them. VISIT_FIELDS or SITE_FIELDS settles it."
            )
    return moved


def _own_sites(visits: _Visits, used: list[str | None]) -> Layer:
    """Where a site has a row for each season, the fields that change go to its visits."""
    layer = visits.layer
    others = [name for name in layer.columns if name not in used]
    sites, varying = Groups.by(visits.rows.names).one_row_each(layer, others)
    for name in varying:
        visits.add(name, _stacked(layer, [name] * len(visits.history.fields)))
    layer.ledger.keep(varying, "visits")
    return replace(sites, columns=fields.kept_columns(sites, "sites"))


def import_histories(
    layer: Layer, effort: Layer | None, tables: list[Layer], choices: Choices
) -> Histories:
    if not len(layer):
        raise InputError(f"Layer “{layer.name}” has no rows.")
    site = layer.field(choices.site_id) if choices.site_id else wide_rows.id_field(layer)
    every = wide_columns.series_of(layer, [site])
    layer, history, whole = _history(layer, every, choices)
    rows, season_field = wide_rows.read_rows(layer, site, choices.season, choices.start_month)
    limits.check(len(rows) * len(history.fields), limits.VISITS, "visits", "Split the table.")
    layer.ledger.use(history.fields, "the detections")
    calendar = read_calendar(
        layer, history, choices.visits_per_season, bool(choices.history), choices.start_month
    )
    if calendar.season is not None and not choices.season and len(set(rows.names)) == len(rows):
        rows, season_field = replace(rows, season=None), None
    layer.ledger.use([season_field], "the season")

    visits = _Visits(layer, rows, history, calendar)
    if visits.seasons and choices.first_season is not None:
        visits.seasons.append(visits.seasons[0] - visits.seasons[0].min() + choices.first_season)
    if rows.field in (None, "field_1") and len(set(layer.rows)) == len(layer):
        warn_of_repeated_rows(layer, unique=False)
    if effort is not None:
        visits.add_effort("effort", visits.from_table(effort, choices.site_id), effort)
    moved = _add_own_series(visits, every, whole, choices)
    for table in tables:
        values = visits.from_table(table, choices.site_id)
        named = headings.bare(table.name) in map(headings.bare, headings.EFFORT_FIELDS)
        if named and visits.could_be_effort(values) and not headings.is_ignored(table, table.name):
            visits.add_effort(table.name, values, table)
        else:
            visits.add(table.name, values)
    # A site keeps its one season. Where it has several, its visits keep what they were called.
    numbered = season_field and not parsed_numbers(layer, season_field)[1].any()
    replaced = season_field if numbered and len(rows.sites) < len(rows) else None
    sites = _own_sites(visits, [rows.field, replaced, *history.fields, *moved])
    if visits.columns:
        layer.feedback.note(f"Covariates of the visits: {first_few(visits.columns, 20)}.")
    listed = visits.listed(choices.first_season, choices.start_month)
    return Histories(sites, rows.sites, listed, visits.effort)
