"""What a report says and shows of dispersal that changes with distance or from step to step."""

from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...numerics.links import Link
from ...report.drawing import COLOURS, panels, picture
from ...report.page import Item
from ...report.rounding import rounded_share
from .dispersal_maps import some_draws
from .dispersal_means import distance_means, nearest_km, step_means
from .model import DynamicResult
from .survey import DynamicSurvey

_POINTS = 40
_CLEAR = 0.975
_SHARES = (0.025, 0.975)


def in_km(km: float) -> str:
    return f"{float(f'{km:.3g}'):,g} km"


def _chance(draws: Floats) -> str:
    return "".join(rounded_share(float(draws.mean()), *np.quantile(draws, _SHARES)))


def _summary(draws: Floats) -> dict[str, Floats]:
    lower, upper = np.quantile(draws, _SHARES, axis=0)
    return {"chance": draws.mean(axis=0), "lower": lower, "upper": upper}


class DispersalReport:
    """The chances are those that one occupied site colonises one empty neighbour in one step."""

    def __init__(self, survey: DynamicSurvey, result: DynamicResult, link: Link) -> None:
        self._steps = survey.transitions
        self._seasons = survey.seasons
        self._link = link
        self._result = result

    @cached_property
    def _positions(self) -> Floats:
        return self._result.pooled("dispersal")[some_draws(self._result)]

    @cached_property
    def _by_distance(self) -> tuple[Floats, Floats]:
        """Distances from that of the nearest neighbours to the longest, and (draws, distances)."""
        km = self._steps.km
        assert km is not None
        nearest = nearest_km(self._steps)
        grid = np.linspace(nearest if nearest < km.max() else km.min(), km.max(), _POINTS)
        return grid, distance_means(self._steps, self._link, self._positions, grid)

    @cached_property
    def _by_step(self) -> Floats:
        return step_means(self._steps, self._link, self._positions)

    @property
    def _neighbour(self) -> str:
        if self._steps.km is None:
            return "an empty neighbour"
        return f"an empty neighbour {in_km(nearest_km(self._steps))} away"

    def _distance_in_words(self) -> str:
        km, draws = self._by_distance
        text = (
            f"In one step, an occupied site colonises an empty one with a chance of "
            f"{_chance(draws[:, 0])} at {in_km(km[0])}, and of {_chance(draws[:, -1])} at "
            f"{in_km(km[-1])}, which is the longest link."
        )
        left = draws / np.maximum(draws[:, :1], np.finfo(float).tiny)
        if np.mean(left[:, -1] < 0.5) < _CLEAR:
            return text
        middle = np.median(left, axis=0)
        past = int(np.argmax(middle < 0.5))
        halved = float(np.interp(0.5, middle[[past, past - 1]], km[[past, past - 1]]))
        return f"{text} The chance has halved by about {in_km(float(f'{halved:.2g}'))}."

    def _steps_in_words(self) -> str:
        draws = self._by_step
        labels = self._seasons.labels
        low, high = np.argsort(draws.mean(axis=0))[[0, -1]]
        return (
            f"The estimated chance that an occupied site colonises {self._neighbour} runs from "
            f"{_chance(draws[:, low])} between {labels[low]} and {labels[low + 1]} to "
            f"{_chance(draws[:, high])} between {labels[high]} and {labels[high + 1]}."
        )

    def sentences(self) -> list[str]:
        lines = [] if self._steps.km is None else [self._distance_in_words()]
        return lines + ([self._steps_in_words()] if self._steps.dispersal.by_season else [])

    def _plot(self, name: str, caption: str, across: str, x: Floats, draws: Floats) -> Item:
        figure, (panel,) = panels(1, 1, 2.6, 6.5)
        drawn = _summary(draws)
        if name == "season":
            panel.vlines(x, drawn["lower"], drawn["upper"], color=COLOURS[0])
            panel.plot(x, drawn["chance"], "o")
            panel.locator_params(axis="x", integer=True)
        else:
            panel.fill_between(x, drawn["lower"], drawn["upper"], alpha=0.25, linewidth=0)
            panel.plot(x, drawn["chance"])
        panel.set(xlabel=across, ylabel="Chance of dispersal", ylim=(0, None))
        return picture(figure, f"dispersal_by_{name}", caption, {name: x, **drawn})

    def figures(self) -> list[Item]:
        items = []
        if self._steps.km is not None:
            caption = (
                "The chance that an occupied site colonises an empty one in one step, by the "
                "distance between them, with its 95% interval. It is a mean over the sites, "
                "directions and seasons."
            )
            items.append(self._plot("km", caption, "Distance (km)", *self._by_distance))
        if self._steps.dispersal.by_season:
            caption = (
                f"The chance that an occupied site colonises {self._neighbour} in the step that "
                "follows each season, with 95% intervals. It is a mean over the sites and "
                "directions."
            )
            seasons = self._seasons.numbers[:-1]
            items.append(self._plot("season", caption, "Season", seasons, self._by_step))
        return items
