"""The report of a single-season fit."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Integers
from ..fits.settings import Settings
from ..fits.single_season.families import Fitted
from ..fits.single_season.information import cannot_tell
from ..fits.single_season.occupancy import OccupancyFit, Step
from ..inference.sampler import Run
from ..messages import Feedback, counted
from ..models.links import Link
from ..results.estimates import find
from ..results.rasters import Canvas
from ..survey.single_season import Survey
from . import words
from .maps import Map, diverging_map, draw_maps, spread_map, survey_map
from .model_methods import inference_method, spatial_method
from .page import Page, Section, Table, interval, percent
from .plots import regression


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
    matrix = survey.detection.matrix
    chance = settings.link.probability(
        matrix @ fit.sample["detection"].mean(axis=(0, 1))[: matrix.shape[1]]
    )
    sentence = (
        f"Where it is present, an average visit detects it {percent(chance.mean())} of the time."
    )
    return Story(f"{counted(len(survey.site), 'visit')} to", sentence, "", settings.link)


def headline(fit: OccupancyFit, visits: Integers, detections: Integers) -> list[str]:
    mapped = int(np.isfinite(fit.occurrence).sum())
    found = (
        f"It was found at {np.count_nonzero(detections):,} of the {np.count_nonzero(visits):,} "
        "that were surveyed"
    )
    if reason := cannot_tell(fit, visits, detections):
        return [
            f"The data cannot tell how many of the {counted(mapped, 'site')} the species "
            f"occupies, because {reason}.",
            f"{found}.",
        ]
    occupied, share = (
        find(fit.estimates, "derived", f"{term}_occupied") for term in ("sites", "share")
    )
    missed = fit.occurrence[(visits > 0) & (detections == 0)].sum()
    return [
        f"The species occupies about {occupied.estimate:,.0f} of the {counted(mapped, 'site')}"
        f"{interval(occupied.lower, occupied.upper, ',.0f')}.",
        f"That is {percent(share.estimate)} of their "
        f"area{interval(share.lower, share.upper, '.1%')}.",
        f"{found}, and was probably present but missed at about {missed:,.0f} more.",
    ]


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
    coefficients = fit.sample["detection"][..., story.leading :].copy()
    coefficients[..., 0] += story.offset
    occupancy = regression(
        "occupancy", survey.occupancy.design, fit.sample["occupancy"], settings.link
    )
    detection = regression("detection", survey.detection.design, coefficients, story.link)
    visits, detections = survey.visits, survey.detections
    answer = headline(fit, visits, detections)
    if not cannot_tell(fit, visits, detections):
        answer.append(story.detection)
        if isinstance(fit.inference, Run) or fit.inference.converged:
            answer += words.effects(occupancy) + words.effects(detection)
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
        spatial_method(settings, state.size - state.head),
        inference_method(
            settings, fit.inference, "Hamiltonian Monte Carlo, with the occupancy state summed out"
        ),
    ]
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
