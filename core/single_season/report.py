"""The report of a single-season fit."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Integers
from ..families.transects.report import per_unit
from ..families.transects.survey import TransectSurvey
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import Feedback, counted
from ..numerics.links import Link
from ..parts.settings import Settings
from ..report import words
from ..report.effects import effects
from ..report.maps import Map, diverging_map, draw_maps, spread_map, survey_map
from ..report.model_methods import inference_method, spatial_method
from ..report.page import Page, Section, Table, number, percent
from ..report.plots import regression
from ..report.responses import RandomEffects, Regression, random_intercepts
from ..results.estimates import find
from ..results.rasters import Canvas
from ..survey.single_season import Survey
from .fieldwork import Fitted
from .headline import detections_per_effort, has_area, headline
from .information import cannot_tell
from .model import OccupancyFit, Step

_ROWS = {"occupancy": "visits", "transect": "sections", "segment": "segments"}


@dataclass(frozen=True)
class Story:
    """What differs between the ways of surveying."""

    effort: str  # such as "1,200 visits to"
    detection: str  # a sentence for the answer
    process: str  # how detection is modelled, to follow "Detection", or empty
    link: Link | None  # of detection; None for the log of a rate
    leading: int = 0  # parameters before the detection coefficients
    sections: list[Section] = field(default_factory=list)
    offset: float = 0.0  # added to the detection predictor


def visits_story(survey: Survey, fit: OccupancyFit, settings: Settings) -> Story:
    """With covariates or observers, the chance is that of the visits that were really made."""
    if survey.detection.design.constant and not survey.groups:
        chance = find(fit.estimates, "detection", "probability").estimate
    else:
        chance = detections_per_effort(fit, survey.visits, survey.detections)
    sentence = f"Where it is present, an average visit detects it {percent(chance)} of the time."
    return Story(f"{counted(len(survey.site), 'visit')} to", sentence, "", settings.link)


def _detection_sentence(fitted: Fitted, story: Story) -> str:
    """A process's own figures hold only at the mean of the covariates, for a typical observer."""
    survey = fitted.survey
    if fitted.fieldwork.along is None:
        return story.detection
    if isinstance(survey, TransectSurvey):
        rate = detections_per_effort(fitted.fit, survey.length, survey.detections)
        average = f"the surveys averaged {number(rate)} detections {per_unit(survey.unit)}"
    else:
        chance = detections_per_effort(fitted.fit, survey.visits, survey.detections)
        average = f"it was detected on {percent(chance)} of segments"
    inference = fitted.fit.inference
    doubtful = isinstance(inference, Maximum) and not inference.converged
    if doubtful or survey.groups or not survey.detection.design.constant:
        return f"Where it is present, {average}."
    return story.detection


def _regressions(fitted: Fitted, story: Story) -> list[Regression]:
    survey = fitted.survey
    fit = fitted.fit
    spatial = None
    if "spatial_effect" in fit.sample:
        spatial = RandomEffects(fit.pooled("spatial_effect"), np.arange(len(survey.ids)))
    occupancy = regression(
        "occupancy",
        survey.occupancy.design,
        fit.sample["occupancy"],
        fitted.settings.link,
        rows=survey.occupancy,
        effects=spatial,
        estimates=fit.estimates,
        sharpness=fitted.settings.sharpness,
    )
    coefficients = fit.pooled("detection")[:, story.leading :].copy()
    coefficients[:, 0] += story.offset
    detection = regression(
        "detection",
        survey.detection.design,
        coefficients,
        story.link,
        rows=survey.detection,
        effects=random_intercepts(survey.detection.design, coefficients, survey.groups),
        estimates=fit.estimates,
        noun=_ROWS[fitted.fieldwork.family],
    )
    return [occupancy, detection]


def map_section(
    fit: OccupancyFit, canvas: Canvas | None, visits: Integers, detections: Integers
) -> Section:
    if canvas is None:
        return Section("Maps", [])
    maps = [
        survey_map(visits, detections),
        Map("Occupancy", fit.occupancy.mean),
        spread_map("Uncertainty of occupancy (SD)", fit.occupancy.sd),
        Map("Occurrence, given the surveys", fit.occurrence),
    ]
    caption = (
        "Occupancy is the chance that a site like this one is occupied. Occurrence also takes in "
        "the site's own surveys, so it is 1 where the species was found."
    )
    if "spatial_effect" in fit.sample:
        maps.append(diverging_map("Spatial effect", fit.spatial_effect))
        caption += " The spatial effect is green where occupancy is higher than the covariates say."
    return Section("Maps", [draw_maps(canvas, maps, caption)])


def selection_section(path: list[Step]) -> Section:
    rows = [
        [
            step.component,
            step.terms,
            step.action,
            f"{step.log_likelihood:,.2f}",
            f"{step.p_value:.2g}",
        ]
        for step in path
    ]
    caption = (
        "Each row gives the log-likelihood with that step taken. The tests ignore space, so they "
        "let in too many terms where neighbours are alike. The intervals in this report do not "
        "allow for the selection."
    )
    table = Table(["Component", "Terms", "Step", "Log-likelihood", "p"], rows, caption, 3)
    return Section("Choice of covariates", [table] if path else [])


def occupancy_page(fitted: Fitted, story: Story, canvas: Canvas | None, feedback: Feedback) -> Page:
    feedback.progress("Drawing the report", 0.92)
    survey, fit, settings, state = fitted.survey, fitted.fit, fitted.settings, fitted.model.state
    occupancy, detection = _regressions(fitted, story)
    visits, detections = survey.visits, survey.detections
    answer = headline(fit, visits, detections, has_area(survey.sites))
    if not cannot_tell(fit, visits, detections):
        answer.append(_detection_sentence(fitted, story))
        if isinstance(fit.inference, Run) or fit.inference.converged:
            answer += effects(occupancy) + effects(detection)
    data = (
        f"{story.effort} {np.count_nonzero(visits):,} of {counted(len(visits), 'site')}, with "
        f"{counted(detections.sum(), 'detection')}"
    )
    process = f"{story.process} and " if story.process else ""
    methods = [
        f"We fitted a single-season occupancy model with a {settings.link.name.lower()} link to "
        f"{data} of {fitted.species}.",
        f"Occupancy {words.depends_on(occupancy.design)}. Detection "
        f"{process}{words.depends_on(detection.design, survey.groups)}.",
        spatial_method(settings, state),
        inference_method(
            settings,
            fit.inference,
            "Hamiltonian Monte Carlo, with the occupancy state summed out",
            log_rate=story.link is None,
        ),
    ]
    if isinstance(fit.inference, Maximum):
        methods.append(
            "The intervals of the totals and of the responses came from simulated values of the "
            "parameters: normal if the likelihood nearly was, and otherwise drawn from the "
            "likelihood under a weak prior."
        )
    if fitted.selection:
        methods.insert(
            2,
            "These terms were chosen by forward selection with likelihood-ratio tests, without a "
            "spatial effect.",
        )
    return Page(
        f"Occupancy of {fitted.species}",
        [*answer, words.convergence(fit.inference)],
        feedback.warnings,
        [
            map_section(fit, canvas, visits, detections),
            *story.sections,
            selection_section(fitted.selection),
            *words.fit_sections(
                [occupancy, detection], fit.estimates, fit.inference, settings.spatial
            ),
            words.left_out(f"The model used {data}.", feedback),
            Section("Methods", [" ".join(methods)]),
        ],
    )
