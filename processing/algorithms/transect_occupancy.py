from __future__ import annotations

from .. import fitting, styles
from .. import parameters as p


class TransectOccupancy(fitting.FittingAlgorithm):
    """Maps occupancy from walked tracks and the signs along them, or from cameras in continuous
    time.

    Lines are cut at the cells' borders and measured in km on the ground, and each sign is placed on
    its line. If signs come in runs, choose a modulated process: Poisson would understate occupancy.
    For plain tables, name the length and position fields under Advanced; the tables of “Import
    camera traps” need none named.

    Example: 17 km squares, GPS tracks, tiger prints as the detections, and the two-state process.
    """

    title = "Occupancy from transects or cameras"
    styles = {**fitting.FittingAlgorithm.styles, "UNPLACED": styles.marked}

    def parameters(self) -> list[p.Parameter]:
        processes = [
            "Poisson",
            "Two-state modulated",
            "Interrupted",
            "Poisson mixture",
            "Three-state modulated",
        ]
        return [
            *fitting.sites_or_long_table(),
            p.source("TRANSECTS", "Transects: lines, GPS points or a table"),
            p.source("DETECTIONS", "Detections: points or a table"),
            p.choice("PROCESS", "Detection process", processes),
            p.number("TOLERANCE", "Farthest that a point may lie from its line (m)", 100),
            *fitting.occupancy_covariates(),
            *fitting.detection_covariates("TRANSECTS"),
            p.layers("DETECTION_RASTERS", "Detection covariates along the lines", p.RASTER),
            *p.advanced(
                p.text("SPECIES", "Species, if the detections have a field of several"),
                p.field("TRANSECT_ID", "Transect id", "TRANSECTS"),
                p.field("DETECTION_TRANSECT", "Transect of each detection", "DETECTIONS"),
                p.field("TRANSECT_SITE", "Tables: site of each transect", "TRANSECTS"),
                p.field("LENGTH", "Tables: length or duration", "TRANSECTS"),
                p.field("POSITION", "Tables: position of each detection", "DETECTIONS"),
                p.field("DETECTION_TIME", "Time of each detection", "DETECTIONS"),
                p.field("START_TIME", "Start time of each line or deployment", "TRANSECTS"),
                p.field("END_TIME", "End time of each line or deployment", "TRANSECTS"),
                p.field("TRACK_TIME", "Time of each GPS point, if tracks are points", "TRANSECTS"),
                p.field("TRACK_SEGMENT", "Segment of each GPS point", "TRANSECTS"),
                p.choice("START", "A line starts", ["At a random place", "At a detection"]),
                p.number("SECTION_LENGTH", "Sample rasters every (m)", 100),
                p.source("SECTIONS", "Sections of line, with fields start and end", optional=True),
                p.field("SECTION_TRANSECT", "Transect of each section", "SECTIONS"),
                p.fields("SECTION_FIELDS", "Detection covariates of sections", "SECTIONS"),
            ),
            *fitting.selection(),
            *fitting.model(spatial=0),
            *fitting.occupancy_outputs(),
            p.sink("UNPLACED", "Detections that could not be placed", p.POINTS),
            fitting.comparison(),
        ]
