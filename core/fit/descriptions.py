"""Short descriptions of fitted models, by which any two that differ can be told apart."""

from typing import Any

from ..families.captures.spec import Hazard
from ..families.range_shifts.spec import Dispersal
from ..families.segments.model import DEPENDENCE_NAMES
from ..families.transects.model import PROCESS_NAMES
from ..fingerprints import digest
from ..numerics.links import Link
from ..spec.choices import Spatial
from ..survey.design import Design
from .file import FitFile

_SPATIAL_NAMES = (
    "no spatial effect",
    "RSR",
    "ICAR",
    "Matérn",
    "cluster effect",
    "broad and local patterns",
)
_DISPERSAL_NAMES = (
    "dispersal by direction",
    "dispersal by habitat gradient",
    "dispersal at one rate",
    "no dispersal from neighbours",
)
_FUNCTION_NAMES = ("half-normal", "exponential", "hazard-rate")
_BEHAVIOUR_NAMES = ("no response", "response in g0", "response in σ", "response in g0 and σ")
_STEPS = ("persistence", "long_distance", "dispersal")


def designs_of(file: FitFile) -> dict[str, Design]:
    """By component."""
    saved = dict(file.about["designs"])
    if file.family == "dynamic":
        saved |= zip(_STEPS, file.about["step_designs"], strict=True)
        if file.about["dispersal"] != Dispersal.HABITAT_GRADIENT:
            del saved["dispersal"]
    return {component: Design.from_json(design) for component, design in saved.items()}


def _formulas(file: FitFile) -> str:
    terms = {component: design.names[1:] for component, design in designs_of(file).items()}
    if "group_field" in file.about:
        terms["detection"].append(f"random {file.about['group_field']}")
    return " ".join(f"{name}({' + '.join(names) or '.'})" for name, names in terms.items())


def _of_captures(settings: dict[str, Any]) -> list[str]:
    activity = settings["activity"]
    hazard = f"{Hazard(activity['hazard']).name.lower()} hazard"
    if activity["hazard"] == Hazard.SPLINE:
        hazard += f" with {activity['knots']} knots"
    if activity["hazard"] != Hazard.CONSTANT:
        hazard += f" over {activity['cycle']:g} hours"
    return [_FUNCTION_NAMES[settings["function"]], hazard, _BEHAVIOUR_NAMES[settings["behaviour"]]]


def _of_process(file: FitFile) -> list[str]:
    about = file.about
    words = []
    if file.family == "transect":
        words.append(f"{PROCESS_NAMES[about['process']]} process")
        if about["at_detection"]:
            words.append("starting at a detection")
    if file.family == "segment":
        words.append(f"{DEPENDENCE_NAMES[about['dependence']]} dependence")
        if about["from_low"]:
            words.append("starting after a low segment")
    if file.family == "dynamic":
        words.append(_DISPERSAL_NAMES[about["dispersal"]])
        if file.get("constant_data", "visit_season").min() > 0:
            words.append(f"from the unsurveyed season {about['seasons']['first']}")
    return words


def model_name(file: FitFile) -> str:
    """Such as `occupancy(rain) detection(hours), probit, RSR`."""
    if file.family == "capture":
        return ", ".join([_formulas(file), *_of_captures(file.settings)])
    words = [_formulas(file), *_of_process(file), Link(file.settings["link"]).name.lower()]
    if "maximum" in file.about:
        words.append("maximum likelihood")
    else:
        words.append(_SPATIAL_NAMES[Spatial(file.settings["spatial"])])
    return ", ".join(words)


def _flattened(settings: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in settings.items():
        name = prefix + key.replace("_", " ")
        if isinstance(value, dict):
            flat |= _flattened(value, f"{name}: ")
        else:
            flat[name] = f"{name} {'not set' if value is None else value}"
    return flat


def details_of(file: FitFile) -> dict[str, str]:
    """All else that makes the model what it is. Arrays are named by a short code."""
    details = _flattened({k: v for k, v in file.settings.items() if k != "sampling"})
    if file.family == "capture":
        points = len(file.get("sites", "point"))
        details["mask"] = (
            f"mask of {points:,} points over {points * file.about['cell_km2']:,.4g} km²"
        )
    else:
        details["sites"] = f"{len(file.get('sites', 'id')):,} sites"
    arrays = {
        "neighbours": ("sites", "neighbours"),
        "clusters": ("sites", "cluster"),
        "dispersal links": ("links", "end"),
    }
    for name, place in arrays.items():
        if file.has(*place):
            details[name] = f"{name} #{digest(file.get(*place))[:4]}"
    scales = [
        [f"{value:.8g}" for span in design.ranges.values() for value in span]
        for design in designs_of(file).values()
    ]
    details["covariates"] = f"covariate values #{digest(scales)[:4]}"
    return details


def told_apart(names: list[str], details: list[dict[str, str]]) -> list[str]:
    """Each name, with the details in which it differs from another fit of that name."""
    described = []
    for name, own in zip(names, details, strict=True):
        namesakes = [other for alike, other in zip(names, details, strict=True) if alike == name]
        differing = [own[k] for k in own if any(other.get(k) != own[k] for other in namesakes)]
        described.append(", ".join([name, *differing]))
    return described
