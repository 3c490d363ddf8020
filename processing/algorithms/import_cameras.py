from __future__ import annotations

from .. import importing
from .. import parameters as p


class ImportCameras(importing.Importer):
    """Reads a Camtrap DP package, or camtrapR's station and record tables.

    Sites and visits (occasions, with their effort in days) suit the occupancy models. Deployments,
    detections and outages keep continuous time, for the transect and capture models. Hours are
    local.

    Example: datapackage.json, the species Vulpes vulpes, and occasions of 7 days.
    """

    title = "Import camera traps"

    texts = {"START": "Start of the first deployment", "END": "End of the last"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file("PACKAGE", "Camtrap DP (datapackage.json or .zip)", optional=True),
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
            *p.advanced(p.field("STATION", "Station id", "STATIONS"), importing.season_start()),
            *importing.outputs(),
            p.sink("DEPLOYMENTS", "Working periods", p.TABLE, usual=False),
            p.sink("DETECTIONS", "Independent records", p.TABLE, usual=False),
            p.sink("OUTAGES", "Outages", p.TABLE, usual=False),
        ]
