from dataclasses import replace

import numpy as np

from ...job import Job, Values
from ...messages import InputError, counted
from ...reading import settings as fitting
from ...reading import surveys as survey_tables
from ...results import outputs
from ...single_season import fit as single_season
from ...single_season.fieldwork import Fieldwork
from ...spec.choices import Spatial
from ...survey.formula import terms_of_fields, unique_terms
from . import inputs as transect_inputs
from . import track_inputs
from .model import PROCESS_NAMES, Walking, warn_if_states_merge
from .spec import Process
from .survey import TransectSurvey, prepare_transects


def read_transects(job: Job, walking: Walking) -> TransectSurvey:
    job.feedback.progress("Measuring the transects", 0.02)
    transects = track_inputs.read_transects(job)
    if not survey_tables.has_own_sites(job, "TRANSECTS"):
        job, transects = survey_tables.with_sites_of(job, transects, "TRANSECT_SITE")
    job = job.changed(TRANSECTS=transects)
    sites, ids = survey_tables.read_sites(job, "TRANSECT_SITE")
    signs, tracks = transect_inputs.read_signs(job), None
    if job.has("POSITION") or signs.geometry is None:
        walked, line_ids, origins = transect_inputs.from_tables(job, sites, ids, signs)
    else:
        walked, line_ids, origins, tracks = transect_inputs.from_map(job, sites, ids, signs)
    if walking.at_detection:
        opening = np.isin(walked.detections.round(6), origins.round(6))
        job.feedback.note(
            f"{counted(opening.sum(), 'detection')} at the start of a line left out, as its "
            f"starting point."
        )
        walked = replace(walked, detections=walked.detections[~opening])
    terms, along = fitting.read_terms(job, "DETECTION"), []
    if job.has("SECTIONS"):
        along.append(transect_inputs.along_sections(job, line_ids, origins, tracks))
    if job.has("DETECTION_RASTERS"):
        if tracks is None:
            raise InputError("DETECTION_RASTERS need lines and points on a map, not plain tables.")
        along.append(transect_inputs.along_rasters(job, walked, tracks))
    if not job.has("DETECTION_FORMULA"):
        extra = job.items("SECTION_FIELDS") + [
            source.name for source in job.sources("DETECTION_RASTERS")
        ]
        terms = unique_terms(terms + terms_of_fields(extra))
    both = fitting.read_terms(job, "OCCUPANCY"), terms
    return prepare_transects(sites, ids, walked, both, along, job.text("DETECTION_GROUP"))


def run(job: Job) -> Values:
    feedback, settings = job.feedback, fitting.read_settings(job, Spatial.NONE)
    walking = Walking(job.choice("PROCESS", Process.POISSON), job.count("START", 0, 0) == 1)
    survey = read_transects(job, walking)
    structure = fitting.read_structure(job, survey.sites, survey.ids, settings)
    canvas = outputs.read_canvas(job, survey.sites, single_season.RASTERS)
    species = job.text("SPECIES") or job.source("DETECTIONS").name
    fitted = single_season.fit(job, species, Fieldwork(survey, walking), structure, settings)
    survey, fit = fitted.survey, fitted.fit
    warn_if_states_merge(survey, walking.process, fit, feedback)
    rivals = {
        name: Fieldwork(survey, replace(walking, process=process))
        for name, process in zip(PROCESS_NAMES, Process, strict=True)
    }
    table = single_season.compare_processes(job, settings, rivals)
    verdict = single_season.check_and_write(job, fitted, canvas)
    if path := job.output("REPORT"):
        from ...single_season.report import Story, occupancy_page
        from .report import comparison_section, detection_in_words, survivor_curves

        story = Story(
            f"{survey.length.sum():,.1f} {survey.unit} of line in",
            detection_in_words(fit.estimates, survey.unit),
            f"followed the {PROCESS_NAMES[walking.process]} process along each line "
            f"(Guillera-Arroita et al. 2011)",
            None,
            len(walking.process.prior_sds),
            [survivor_curves(survey, walking, fit), comparison_section(table)],
            -float(np.log(survey.mean_line)),
        )
        occupancy_page(fitted, story, canvas, feedback).with_verdict(verdict).write(path)
    return outputs.fit_values(fit.inference, verdict)
