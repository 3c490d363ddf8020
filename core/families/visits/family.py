from ...assessment.verdict import Verdict
from ...job import Job, Values
from ...parts.settings import Settings, Structure
from ...reading import settings as fitting
from ...reading import surveys as survey_tables
from ...results import outputs
from ...results.rasters import Canvas
from ...single_season import fit as single_season
from ...single_season.fieldwork import Fieldwork, Fitted
from ...survey.single_season import Survey, prepare_survey
from ...survey.visits import Visits


def read_survey(
    job: Job, settings: Settings, checked: bool = True
) -> tuple[Survey, Structure, Visits]:
    terms = fitting.read_terms(job, "OCCUPANCY"), fitting.read_terms(job, "DETECTION")
    job.feedback.progress("Reading the surveys", 0.02)
    sites, ids, visits = survey_tables.read_sites_and_visits(job)
    cap, group = job.optional_count("MAX_VISITS"), job.text("DETECTION_GROUP")
    result = job.require("DETECTED") if checked else None
    survey = prepare_survey(sites, ids, visits, result, terms, cap, job.seed, group)
    return survey, fitting.read_structure(job, sites, ids, settings, visits), visits


def check_and_report(job: Job, fitted: Fitted, canvas: Canvas | None) -> Verdict:
    verdict = single_season.check_and_write(job, fitted, canvas)
    if path := job.output("REPORT"):
        from ...single_season.report import occupancy_page, visits_story

        story = visits_story(fitted.survey, fitted.fit, fitted.settings)
        occupancy_page(fitted, story, canvas, job.feedback).with_verdict(verdict).write(path)
    return verdict


def run(job: Job) -> Values:
    settings = fitting.read_settings(job)
    survey, structure, _ = read_survey(job, settings)
    canvas = outputs.read_canvas(job, survey.sites, single_season.RASTERS)
    fitted = single_season.fit(job, job.require("DETECTED"), Fieldwork(survey), structure, settings)
    verdict = check_and_report(job, fitted, canvas)
    return outputs.fit_values(fitted.fit.inference, verdict)
