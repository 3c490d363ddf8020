"""The parameters that the importers share."""

from .algorithm import Group
from .common import Common, TableText
from .outputs import LayerOutput, NumberValue, TextValue
from .parameters import Field, Flag, Geometry, Vector
from .styles import Look, Style
from .surveys import ManySpecies, SeasonField


class Importing:
    """An importer takes those that it needs."""

    SPECIES = ManySpecies.SPECIES.but(
        label="Species, separated by commas (all, if not set)",
        help="Type their names as the records have them. Each gets a 0/1 field in the visits.",
        advanced=False,
    )
    SEASON_START = SeasonField.SEASON_START.but(
        label="Month in which a season starts",
        help="Sets the visits' field season from their dates. Choose a month without surveys, "
        "such as July for winter surveys, so that no season is cut in two.",
        advanced=False,
    )
    AREA = Vector(
        "Area to map, surveyed or not",
        Geometry.POLYGONS,
        help="Its cells all become sites, so that the fit maps those without a survey too.",
    )
    QUARTER_DEGREE = Flag(
        "Quarter-degree cells, in place of pentads",
        help="A quarter-degree cell is 15′ × 15′, and holds nine pentads. Tick it for the older "
        "atlases, or where visits are few.",
    )
    CELLS = Vector(
        "Cells, if not pentads",
        help="Your own polygons, such as hexagons from “Make a lattice”. Each checklist goes to "
        "the one that it lies in.",
    )
    CELL_ID = Field(
        "Cell id",
        CELLS,
        help="The field that names each of your own cells. If not set: cell_id or site_id, or the "
        "row numbers.",
    )


class ImportedSurvey(Group):
    text = TableText
    SITES = LayerOutput(
        "Sites",
        Geometry.TABLE,
        Style(Look.OUTLINES),
        help="A row for each site, with its site_id. Give it to a fit as the sites, or first to "
        "“Add covariates”.",
    )
    VISITS = LayerOutput(
        "Visits",
        Geometry.TABLE,
        help="A row for each visit, with its site_id and its result. Give it to a fit as the "
        "visits.",
    )
    REPORT = Common.REPORT.but(
        help="Accounts for every row and field, and shows the survey as it was understood. "
        "Compare it with what you know before you fit."
    )
    SITE_COUNT = NumberValue("Sites", help="How many sites were imported.")
    VISIT_COUNT = NumberValue(
        "Visits", help="How many visits were imported, over all sites and seasons."
    )
    RUN_NAME = TextValue(
        "Name of the run",
        help="The name that you gave, or else that of the species or of the input.",
    )
