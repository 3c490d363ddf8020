from __future__ import annotations

from .. import fitting, seasons, styles
from .. import parameters as p

_UNCERTAINTY = styles.from_zero(-1, styles.PALE_TO_DARK)


class DynamicOccupancy(fitting.FittingAlgorithm):
    """Shows where a range is spreading or shrinking, which way and how fast, from several seasons.

    An occupied site may persist. An empty one may be colonised by its occupied neighbours or, if it
    has none, from afar. Unsurveyed sites and seasons are inferred. Rasters have a band per season,
    and the layer of sites by season plays in the Temporal Controller. Save the fit to forecast.

    Example: 10 km squares as the sites, monthly surveys as the visits, and the winter as the
    season.
    """

    title = "Range shifts over seasons"
    styles = {
        "OUTPUT": styles.probability_field("occurrence"),
        "SERIES": styles.in_time("occurrence"),
        "OCCUPANCY": styles.last_band,
        "OCCURRENCE": styles.last_band,
        "COLONISATION": styles.last_band,
        "EXTINCTION": styles.last_band,
        "OCCUPANCY_SD": _UNCERTAINTY,
        "OCCURRENCE_SD": _UNCERTAINTY,
        "COLONISATION_SD": _UNCERTAINTY,
        "EXTINCTION_SD": _UNCERTAINTY,
        "CHANGE": styles.change,
        "SPATIAL_EFFECT": styles.diverging,
        "DISPERSAL_SURFACE": styles.from_zero(-2),
        "DISPERSAL_FLOW": styles.arrows,
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            *fitting.sites_or_long_table(),
            *fitting.visits(),
            *fitting.species(),
            *seasons.season(),
            *fitting.occupancy_covariates("First season's occupancy"),
            *fitting.detection_covariates(),
            *seasons.steps(),
            *fitting.visit_choice(),
            *fitting.model(),
            p.sink("OUTPUT", "Sites in the last season", usual=False),
            p.sink("SERIES", "Sites by season"),
            p.raster_output("OCCUPANCY", "Occupancy by season", usual=False),
            p.raster_output("OCCUPANCY_SD", "Uncertainty of occupancy", usual=False),
            p.raster_output("OCCURRENCE", "Occurrence by season"),
            p.raster_output("OCCURRENCE_SD", "Uncertainty of occurrence", usual=False),
            p.raster_output("COLONISATION", "Colonisation by step", usual=False),
            p.raster_output("COLONISATION_SD", "Uncertainty of colonisation", usual=False),
            p.raster_output("EXTINCTION", "Extinction by step", usual=False),
            p.raster_output("EXTINCTION_SD", "Uncertainty of extinction", usual=False),
            p.raster_output("CHANGE", "Change from first to last season"),
            p.raster_output("SPATIAL_EFFECT", "Spatial effect in the first season", usual=False),
            p.raster_output("DISPERSAL_SURFACE", "Dispersal surface"),
            p.sink("DISPERSAL_FLOW", "Net spread", p.LINES),
            *fitting.summaries(),
        ]
