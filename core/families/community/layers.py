"""A community's rasters and tables."""

import numpy as np

from ...arrays import Floats
from ...job import Job
from ...prediction.predictors import SUMMARY_BANDS
from ...results import outputs
from ...results.certainty import certainty_classes
from ...results.outputs import Rasters
from ...spec.fitting import OccupancyMaps
from ...tables.layer import Column, Layer, new_layer
from .checks import failures, species_misfits
from .maps import spatial_effects
from .result import CommunityResult
from .spec import Spec
from .species_rows import MOSTLY_BORROWED
from .totals import write_totals


def _bands(values: Floats) -> dict[str, Floats]:
    return dict(zip(SUMMARY_BANDS, values, strict=True))


def _of_groups(result: CommunityResult, suffix: str = "") -> dict[str, Floats]:
    bands: dict[str, Floats] = {}
    for group, values in zip(result.survey.groups, result.maps.richness[1:], strict=True):
        bands |= outputs.surface_columns(group + suffix, _bands(values))
    return bands


def community_rasters(result: CommunityResult, job: Job) -> Rasters:
    """Those that take work are made only if the job asks for them."""
    maps = result.maps
    of_species = {
        Spec.OCCUPANCY: maps.occupancy,
        Spec.OCCUPANCY_SD: maps.occupancy_sd,
        OccupancyMaps.OCCURRENCE: maps.occurrence,
    }
    if job[OccupancyMaps.CERTAINTY]:
        classes = map(certainty_classes, maps.occupancy, maps.occupancy_sd)
        of_species[OccupancyMaps.CERTAINTY] = np.array(list(classes))
    if job[OccupancyMaps.SPATIAL_EFFECT]:
        of_species[OccupancyMaps.SPATIAL_EFFECT] = spatial_effects(result.draws)
    names = result.survey.species
    rasters = {output: dict(zip(names, rows, strict=True)) for output, rows in of_species.items()}
    rasters[Spec.RICHNESS] = _bands(maps.richness[0])
    rasters[Spec.UNIQUENESS] = _bands(maps.uniqueness)
    if result.survey.groups:
        rasters[Spec.GROUP_RICHNESS] = _of_groups(result)
    return rasters


def _site_columns(result: CommunityResult) -> dict[str, Column]:
    survey = result.survey
    return {
        **outputs.surface_columns("richness", _bands(result.maps.richness[0])),
        **outputs.surface_columns("uniqueness", _bands(result.maps.uniqueness)),
        **_of_groups(result, "_richness"),
        "species_found": survey.found.sum(axis=0),
        "visits": survey.visits.visits,
        "detections": survey.visits.detections,
    }


def _summary(result: CommunityResult) -> Layer:
    survey = result.survey
    estimates = result.species_estimates
    columns: dict[str, Column] = {
        "species": np.array(survey.species, object),
        "detections": np.count_nonzero(survey.results > 0, axis=1),
        "sites_found": survey.found.sum(axis=1),
        "sites_occupied": estimates.occupied("estimate"),
        "sites_occupied_lower": estimates.occupied("lower"),
        "sites_occupied_upper": estimates.occupied("upper"),
        "borrowed": result.borrowed,
        "mostly_borrowed": result.borrowed > MOSTLY_BORROWED,
        "converged": estimates.converged,
        "max_rhat": estimates.max_rhat,
        "min_ess": estimates.min_ess,
    }
    if result.p_values is not None:
        columns["passed"] = failures(result.p_values).sum(axis=1) == 0
        for name, p_values in zip(species_misfits(survey), result.p_values.T, strict=True):
            columns[f"p_{name}"] = p_values
    return new_layer("summary", columns)


def write_layers(result: CommunityResult, job: Job) -> None:
    survey = result.survey
    outputs.write_sites(job, Spec.OUTPUT, survey.visits.sites, _site_columns(result))
    if job[Spec.SUMMARY]:
        job.write(Spec.SUMMARY, _summary(result))
    if job[Spec.SPECIES_ESTIMATES]:
        job.write(Spec.SPECIES_ESTIMATES, result.species_estimates.layer())
    if job[Spec.ASSOCIATIONS] and result.associations is not None:
        job.write(Spec.ASSOCIATIONS, result.associations.layer(survey.species))
    if job.has(Spec.REGIONS) and (job[Spec.TOTALS] or job[Spec.SPECIES_TOTALS]):
        write_totals(job, result.draws, job.layer(Spec.REGIONS))
