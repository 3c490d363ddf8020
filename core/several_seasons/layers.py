"""The tables and rasters that every fit of several seasons has."""

from ..arrays import Floats
from ..job import Job
from ..results import outputs
from ..results.certainty import certainty_classes
from ..results.outputs import Rasters
from ..results.series import bands, long_layer
from ..spec.fitting import OccupancyMaps
from ..spec.outputs import RasterOutput
from ..spec.season_maps import SeasonMaps
from .result import SeasonsResult
from .survey import SeasonsSurvey

# The maps that have a band for each season, and a field in SERIES.
SERIES = {
    "occupancy": SeasonMaps.OCCUPANCY,
    "occupancy_sd": SeasonMaps.OCCUPANCY_SD,
    "occurrence": SeasonMaps.OCCURRENCE,
    "occurrence_sd": SeasonMaps.OCCURRENCE_SD,
}


def season_rasters(
    survey: SeasonsSurvey, result: SeasonsResult, series: dict[str, RasterOutput]
) -> Rasters:
    rasters = {output: bands(result.maps[name], survey.seasons) for name, output in series.items()}
    classes = certainty_classes(result.maps["occupancy"], result.maps["occupancy_sd"])
    rasters[SeasonMaps.CERTAINTY] = bands(classes, survey.seasons)
    rasters[SeasonMaps.CHANGE] = {"mean": result.maps["change"], "sd": result.maps["change_sd"]}
    rasters[OccupancyMaps.SPATIAL_EFFECT] = {"spatial_effect": result.maps["spatial_effect"]}
    return rasters


def write_seasons(
    job: Job,
    survey: SeasonsSurvey,
    result: SeasonsResult,
    series: dict[str, RasterOutput],
    more: dict[str, Floats],
) -> None:
    """OUTPUT has the last season under the shared names, and any `more` fields, and every season's
    occurrence."""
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
        **more,
    }
    columns |= {f"occurrence_{k}": v for k, v in bands(maps["occurrence"], survey.seasons).items()}
    outputs.write_sites(job, SeasonMaps.OUTPUT, visits.sites, columns)
    if job[SeasonMaps.SERIES]:
        table = {name: maps[name] for name in series}
        table |= {"visits": survey.counts(), "detections": survey.counts(only_detections=True)}
        job.write(SeasonMaps.SERIES, long_layer(visits.sites, visits.ids, survey.seasons, table))
