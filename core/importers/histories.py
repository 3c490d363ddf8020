"""Wide site × visit tables, as PRESENCE, unmarked and MARK use them."""

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Integers
from ..messages import InputError, counted, first_few
from ..tables.ids import Ids, unique_ids
from ..tables.layer import Column, Layer, new_layer, unused_name
from ..tables.numbers import is_missing
from ..tables.values import detections, numbers, refuse, texts
from . import fields, wide_columns
from .wide_columns import Group

_IDS = ("site_id", "site", "id", "cell", "cell_id", "station", "plot", "unit", "pentad")


@dataclass(frozen=True)
class Choices:
    site_id: str | None = None
    history: tuple[str, ...] = ()
    prefix: str | None = None
    visits_per_season: int | None = None
    first_season: int | None = None


def id_field(layer: Layer, chosen: str | None) -> str | None:
    """The chosen one if it is there, a usual name, or a first field of distinct labels."""
    found = (layer.find(chosen) if chosen else None) or fields.guess(layer, None, _IDS)
    first = next(iter(layer.columns), None)
    if found or first is None or len(set(texts(layer, first))) < len(layer):
        return found
    values = fields.typed(layer, first)
    labels = values.dtype == object or np.array_equal(values, np.arange(1, len(layer) + 1))
    return first if labels and first.lower() != "ch" else None


def _spread_strings(layer: Layer, field: str) -> tuple[Layer, Group]:
    """From one field of histories such as 01-10 to a field for each visit."""
    words = texts(layer, field)
    lengths = np.array([len(word) for word in words])
    if (lengths != lengths.max()).any():
        problem = (
            f"has fewer than {lengths.max()} visits. A spreadsheet may have dropped leading zeros."
        )
        refuse(layer, field, lengths != lengths.max(), problem)
    names = {str(k + 1): f"{field} (visit {k + 1})" for k in range(lengths.max())}
    new = {
        name: np.array([word[k] for word in words], object) for k, name in enumerate(names.values())
    }
    others = {name: column for name, column in layer.columns.items() if name != field}
    return replace(layer, columns=others | new), Group(field, names)


def _history(layer: Layer, site: str | None, choices: Choices) -> tuple[Layer, Group, list[Group]]:
    groups, chosen = (
        wide_columns.groups_of(layer, site),
        [layer.field(name) for name in choices.history],
    )
    string = chosen[0] if len(chosen) == 1 else None
    if not chosen and not choices.prefix:
        string = fields.guess(layer, None, ("ch", "history", "detection_history"))
    if string:
        return (*_spread_strings(layer, string), [g for g in groups if g.stem != "covariate"])
    if chosen:
        same = [group for group in groups if set(group.columns.values()) == set(chosen)]
        history = (
            same[0] if same else Group("", {str(k + 1): name for k, name in enumerate(chosen)})
        )
    else:
        history = wide_columns.detection_group(layer, groups, choices.prefix)
    return (
        layer,
        history,
        [g for g in groups if not set(g.columns.values()) & set(history.columns.values())],
    )


def _seasons(layer: Layer, history: Group, choices: Choices) -> Integers | None:
    count, each = len(history.columns), choices.visits_per_season
    season: Integers | None
    if each is not None:
        if count % each:
            raise InputError(
                f"Layer “{layer.name}” has {count} visits, which VISITS_PER_SEASON ({each}) does "
                f"not divide."
            )
        season = np.arange(count) // each + 1
    else:
        season = wide_columns.seasons_of(list(history.columns))
    if season is not None and choices.first_season is not None:
        season = season - season[0] + choices.first_season
    return season


def _stacked(layer: Layer, names: list[str], rows: Integers | slice = slice(None)) -> Column:
    """Site by site, with one type for all of the fields."""
    columns = {name: fields.typed(layer, name) for name in dict.fromkeys(names)}
    text = [name for name, column in columns.items() if column.dtype.kind not in "biuf"]
    if text and 2 * len(text) < len(columns):
        numbers(layer, text[0])  # a stray word among numbers: this names its cell
    if text:
        words = {
            n: np.array([None if is_missing(w) else w for w in texts(layer, n)], object)
            for n in columns
        }
        return np.column_stack([words[name] for name in names])[rows].ravel()
    values = {name: numbers(layer, name) for name in columns}
    return fields.whole_if_possible(np.column_stack([values[name] for name in names])[rows].ravel())


def rows_of(table: Layer, ids: Ids, chosen: str | None) -> Integers:
    """The table's row for each site: by id, or in order if it has no ids."""
    field = id_field(table, chosen)
    if field is None:
        if len(table) != len(ids):
            raise InputError(
                f"Layer “{table.name}” has no ids, and {len(table):,} rows for {len(ids):,} sites."
            )
        table.feedback.note(
            f"Layer “{table.name}” has no ids, so its rows are taken in the sites' order."
        )
        return np.arange(len(ids))
    column = np.array(ids.values, float) if ids.numeric else ids.values
    return unique_ids(table, field).locate(new_layer(ids.layer_name, {"id": column}), "id")


def _from_table(
    table: Layer, ids: Ids, site: str | None, history: Group, season: Integers | None
) -> Column:
    field = id_field(table, site)
    groups = wide_columns.groups_of(table, field)
    if len(groups) != 1:
        groups = [
            Group("", {str(k + 1): n for k, n in enumerate(n for n in table.columns if n != field)})
        ]
    names = wide_columns.match_columns(groups[0], history, season, by_order=True)
    if names is None:
        raise InputError(
            f"Layer “{table.name}” has {counted(len(groups[0].columns), 'field')} of values, "
            f"which is neither one for each of the {len(history.columns)} visits nor one for each "
            f"season."
        )
    return _stacked(table, names, rows_of(table, ids, site))


def _surveyed(effort: Layer, amount: Column, seen: Column) -> tuple[Column, Column]:
    """The effort, and which cells of the history are visits."""
    if amount.dtype == object or (amount < 0).any():
        raise InputError(f"Layer “{effort.name}” must hold numbers of zero or more.")
    values = np.ma.filled(amount.astype(float), np.nan)
    effort.feedback.note(
        f"{counted(((values == 0) & (seen == 0)).sum(), 'zero')} with no effort left out, as not "
        f"surveyed."
    )
    if lucky := ((values == 0) & (seen == 1)).sum():
        effort.feedback.warn(
            f"{counted(lucky, 'detection')} with no effort kept, with the effort left empty."
        )
    return np.where(values == 0, np.nan, values), (values != 0) | (seen == 1)


def import_histories(
    layer: Layer, effort: Layer | None, tables: list[Layer], choices: Choices
) -> tuple[Layer, Ids, Layer]:
    """The sites with their own fields, their ids, and the visits."""
    feedback = layer.feedback
    site = layer.field(choices.site_id) if choices.site_id else id_field(layer, None)
    ids = unique_ids(layer, site)
    layer, history, others = _history(layer, site, choices)
    season, names = _seasons(layer, history, choices), list(history.columns.values())
    limits.check(len(ids) * len(names), limits.VISITS, "visits", "Split the table.")
    found = f"Detections are in {len(names)} fields, “{names[0]}” to “{names[-1]}”"
    feedback.note(
        found + ("." if season is None else f", over seasons {season[0]} to {season[-1]}.")
    )

    seen = np.column_stack([detections(layer, name) for name in names]).ravel()
    columns: dict[str, Column] = {"site_id": np.repeat(ids.values, len(names))}
    visit = np.arange(len(names))
    if season is not None:
        columns["season"] = np.tile(season.astype(np.int32), len(ids))
        visit -= np.searchsorted(season, season)
    columns["visit"] = np.tile(visit.astype(np.int32) + 1, len(ids))
    columns["detected"] = (seen == 1).astype(np.int16)
    made, used = ~np.isnan(seen), [site, *names]
    if not made.all():
        feedback.note(f"{counted((~made).sum(), 'empty cell')} left out, as no visit.")
    if effort is not None:
        columns["effort"], surveyed = _surveyed(
            effort, _from_table(effort, ids, site, history, season), seen
        )
        made &= surveyed
    plain = set(columns)
    for group in others:
        if matched := wide_columns.match_columns(group, history, season, by_order=False):
            columns[unused_name(group.stem or "value", columns)] = _stacked(layer, matched)
            used += matched
    for table in tables:
        columns[unused_name(table.name, columns)] = _from_table(table, ids, site, history, season)
    if covariates := [name for name in columns if name not in plain]:
        feedback.note(f"Covariates of the visits: {first_few(covariates, 20)}.")
    sites = replace(layer, columns=fields.typed_columns(layer, used))
    return sites, ids, new_layer("visits", {name: column[made] for name, column in columns.items()})
