"""The parameters that the importers share."""

from .algorithm import Group
from .common import Common, TableText
from .outputs import LayerOutput, NumberValue, TextValue
from .parameters import Field, Flag, Geometry, Vector
from .styles import Look, Style
from .surveys import ManySpecies, SeasonField


class Importing:
    """An importer takes those that it needs."""

    SPECIES = ManySpecies.SPECIES.but(advanced=False)
    SEASON_START = SeasonField.SEASON_START.but(
        label="Month in which a season starts", advanced=False
    )
    AREA = Vector("Area to map, surveyed or not", Geometry.POLYGONS)
    QUARTER_DEGREE = Flag("Use quarter-degree cells in place of pentads")
    CELLS = Vector("Cells, if not pentads")
    CELL_ID = Field("Cell id", CELLS)


class ImportedSurvey(Group):
    text = TableText
    SITES = LayerOutput("Sites", Geometry.TABLE, Style(Look.OUTLINES))
    VISITS = LayerOutput("Visits", Geometry.TABLE)
    REPORT = Common.REPORT
    SITE_COUNT = NumberValue("Sites")
    VISIT_COUNT = NumberValue("Visits")
    RUN_NAME = TextValue("Name of the run")
