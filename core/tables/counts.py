"""Tell counts of animals from ids, which are whole numbers too and would all pass as detections."""

import re

import numpy as np

from ..arrays import Floats, Integers
from ..messages import InputError
from .headings import bare, words
from .layer import Layer
from .values import parsed_numbers

_ID_HEADING = re.compile(
    r"(site|cell|station|plot|point|square|quadrat|pentad|transect|route|segment|camera|row|record"
    r"|card|checklist|visit|survey|replicate|occasion|round|session|season|year|yr|month|week|day"
    r"|date|dayofyear|doy|time|hours?|minutes|duration|effort|observer|f|object)"
    r"(id|no|nr|num|number|code)?"
)
_YEARS = (1900, 2100)
_LEAST_CODE = 10_000  # no species is counted in such numbers on every visit
_SURE = 12  # so many ties are expected before their lack is no chance: it has odds of e⁻¹²
_LEAST_RUN = 6


def _has_the_heading_of_an_id(field: str) -> bool:
    return words(field)[-1:] == ["id"] or bool(_ID_HEADING.fullmatch(bare(field)))


def _numbers_the_rows(values: Floats) -> bool:
    """Whether they count up, or never repeat although they lie too close together for that."""
    if len(values) >= _LEAST_RUN and (np.diff(values) == 1).all():
        return True
    fewest_expected = len(values) * (len(values) - 1) / 2 / (np.ptp(values) + 1)
    return bool(fewest_expected >= _SURE and len(np.unique(values)) == len(values))


def _successive(values: Floats, site: Integers) -> tuple[Floats, Floats]:
    """The value on each visit that another follows at its site, and that on the next."""
    order = np.argsort(site, kind="stable")
    same_site = np.diff(site[order]) == 0
    return values[order][:-1][same_site], values[order][1:][same_site]


def _names_the_sites(values: Floats, site: Integers) -> bool:
    """Whether they never change within a site, and are hardly ever 0."""
    earlier, later = _successive(values, site)
    steady = len(earlier) >= _SURE and (earlier == later).all()
    empty_sites = len(np.unique(site[values == 0]))
    return bool(steady and empty_sites <= 1 and len(np.unique(earlier)) > 3)


def _numbers_the_visits(values: Floats, site: Integers) -> bool:
    """Whether they change from each visit to the next, as counts of so few sizes could not."""
    earlier, later = _successive(values, site)
    shares = np.unique(values, return_counts=True)[1] / len(values)
    expected = len(earlier) * (shares**2).sum()
    return bool((earlier == later).sum() <= (expected - _SURE) / 10)


def _sign_of_ids(field: str, values: Floats, site: Integers) -> str | None:
    if values.min() > 0 and _has_the_heading_of_an_id(field):
        return "it is never 0, and has the heading of an id, a time or an effort"
    if values.max() <= 1:
        return None
    if _YEARS[0] <= values.min() and values.max() <= _YEARS[1]:
        return "its values look like years"
    if values.min() >= _LEAST_CODE:
        return f"its values are all {_LEAST_CODE:,} or more, as codes and dates are"
    if _numbers_the_rows(values):
        return "it has a different number in every row"
    if _names_the_sites(values, site):
        return "it has one number for each site, on every visit"
    if _numbers_the_visits(values, site):
        return "it seems to number the visits to each site"
    return None


def refuse_ids(layer: Layer, field: str, site: Integers | None = None) -> None:
    """Of a field of detections. Without each row's `site`, every row is a site of its own."""
    if {"count", "counts"} & set(words(field)):
        return
    values, worded = parsed_numbers(layer, field)
    known = np.isfinite(values)
    if worded.any() or not known.any():
        return
    site = np.arange(len(layer)) if site is None else site
    if sign := _sign_of_ids(field, values[known], site[known]):
        raise InputError(
            f"{layer.place(field)} does not look like detections: {sign}. Choose the field that "
            "says whether the species was found. If these really are counts, add the word “count” "
            "to the heading."
        )
