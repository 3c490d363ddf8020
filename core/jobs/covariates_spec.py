from .. import limits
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
    tags = (
        "zonal statistics",
        "extract",
        "raster values",
        "land cover",
        "habitat",
        "distance",
        "predictors",
        "environmental variables",
        "siteCovs",
    )
    manual = ("inputs", "walkthroughs")

    SITES = Vector(
        "Sites",
        needed=True,
        help="Polygons or points, such as the cells from “Make a lattice” or an importer's sites. "
        "Their own fields are kept.",
    )
    RASTERS = RasterLayers(
        "Rasters of values",
        help="Continuous quantities, such as rainfall or elevation. Each gives fields named for "
        "its layer, such as rain_mean.",
    )
    STATISTICS = MultipleChoice(
        "Statistics of those rasters",
        [Statistic.MEAN],
        worded=5,
        help="Each gives a field for each raster of values. The mean suits most; the standard "
        "deviation measures how varied a site is.",
    )
    CLASS_RASTERS = RasterLayers(
        "Rasters of classes (share of each)",
        help="Whole-number codes, such as land cover. Each class gives a field, such as "
        "landcover_3, with its share of the site.",
    )
    POLYGONS = Vector(
        "Polygons (share of the site under them)",
        Geometry.POLYGONS,
        help="Such as forests or protected areas. They give a field from 0 to 1, such as "
        "forest_share.",
    )
    POLYGON_CLASS = Field(
        "Class of the polygons",
        POLYGONS,
        help="A field such as the type of vegetation. Each of its values then gets a share of its "
        "own.",
    )
    LINES = Vectors(
        "Lines (length and presence)",
        Geometry.LINES,
        help="Such as rivers or roads. Each layer gives the km within the site, and 1 or 0 for "
        "whether there are any.",
    )
    DISTANCE_TO = Vectors(
        "Layers to measure the distance to",
        help="Points, lines or polygons, such as towns. Each layer gives the km from the site's "
        "centre to its nearest feature.",
    )
    RADIUS = OptionalNumber(
        "Radius round each site (m)",
        most=limits.METRES,
        help="Measures within this distance of each site. Use it for points, such as cameras, to "
        "describe their surroundings.",
        advanced=True,
    )
    ALLOW_NONE = Flag(
        "Pass the sites on if no layer is given",
        help="For the model builder, where covariates may be optional. Otherwise, giving no layer "
        "is an error.",
        advanced=True,
    )
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Sites with covariates",
        style=Style(Look.OUTLINES),
        help="Your sites with the new fields. Give it to a fit as the sites, and choose those "
        "fields as covariates.",
    )
    FIELDS = TextValue(
        "The new covariates' fields",
        help="Their names, separated by semicolons, which a model can pass on to a fit.",
    )
