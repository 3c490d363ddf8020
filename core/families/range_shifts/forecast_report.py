"""The report of a forecast."""

from ...messages import Feedback
from ...report.maps import Map, draw_maps
from ...report.page import Item, Page, Section
from ...results.rasters import Canvas
from .futures import Forecast
from .range_plots import range_section, season_maps
from .range_words import RangeWords

_LIMITS = (
    "The forecast carries the uncertainty of the parameters, of the present range and of chance. "
    "It assumes that persistence and colonisation follow the fitted model."
)


def _start(result: Forecast) -> str:
    return ", without the sites that are cleared or barred" if result.emptied else ""


def _maps(result: Forecast, canvas: Canvas | None) -> list[Item]:
    if canvas is None:
        return []
    seasons = result.seasons
    first, last = seasons.numbers[[0, -1]]
    caption = (
        "The chance that each site is occupied. The first map is the last season fitted"
        f"{_start(result)}."
    )
    arrival = [
        Map("Likely season of arrival", result.arrival, "plasma", first, last),
        Map(f"Chance of being occupied at some time, {first} to {last}", result.reached[:, -1]),
    ]
    blank = (
        f"Sites that are already occupied arrive in {first}. A site has no season of arrival if it "
        f"is more likely than not to stay empty until {last}."
    )
    return [
        season_maps(canvas, "Occupancy", result.occupancy, seasons, caption),
        draw_maps(canvas, arrival, blank),
    ]


def _answer(result: Forecast) -> list[str]:
    said = RangeWords(result.estimates, result.seasons, result.trend, future=True)
    return [said.headline(), said.sizes(_start(result)), *said.rates(), *said.centre(), _LIMITS]


def forecast_page(
    species: str, result: Forecast, doubt: str | None, canvas: Canvas | None, feedback: Feedback
) -> Page:
    """`doubt` says why the fit cannot tell the range's size, if it cannot."""
    unfounded = "So the forecast below rests on the model's assumptions. Do not rely on it."
    return Page(
        f"Forecast for {species}",
        [doubt, unfounded] if doubt else _answer(result),
        [warning for warning in feedback.warnings if warning != doubt],
        [
            range_section(result.estimates, result.seasons, None),
            Section("Maps", _maps(result, canvas)),
            Section("Notes", [feedback.notes] if feedback.notes else []),
        ],
    )
