"""What the checks say, in plain words."""

from typing import NamedTuple

from ..fit.file import FitFile
from .advice import advice
from .checks import LEVEL, Checked
from .misfits import QUESTIONS


class Verdict(NamedTuple):
    passed: bool | None  # None if the fit was not checked
    lines: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.lines)


def verdict_of(passed: dict[str, bool], file: FitFile) -> Verdict:
    """From whether each check was passed."""
    failed = [name for name in passed if not passed[name]]
    if not failed:
        line = (
            f"The model passes all {len(passed)} checks. That shows no misfit, but cannot prove "
            "it right."
        )
        return Verdict(True, [line])
    lines = [f"The model does not fit: it fails {len(failed)} of {len(passed)} checks."]
    for name in failed:
        line = f"{QUESTIONS[name].problem} {advice(name, file)}"
        if name == "space" and "site_counts" in failed:
            line += " Uneven detection can make such a pattern too, so mend that first."
        lines.append(line)
    return Verdict(False, lines)


def _of_passed_space(checked: Checked, file: FitFile) -> str:
    if checked.checks["space"].p_value <= LEVEL:
        return "The residuals hint at a spatial pattern, too weakly to count among these checks."
    if file.family in ("capture", "dynamic"):
        return "The residuals show no spatial pattern."
    if file.settings["spatial"]:
        return (
            "The residuals show no spatial pattern: by this check, the spatial effect was enough."
        )
    return "The residuals show no spatial pattern, so they do not call for a spatial effect."


def full_verdict(checked: Checked, file: FitFile) -> list[str]:
    failed = checked.failed
    lines = verdict_of({name: name not in failed for name in checked.checks}, file).lines
    if "space" in checked.checks and "space" not in failed:
        lines.append(_of_passed_space(checked, file))
    if checked.c_hat is not None:
        line = f"The overdispersion factor ĉ is {checked.c_hat:.2f}; a right model gives about 1."
        if "histories" in failed and checked.c_hat > 1:
            line += f" Multiply the standard errors by {checked.c_hat**0.5:.2f}."
        lines.append(line)
    return lines
