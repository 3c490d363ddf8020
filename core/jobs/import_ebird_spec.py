from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import TablePoints
from ..spec.importing import ImportedSurvey, Importing
from ..spec.parameters import Count, File, Number, Text


class Spec(Algorithm):
    """Turns the eBird Basic Dataset and its sampling events, or “My eBird data”, into visits
    by cell.

    Only complete checklists count, and a shared one counts once. The log says how many each filter
    left out. The files are streamed, so they can be several GB. Both must cover the same region and
    dates: otherwise, missing observations would pass for non-detections.

    Example: the two .txt files of a download, one species, and your own hexagons as the cells.
    """

    id = "import_ebird"
    title = "Import eBird data"
    group = ToolboxGroup.PREPARE
    tags = ("eBird", "EBD", "auk", "checklist", "zero-fill", "citizen science", "birds")
    manual = ("importing",)

    OBSERVATIONS = File(
        "Observations (ebd_….txt, its zip, or MyEBirdData.csv)",
        needed=True,
        help="The eBird Basic Dataset as downloaded, or your own data from “Download my data”.",
    )
    SAMPLING = File(
        "Sampling events (…_sampling.txt)",
        help="The list of all checklists, which the Basic Dataset needs to show where a species "
        "was missed. It must cover the same region and dates.",
    )
    SPECIES = Importing.SPECIES.but(
        help="Type common or scientific names as eBird has them. Each gets a 0/1 field in the "
        "visits."
    )
    CELLS = Importing.CELLS
    CELL_ID = Importing.CELL_ID
    QUARTER_DEGREE = Importing.QUARTER_DEGREE
    FIRST_DATE = Text(
        "First date (YYYY-MM-DD)",
        help="Earlier checklists are left out. Use it with the last date to keep to one season.",
    )
    LAST_DATE = Text(
        "Last date (YYYY-MM-DD)",
        help="Later checklists are left out. Use it with the first date to keep to one season.",
    )
    SEASON_START = Importing.SEASON_START
    PROTOCOLS = Text(
        "Protocols, or all",
        "Stationary, Traveling",
        help="eBird's names for the kinds of checklist to keep, separated by commas. Type all to "
        "keep every kind.",
        advanced=True,
    )
    MAX_MINUTES = Number(
        "Longest duration in minutes (0 for any)",
        300,
        help="Longer checklists are left out, so that effort varies less between visits.",
        advanced=True,
    )
    MAX_DISTANCE = Number(
        "Longest distance in km (0 for any)",
        5,
        help="Checklists that travelled farther are left out, since they may cross several cells. "
        "Lower it for small cells.",
        advanced=True,
    )
    MAX_OBSERVERS = Count(
        "Most observers (0 for any)",
        10,
        least=0,
        help="Checklists of larger parties are left out, so that effort varies less between "
        "visits.",
        advanced=True,
    )
    points = TablePoints
    outputs = ImportedSurvey
