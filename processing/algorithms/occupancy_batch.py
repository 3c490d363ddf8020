from __future__ import annotations

from pathlib import Path
from typing import Any

from .. import fitting, importing, seasons, styles
from .. import parameters as p
from ..algorithm import FIT, Algorithm
from ..styling import save_style

_WRITE = [
    "Occupancy raster",
    "Occurrence raster",
    "Estimates",
    "Report",
    "Sites with occupancy",
    "Saved fit",
    "Change, colonisation and arrows (range shifts)",
]
_SPECIES_STYLES = {
    "occupancy.tif": styles.probability_or_last_season,
    "occupancy_sd.tif": styles.from_zero(-1, styles.PALE_TO_DARK),
    "occurrence.tif": styles.last_band,
    "colonisation.tif": styles.last_band,
    "change.tif": styles.change,
    "sites.gpkg": styles.probability_field("occupancy"),
    "spread.gpkg": styles.arrows,
}


class OccupancyBatch(Algorithm):
    """Fits one model to many species, and maps their richness.

    A wide table has a field for each species. A long one has a field that names the species.
    Each species' results go in the folder as it finishes. Run it again on the same folder, and it
    does only what is missing or has changed. A species that fails is listed in the summary.
    One whose range the data cannot tell counts towards richness only where it was found.

    Example: pentads, the cards from “Import atlas cards”, and all their species' fields.
    """

    title = "Occupancy of many species"
    section = FIT
    styles = {"RICHNESS": styles.from_zero(), "OUTPUT": styles.amount_field("richness")}
    numbers = {
        "FITTED": "Species fitted in this run",
        "REUSED": "Species already done",
        "FAILED": "Species that failed",
        "NOT_CONVERGED": "Species that did not converge",
        "NOT_PASSED": "Species that failed their checks",
        "CANNOT_TELL": "Species whose range the data cannot tell",
    }
    flags_out = {"PASSED": "Every fitted species passed its checks"}

    def parameters(self) -> list[p.Parameter]:
        return [
            *fitting.sites_or_long_table(),
            *fitting.visits()[:2],
            p.fields("SPECIES_FIELDS", "Wide table: the species' fields", "VISITS"),
            p.field("SPECIES_FIELD", "Long table: the name of the species", "VISITS"),
            p.field("DETECTED", "Long table: species detected", "VISITS"),
            p.explained(
                p.field("VISIT_ID", "Long table: visit id, to fill in non-detections", "VISITS"),
                "A species that has no row for a visit then counts as not detected on it.",
            ),
            p.choice("MODEL", "Model", ["Single season", "Range shifts over seasons"]),
            *seasons.season(optional=True),
            *fitting.occupancy_covariates(),
            *fitting.detection_covariates(),
            p.choices("WRITE", "Write for each species", _WRITE, [0, 1, 2, 3]),
            *p.advanced(importing.species(), *seasons.steps()),
            *fitting.visit_choice(),
            *(parameter for parameter in fitting.model() if parameter.name() != "THREADS"),
            *p.workers(),
            p.folder_output("FOLDER", "Folder of results"),
            p.sink("SUMMARY", "Summary of the species", p.TABLE),
            p.raster_output("RICHNESS", "Species richness"),
            p.sink("OUTPUT", "Sites with richness", usual=False),
        ]

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        results = super().processAlgorithm(parameters, context, feedback)
        folder = Path(results["FOLDER"])
        patterns = {f"*/{name}": style for name, style in _SPECIES_STYLES.items()}
        for pattern, style in {**patterns, "richness.tif": styles.from_zero()}.items():
            for path in folder.glob(pattern):
                qml = path.with_suffix(".qml")
                if not qml.exists() or qml.stat().st_mtime < path.stat().st_mtime:
                    save_style(path, path.suffix == ".tif", style, qml)
        return results
