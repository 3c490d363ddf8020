"""Seasons: an unbroken run of them, from a field of numbers, years or dates."""

import calendar
import re
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Integers
from ..messages import Feedback, InputError, counted, first_few
from ..spec.choices import Decimal
from ..tables.dates import are_serial_dates, looks_like_dates, times_together
from ..tables.layer import Layer
from ..tables.numbers import parse_number
from ..tables.values import distinct, refuse

_YEAR = re.compile(r"\D*(\d{4})(?:[/_–-](?:\d\d|\d{4}))?\D*", re.ASCII)  # 2013/14, winter 2013
_NUMBERED = re.compile(r"(?:y|yr|year|s|season|session) ?(\d\d?)", re.ASCII | re.I)
_SAME_RUN = 45  # days between surveys


@dataclass(frozen=True)
class Seasons:
    first: int
    count: int
    step: int = 1
    start_month: int = 1

    @property
    def numbers(self) -> Integers:
        return self.first + self.step * np.arange(self.count)

    @property
    def labels(self) -> list[str]:
        return [str(number) for number in self.numbers]

    def with_season_zero(self) -> "Seasons":
        return replace(self, first=self.first - self.step, count=self.count + 1)

    def ahead(self, count: int) -> "Seasons":
        """The last season, and `count` more."""
        return replace(self, first=int(self.numbers[-1]), count=count + 1)

    def part(self, period: slice) -> "Seasons":
        numbers = self.numbers[period]
        return replace(self, first=int(numbers[0]), count=len(numbers))

    def edges(self) -> np.ndarray:
        """Each season's first day, and the day after the last. Season 1 is set in 2001."""
        years = self.first + self.step * np.arange(self.count + 1)
        if not 1000 <= years[0] <= years[-1] <= 3000:
            years = 2001 + np.arange(self.count + 1)
        months = (12 * (years - 1970) + self.start_month - 1).astype("datetime64[M]")
        return months.astype("datetime64[D]")


def season_of_days(days: np.ndarray, start_month: int) -> Integers:
    """A season is named for the year in which it starts."""
    return np.asarray((days.astype("datetime64[M]").astype(int) - start_month + 1) // 12 + 1970)


def warn_if_seasons_cut_a_run(days: np.ndarray, season: Integers, feedback: Feedback) -> None:
    """As the New Year cuts a winter, where some other part of the year has no surveys at all."""
    dated = ~np.isnat(days)
    days, first = np.unique(days[dated], return_index=True)
    cuts = (np.diff(season[dated][first]) != 0) & (np.diff(days).astype(int) <= _SAME_RUN)
    months = np.unique(days.astype("datetime64[M]").astype(int) % 12)
    if not cuts.any():
        return
    idle = np.diff(np.r_[months, months[0] + 12]) - 1
    if idle.max() >= 2:
        opening = calendar.month_name[months[(idle.argmax() + 1) % len(months)] + 1]
        feedback.warn(
            f"A new season starts amid a run of surveys, after {days[:-1][cuts][0]}. If that run "
            f"is one season, set SEASON_START to {opening}."
        )


def _number(text: str) -> int | None:
    value = parse_number(text, Decimal.POINT)
    if (split := re.fullmatch(r"((?:19|20)\d\d)(\d\d)", text)) and (int(split[1]) + 1) % 100 == int(
        split[2]
    ):
        return int(split[1])  # 201920
    if value is not None:
        return int(value) if value.is_integer() and abs(value) < 1e9 else None
    year = _YEAR.fullmatch(text) or _NUMBERED.fullmatch(text)
    return int(year[1]) if year else None


def season_numbers(layer: Layer, field: str, start_month: int) -> Integers:
    codes, words = distinct(layer.column(field))
    # Lower numbers, such as 20191, are more likely a year and a part of it.
    serials = are_serial_dates(words) and not any(word[:2] in ("19", "20") for word in words)
    if serials or looks_like_dates(layer, field):
        days = times_together(layer, [layer.field(field)])[0].days
        if np.isnat(days).any():
            refuse(layer, field, np.isnat(days), "is not a date, so the row has no season.")
        season = season_of_days(days, start_month)
        warn_if_seasons_cut_a_run(days, season, layer.feedback)
        return season
    numbers = [_number(word) for word in words]
    bad = np.array([number is None for number in numbers])[codes]
    if bad.any():
        refuse(layer, field, bad, "is not a whole number, a year such as 2013/14, or a date.")
    names: dict[int | None, str] = {}
    for word, number in zip(words, numbers, strict=True):
        name = re.sub(r"[\d.]", "", word).casefold()
        if number is not None and names.setdefault(number, name) != name:
            raise InputError(
                f"{layer.place(field)} has more than one season in {number}, such as “{word}”. "
                "Number the seasons in order instead."
            )
    season = np.array([number or 0 for number in numbers])[codes]
    two_digits = ((season >= 70) & (season < 100)) | ((season >= 0) & (season < 50))
    if two_digits.all() and 99 in season and 0 in season:  # 98, 99, 00
        return np.asarray(season + np.where(season >= 70, 1900, 2000))
    return season


def read_seasons(layer: Layer, field: str, start_month: int, step: int) -> tuple[Seasons, Integers]:
    """The seasons, and each row's place among them."""
    numbers = season_numbers(layer, field, start_month)
    first = int(numbers.min())
    last = int(numbers.max())
    place, rest = np.divmod(numbers - first, step)
    if rest.any():
        refuse(
            layer,
            field,
            rest > 0,
            f"is not a whole number of steps from {first}. SEASON_STEP is {step}.",
        )
    if first == last:
        raise InputError(
            f"{layer.place(field)} has only one season, {first}. Two or more are needed."
        )
    advice = f"{layer.place(field)} runs from {first} to {last}: look for a mistyped season."
    limits.check(place.max() + 1, limits.SEASONS, "seasons", advice)
    seasons = Seasons(first, int(place.max()) + 1, step, start_month)
    gaps = np.setdiff1d(seasons.numbers, numbers)
    if len(gaps):
        layer.feedback.warn(
            f"{layer.place(field)}: {counted(len(gaps), 'season')} without any survey "
            f"({first_few(gaps)}), which the model infers. If surveys are a fixed number of years "
            "apart, and one step should span that, set SEASON_STEP."
        )
    return seasons, place
