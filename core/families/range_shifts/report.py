"""The report of a dynamic fit."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...inference.sampler import Run
from ...messages import Feedback, counted
from ...parts.settings import Settings
from ...report import references, words
from ...report.effects import effects, listed
from ...report.map_figures import draw_maps
from ...report.maps import CERTAINTY_CAPTION, AnyMap, Map, certainty_map, survey_map
from ...report.model_methods import effects_method, inference_method, method_works, spatial_method
from ...report.page import Doubt, Item, Page, Section
from ...report.places import Places
from ...report.responses import Regression
from ...results.rasters import Canvas
from ...several_seasons.change import cannot_tell, fitted_trend
from ...several_seasons.plots import range_section, season_maps
from ...several_seasons.words import RangeWords
from ...spec import quantities
from .arrows import arrows
from .dispersal import directions
from .dispersal_report import DispersalReport
from .model import PERSISTENCE_EFFECT, DynamicModel, DynamicResult
from .net_spread import NetSpread
from .responses import dynamic_regressions
from .spec import Dispersal
from .spread_plots import arrow_map, rose
from .spread_words import gradients_in_words, spread_in_words
from .step_words import places_in_words, seasons_in_words, space_method
from .survey import DynamicSurvey
from .transitions import Transitions


def _change_map(survey: DynamicSurvey, result: DynamicResult) -> Map:
    labels = survey.seasons.labels[survey.surveyed]
    return Map(quantities.CHANGE, result.maps["change"], f"from {labels[0]} to {labels[-1]}")


def _dispersal_map(surface: dict[str, Floats]) -> Map:
    if "as_destination" in surface:
        return Map(quantities.DISPERSAL, surface["as_destination"], "by one average neighbour")
    return Map(quantities.DISPERSAL, surface["colonisation"], "next season")


def _persistence_maps(result: DynamicResult, places: Places) -> list[Item]:
    if PERSISTENCE_EFFECT not in result.maps:
        return []
    quantity = quantities.SPATIAL_EFFECT
    maps = [
        Map(quantity, result.maps[PERSISTENCE_EFFECT], "in persistence"),
        Map(quantity.uncertainty, result.maps[f"{PERSISTENCE_EFFECT}_sd"], "in persistence"),
    ]
    caption = (
        "What place adds to the covariates of persistence, on the scale of the coefficients. In "
        "brown places the species is lost more often than they explain, and in green ones less. "
        "Where it has never been, the effect rests on the sites around."
    )
    return [draw_maps(places, maps, "persistence_effect", caption)]


def _maps(
    survey: DynamicSurvey, result: DynamicResult, places: Places | None, surface: dict[str, Floats]
) -> list[Item]:
    if places is None:
        return []
    maps = result.maps
    before, last = survey.seasons.labels[-2:]

    def latest(quantity: quantities.Quantity, name: str, when: str = f"in {last}") -> Map:
        return Map(quantity, maps[name][:, -1], when, maps[name])

    state: list[AnyMap] = [
        latest(quantities.OCCUPANCY, "occupancy"),
        certainty_map(maps["occupancy"][:, -1], maps["occupancy_sd"][:, -1], last),
        latest(quantities.OCCURRENCE.uncertainty, "occurrence_sd"),
        survey_map(survey.visits.visits, survey.visits.detections, "Surveys, all seasons"),
    ]
    turnover = [
        _change_map(survey, result),
        _dispersal_map(surface),
        latest(quantities.COLONISATION, "colonisation", f"from {before} to {last}"),
        latest(quantities.EXTINCTION, "extinction", f"from {before} to {last}"),
    ]
    of_seasons = (
        "Occurrence is the chance that each site was occupied, given the surveys of all sites and "
        "seasons."
    )
    of_state = (
        "Occupancy is the chance that the model gives a site, from the range of the season before "
        f"and without that season's surveys of it. {CERTAINTY_CAPTION}"
    )
    of_turnover = (
        "In the map of change, green is gain and brown is loss. Beside it is the dispersal "
        "surface. Colonisation is of a site that was empty, and extinction of one that was "
        "occupied; each has its own scale, which spans all the seasons."
    )
    return [
        season_maps(places, quantities.OCCURRENCE, maps["occurrence"], survey.seasons, of_seasons),
        draw_maps(places, state, "last_season", of_state),
        draw_maps(places, turnover, "change", of_turnover),
        *_persistence_maps(result, places),
    ]


def _directions(
    survey: DynamicSurvey,
    result: DynamicResult,
    settings: Settings,
    places: Places | None,
    spread: NetSpread | None,
) -> list[Item]:
    items: list[Item] = []
    if places is not None and spread is not None and len(spread.sites):
        layer = arrows(survey, spread)
        items.append(arrow_map(places, layer, _change_map(survey, result)))
    elif places is not None and spread is not None:
        items.append("No site has a clear direction of spread, so there is no map of arrows.")
    if survey.transitions.form in (Dispersal.BY_DIRECTION, Dispersal.HABITAT_GRADIENT):
        items.append(rose(survey, result, settings.link))
    return items


def _answer(
    survey: DynamicSurvey,
    result: DynamicResult,
    spread: NetSpread | None,
    of_steps: list[Regression],
    dispersal: DispersalReport,
) -> list[str]:
    seasons = survey.seasons.part(survey.surveyed)
    said = RangeWords(result.estimates, seasons, fitted_trend(survey, result), future=False)
    lines = [said.headline(), said.sizes(), *said.rates(), *said.centre()]
    if spread is not None:
        lines.append(spread_in_words(spread, said.shift()))
    lines += gradients_in_words(survey.transitions, result.estimates)
    if isinstance(result.inference, Run) or result.inference.converged:
        lines += [line for part in of_steps for line in effects(part) + seasons_in_words(part)]
    return lines + dispersal.sentences() + places_in_words(survey, result)


def _near_method(steps: Transitions) -> str | None:
    """At what rate a neighbour colonises a site, if it does."""
    design = steps.dispersal.design
    gradients = listed([variable.label for variable in steps.habitat])
    if not steps.varied:
        sides = len(directions(steps.links))
        return {
            Dispersal.BY_DIRECTION: f"at one rate from each of {sides} sides",
            Dispersal.HABITAT_GRADIENT: f"at a rate set by the gradient of {gradients}",
            Dispersal.ONE_RATE: "at one rate",
        }.get(steps.form)
    text = f"at a rate that {words.depends_on(design)}"
    return f"{text} (taking the gradient of {gradients} between the two)" if gradients else text


def _methods(model: DynamicModel, result: DynamicResult, settings: Settings, data: str) -> str:
    survey = model.survey
    steps = model.survey.transitions
    near = _near_method(steps)
    far = words.depends_on(steps.long_distance.design)
    in_persistence = []
    first_space = spatial_method(settings, model.state)
    persistence = words.depends_on(steps.persistence.design)
    if steps.space and model.spatial_persistence:
        persistence = "had no covariates" if steps.persistence.design.constant else persistence
        if not model.state.spatial:
            first_space = "It had no spatial effect."
        in_persistence.append(space_method(steps.space, settings, model.spatial_persistence))
    designs = [survey.visits.occupancy.design, survey.visits.detection.design, *steps.designs]
    colonisation = f"Colonisation {far}."
    if near:
        colonisation = (
            f"Each occupied neighbour colonised an empty site independently, {near}; sites without "
            f"one were colonised from afar, with a probability that {far} (Broms 2013, chapter 4)."
        )
    first = survey.seasons.labels[0]
    if survey.surveyed.start:
        first += ", a season before the first survey,"
    sampler = "Hamiltonian Monte Carlo, with each site's history drawn whole by forward filtering"
    return " ".join(
        [
            f"We fitted a dynamic occupancy model with a {settings.link.name.lower()} link to "
            f"{data}.",
            f"Occupancy in {first} {words.depends_on(survey.visits.occupancy.design)}.",
            first_space,
            f"Persistence {persistence}, and detection "
            f"{words.depends_on(survey.visits.detection.design)}.",
            *in_persistence,
            colonisation,
            *effects_method(settings, designs),
            inference_method(settings, result.inference, sampler),
        ]
    )


def dynamic_page(
    species: str,
    model: DynamicModel,
    result: DynamicResult,
    settings: Settings,
    canvas: Canvas | None,
    surface: dict[str, Floats],
    spread: NetSpread | None,
    feedback: Feedback,
) -> Page:
    """The report. `surface` is the dispersal surface, and `spread` is None without dispersal."""
    survey = model.survey
    visits = survey.visits
    far = "colonisation" if spread is None else "colonisation from afar"
    regressions = [
        replace(part, title=far) if part.component == "long_distance" else part
        for part in dynamic_regressions(survey, result, settings.link)
    ]
    dispersal = DispersalReport(survey, result, settings.link)
    if doubt := cannot_tell(survey, result):
        answer = [
            Doubt(doubt),
            "The figures and maps below rest mostly on the model's assumptions.",
        ]
    else:
        answer = _answer(survey, result, spread, regressions[2:], dispersal)
    surveyed = survey.counts().any(axis=0)
    data = (
        f"{counted(len(visits.site), 'visit')} to {np.count_nonzero(visits.visits):,} of "
        f"{counted(len(visits.ids), 'site')} in {counted(surveyed.sum(), 'season')}, with "
        f"{counted(visits.detected.sum(), 'detection')} of {species}"
    )
    coefficients = [
        row
        for row in result.estimates
        if "_occupied_" not in row.term or row.component != "derived"
    ]
    found = np.where(surveyed, model.found.sum(axis=0), np.nan)
    places = None if canvas is None else Places(canvas, visits.sites, visits.ids.values)
    works = [references.MACKENZIE_2003, references.BROMS_2013]
    if space := survey.transitions.space:
        works += method_works(replace(settings, spatial=space.form.spatial), result.inference)
    works += method_works(settings, result.inference)
    return Page(
        f"Range dynamics of {species}",
        [*answer, words.convergence(result.inference)],
        [warning for warning in feedback.warnings if warning != doubt],
        [
            range_section(result.estimates, survey.seasons, found),
            Section("Maps", _maps(survey, result, places, surface)),
            Section("Which way it spreads", _directions(survey, result, settings, places, spread)),
            Section("Dispersal by distance and season", dispersal.figures()),
            *words.fit_sections(regressions, coefficients, result.inference, settings.spatial),
            words.left_out(f"The model used {data}.", feedback),
            Section("Methods", [_methods(model, result, settings, data)]),
        ],
        references=list(dict.fromkeys(works)),
    )
