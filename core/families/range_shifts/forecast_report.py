"""The report of a forecast."""

from ...messages import Feedback
from ...report import references
from ...report.map_figures import draw_maps
from ...report.maps import Map
from ...report.page import Doubt, Item, Page, Section
from ...report.places import Places
from ...several_seasons.plots import range_section, season_maps
from ...several_seasons.words import RangeWords
from ...spec import quantities
from .futures import Forecast

_LIMITS = (
    "The forecast carries the uncertainty of the parameters, of the present range and of chance. "
    "It assumes that persistence and colonisation follow the fitted model."
)


def _start(result: Forecast) -> str:
    return ", without the sites that are cleared or barred" if result.emptied else ""


def _maps(result: Forecast, places: Places | None) -> list[Item]:
    if places is None:
        return []
    seasons = result.seasons
    first, last = seasons.numbers[[0, -1]]
    caption = (
        "The chance that each site is occupied. The first map is the last season fitted"
        f"{_start(result)}."
    )
    arrival = [
        Map(quantities.ARRIVAL, result.arrival),
        Map(quantities.REACHED, result.reached[:, -1], f"from {first} to {last}"),
    ]
    blank = (
        f"Sites that are already occupied arrive in {first}. A site has no season of arrival if it "
        f"is more likely than not to stay empty until {last}."
    )
    return [
        season_maps(places, quantities.OCCUPANCY, result.occupancy, seasons, caption),
        draw_maps(places, arrival, "arrival", blank),
    ]


def _answer(result: Forecast) -> list[str]:
    said = RangeWords(result.estimates, result.seasons, result.trend, future=True)
    return [said.headline(), said.sizes(_start(result)), *said.rates(), *said.centre(), _LIMITS]


def forecast_page(
    species: str, result: Forecast, doubt: str | None, places: Places | None, feedback: Feedback
) -> Page:
    """`doubt` says why the fit cannot tell the range's size, if it cannot."""
    unfounded = "So the forecast below rests on the model's assumptions. Do not rely on it."
    return Page(
        f"Forecast for {species}",
        [Doubt(doubt), unfounded] if doubt else _answer(result),
        [warning for warning in feedback.warnings if warning != doubt],
        [
            range_section(result.estimates, result.seasons, None),
            Section("Maps", _maps(result, places)),
            Section("Notes", [feedback.notes] if feedback.notes else []),
        ],
        references=[references.MACKENZIE_2003, references.BROMS_2013],
    )
