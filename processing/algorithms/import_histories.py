from __future__ import annotations

from .. import importing
from .. import parameters as p


class ImportHistories(importing.Importer):
    """Turns a wide table of sites by visits (a spreadsheet, unmarked's, PRESENCE's .pao, MARK's
    .inp) into sites and visits.

    Numbered fields such as y.1, y.2 are the detections. Others numbered alike, such as date.1,
    date.2, become covariates of the visits. Seasons are read from names such as y_1993_nov or
    det991. A zero with no effort is not a visit. The report shows how the table was understood.

    Example: detections with a field per month, effort with a field per winter, and the grid as a
    site table.
    """

    title = "Import detection histories"

    def parameters(self) -> list[p.Parameter]:
        return [
            p.source("INPUT", "Detection histories, a row per site"),
            p.field("SITE_ID", "Site id", "INPUT"),
            p.source("EFFORT", "Effort, a field per visit or per season", optional=True),
            p.layers("VISIT_TABLES", "Visit covariates, a wide table for each", p.TABLE),
            p.layers("SITE_TABLES", "Site covariates or geometry, joined by id", p.TABLE),
            p.crs("CRS of the sites' x and y fields, to make points"),
            *p.advanced(
                p.number("CELL_SIZE", "Make squares of this width round the points, in CRS units"),
                p.text("PREFIX", "Start of the detection fields' names"),
                p.fields(
                    "HISTORY", "Or the detection fields, or one of histories such as 01-1", "INPUT"
                ),
                p.count("VISITS_PER_SEASON", "Visits per season, if the names do not show it"),
                p.count("FIRST_SEASON", "Number or year of the first season", least=0),
                p.field("SEASON", "Season, if a site has a row for each", "INPUT"),
                importing.season_start(),
                p.fields("SITE_FIELDS", "Numbered fields that describe the sites", "INPUT"),
                p.fields("VISIT_FIELDS", "Numbered fields that describe the visits", "INPUT"),
                p.text("SPECIES", "Species, if the table has a field of several"),
                p.count("GROUPS", "Groups in a MARK file, if it does not show them"),
            ),
            *p.coordinate_fields(),
            *importing.outputs(),
        ]
