"""The tables and rasters of a fit of range shifts."""

from ...job import Job
from ...results import outputs
from ...results.certainty import certainty_classes
from ...results.outputs import Rasters
from ...results.series import bands, long_layer
from .arrows import arrows
from .model import DynamicResult
from .net_spread import NetSpread
from .spec import Spec
from .survey import DynamicSurvey

_SERIES = {
    "occupancy": Spec.OCCUPANCY,
    "occupancy_sd": Spec.OCCUPANCY_SD,
    "occurrence": Spec.OCCURRENCE,
    "occurrence_sd": Spec.OCCURRENCE_SD,
    "colonisation": Spec.COLONISATION,
    "colonisation_sd": Spec.COLONISATION_SD,
    "extinction": Spec.EXTINCTION,
    "extinction_sd": Spec.EXTINCTION_SD,
}


def season_rasters(survey: DynamicSurvey, result: DynamicResult) -> Rasters:
    rasters = {output: bands(result.maps[name], survey.seasons) for name, output in _SERIES.items()}
    classes = certainty_classes(result.maps["occupancy"], result.maps["occupancy_sd"])
    rasters[Spec.CERTAINTY] = bands(classes, survey.seasons)
    rasters[Spec.CHANGE] = {"mean": result.maps["change"], "sd": result.maps["change_sd"]}
    rasters[Spec.SPATIAL_EFFECT] = {"spatial_effect": result.maps["spatial_effect"]}
    return rasters


def write_seasons(job: Job, survey: DynamicSurvey, result: DynamicResult) -> None:
    """OUTPUT has the last season under the shared names, and every season's occurrence."""
    visits = survey.visits
    maps = result.maps
    columns = {
        "occupancy": maps["occupancy"][:, -1],
        "occupancy_sd": maps["occupancy_sd"][:, -1],
        "occupancy_lower": maps["occupancy_lower"],
        "occupancy_upper": maps["occupancy_upper"],
        "occurrence": maps["occurrence"][:, -1],
        "spatial_effect": maps["spatial_effect"],
        "visits": visits.visits,
        "detections": visits.detections,
        "change": maps["change"],
    }
    columns |= {f"occurrence_{k}": v for k, v in bands(maps["occurrence"], survey.seasons).items()}
    outputs.write_sites(job, Spec.OUTPUT, visits.sites, columns)
    if job[Spec.SERIES]:
        series = {name: maps[name] for name in _SERIES}
        series |= {"visits": survey.counts(), "detections": survey.counts(only_detections=True)}
        job.write(Spec.SERIES, long_layer(visits.sites, visits.ids, survey.seasons, series))


def write_arrows(job: Job, survey: DynamicSurvey, spread: NetSpread | None) -> None:
    if spread is None or survey.visits.sites.geometry is None:
        job.feedback.note("There are no arrows, which need dispersal between neighbours on a map.")
        return
    if not len(spread.sites):
        job.feedback.note("There are no arrows, as no site has a clear direction of spread.")
    job.write(Spec.DISPERSAL_FLOW, arrows(survey, spread))
