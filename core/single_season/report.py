"""The report of a single-season fit."""

import numpy as np

from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import Feedback, counted
from ..report import references, words
from ..report.effects import effects
from ..report.map_figures import draw_maps
from ..report.maps import CERTAINTY_CAPTION, AnyMap, Map, certainty_map, survey_map
from ..report.model_methods import effects_method, inference_method, method_works
from ..report.page import Page, Section, Table
from ..report.places import Places
from ..report.plots import regression
from ..report.responses import RandomEffects, Regression
from ..report.rounding import fixed, p_value
from ..results.rasters import Canvas
from ..spec import quantities
from ..survey.single_season import SiteSurvey
from ..tables.layer import Layer
from .draws import SeasonDraws
from .fieldwork import DetectionStory
from .headline import headline
from .model import OccupancyResult, Step


def _regressions(draws: SeasonDraws, story: DetectionStory) -> list[Regression]:
    survey = draws.study.survey
    settings = draws.study.settings
    result = draws.result
    spatial = None
    if "spatial_effect" in result.sample:
        spatial = RandomEffects(result.pooled("spatial_effect"), np.arange(len(survey.ids)))
    occupancy = regression(
        "occupancy",
        survey.occupancy.design,
        result.sample["occupancy"],
        settings.link,
        rows=survey.occupancy,
        effects=spatial,
        estimates=result.estimates,
        sharpness=settings.sharpness,
    )
    coefficients = result.pooled("detection")[:, draws.model.detection.leading :].copy()
    coefficients[:, 0] += story.offset
    detection = regression(
        "detection",
        survey.detection.design,
        coefficients,
        draws.model.detection_link,
        rows=survey.detection,
        estimates=result.estimates,
        noun=story.rows,
    )
    return [occupancy, detection]


def _map_section(result: OccupancyResult, canvas: Canvas | None, survey: SiteSurvey) -> Section:
    if canvas is None:
        return Section("Maps", [])
    occupancy = result.occupancy
    modelled: list[AnyMap] = [
        Map(quantities.OCCUPANCY, occupancy.mean),
        Map(quantities.OCCUPANCY.uncertainty, occupancy.sd),
        certainty_map(occupancy.mean, occupancy.sd),
    ]
    surveyed: list[AnyMap] = [
        survey_map(survey.visits, survey.detections),
        Map(quantities.OCCURRENCE, result.occurrence),
    ]
    is_even = bool(modelled[0].remark)
    maps = surveyed + modelled if is_even else modelled + surveyed
    caption = (
        "Occupancy is the chance that a site like this one is occupied. Occurrence also takes in "
        f"the site's own surveys, so it is 1 where the species was found. {CERTAINTY_CAPTION}"
    )
    if "spatial_effect" in result.sample:
        maps.append(Map(quantities.SPATIAL_EFFECT, result.spatial_effect))
        caption += " The spatial effect is green where occupancy is higher than the covariates say."
    places = Places(canvas, survey.sites, survey.ids.values)
    return Section("Maps", [draw_maps(places, maps, "maps", caption)])


def _selection_section(path: list[Step]) -> Section:
    rows = [
        [
            step.component,
            step.terms,
            step.action,
            fixed(step.log_likelihood, 2),
            p_value(step.p_value),
        ]
        for step in path
    ]
    caption = (
        "Each row gives the log-likelihood with that step taken. The tests ignore space, so they "
        "let in too many terms where neighbours are alike. The intervals in this report do not "
        "allow for the selection."
    )
    header = ["Component", "Terms", "Step", "Log-likelihood", "p"]
    table = Table(header, rows, caption, text_columns=3)
    return Section("Choice of covariates", [table] if path else [])


def _comparison_section(table: Layer | None) -> Section:
    if table is None:
        return Section("Other processes", [])
    columns = table.columns
    rows = [
        [
            columns["process"][k],
            str(columns["parameters"][k]),
            fixed(columns["log_likelihood"][k], 2),
            fixed(columns["delta_aic"][k], 2),
            fixed(columns["occupancy"][k], 3),
            "yes" if columns["clear_maximum"][k] else "no",
        ]
        for k in range(len(table))
    ]
    header = ["Process", "Parameters", "Log-likelihood", "ΔAIC", "Occupancy", "Clear maximum"]
    caption = "The lowest AIC is best. Processes within 2 of it fit about as well."
    return Section("Other processes", [Table(header, rows, caption)])


def choice_sections(comparison: Layer | None, selection: list[Step]) -> list[Section]:
    """The sections on the other processes and covariates that were tried."""
    return [_comparison_section(comparison), _selection_section(selection)]


def _methods(
    draws: SeasonDraws, story: DetectionStory, data: str, spatial: str, selected: bool
) -> str:
    study = draws.study
    survey = study.survey
    inference = draws.result.inference
    process = f"{story.process} and " if story.process else ""
    sentences = [
        f"We fitted a single-season occupancy model with a {study.settings.link.name.lower()} "
        f"link to {data} of {study.species}.",
        f"Occupancy {words.depends_on(survey.occupancy.design)}. Detection "
        f"{process}{words.depends_on(survey.detection.design)}.",
    ]
    if selected:
        sentences.append(
            "These terms were chosen by forward selection with likelihood-ratio tests, without a "
            "spatial effect."
        )
    sampler = "Hamiltonian Monte Carlo, with the occupancy state summed out"
    log_rate = draws.model.detection_link is None
    designs = [survey.occupancy.design, survey.detection.design]
    sentences += [spatial, *effects_method(study.settings, designs)]
    sentences.append(inference_method(study.settings, inference, sampler, log_rate))
    if isinstance(inference, Maximum):
        sentences.append(
            "The intervals of the totals and of the responses came from simulated values of the "
            "parameters: normal if the likelihood nearly was, and otherwise drawn from the "
            "likelihood under a weak prior."
        )
    return " ".join(sentences)


def occupancy_page(
    draws: SeasonDraws,
    spatial: str,
    choices: list[Section],
    selected: bool,
    canvas: Canvas | None,
    feedback: Feedback,
) -> Page:
    """`spatial` is the sentence on the spatial effect. `selected` is whether the covariates were
    chosen by forward selection."""
    study = draws.study
    survey = study.survey
    result = draws.result
    story = study.fieldwork.story(result)
    occupancy, detection = _regressions(draws, story)
    answer = headline(result, survey)
    if not result.cannot_tell(survey):
        answer.append(story.sentence)
        if isinstance(result.inference, Run) or result.inference.converged:
            answer += effects(occupancy) + effects(detection)
    data = (
        f"{story.effort} {np.count_nonzero(survey.visits):,} of "
        f"{counted(len(survey.ids), 'site')}, with {counted(survey.detections.sum(), 'detection')}"
    )
    works = [references.MACKENZIE_2002, *story.references]
    works += method_works(study.settings, result.inference)
    if selected:
        works.append(references.BROMS_2013)
    return Page(
        f"Occupancy of {study.species}",
        [*answer, words.convergence(result.inference)],
        feedback.warnings,
        [
            _map_section(result, canvas, survey),
            *story.sections,
            *choices,
            *words.fit_sections(
                [occupancy, detection], result.estimates, result.inference, study.settings.spatial
            ),
            words.left_out(f"The model used {data}.", feedback),
            Section("Methods", [_methods(draws, story, data, spatial, selected)]),
        ],
        references=works,
    )
