"""The family of consecutive segments."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...fit.examples import BRIEF, BY_LIKELIHOOD, example_visits
from ...fit.file import FitFile
from ...fit.protocols import Example, Family
from ...job import Job
from ...reading.names import species_of_visits
from ...reading.settings import read_settings
from ...reading.sites import linked
from ...reading.visits import read_survey
from ...single_season.family import SeasonFamily
from ...single_season.fieldwork import SeasonStudy
from ...survey.single_season import Survey
from ...survey.visits import Visits
from ...tables.values import numbers, refuse, texts
from .fieldwork import SegmentFieldwork
from .model import Ordering
from .spec import Dependence, SegmentStart, Spec


def _ordering(job: Job, survey: Survey, visits: Visits) -> Ordering:
    layer = visits.layer
    field = job.require(Spec.ORDER)
    number = numbers(layer, field)
    if not (number == np.round(number)).all():
        refuse(layer, field, number != np.round(number), "is not a whole number of segments.")
    names = np.zeros(len(layer))
    if job.has(Spec.TRANSECT):
        names = texts(layer, job.require(Spec.TRANSECT))
    line = pd.MultiIndex.from_arrays([visits.site, names]).factorize(sort=True)[0]
    repeated = pd.MultiIndex.from_arrays([line, number]).duplicated()
    if repeated.any():
        refuse(
            layer,
            field,
            repeated,
            "comes twice in one site. If it has several lines, name TRANSECT.",
        )
    step = np.gcd.reduce((number - number.min()).astype(int))
    if step > 1:
        job.feedback.warn(
            f"{layer.place(field)} goes up in steps of {step}, so {step - 1} segments that were "
            "not surveyed are taken to lie between each two. If none do, number them 1, 2, 3."
        )
    used = pd.Index(layer.rows).get_indexer(survey.visit_rows)
    from_low = job[Spec.START] is SegmentStart.AFTER_LOW
    return Ordering(line[used], number[used].astype(int), job[Spec.DEPENDENCE], from_low)


class SegmentFamily(SeasonFamily):
    def read(self, job: Job) -> SeasonStudy:
        job = linked(job)
        settings = read_settings(job)
        survey, structure, visits = read_survey(job, settings)
        fieldwork = SegmentFieldwork(survey, _ordering(job, survey, visits))
        return SeasonStudy(species_of_visits(job), fieldwork, structure, settings)

    def fieldwork_in(self, file: FitFile) -> SegmentFieldwork:
        return SegmentFieldwork.saved_in(file)

    def examples(self, folder: Path) -> list[Example]:
        survey = example_visits(folder, visits=6) | {Spec.ORDER: "visit"}
        by_likelihood = BY_LIKELIHOOD | {Spec.DEPENDENCE: Dependence.TRAP_RESPONSE}
        return [survey | BRIEF, survey | by_likelihood]


FAMILY: Family[SeasonStudy] = SegmentFamily()
