"""What the checks say, in plain words."""

from ..report.page import Doubt, Verdict
from .checks import LEVEL, Checked, Simulations
from .questions import Question


def verdict_of(passed: dict[str, bool], questions: dict[str, Question]) -> Verdict:
    """The verdict, with the meaning of each check that was not passed and what to change."""
    failed = [name for name in passed if not passed[name]]
    if not failed:
        line = (
            f"The model passes all {len(passed)} checks. That shows no misfit, but cannot prove "
            "it right."
        )
        return Verdict(True, [line])
    lines: list[str] = [
        Doubt(f"The model does not fit: it fails {len(failed)} of {len(passed)} checks.")
    ]
    for name in failed:
        line = f"{questions[name].problem} {questions[name].advice}"
        if name == "space" and "site_counts" in failed:
            line += " Uneven detection can make such a pattern too, so mend that first."
        lines.append(line)
    return Verdict(False, lines)


def _of_passed_space(checked: Checked, simulations: Simulations) -> str:
    if checked.checks["space"].p_value <= LEVEL:
        return "The residuals hint at a spatial pattern, too weakly to count among these checks."
    return simulations.without_pattern


def full_verdict(checked: Checked, simulations: Simulations) -> list[str]:
    """The verdict's lines, and what the full checks add: spatial pattern and overdispersion."""
    failed = checked.failed
    passed = {name: name not in failed for name in checked.checks}
    lines = verdict_of(passed, simulations.questions).lines
    if "space" in checked.checks and "space" not in failed:
        lines.append(_of_passed_space(checked, simulations))
    if checked.c_hat is not None:
        line = f"The overdispersion factor ĉ is {checked.c_hat:.2f}; a right model gives about 1."
        if "histories" in failed and checked.c_hat > 1:
            line += f" Multiply the standard errors by {checked.c_hat**0.5:.2f}."
        lines.append(line)
    return lines
