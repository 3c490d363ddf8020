"""A community's study, from a job's parameters."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...arrays import Integers
from ...batch.reading import has_numbered_visits, on_visits_of, read_species, without_detections
from ...batch.species import NO_VISIT, Species
from ...job import Job
from ...messages import InputError, counted, first_few
from ...parts.settings import Settings, Structure, refuse_no_neighbours
from ...reading.settings import read_settings
from ...reading.sites import linked
from ...reading.visits import read_survey
from ...space import ground
from ...spec.choices import Spatial
from ...spec.fitting import ModelChoices, PriorChoices
from ...spec.surveys import SiteLayer, VisitChoice
from ...survey.single_season import Survey
from ...survey.sources import check_source
from ...survey.visits import capped, warn_of_single_visits
from .model import layout_of
from .sampling import values_in_a_draw
from .spec import UNUSED, Spec
from .survey import CommunityStudy, CommunitySurvey
from .traits import read_species_table

_FEWEST_SPECIES = 5  # from which their spread can be estimated
_SPECIES_PER_FACTOR = 4
_USUAL_FACTORS = 3
_SMOOTHNESS = 0.5
_FEWEST_KEPT = 200  # draws
_ADVICE = "Use fewer species, fewer terms or larger cells."


def _spatial(job: Job) -> Spatial:
    """The default needs neighbours. Sites that have none get what they can."""
    spatial = job[ModelChoices.SPATIAL]
    if job[Spec.FACTORS] == 0:
        if spatial is not Spatial.NONE:
            job.feedback.note("FACTORS is 0, so the model has no spatial effect.")
        return Spatial.NONE
    if spatial is Spatial.RSR:
        job.feedback.warn("Factors cannot be restricted as RSR is, so they are as under ICAR.")
    if spatial is not Spatial.BROAD_AND_LOCAL or job.has(ModelChoices.NEIGHBOURS):
        return spatial
    sites = job.layer(SiteLayer.SITES)
    if sites.geometry is not None and ground.are_polygons(sites.geometry):
        return spatial
    if sites.geometry is not None and sites.crs is not None:
        job.feedback.note("The sites are points, so the factors are Matérn fields.")
        return Spatial.MATERN
    job.feedback.warn(
        f"Layer “{sites.name}” has no places with a CRS, so the model has no spatial effect. For "
        "one, set CRS or give NEIGHBOURS. To do without this warning, set SPATIAL to none."
    )
    return Spatial.NONE


def _settings(job: Job) -> Settings:
    for parameter in UNUSED:
        if job[parameter] != parameter.default:
            job.feedback.warn(f"{parameter.name} is not used, as a community has no such choice.")
    # What these would imply for one species must not change a community's model.
    plain = job.changed(
        dict.fromkeys(UNUSED)
        | {ModelChoices.SPATIAL: _spatial(job), PriorChoices.PRIORS: job[PriorChoices.PRIORS]}
    )
    if job[ModelChoices.METHOD] is not ModelChoices.METHOD.default:
        raise InputError("A community needs the Bayesian method. Set METHOD to Bayesian.")
    settings = read_settings(plain)
    return replace(settings, smoothness=settings.smoothness or _SMOOTHNESS)


def _used_visits(job: Job, visits: Survey, results: Integers) -> Integers:
    """In an order that does not depend on that of the user's rows, or of the species."""
    keys = np.c_[visits.site, visits.detection.numbers()]
    alike = np.cumsum(np.r_[0, (np.diff(keys, axis=0) != 0).any(axis=1)])
    weights = np.random.default_rng(0).integers(2**40, size=len(results))
    pattern = sum(
        weight * own.astype(np.int64) for weight, own in zip(weights, results, strict=True)
    )
    order = np.lexsort([pattern, alike])
    order = order[(results != NO_VISIT).any(axis=0)[order]]
    if empty := len(alike) - len(order):
        job.feedback.note_left_out(
            f"{counted(empty, 'visit')} left out, with no result for any species."
        )
    return order[capped(visits.site[order], job[VisitChoice.MAX_VISITS], job.seed, job.feedback)]


def _kept_species(job: Job, names: list[str], results: Integers) -> Integers:
    feedback = job.feedback
    seen = (results > 0).any(axis=1)
    if not seen.any():
        raise InputError("No species has a detection in the visits used, so nothing can be fitted.")
    kept = seen | job[Spec.KEEP_UNSEEN]
    unseen = f"{(~seen).sum():,} species had no detection: {first_few(np.array(names)[~seen])}."
    if not kept.all():
        feedback.warn_left_out(
            f"{unseen} They are left out, and richness is of the other {kept.sum():,}. If they "
            "could live at these sites, set KEEP_UNSEEN."
        )
    elif not seen.all():
        feedback.warn(f"{unseen} They are kept, and their maps rest on the other species alone.")
    if kept.sum() < 2:
        raise InputError(
            "A community needs at least two species with detections. For one, use “Occupancy from "
            "repeat visits”."
        )
    if kept.sum() < _FEWEST_SPECIES:
        feedback.warn(
            f"With only {kept.sum()} species, the community's means and spreads rest largely on "
            "their priors, and there is little to borrow."
        )
    return np.flatnonzero(kept)


def _check_effort(job: Job, survey: CommunitySurvey) -> None:
    """Say what the visits cannot tell."""
    visits = survey.visits
    warn_of_single_visits(visits.site, job.feedback)
    for source in visits.detection.design.sources:
        own = visits.detection.are_of(source)
        check_source(source.name, own, visits.detected, visits.site, job.feedback)
    if empty := np.count_nonzero(survey.results == NO_VISIT):
        job.feedback.note_left_out(
            f"{empty:,} of the {survey.results.size:,} results are empty, and are left out as not "
            "looked for."
        )
    only_records = (survey.results == NO_VISIT).any(axis=1) & ~(survey.results == 0).any(axis=1)
    if only_records.any() and not survey.stops_at_detection:
        job.feedback.warn(
            f"{only_records.sum():,} species have only detections and empty results, so they seem "
            f"to be everywhere: {first_few(np.array(survey.species)[only_records])}. If empty "
            "means not detected, fill in 0; or for a long table, give VISIT_ID."
        )


def _survey(job: Job, visits: Survey, species: list[Species], numbered: bool) -> CommunitySurvey:
    if problems := [one.problem for one in species if one.problem]:
        raise InputError(problems[0])
    names = [one.name for one in species]
    results = np.array([one.results for one in species], np.int8)
    used = _used_visits(job, visits, results[np.argsort(names)])
    kept = _kept_species(job, names, results[:, used])
    results = np.ascontiguousarray(results[np.ix_(kept, used)])
    limits.check(len(kept) * len(visits.ids), limits.SPECIES_SITES, "species × sites", _ADVICE)
    fitted = [names[s] for s in kept]
    traits, groups = read_species_table(job, fitted, [one for one in names if one not in fitted])
    visits = replace(visits.take(used), detected=results.max(axis=0) > 0)
    survey = CommunitySurvey(visits, fitted, results, traits, groups, numbered)
    _check_effort(job, survey)
    return survey


def _factors(job: Job, survey: CommunitySurvey, settings: Settings, structure: Structure) -> int:
    species = len(survey.species)
    factors = job[Spec.FACTORS]
    if settings.spatial.needs_neighbours:
        refuse_no_neighbours(structure)
    if factors is None and settings.spatial is Spatial.NONE:
        return 0
    if factors is None:
        factors = min(max(species // _SPECIES_PER_FACTOR, 1), _USUAL_FACTORS)
    most = min(species, len(survey.surveyed))
    if factors > most:
        raise InputError(
            f"FACTORS is {factors}, but {species:,} species at "
            f"{counted(len(survey.surveyed), 'surveyed site')} can have at most {most}."
        )
    return factors


def _check_size(study: CommunityStudy) -> None:
    survey = study.survey
    layout = layout_of(study)
    species = study.species_count
    sites = len(survey.known)
    limits.check(layout.dense, limits.COEFFICIENTS, "coefficients for each species", _ADVICE)
    by_site = len(survey.surveyed) * (layout.dense - layout.loadings.stop + 8)
    held = species * (by_site + 10 * layout.dense**2) * (study.settings.sampling.chains + 2)
    kept = _FEWEST_KEPT * values_in_a_draw(species, layout.size, study.factors, sites)
    advice = f"{_ADVICE} Or lower CHAINS."
    limits.check(held + 3 * kept, limits.COMMUNITY_VALUES, "values in memory", advice)


def read_study(job: Job) -> CommunityStudy:
    job = linked(job)
    settings = _settings(job)
    layer, species = read_species(job)
    visits, structure, _ = read_survey(without_detections(job, layer), settings, checked=False)
    survey = _survey(job, visits, on_visits_of(visits, layer, species), has_numbered_visits(layer))
    study = CommunityStudy(survey, structure, settings, _factors(job, survey, settings, structure))
    _check_size(study)
    return study
