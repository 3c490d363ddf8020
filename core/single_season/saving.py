"""The maps and draws of a single-season fit in a FIT file."""

from dataclasses import asdict, fields

from ..fit import saving
from ..fit.file import FitFile
from ..results.streaming import Surface
from .model import OccupancyResult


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
