from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Statistic
from ..spec.common import TablePoints, TableText
from ..spec.outputs import LayerOutput, TextValue
from ..spec.parameters import (
    Field,
    Flag,
    Geometry,
    MultipleChoice,
    OptionalNumber,
    RasterLayers,
    Vector,
    Vectors,
)
from ..spec.styles import Look, Style


class Spec(Algorithm):
    """Adds fields to the sites from rasters, polygons, lines and points, in any mix of CRSs.

    Each new field is named for its layer: rain_mean, landcover_3, forest_share, rivers_km,
    rivers_present, towns_distance_km. Pixels count by the area that they share with a site. Where a
    raster has gaps, a field such as rain_coverage gives the share of each site that has data.
    Sites that are points take the pixel under them, unless a radius is set.

    Example: a lattice, rainfall under rasters, and dams under distances.
    """

    id = "covariates"
    title = "Add covariates"
    group = ToolboxGroup.PREPARE

    SITES = Vector("Sites", needed=True)
    RASTERS = RasterLayers("Rasters of values")
    STATISTICS = MultipleChoice("Statistics of those rasters", [Statistic.MEAN], worded=5)
    CLASS_RASTERS = RasterLayers("Rasters of classes: share of each class")
    POLYGONS = Vector("Polygons: share of the site under them", Geometry.POLYGONS)
    POLYGON_CLASS = Field("Class of the polygons", POLYGONS)
    LINES = Vectors("Lines: length and presence", Geometry.LINES)
    DISTANCE_TO = Vectors("Distance from the site's centre to the nearest of")
    RADIUS = OptionalNumber("Measure within this distance of each site (m)", advanced=True)
    ALLOW_NONE = Flag("Pass the sites on if no layer is given, as a model may need", advanced=True)
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput("Sites with covariates", style=Style(Look.OUTLINES))
    FIELDS = TextValue("The new covariates' fields, for a model to pass on")
