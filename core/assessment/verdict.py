"""What the checks and the criteria say, in plain words."""

from typing import Any

from ..fits.settings import Spatial
from ..results.fit_file import FitFile
from ..survey.design import Design
from .checks import LEVEL, Checked
from .misfits import QUESTIONS

_SPATIAL_NAMES = (
    "no spatial effect",
    "RSR",
    "ICAR",
    "Matérn",
    "cluster effect",
    "broad and local patterns",
)
_BY_FAMILY = {
    "capture": "Let density vary, with DENSITY_FORMULA or rasters.",
    "dynamic": "Try dispersal from neighbours, or more covariates of each step and of detection.",
}
_BY_EFFECT = {
    Spatial.NONE: (
        "A spatial model is needed: without one, the map misses that pattern and the "
        "intervals are too narrow."
    ),
    Spatial.RSR: "The spatial effect was not enough: raise BASIS_SIZE, or use ICAR.",
}


def _of_space(checked: Checked, file: FitFile) -> str:
    spatial = Spatial(file.settings.get("spatial", 0))
    if "space" in checked.failed:
        otherwise = "The spatial effect was not enough. The pattern may be in detection."
        advice = _BY_FAMILY.get(file.family) or _BY_EFFECT.get(spatial, otherwise)
        if "site_counts" in checked.failed:
            advice += " Uneven detection can make such a pattern too, so mend that first."
        return f"{QUESTIONS['space'].problem} {advice}"
    if checked.checks["space"].p_value <= LEVEL:
        return "The residuals hint at a spatial pattern, too weakly to count among these checks."
    if file.family in _BY_FAMILY:
        return "The residuals show no spatial pattern."
    if spatial:
        return "The residuals show no spatial pattern: the spatial effect was enough."
    return "The residuals show no spatial pattern, so the data do not call for a spatial effect."


def verdict(checked: Checked, file: FitFile) -> list[str]:
    count, failed = len(checked.checks), checked.failed
    if failed:
        lines = [f"The model does not fit: it fails {len(failed)} of {count} checks."]
    else:
        lines = [
            f"The model passes all {count} checks. That shows no misfit, but cannot prove it right."
        ]
    lines += [QUESTIONS[name].problem for name in failed if name != "space"]
    if "space" in checked.checks:
        lines.append(_of_space(checked, file))
    if checked.c_hat is not None:
        widen = f" Multiply the standard errors by {checked.c_hat**0.5:.2f}." * (
            "histories" in failed
        )
        lines.append(
            f"The overdispersion factor ĉ is {checked.c_hat:.2f}, where 1 is ideal.{widen}"
        )
    return lines


def model_name(file: FitFile) -> str:
    """Such as `occupancy(rain) detection(hours), RSR`."""
    designs = dict(file.about["designs"])
    designs |= zip(
        ("persistence", "long_distance", "dispersal"),
        file.about.get("step_designs", []),
        strict=False,
    )
    terms = " ".join(
        f"{name}({' + '.join(Design.from_json(design).names[1:]) or '.'})"
        for name, design in designs.items()
    )
    return (
        terms
        if file.family == "capture"
        else f"{terms}, {_SPATIAL_NAMES[file.settings['spatial']]}"
    )


def ranking(rows: list[dict[str, Any]]) -> list[str]:
    """`rows` are those of the table of criteria."""
    lines = []
    for name, title in (("looic", "PSIS-LOO"), ("aicc", "AICc"), ("dic", "DIC")):
        rivals = sorted((row for row in rows if f"delta_{name}" in row), key=lambda row: row[name])
        if len(rivals) < 2:
            continue
        best, *others = rivals
        close = [
            row["fit"]
            for row in others
            if row[f"delta_{name}"]
            < max({"looic": 4, "aicc": 2, "dic": 7}[name], 2 * row.get(f"delta_{name}_se", 0))
        ]
        rest = (
            "The data cannot tell it from " + ", ".join(f"“{fit}”" for fit in close) + "."
            if close
            else f"The next is clearly behind, by {others[0][f'delta_{name}']:,.1f}."
        )
        lines.append(f"By {title}, “{best['fit']}” is the best of {len(rivals)} fits. {rest}")
    return lines or ["No one criterion covers two of these fits. Compare them by cross-validation."]
