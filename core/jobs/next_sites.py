from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..families.range_shifts.futures import future_transitions
from ..families.range_shifts.model import Steps
from ..families.segments.kernels import SegmentProcess
from ..families.transects.kernels import PointProcess
from ..fit import saving
from ..fit.file import FitFile
from ..fit.opening import open_fit
from ..fit.saved import SavedDynamic, SavedOccupancy, spread_draws
from ..job import Job, Values
from ..messages import InputError
from ..numerics.links import Link
from ..planning.field_layers import for_the_field
from ..planning.next_sites import most_informative, most_promising
from ..single_season.fieldwork import SINGLE_SEASON
from ..single_season.likelihood import with_sound_draws
from ..space.selection import sites_under
from ..spec.choices import Aim
from ..survey.single_season import Covariates

_DRAWS = 500


def _in_visits(visits: int, detection: Covariates, coefficients: Floats, link: Link) -> Floats:
    """Each draw's chance of a detection in so many visits like the past ones."""
    some = detection.matrix[:: max(1, len(detection.matrix) // 2000)]
    each = link.probability(coefficients[:, : some.shape[1]] @ some.T).mean(axis=1)
    return np.asarray(1 - (1 - each) ** visits)


def _next_season(file: FitFile, visits: int, seed: int) -> tuple[Floats, Floats, Flags, Flags]:
    saved, random = SavedDynamic(file), np.random.default_rng(seed)
    survey, fit, wanted = saved.survey, saved.fit, spread_draws(saved.draws, _DRAWS).tolist()
    draws, chances = [], []
    for batch, future in future_transitions(survey, 1, wanted, random):
        steps = Steps(future, saved.settings)
        chances += [
            steps.advance(steps.chances(fit.step_positions(d)), fit.states(d)[:, -1], 0)[0]
            for d in batch
        ]
        draws += batch
    coefficients = fit.pooled("detection")[draws]
    return (
        np.where(survey.known, chances, 0),
        _in_visits(visits, survey.visits.detection, coefficients, saved.settings.link),
        np.zeros(len(survey.known), bool),
        survey.counts(True)[:, -1] > 0,
    )


def _this_season(file: FitFile, visits: int) -> tuple[Floats, Floats, Flags, Flags]:
    """Draws of occurrence and of detection; and which sites were surveyed, and had detections."""
    saved = SavedOccupancy(file)
    saved.fit = with_sound_draws(saved.fit, saved.model, saved.settings.sampling.seed)
    draws, survey, part = (
        spread_draws(saved.draws, _DRAWS),
        saved.fieldwork.survey,
        saved.model.detection,
    )
    occurrence = np.array([saved.states(draw)[1] for draw in draws]) * survey.occupancy.known
    positions = saved.fit.pooled("detection")[draws]
    if isinstance(part, PointProcess):
        detection = np.array([part.detectability(position) for position in positions])
    elif isinstance(part, SegmentProcess):
        detection = np.array([part.detectability(position, visits) for position in positions])
    else:
        detection = _in_visits(visits, survey.detection, positions, saved.settings.link)
    return occurrence, detection, survey.visits > 0, survey.detections > 0


def run(job: Job) -> Values:
    file, visits = open_fit(job, *SINGLE_SEASON, "dynamic"), job.count("VISITS_PER_SITE", 3)
    sites = replace(saving.get_sites(file)[0], feedback=job.feedback)
    draws = (
        _next_season(file, visits, job.seed)
        if file.family == "dynamic"
        else _this_season(file, visits)
    )
    occurrence, detection, surveyed, found = draws
    aim, count = job.choice("AIM", Aim.REDUCE_UNCERTAINTY), job.count("COUNT", 20)
    open_ = occurrence.any(axis=0) & (job.flag("REVISIT") | ~surveyed)
    if aim is Aim.FIND_THE_SPECIES or file.family != "dynamic":
        open_ &= ~found
    if job.has("WITHIN"):
        open_ &= sites_under(sites, job.layer("WITHIN"))
    if count > open_.sum():
        raise InputError(
            f"COUNT is {count:,}, but only {open_.sum():,} sites are left. Lower it, or set "
            f"REVISIT."
        )
    choose = most_promising if aim is Aim.FIND_THE_SPECIES else most_informative
    chosen, scores = choose(occurrence, detection, open_, count)
    columns = {
        "rank": np.arange(1, count + 1),
        "chance_of_finding" if aim is Aim.FIND_THE_SPECIES else "variance_removed": scores,
        "occurrence": occurrence[:, chosen].mean(axis=0),
    }
    job.write("OUTPUT", for_the_field(sites, chosen, columns))
    return {}
