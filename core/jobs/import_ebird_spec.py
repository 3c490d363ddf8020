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

    OBSERVATIONS = File("Basic dataset (ebd_….txt or its zip), or MyEBirdData.csv", needed=True)
    SAMPLING = File("Sampling events (…_sampling.txt)")
    SPECIES = Importing.SPECIES
    CELLS = Importing.CELLS
    CELL_ID = Importing.CELL_ID
    QUARTER_DEGREE = Importing.QUARTER_DEGREE
    FIRST_DATE = Text("First date (YYYY-MM-DD)")
    LAST_DATE = Text("Last date (YYYY-MM-DD)")
    SEASON_START = Importing.SEASON_START
    PROTOCOLS = Text("Protocols, or all", "Stationary, Traveling", advanced=True)
    MAX_MINUTES = Number("Longest duration in minutes (0 for any)", 300, advanced=True)
    MAX_DISTANCE = Number("Longest distance in km (0 for any)", 5, advanced=True)
    MAX_OBSERVERS = Count("Most observers (0 for any)", 10, least=0, advanced=True)
    points = TablePoints
    outputs = ImportedSurvey
