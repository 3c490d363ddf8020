from __future__ import annotations

from .. import importing
from .. import parameters as p


class ImportAtlas(importing.Importer):
    """Turns an atlas download, a Darwin Core archive, a GBIF download or any table of checklists
    into sites and visits.

    Each card becomes a visit with a 0/1 field for each species, so non-detections are filled in. It
    also gets hours, list_length, day_of_year and season. Fields with their usual names are found
    for you, and the report says which. If the table lists only presences of a few species, also
    give the table of all cards.

    Example: a species download with its null counts, and the province as the area.
    """

    title = "Import atlas cards"
    texts = {"EFFORT_FORMULA": "A detection formula for the cards' hours, if they have any"}

    def parameters(self) -> list[p.Parameter]:
        levels = ["Detect", "The events that the records name", "Their parents"]
        return [
            p.source("INPUT", "Records: a row per card, or per species on a card"),
            p.source("CARDS", "All cards, if some have no row in the records", optional=True),
            importing.species(),
            p.source("AREA", "Area to map, surveyed or not", p.POLYGONS, optional=True),
            importing.quarter_degree(),
            p.number("MIN_HOURS", "Fewest hours for a card to count"),
            importing.season_start(),
            *p.advanced(
                p.field("CARD", "Card number", "INPUT"),
                p.field("CODE", "Pentad or quarter-degree code", "INPUT"),
                p.field("DATE", "Date", "INPUT"),
                p.field("HOURS", "Hours", "INPUT"),
                p.field("SPECIES_FIELD", "Species", "INPUT"),
                p.field("STATUS", "Present or absent", "INPUT"),
                p.field("COUNT", "Count, where 0 is an absence", "INPUT"),
                p.text("SITE", "Field that names the sites, in place of cells"),
                p.choice("EVENTS", "Visits, where events lie within others", levels),
                *importing.own_cells(),
            ),
            *p.coordinates(),
            *importing.outputs(),
        ]
