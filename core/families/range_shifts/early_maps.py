"""The maps that the first release did not save, or measured otherwise, from its saved draws."""

from dataclasses import replace

from ...inference.optimiser import Maximum
from ...messages import Feedback
from ...results.streaming import Moments, mean_and_sd
from .draws import DynamicDraws
from .methods import Likelihood
from .model import DynamicResult
from .summaries import finish_maps


def is_early(result: DynamicResult) -> bool:
    return "extinction" not in result.maps


def with_todays_maps(draws: DynamicDraws) -> DynamicResult:
    """With extinction, and with the change between the first and the last surveyed season."""
    survey = draws.survey
    result = draws.result
    sites = len(survey.known)
    extinction = Moments(sites * (survey.seasons.count - 1))
    change = Moments(sites)
    for draw in range(draws.count):
        extinction.add(1 - draws.chances(draw)[1].ravel())
        occupied = result.states(draw)[:, survey.surveyed].astype(float)
        change.add(occupied[:, -1] - occupied[:, 0])
    maps = {name: values.copy() for name, values in result.maps.items()}
    mean, sd = mean_and_sd([extinction])
    maps["extinction"] = mean.reshape(sites, -1)
    maps["extinction_sd"] = sd.reshape(sites, -1)
    maps["change_sd"] = mean_and_sd([change])[1]
    if isinstance(result.inference, Maximum):
        exact = Likelihood(draws.model, draws.settings).states(result.inference.position)
        maps["extinction"] = exact["extinction"]
    return replace(result, maps=finish_maps(maps, survey))


def warn_of_early_rates(draws: DynamicDraws, feedback: Feedback) -> None:
    seasons = draws.survey.seasons
    if len(seasons.labels[draws.survey.surveyed]) < seasons.count:
        feedback.warn(
            "In this early fit the growth rate, the front's speed and the centre's shift run from "
            f"{seasons.labels[0]} to {seasons.labels[-1]}, and so take in unsurveyed seasons."
        )
