from __future__ import annotations

from .. import importing
from .. import parameters as p


class ImportEbird(importing.Importer):
    """Turns the eBird Basic Dataset and its sampling events, or “My eBird data”, into visits
    by cell.

    Only complete checklists count, and a shared one counts once. The log says how many each filter
    left out. The files are streamed, so they can be several GB. Both must cover the same region and
    dates: otherwise, missing observations would pass for non-detections.

    Example: the two .txt files of a download, one species, and your own hexagons as the cells.
    """

    title = "Import eBird data"

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file("OBSERVATIONS", "Basic dataset (ebd_….txt or its zip), or MyEBirdData.csv"),
            p.file("SAMPLING", "Sampling events (…_sampling.txt)", optional=True),
            importing.species(),
            *importing.own_cells(),
            importing.quarter_degree(),
            p.text("FIRST_DATE", "First date (YYYY-MM-DD)"),
            p.text("LAST_DATE", "Last date (YYYY-MM-DD)"),
            importing.season_start(),
            *p.advanced(
                p.text("PROTOCOLS", "Protocols, or all", "Stationary, Traveling"),
                p.number("MAX_MINUTES", "Longest duration in minutes (0 for any)", 300),
                p.number("MAX_DISTANCE", "Longest distance in km (0 for any)", 5),
                p.count("MAX_OBSERVERS", "Most observers (0 for any)", 10, least=0),
            ),
            *p.coordinates(),
            *importing.outputs(),
        ]
