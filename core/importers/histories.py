"""Wide site × visit tables, as PRESENCE, unmarked and MARK use them."""

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..messages import InputError, counted, first_few
from ..tables import headings
from ..tables.dates import looks_like_dates
from ..tables.groups import RowGroups
from ..tables.layer import Layer
from ..tables.plausible import warn_of_repeated_rows
from ..tables.values import parsed_numbers, refuse, texts
from . import fields, wide_columns, wide_rows
from .wide_columns import Series
from .wide_rows import Rows
from .wide_seasons import read_calendar
from .wide_visits import WideVisits, side_by_side


@dataclass(frozen=True)
class HistoryChoices:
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
class WideHistories:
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


def _history(
    layer: Layer, every: list[Series], choices: HistoryChoices
) -> tuple[Layer, Series, int]:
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
    covariates = {layer.field(name) for name in choices.site_fields + choices.visit_fields}
    covariates |= {name for name in layer.columns if headings.is_ignored(layer, name)}
    free = [series for series in every if not covariates & set(series.fields)]
    history = wide_columns.detection_series(layer, free, choices.prefix)
    if history.stem == "field":
        history = Series.in_order(history.fields)
    return layer, history, len(history.fields)


def _add_own_series(
    visits: WideVisits, every: list[Series], whole: int, choices: HistoryChoices
) -> list[str]:
    """The table's own covariates of the visits. Returns the fields that the sites need not keep."""
    layer = visits.layer
    moved = []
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
        values = side_by_side(layer, names)
        ignored = headings.is_ignored(layer, series.stem)
        if series.is_effort and visits.could_be_effort(values) and not ignored:
            visits.add_effort(series.stem, values, layer)
            layer.ledger.use(names, "the effort")
        else:
            name = visits.add(series.stem or "value", values)
            layer.ledger.use(names, f"the visits' “{name}”")
            if headings.kind_of(series.stem) is headings.Kind.EFFORT and not ignored:
                visits.warn_of_no_effort(name, values)
        if sure or visits.shares_the_gaps(values):
            moved += names
        else:
            layer.feedback.note(
                f"Layer “{layer.name}”: {first_few(series.fields, 3)} could describe the visits or "
                "the sites, so both have them. VISIT_FIELDS or SITE_FIELDS settles it."
            )
    return moved


def _own_sites(visits: WideVisits, used: list[str | None]) -> Layer:
    """Where a site has a row for each season, the fields that change go to its visits."""
    layer = visits.layer
    others = [name for name in layer.columns if name not in used]
    sites, varying = RowGroups.by(visits.rows.names).one_row_each(layer, others)
    for name in varying:
        visits.add(name, side_by_side(layer, [name] * len(visits.history.fields)))
    layer.ledger.keep(varying, "visits")
    return replace(sites, columns=fields.kept_columns(sites, "sites"))


def _names_visits(layer: Layer, field: str) -> bool:
    return headings.bare(field) in ("visit", "occasion", "survey") or looks_like_dates(layer, field)


def import_histories(
    layer: Layer,
    effort: Layer | None,
    tables: list[Layer],
    joined: list[Layer],
    choices: HistoryChoices,
) -> WideHistories:
    """`tables` hold covariates of the visits. `joined` are all that must be matched to the
    sites."""
    if not len(layer):
        raise InputError(f"Layer “{layer.name}” has no rows.")
    site = layer.field(choices.site_id) if choices.site_id else wide_rows.site_field(layer, joined)
    if site and not choices.site_id and _names_visits(layer, site):
        layer.feedback.warn(
            f"{layer.place(site)} seems to name visits, but each row is read as a site. If the "
            "rows are visits and the columns are sites, transpose the table."
        )
    every = wide_columns.series_of(layer, [site])
    layer, history, whole = _history(layer, every, choices)
    rows, season_field = wide_rows.read_rows(layer, site, choices.season, choices.start_month)
    limits.check(len(rows) * len(history.fields), limits.VISITS, "visits", "Split the table.")
    layer.ledger.use(history.fields, "the detections")
    calendar = read_calendar(
        layer, history, choices.visits_per_season, bool(choices.history), choices.start_month
    )
    if calendar.season is not None and not choices.season and len(set(rows.names)) == len(rows):
        rows = replace(rows, season=None)
        season_field = None
    layer.ledger.use([season_field], "the season")

    visits = WideVisits(layer, rows, history, calendar)
    if visits.seasons and choices.first_season is not None:
        visits.seasons.append(visits.seasons[0] - visits.seasons[0].min() + choices.first_season)
    if rows.field in (None, "field_1") and len(set(layer.rows)) == len(layer):
        warn_of_repeated_rows(layer, unique=False)
    if effort is not None:
        visits.add_effort("effort", visits.from_table(effort, choices.site_id), effort)
    moved = _add_own_series(visits, every, whole, choices)
    if not choices.history:
        wide_columns.warn_of_strays(layer, history)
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
    return WideHistories(sites, rows.sites, listed, visits.effort)
