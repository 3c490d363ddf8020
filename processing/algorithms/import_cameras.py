from __future__ import annotations

from .. import importing
from .. import parameters as p


class ImportCameras(importing.Importer):
    """Reads a Camtrap DP package, a Wildlife Insights download, or tables of stations and records
    from camtrapR, Timelapse or a spreadsheet.

    Sites and visits (occasions, with their effort in days) suit the occupancy models. Deployments,
    detections and outages keep continuous time, for the transect and capture models. Hours are
    local.

    Example: datapackage.json, the species Vulpes vulpes, and occasions of 7 days.
    """

    title = "Import camera traps"

    texts = {"START": "Start of the first deployment", "END": "End of the last"}

    def parameters(self) -> list[p.Parameter]:
        moved = ["Refuse", "Make a site of each place", "Put the site at their middle"]
        return [
            p.file(
                "PACKAGE", "Package: datapackage.json, deployments.csv or a .zip", optional=True
            ),
            p.source("STATIONS", "Or a table of stations", optional=True),
            p.source("RECORDS", "With a table of records", optional=True),
            p.crs("CRS of the stations' coordinates"),
            importing.species(),
            p.number("OCCASION_DAYS", "Days in an occasion", 7),
            p.number("INDEPENDENCE", "Minutes between independent records", 30),
            p.explained(
                p.text("TIME_ZONE", "Time zone, such as Africa/Nairobi or +03:00"),
                "If not set, local time is that of the offset at each deployment's start.",
            ),
            *p.advanced(
                p.field("STATION", "Station id", "STATIONS"),
                p.field("RECORD_STATION", "Station or folder of each record", "RECORDS"),
                p.field("SITE", "Site, if several stations or deployments share one", "STATIONS"),
                p.choice("MOVED", "If a site's deployments are far apart", moved),
                p.field("SETUP", "Date of set-up", "STATIONS"),
                p.field("RETRIEVAL", "Date of retrieval", "STATIONS"),
                p.field("TIME", "Date and time of each record", "RECORDS"),
                p.field("SPECIES_FIELD", "Species of each record", "RECORDS"),
                p.field("INDIVIDUAL", "Individual", "RECORDS"),
                p.field("COUNT", "Count, where 0 is an absence", "RECORDS"),
                importing.season_start(),
            ),
            *p.coordinate_fields(),
            *importing.outputs(),
            p.sink("DEPLOYMENTS", "Working periods", p.TABLE, usual=False),
            p.sink("DETECTIONS", "Independent records", p.TABLE, usual=False),
            p.sink("OUTAGES", "Outages", p.TABLE, usual=False),
        ]
