"""The setting to change when a check fails. None is offered that the fit has already."""

from ..families.captures.spec import Function
from ..families.range_shifts.spec import Dispersal
from ..families.segments.spec import Dependence
from ..families.transects.spec import Process
from ..fit.file import FitFile
from ..spec.choices import Spatial


def _with_method(file: FitFile) -> str:
    return ", with the Bayesian METHOD" if "maximum" in file.about else ""


def _sites_found(file: FitFile) -> str:
    if file.family == "dynamic":
        return "Try other covariates in OCCUPANCY_FORMULA or PERSISTENCE_FORMULA."
    return "Try other covariates, or their squares, in OCCUPANCY_FORMULA."


def _site_counts(file: FitFile) -> str:
    covariates = "Add covariates of the sites in DETECTION_SITE_FIELDS"
    if "group_field" in file.about:
        return f"{covariates}."
    return f"{covariates}, or set DETECTION_GROUP to the site's field{_with_method(file)}."


def _runs(file: FitFile) -> str:
    if file.family == "segment":
        if file.about["dependence"] != Dependence.TWO_STATE:
            return "Set DEPENDENCE to two states."
        return "Add covariates of the segments in DETECTION_FIELDS, or use longer segments."
    if file.about["process"] == Process.THREE_STATE:
        return "Add covariates along the lines, in SECTIONS or DETECTION_RASTERS."
    if file.about["process"] == Process.TWO_STATE:
        return "Set PROCESS to three states."
    return "Set PROCESS to two states, or three."


def _animal_counts(file: FitFile) -> str:
    if file.settings["behaviour"]:
        return "Fit the sexes, or other groups, apart."
    return "Fit the sexes apart, or set BEHAVIOUR."


def _movements(file: FitFile) -> str:
    if file.settings["function"] == Function.HALF_NORMAL:
        return "Set FUNCTION to exponential or hazard rate."
    if file.settings["function"] == Function.EXPONENTIAL:
        return "Set FUNCTION to hazard rate."
    return "Fit the sexes apart, and look for misidentified animals."


def _space(file: FitFile) -> str:
    if file.family == "capture":
        return "Let density vary, with DENSITY_FORMULA or DENSITY_RASTERS."
    if file.family == "dynamic":
        if file.about["dispersal"] == Dispersal.NONE:
            return f"Set DISPERSAL, so that it spreads between neighbours{_with_method(file)}."
        return "Try more covariates in PERSISTENCE_FORMULA or DETECTION_FORMULA."
    if file.settings["spatial"] == Spatial.NONE:
        return (
            "A spatial model is needed: without one, the map misses that pattern and the "
            f"intervals are too narrow. Set SPATIAL{_with_method(file)}."
        )
    if file.settings["spatial"] in (Spatial.RSR, Spatial.BROAD_AND_LOCAL):
        return "The spatial effect was not enough: raise BASIS_SIZE, or set SPATIAL to ICAR."
    if file.settings["spatial"] == Spatial.CLUSTER:
        return "The cluster effect was not enough: set SPATIAL to Matérn."
    return (
        "The spatial effect was not enough. The pattern may be in detection: try "
        "DETECTION_SITE_FIELDS."
    )


def advice(check: str, file: FitFile) -> str:
    fixed = {
        "visit_number": (
            "Add the date or the visit's number to DETECTION_FIELDS, or shorten the season if "
            "animals arrive or leave. If the rows are not in the order of time, number them in a "
            "field called “visit”."
        ),
        "detection_curve": "Try their log() or their squares in DETECTION_FORMULA.",
        "histories": "Look for covariates that are missing from DETECTION_FIELDS.",
        "detector_counts": "Try covariates in G0_FIELDS or DENSITY_FORMULA.",
    }
    by_model = {
        "sites_found": _sites_found,
        "site_counts": _site_counts,
        "runs": _runs,
        "animal_counts": _animal_counts,
        "movements": _movements,
        "space": _space,
    }
    return fixed.get(check) or by_model[check](file)
