"""The maps, draws and choices of a single-season fit in a FIT file."""

from dataclasses import asdict, fields

from ..fit import saving
from ..fit.file import FitFile
from ..fit.tables import get_table, put_table
from ..results.streaming import Surface
from ..tables.layer import Layer
from .model import OccupancyResult, Step


def put_result(file: FitFile, result: OccupancyResult) -> None:
    saving.put_inference(file, result.estimates, result.inference)
    for name, band in asdict(result.occupancy).items():
        file.put("maps", f"occupancy_{name}", "site", band)
    file.put("maps", "occurrence", "site", result.occurrence)
    file.put("maps", "spatial_effect", "site", result.spatial_effect)
    saving.put_sample(file, result.sample)


def get_result(file: FitFile) -> OccupancyResult:
    estimates, inference = saving.get_inference(file)
    return OccupancyResult(
        estimates=estimates,
        sample=saving.get_sample(file),
        inference=inference,
        occupancy=Surface(
            *(file.get("maps", f"occupancy_{band.name}") for band in fields(Surface))
        ),
        occurrence=file.get("maps", "occurrence"),
        spatial_effect=file.get("maps", "spatial_effect"),
    )


def put_choices(file: FitFile, selection: list[Step], comparison: Layer | None) -> None:
    """The covariates and the processes that were tried."""
    file.about["selection"] = selection
    if comparison is not None:
        put_table(file, "rivals", comparison)


def get_choices(file: FitFile) -> tuple[list[Step], Layer | None]:
    return [Step(*step) for step in file.about.get("selection", [])], get_table(file, "rivals")
