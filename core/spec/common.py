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

    FIT = File("Saved fit", FIT_FILES, needed=True)
    SEED = Count("Random seed", 1, least=0, advanced=True)
    PIXEL_SIZE = OptionalNumber(
        "Pixel size of rasters (m), automatic if not set", least=1e-9, advanced=True
    )
    CHECK = Flag("Check the fit against simulated surveys", True, advanced=True)
    REPORT = FileOutput("Report", "HTML files (*.html)")


class TableText(Group):
    """What a table file leaves in doubt."""

    DATE_ORDER = Choice("Order in dates", DateOrder.DETECT, worded=3, advanced=True)
    ENCODING = Text("Code page of tables that are not Unicode, such as cp1250", advanced=True)
    DECIMAL = Choice("Decimal mark in tables", Decimal.DETECT, worded=3, advanced=True)
    HEADER_ROW = OptionalCount(
        "Row of the headings in table files, or 0 if there are none", 0, 10_000, advanced=True
    )
    MATCH_CASE = Flag("Names that differ only in case are different", advanced=True)
    IGNORE = Text(
        "Fields to ignore, separated by commas",
        help="They are not taken for what their names suggest, and no warning names them.",
        advanced=True,
    )


class TablePoints(Group):
    """By which a table serves as points."""

    CRS = Crs("CRS of a table's coordinates", advanced=True)
    X = Text("Field of x or longitude, if its heading is unusual", advanced=True)
    Y = Text("Field of y or latitude, if its heading is unusual", advanced=True)


class Parallel(Group):
    WORKERS = OptionalCount("Worker processes, if not one per core", advanced=True)
    SCHEDULER = Text(
        "Or the address of a Dask scheduler",
        help="Such as tcp://host:8786. Use only a scheduler that you trust.",
        advanced=True,
    )


class Totalling:
    REGIONS = Vector("Regions to sum within", Geometry.POLYGONS)
    TOTALS = LayerOutput(
        "Regions with totals",
        Geometry.POLYGONS,
        shaded(
            quantities.SHARE_OCCUPIED,
            "share_occupied",
            otherwise=shaded(quantities.ABUNDANCE, "abundance"),
        ),
    )
