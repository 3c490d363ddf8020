"""A capture-recapture fit as a FIT file."""

from dataclasses import asdict, replace

import shapely
from pyproj import CRS

from ...fit import saving
from ...fit.file import FitFile
from ...fit.tables import get_table, put_table
from ...tables.layer import Layer, new_layer
from .activity import Activity
from .histories import Captures
from .masks import Mask, mask_ids
from .model import CaptureModel, CaptureSettings
from .spec import Behaviour, DetectorType, Function, Hazard, Record, Spec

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
    put_table(file, "detectors", detectors)
    saving.put_sites(file, replace(mask.layer, columns={}), mask_ids(mask))
    file.put("sites", "point", "site axis", mask.points)
    for name, part in model.covariates.items():
        saving.put_covariates(file, name, "site" if name == "density" else "detector", part)
    return file


def get_detectors(file: FitFile) -> Layer:
    """In the local projection, if the user's points were not saved or not read."""
    if (saved := get_table(file, "detectors")) is not None:
        return saved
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


def get_detector_type(file: FitFile, model: CaptureModel) -> DetectorType:
    """An early FIT shows it only by how the captures were taken."""
    if "detector_type" in file.about:
        return DetectorType(file.about["detector_type"])
    if model.choices.record is Record.MULTI_CATCH:
        return DetectorType.MULTI_CATCH
    held = (model.captures.release > model.captures.time).any()
    return DetectorType.SINGLE_CATCH if held else DetectorType.PROXIMITY
