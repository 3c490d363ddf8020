"""The sentences on a range's size, trend and movement, in a fit's report and in a forecast's."""

import numpy as np

from ..messages import counted
from ..report.page import Doubt
from ..report.rounding import Rounded, decimals_of, fixed, number, percent, percents, rounded
from ..results.estimates import Estimate
from ..space.links import bearing_of
from ..survey.seasons import Seasons
from .change import Trend

_WAYS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_LIKELY = 0.8
_SLIGHT = 0.1  # a change of less than this share of the range


def way(vector: complex) -> str:
    """The nearest of the eight points of the compass to a vector that is east + i·north."""
    return _WAYS[round(float(bearing_of(vector)) / 45) % 8]


def derived_rows(estimates: list[Estimate]) -> dict[str, Estimate]:
    return {row.term: row for row in estimates if row.component == "derived"}


def is_clear(row: Estimate) -> bool:
    return row.lower > 0 or row.upper < 0


def _unsigned(row: Estimate) -> Rounded:
    """Of an estimate whose interval leaves out zero."""
    lower, upper = sorted((abs(row.lower), abs(row.upper)))
    return rounded(abs(row.estimate), lower, upper)


def _exceeds(larger: Estimate, smaller: Estimate) -> bool:
    return (1 - _SLIGHT) * larger.lower > smaller.upper


class RangeWords:
    """Sentences from a range's estimates. With `future`, they speak of what is expected."""

    def __init__(
        self, estimates: list[Estimate], seasons: Seasons, trend: Trend, future: bool
    ) -> None:
        """`seasons` are those that the rates among the `estimates` were measured over."""
        self._rows = derived_rows(estimates)
        self._seasons = seasons
        self._sizes = [self._rows[f"sites_occupied_{label}"] for label in seasons.labels]
        self._trend = trend
        self._future = future
        in_years = 1000 <= seasons.first <= 3000 or seasons.step > 1
        self._per = "a year" if in_years else "a season"

    @property
    def _has_both_ends(self) -> bool:
        """An empty range has no growth rate and no centre."""
        return min(self._sizes[0].lower, self._sizes[-1].lower) >= 1

    def _turn(self) -> str | None:
        """For a range whose two ends hide a peak or a trough."""
        sizes = self._sizes
        peak = int(np.argmax([size.estimate for size in sizes]))
        if _exceeds(sizes[peak], sizes[0]) and _exceeds(sizes[peak], sizes[-1]):
            if self._future:
                return f"is expected to peak in {self._seasons.labels[peak]}, and then shrink"
            return f"peaked in {self._seasons.labels[peak]}, and has shrunk since"
        trough = int(np.argmin([size.estimate for size in sizes]))
        if _exceeds(sizes[0], sizes[trough]) and _exceeds(sizes[-1], sizes[trough]):
            if self._future:
                return f"is expected to be smallest in {self._seasons.labels[trough]}, then grow"
            return f"was smallest in {self._seasons.labels[trough]}, and has grown since"
        return None

    def headline(self) -> str:
        """Whether the range grows or shrinks, as firmly as the estimates allow."""
        if turn := self._turn():
            return f"The range {turn}."
        growth = self._rows["growth_rate"]
        verb = "is expected to be" if self._future else "is"
        if is_clear(growth):
            return f"The range {verb} {'growing' if growth.lower > 0 else 'shrinking'}."
        span = np.ptp(self._seasons.numbers)
        overall = (1 + np.array([growth.lower, growth.upper])) ** span - 1
        first = self._seasons.labels[0]
        last = self._seasons.labels[-1]
        if np.abs(overall).max() < _SLIGHT:
            return f"The range {verb} about the same size in {last} as in {first}."
        chances = {"larger": self._trend.larger, "smaller": self._trend.smaller}
        for size, change in (("larger", "growing"), ("smaller", "shrinking")):
            if chances[size] >= _LIKELY:
                return (
                    f"The range {'will probably be' if self._future else 'is probably'} {change}: "
                    f"the chance that it is {size} in {last} than in {first} is "
                    f"{percent(chances[size])}."
                )
        larger, smaller = percents(*chances.values())
        return Doubt(
            f"It is not clear how the range {'will change' if self._future else 'is changing'}: "
            f"the chance that it is larger in {last} than in {first} is {larger}, and that it is "
            f"smaller, {smaller}."
        )

    def _size(self, label: str, remark: str = "") -> str:
        sites = self._rows[f"sites_occupied_{label}"]
        text = counted(round(sites.estimate), "site")
        text += rounded(sites.estimate, sites.lower, sites.upper, decimals=0).interval
        if area := self._rows.get(f"km2_occupied_{label}"):
            text += f", or {fixed(area.estimate, area_decimals(self._rows))} km²"
        return f"In {label}{remark}: {text}."

    def sizes(self, remark: str = "") -> str:
        """The size in the first season and in the last. `remark` is said of the first."""
        labels = self._seasons.labels
        text = f"{self._size(labels[0], remark)} {self._size(labels[-1])}"
        if self._trend.gone >= 0.025:
            text += f" The chance that no site is occupied then is {percent(self._trend.gone)}."
        return text

    def rates(self) -> list[str]:
        """The rate of growth, and the speed of the edge if that is clear."""
        if not self._has_both_ends:
            return []
        growth = self._rows["growth_rate"]
        change = rounded(
            100 * growth.estimate, 100 * growth.lower, 100 * growth.upper, sign="%", signed=True
        )
        text = (
            f"The number of occupied sites changes by {change.estimate} {self._per}"
            f"{change.interval}."
        )
        front = self._rows.get("front_speed_km")
        if front and is_clear(front):
            speed = _unsigned(front)
            text += (
                f" If the range were one circle, its edge would move "
                f"{'out' if front.lower > 0 else 'back'} at {speed.estimate} km "
                f"{self._per}{speed.interval}."
            )
        return [text]

    def shift(self) -> complex:
        """The centre's yearly movement east + i·north, of which only the clear parts count."""
        if "shift_east_km" not in self._rows or not self._has_both_ends:
            return 0
        parts = (self._rows["shift_east_km"], self._rows["shift_north_km"])
        return complex(*(part.estimate if is_clear(part) else 0 for part in parts))

    def centre(self) -> list[str]:
        """Which way the centre of the range moves, and how fast."""
        if "shift_east_km" not in self._rows or not self._has_both_ends:
            return []
        shift = self.shift()
        if not shift:
            return ["It is not clear which way the centre of the range moves, if at all."]
        moves = f"The centre of the range moves {way(shift)} at"
        if shift.real and shift.imag:
            return [f"{moves} {number(abs(shift), 2)} km {self._per}."]
        speed = _unsigned(self._rows["shift_east_km" if shift.real else "shift_north_km"])
        other = "north or south" if shift.real else "east or west"
        return [
            f"{moves} {speed.estimate} km {self._per}{speed.interval}, and not clearly {other}."
        ]


def area_decimals(rows: dict[str, Estimate]) -> int:
    """The same for every season's km²."""
    areas = [row.estimate for term, row in rows.items() if term.startswith("km2_occupied_")]
    return decimals_of(max(areas, default=0), 2)
