"""The outputs that the algorithms of several seasons share."""

from . import quantities
from .algorithm import Group
from .fitting import OccupancyMaps
from .outputs import BandForEach, LayerOutput, RasterOutput
from .styles import Look, Style, shaded


class SeasonMaps(Group):
    OUTPUT = LayerOutput(
        "Sites in the last season",
        style=shaded(quantities.OCCURRENCE, "occurrence"),
        usual=False,
        help="Your sites, with the last season's occupancy and occurrence as fields.",
    )
    SERIES = LayerOutput(
        "Sites by season",
        style=Style(Look.IN_TIME, quantities.OCCURRENCE, "occurrence"),
        help="A row for each site and season, with occupancy and occurrence. It plays in the "
        "Temporal Controller.",
    )
    OCCUPANCY = RasterOutput(
        "Occupancy by season",
        shaded(quantities.OCCUPANCY),
        usual=False,
        bands=BandForEach.SEASON,
        help="ψ, a band for each season: the chance that a site like this one is occupied.",
    )
    OCCUPANCY_SD = RasterOutput(
        "Uncertainty of occupancy",
        shaded(quantities.OCCUPANCY.uncertainty),
        usual=False,
        bands=BandForEach.SEASON,
        help="The standard deviation of each season's occupancy, a band for each.",
    )
    CERTAINTY = OccupancyMaps.CERTAINTY.but(
        bands=BandForEach.SEASON,
        help="A band for each season, in seven classes. The colour shows occupancy, and grows "
        "paler where the estimate is less sure.",
    )
    OCCURRENCE = RasterOutput(
        "Occurrence by season",
        shaded(quantities.OCCURRENCE, main=True),
        bands=BandForEach.SEASON,
        help="A band for each season: the chance that the site was occupied, given all the "
        "surveys. It is 1 where the species was found in that season.",
    )
    OCCURRENCE_SD = RasterOutput(
        "Uncertainty of occurrence",
        shaded(quantities.OCCURRENCE.uncertainty),
        usual=False,
        bands=BandForEach.SEASON,
        help="The standard deviation of each season's occurrence, a band for each.",
    )
    CHANGE = RasterOutput(
        "Change from first to last season",
        shaded(quantities.CHANGE),
        bands=2,
        help="Occurrence in the last surveyed season less that in the first: 1 is a sure gain, "
        "and −1 a sure loss.",
    )
