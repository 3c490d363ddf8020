"""Parameters that algorithms of every kind share."""

from . import quantities
from .algorithm import Group
from .choices import DateOrder, Decimal
from .outputs import FileOutput, LayerOutput
from .parameters import (
    Choice,
    Count,
    Crs,
    File,
    Flag,
    Geometry,
    OptionalCount,
    OptionalNumber,
    Text,
    Vector,
)
from .styles import shaded

FIT_FILES = "OccuMap fits (*.nc)"


class Common:
    """An algorithm takes those that it needs."""

    FIT = File(
        "Saved fit",
        FIT_FILES,
        needed=True,
        help="The .nc file that a fitting algorithm wrote. It holds the model and its surveys, so "
        "the original layers are not needed.",
    )
    SEED = Count(
        "Random seed",
        1,
        least=0,
        help="The same seed gives the same result. Change it to see how much the result owes to "
        "chance.",
        advanced=True,
    )
    PIXEL_SIZE = OptionalNumber(
        "Pixel size of rasters (m), automatic if not set",
        least=1e-9,
        help="On pentads and squares a pixel is a cell, and other polygons are drawn about eight "
        "pixels across. Lower it for smoother outlines, or raise it for smaller files. It changes "
        "no estimate.",
        advanced=True,
    )
    CHECK = Flag(
        "Check the fit against simulated surveys",
        True,
        help="A quick test of goodness of fit, whose verdict is in the report's first box. Untick "
        "it only to save time.",
        advanced=True,
    )
    REPORT = FileOutput(
        "Report",
        "HTML files (*.html)",
        help="A page for your browser, with the result in words, its figures and any warnings. "
        "Read it first.",
    )


class TableText(Group):
    """What a table file leaves in doubt."""

    DATE_ORDER = Choice(
        "Order in dates",
        DateOrder.DETECT,
        worded=3,
        help="Set it if you are told that all the dates are as ambiguous as 03/04/2019.",
        advanced=True,
    )
    ENCODING = Text(
        "Code page of tables",
        help="For text files that are not Unicode, such as cp1250 for Central European ones. Set "
        "it if accented letters come out wrong. If not set, Windows-1252 is assumed.",
        advanced=True,
    )
    DECIMAL = Choice(
        "Decimal mark in tables",
        Decimal.DETECT,
        worded=3,
        help="Set it if you are told that a number such as 1,234 could hold decimals or thousands.",
        advanced=True,
    )
    HEADER_ROW = OptionalCount(
        "Row of the headings, or 0 if there are none",
        0,
        10_000,
        help="For table files. If not set, the headings are found below any title rows. Without "
        "headings, the fields are field_1, field_2 and so on.",
        advanced=True,
    )
    MATCH_CASE = Flag(
        "Names that differ only in case are different",
        help="Tick it if A1 and a1 are two sites, animals or categories. Otherwise they are taken "
        "as one.",
        advanced=True,
    )
    IGNORE = Text(
        "Fields to ignore, separated by commas",
        help="They are not taken for what their names suggest, and no warning names them.",
        advanced=True,
    )


class TablePoints(Group):
    """By which a table serves as points."""

    CRS = Crs(
        "CRS of a table's coordinates",
        help="The coordinate reference system of fields such as x and y, or easting and northing. "
        "Fields called longitude and latitude need none: they are taken as WGS 84.",
        advanced=True,
    )
    X = Text(
        "Field of x, if its heading is unusual",
        help="Type the heading of the eastings or longitudes, where a table serves as points. "
        "Usual headings are found for you. Give the field of y too.",
        advanced=True,
    )
    Y = Text(
        "Field of y, if its heading is unusual",
        help="Type the heading of the northings or latitudes, where a table serves as points. "
        "Usual headings are found for you. Give the field of x too.",
        advanced=True,
    )


class Parallel(Group):
    WORKERS = OptionalCount(
        "Worker processes, if not one per core",
        help="So many fits run at once. Lower it if memory runs short, or to keep the computer "
        "free for other work.",
        advanced=True,
    )
    SCHEDULER = Text(
        "Dask scheduler, to run on a cluster",
        help="Its address, such as tcp://host:8786. The engine must have been installed with "
        "Dask. Use only a scheduler that you trust.",
        advanced=True,
    )


class Totalling:
    REGIONS = Vector(
        "Regions to sum within",
        Geometry.POLYGONS,
        help="Polygons such as reserves or provinces. Each gets a total with its interval, over "
        "the part of it that is mapped.",
    )
    TOTALS = LayerOutput(
        "Regions with totals",
        Geometry.POLYGONS,
        shaded(
            quantities.SHARE_OCCUPIED,
            "share_occupied",
            otherwise=shaded(
                quantities.RICHNESS,
                "mean_richness",
                otherwise=shaded(quantities.ABUNDANCE, "abundance"),
            ),
        ),
        help="Each region's share, area and number of sites occupied, a community's mean richness "
        "or the abundance of captures, with 95% intervals. It is made only if you give regions.",
    )
