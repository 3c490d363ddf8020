"""A capture-recapture fit as a FIT file."""

from dataclasses import asdict

import shapely
from pyproj import CRS

from ...fit import saving
from ...fit.file import FitFile
from ...tables.layer import Layer, new_layer
from .activity import Activity
from .histories import Captures
from .masks import Mask, mask_ids
from .model import CaptureModel, CaptureSettings
from .spec import Behaviour, Function, Hazard, Record, Spec

_ARRAYS = {"places": "detector axis", "outages": "outage outage_column"}
_ARRAYS |= dict.fromkeys(("animal", "detector", "time", "release"), "capture")


def capture_file(model: CaptureModel, mask: Mask, detectors: Layer, crs: CRS) -> FitFile:
    """A file with the survey, the mask and the model's choices, but as yet no estimates."""
    file = FitFile(Spec.family, 0, asdict(model.choices))
    captures = model.captures
    file.about |= {
        "start": captures.start,
        "end": captures.end,
        "cell_km2": mask.cell_km2,
        "local_crs": crs.to_wkt(),
    }
    for name, dimensions in _ARRAYS.items():
        file.put("observed_data", f"capture_{name}", dimensions, getattr(captures, name))
    file.put("observed_data", "detector_id", "detector", detectors.columns["detector"])
    saving.put_sites(file, mask.layer, mask_ids(mask))
    file.put("sites", "point", "site axis", mask.points)
    for name, part in model.covariates.items():
        saving.put_covariates(file, name, "site" if name == "density" else "detector", part)
    return file


def get_detectors(file: FitFile) -> Layer:
    ids = file.get("observed_data", "detector_id")
    points = shapely.points(file.get("observed_data", "capture_places"))
    return new_layer("detectors", {"detector": ids}, points, CRS(file.about["local_crs"]))


def get_model(file: FitFile) -> CaptureModel:
    saved = file.settings
    about = file.about
    activity = Activity(
        Hazard(saved["activity"]["hazard"]), saved["activity"]["cycle"], saved["activity"]["knots"]
    )
    choices = CaptureSettings(
        Record(saved["record"]),
        saved["occasion_hours"],
        Function(saved["function"]),
        Behaviour(saved["behaviour"]),
        activity,
    )
    arrays = {name: file.get("observed_data", f"capture_{name}") for name in _ARRAYS}
    captures = Captures(start=about["start"], end=about["end"], **arrays)
    covariates = {name: saving.get_covariates(file, name) for name in ("density", "g0", "sigma")}
    return CaptureModel(
        captures, file.get("sites", "point"), about["cell_km2"], covariates, choices
    )
