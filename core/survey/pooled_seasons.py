"""A warning for surveys of several seasons that are fitted as one."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..messages import Feedback, InputError, first_few
from ..spec.choices import DateOrder
from ..tables.dates import looks_like_dates, times
from ..tables.layer import Layer
from ..tables.numbers import is_missing
from ..tables.values import distinct, is_numeric

LONGEST_SEASON = 270  # days; two summers span more, and one long dry season less
_YEAR_NAMES = {"year", "yr", "annee", "année", "ano", "año", "jahr", "jaar"}
_SEASON_NAMES = {"season", "session", "winter", "primary", "saison", "temporada", "seizoen"}
_OTHER_NAMES = {"day", "days", "week", "month", "hour", "time", "of", "secondary"}
_YEAR = re.compile(r"(19[5-9]\d|20\d\d)([/_–-]\d{2,4})?")
_MOST_SEASONS = 100
_SITES_READ = 200
_ROWS_READ = 5000
_SHARE_OF_SITES = 0.1  # of those surveyed more than once; fewer may be slips of the pen


def _words(field: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field)
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


def _some_rows(site: Integers) -> Integers:
    """Rows from sites that were surveyed more than once: enough to judge by, in any order."""
    repeated = np.flatnonzero(np.bincount(site) > 1)
    rows = np.flatnonzero(np.isin(site, repeated[:: len(repeated) // _SITES_READ + 1]))
    return rows[:: len(rows) // _ROWS_READ + 1]


def _usual_span(values: Floats, site: Integers) -> float:
    """The span of the values within a site, which a tenth of the sites reach."""
    by_site = pd.Series(values).groupby(site)
    spans = (by_site.max() - by_site.min()).dropna()
    return float(spans.quantile(1 - _SHARE_OF_SITES)) if len(spans) else 0.0


def _days_spanned(layer: Layer, field: str, site: Integers) -> float | None:
    """None if the field holds no dates. If they can be read in two ways, the shorter span."""
    named = bool(_words(field) & {"date", "datum", "fecha"})
    if not (named or (not is_numeric(layer.column(field)) and looks_like_dates(layer, field))):
        return None
    spans = []
    for order in (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST):
        if layer.spelling.date_order not in (DateOrder.DETECT, order):
            continue
        spelling = replace(layer.spelling, date_order=order)
        try:
            clock = times(replace(layer, spelling=spelling, feedback=Feedback()), field).clock
        except InputError:
            continue
        spans.append(_usual_span(clock / 86400, site))
    return min(spans, default=None)


def _seasons_in(layer: Layer, field: str, site: Integers, within_a_season: bool) -> list[str]:
    """The field's values, if it looks like a season and differs between a site's surveys.

    If the dates are `within_a_season`, two years only mean that it ran over the New Year.
    """
    words = _words(field)
    codes, values = distinct(layer.column(field))
    present = np.array([not is_missing(value) for value in values])
    labels = sorted(value for value in values if not is_missing(value))
    if words & _OTHER_NAMES or not 1 < len(labels) <= _MOST_SEASONS:
        return []
    years = words & _YEAR_NAMES or all(_YEAR.fullmatch(label) for label in labels)
    if not (words & _SEASON_NAMES or (years and not within_a_season)):
        return []
    return labels if _usual_span(np.where(present[codes], codes, np.nan), site) > 0 else []


def _evidence(layer: Layer, site: Integers) -> tuple[str, str] | None:
    """A field that shows several seasons, and how it does."""
    spans = {field: _days_spanned(layer, field, site) for field in layer.columns}
    dates = {field: span for field, span in spans.items() if span is not None}
    within_a_season = bool(dates) and max(dates.values()) <= LONGEST_SEASON
    for field in sorted(layer.columns, key=lambda field: not _words(field) & _SEASON_NAMES):
        if field not in dates and (labels := _seasons_in(layer, field, site, within_a_season)):
            return field, f"the same sites were surveyed in {first_few(labels, 3)}"
    for field, span in dates.items():
        if span > LONGEST_SEASON:
            return field, f"the surveys of a site span as many as {span:,.0f} days"
    return None


def pooling_warning(evidence: str, field: str | None) -> str:
    season = f"name “{field}” as SEASON" if field else "give SEASON"
    return (
        f"{evidence}. This model pools the seasons as one, so its occupancy is the chance that a "
        "site was ever used, which overstates that of any one season. Fit one season at a time, "
        f"or use dynamic_occupancy and {season} (in a batch, set MODEL to range shifts). For a "
        "trend, use trend_occupancy."
    )


def warn_if_seasons_are_pooled(layer: Layer, site: Integers, feedback: Feedback) -> None:
    """`site` is that of each row. Sites that were each surveyed in one season get no warning."""
    rows = _some_rows(site)
    if len(rows) and (found := _evidence(layer.take(rows), site[rows])):
        field, how = found
        feedback.warn(pooling_warning(f"{layer.place(field)}: {how}", field))
