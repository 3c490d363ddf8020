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
    tags = (
        "SABAP",
        "SABAP2",
        "African Bird Atlas",
        "BirdMap",
        "pentad",
        "checklist",
        "GBIF",
        "Darwin Core",
        "citizen science",
        "zero-fill",
    )
    manual = ("importing",)

    INPUT = Vector(
        "Records (a row per card, or per species on a card)",
        needed=True,
        help="The download or table as it came, with each row's place and date. For a Darwin Core "
        "archive, give the zip.",
    )
    CARDS = Vector(
        "All cards, if some have no row in the records",
        help="A row for every checklist. A table of presences needs it, because a card without "
        "any of its species is otherwise unknown, and occupancy is overstated.",
    )
    SPECIES = Importing.SPECIES.but(
        help="Type names from any field of species, such as the common name, or the fields of a "
        "wide table. A scientific name takes in its subspecies."
    )
    AREA = Importing.AREA
    QUARTER_DEGREE = Importing.QUARTER_DEGREE
    MIN_HOURS = OptionalNumber(
        "Fewest hours for a card to count",
        help="Shorter cards are left out. A full-protocol card of the African Bird Atlas has at "
        "least 2 hours.",
    )
    SEASON_START = Importing.SEASON_START
    CARD = Field(
        "Card number",
        INPUT,
        help="The field that names each checklist. Without one, the rows of one site and date are "
        "one card.",
        advanced=True,
    )
    CODE = Field(
        "Pentad or quarter-degree code",
        INPUT,
        help="The field of codes such as 2530_2805 or 3119BD, if it is not found. Without one, "
        "coordinates place the cards.",
        advanced=True,
    )
    DATE = Field(
        "Date",
        INPUT,
        help="The field of each card's date, if it is not found. It gives day_of_year and season.",
        advanced=True,
    )
    HOURS = Field(
        "Hours",
        INPUT,
        help="The field of each card's effort in hours, if it is not found. It makes a good "
        "detection covariate.",
        advanced=True,
    )
    SPECIES_FIELD = Field(
        "Field of species' names",
        INPUT,
        help="Set it if the report shows that the wrong field was taken, or none.",
        advanced=True,
    )
    STATUS = Field(
        "Present or absent",
        INPUT,
        help="A field such as occurrenceStatus. A row that says absent is not a detection, "
        "whatever its count.",
        advanced=True,
    )
    COUNT = Field(
        "Count, where 0 is an absence",
        INPUT,
        help="The field of the number seen, if it is not found. Any number above 0 is a detection.",
        advanced=True,
    )
    SITE = Text(
        "Site field, in place of cells",
        help="Type the heading of a field that names plots or routes. Those are then the sites, "
        "and are not pooled into pentads.",
        advanced=True,
    )
    EVENTS = Choice(
        "Level of the visits, where events lie within others",
        Level.DETECT,
        worded=3,
        help="For Darwin Core. The visits are usually the innermost events. Choose their parents "
        "if each of those is only one sighting.",
        advanced=True,
    )
    CELLS = Importing.CELLS.but(advanced=True)
    CELL_ID = Importing.CELL_ID.but(advanced=True)
    points = TablePoints
    outputs = ImportedSurvey
    EFFORT_FORMULA = TextValue(
        "Detection formula for the cards' hours",
        help="It is sqrt(hours), or empty if the cards have none. A model can pass it on to a fit.",
    )
