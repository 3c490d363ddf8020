"""The family of transects."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...fit.examples import BRIEF, BY_LIKELIHOOD, SIDE, example_layer, example_sites
from ...fit.file import FitFile
from ...fit.protocols import Example, Family
from ...job import Job
from ...messages import InputError, counted
from ...reading.names import only_species
from ...reading.settings import read_settings
from ...reading.sites import has_own_sites, read_sites, with_sites_of
from ...reading.structure import read_structure
from ...reading.terms import detection_terms, occupancy_terms
from ...single_season.family import SeasonFamily
from ...single_season.fieldwork import SeasonStudy
from ...spec.fitting import DetectionTerms
from ...survey.terms import terms_of_fields, unique_terms
from . import inputs as transect_inputs
from . import track_inputs
from .fieldwork import TransectFieldwork
from .model import Walking
from .spec import LineStart, Process, Spec
from .survey import TransectSurvey, prepare_transects


def read_transect_survey(job: Job, walking: Walking) -> TransectSurvey:
    """The lines, cut into sections of one rate, with the detections placed on them."""
    job.feedback.progress("Measuring the transects", 0.02)
    transects = track_inputs.read_transects(job)
    if not has_own_sites(job, Spec.TRANSECTS):
        job, transects = with_sites_of(job, transects, Spec.TRANSECT_SITE)
    job = job.changed({Spec.TRANSECTS: transects})
    sites, ids = read_sites(job, Spec.TRANSECT_SITE)
    signs = transect_inputs.read_signs(job)
    tracks = None
    if job.has(Spec.POSITION) or signs.geometry is None:
        walked, line_ids, origins = transect_inputs.from_tables(job, sites, ids, signs)
    else:
        walked, line_ids, origins, tracks = transect_inputs.from_map(job, sites, ids, signs)
    if walking.at_detection:
        opening = np.isin(walked.detections.round(6), origins.round(6))
        job.feedback.note_left_out(
            f"{counted(opening.sum(), 'detection')} at the start of a line left out, as its "
            f"starting point."
        )
        walked = replace(walked, detections=walked.detections[~opening])
    terms = detection_terms(job)
    along = []
    if job.has(Spec.SECTIONS):
        along.append(transect_inputs.along_sections(job, line_ids, origins, tracks))
    if job.has(Spec.DETECTION_RASTERS):
        if tracks is None:
            raise InputError("DETECTION_RASTERS need lines and points on a map, not plain tables.")
        along.append(transect_inputs.along_rasters(job, walked, tracks))
    if not job.has(DetectionTerms.DETECTION_FORMULA):
        rasters = [source.name for source in job.sources(Spec.DETECTION_RASTERS)]
        terms = unique_terms(terms + terms_of_fields(job[Spec.SECTION_FIELDS] + rasters))
    both = occupancy_terms(job), terms
    return prepare_transects(sites, ids, walked, terms=both, along=along)


class TransectFamily(SeasonFamily):
    def read(self, job: Job) -> SeasonStudy:
        settings = read_settings(job)
        walking = Walking(job[Spec.PROCESS], job[Spec.START] is LineStart.AT_DETECTION)
        signs = job.layer(Spec.DETECTIONS)
        survey = read_transect_survey(job.changed({Spec.DETECTIONS: signs}), walking)
        structure = read_structure(job, survey.sites, survey.ids, settings)
        species = job[Spec.SPECIES] or only_species(signs) or signs.name
        return SeasonStudy(species, TransectFieldwork(survey, walking), structure, settings)

    def fieldwork_in(self, file: FitFile) -> TransectFieldwork:
        return TransectFieldwork.saved_in(file)

    def examples(self, folder: Path) -> list[Example]:
        """Two lines of unit length in each site, and signs on those of some sites."""
        random = np.random.default_rng(0)
        site = np.repeat(np.arange(SIDE**2), 2)
        occupied = random.random(SIDE**2) < 0.6
        line = np.repeat(np.arange(len(site)), occupied[site] * random.poisson(2, len(site)))
        lines = {"transect_id": np.arange(len(site)), "site_id": site, "length": np.ones(len(site))}
        signs = {"transect_id": line, "position": random.random(len(line))}
        survey = example_sites(folder) | {
            Spec.TRANSECTS: example_layer(folder, "lines", lines),
            Spec.DETECTIONS: example_layer(folder, "signs", signs),
        }
        return [survey | BRIEF | {Spec.PROCESS: Process.TWO_STATE}, survey | BY_LIKELIHOOD]


FAMILY: Family[SeasonStudy] = TransectFamily()
