from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Level
from ..spec.common import TablePoints
from ..spec.importing import ImportedSurvey, Importing
from ..spec.outputs import TextValue
from ..spec.parameters import Choice, Field, OptionalNumber, Text, Vector


class Spec(Algorithm):
    """Turns an atlas download, a Darwin Core archive, a GBIF download or any table of checklists
    into sites and visits.

    Each card becomes a visit with a 0/1 field for each species, so non-detections are filled in. It
    also gets hours, list_length, day_of_year and season. Fields with their usual names are found
    for you, and the report says which. If the table lists only presences of a few species, also
    give the table of all cards.

    Example: a species download with its null counts, and the province as the area.
    """

    id = "import_atlas"
    title = "Import atlas cards"
    group = ToolboxGroup.PREPARE

    INPUT = Vector("Records: a row per card, or per species on a card", needed=True)
    CARDS = Vector("All cards, if some have no row in the records")
    SPECIES = Importing.SPECIES
    AREA = Importing.AREA
    QUARTER_DEGREE = Importing.QUARTER_DEGREE
    MIN_HOURS = OptionalNumber("Fewest hours for a card to count")
    SEASON_START = Importing.SEASON_START
    CARD = Field("Card number", INPUT, advanced=True)
    CODE = Field("Pentad or quarter-degree code", INPUT, advanced=True)
    DATE = Field("Date", INPUT, advanced=True)
    HOURS = Field("Hours", INPUT, advanced=True)
    SPECIES_FIELD = Field("Species", INPUT, advanced=True)
    STATUS = Field("Present or absent", INPUT, advanced=True)
    COUNT = Field("Count, where 0 is an absence", INPUT, advanced=True)
    SITE = Text("Field that names the sites, in place of cells", advanced=True)
    EVENTS = Choice("Visits, where events lie within others", Level.DETECT, worded=3, advanced=True)
    CELLS = Importing.CELLS.but(advanced=True)
    CELL_ID = Importing.CELL_ID.but(advanced=True)
    points = TablePoints
    outputs = ImportedSurvey
    EFFORT_FORMULA = TextValue("A detection formula for the cards' hours, if they have any")
