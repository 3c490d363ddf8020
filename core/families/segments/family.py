from dataclasses import replace

import numpy as np
import pandas as pd

from ...job import Job, Values
from ...messages import counted
from ...reading import settings as fitting
from ...results import outputs
from ...single_season import fit as single_season
from ...single_season.fieldwork import Fieldwork
from ...survey.single_season import Survey
from ...survey.visits import Visits
from ...tables.values import numbers, refuse, texts
from ..visits.family import read_survey
from .model import DEPENDENCE_NAMES, Ordering
from .spec import Dependence


def _ordering(job: Job, survey: Survey, visits: Visits) -> Ordering:
    layer, field = visits.layer, job.require("ORDER")
    number = numbers(layer, field)
    if not (number == np.round(number)).all():
        refuse(layer, field, number != np.round(number), "is not a whole number of segments.")
    names = texts(layer, job.require("TRANSECT")) if job.has("TRANSECT") else np.zeros(len(layer))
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
    dependence, from_low = (
        job.choice("DEPENDENCE", Dependence.TWO_STATE),
        job.count("START", 0, 0) == 1,
    )
    return Ordering(line[used], number[used].astype(int), dependence, from_low)


def run(job: Job) -> Values:
    feedback, settings = job.feedback, fitting.read_settings(job)
    survey, structure, visits = read_survey(job, settings)
    ordering = _ordering(job, survey, visits)
    canvas = outputs.read_canvas(job, survey.sites, single_season.RASTERS)
    fitted = single_season.fit(
        job, job.require("DETECTED"), Fieldwork(survey, ordering), structure, settings
    )
    fit = fitted.fit
    rivals = {
        name: Fieldwork(fitted.survey, replace(ordering, dependence=dependence))
        for name, dependence in zip(DEPENDENCE_NAMES, Dependence, strict=True)
    }
    table = single_season.compare_processes(job, settings, rivals)
    verdict = single_season.check_and_write(job, fitted, canvas)
    if path := job.output("REPORT"):
        from ...single_season.report import Story, occupancy_page
        from ..transects.report import comparison_section, detection_in_words

        name = DEPENDENCE_NAMES[ordering.dependence]
        method = f"followed the {name} model for segments (Guillera-Arroita et al. 2011)"
        effort = f"{counted(len(survey.site), 'segment')} in"
        story = Story(
            effort,
            detection_in_words(fit.estimates, ""),
            method,
            settings.link,
            len(ordering.dependence.prior_sds),
            [comparison_section(table)],
        )
        occupancy_page(fitted, story, canvas, feedback).with_verdict(verdict).write(path)
    return outputs.fit_values(fit.inference, verdict)
