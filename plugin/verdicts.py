"""A run's convergence, check and criterion, in a few words each."""

from __future__ import annotations

from typing import NamedTuple

from ..core.spec.fitting import FitOutputs
from ..processing.runs.run import Run
from ..processing.translation import tr

_CHECK = "check"


class Verdict(NamedTuple):
    text: str = ""
    is_bad: bool = False


def convergence_of(run: Run) -> Verdict:
    converged = run.values.get(FitOutputs.CONVERGED.name)
    if converged is None:
        return Verdict()
    return Verdict(tr("Yes")) if converged else Verdict(tr("No"), is_bad=True)


def check_of(run: Run, children: list[Run]) -> Verdict:
    """The latest full check of a fit counts before its own quick one."""
    latest = [run, *(child for child in children if child.algorithm == _CHECK)][-1]
    passed = latest.values.get(FitOutputs.PASSED.name)
    if passed is None:
        return Verdict(tr("Not made") if run.fit else "")
    return Verdict(tr("Passed")) if passed else Verdict(tr("Failed"), is_bad=True)


def criterion_of(run: Run) -> Verdict:
    value = run.values.get(FitOutputs.CRITERION.name)
    if value is None:
        return Verdict()
    return Verdict(f"{run.values[FitOutputs.CRITERION_NAME.name]} {value:,.1f}".replace("-", "−"))


def is_doubtful(run: Run) -> bool:
    return convergence_of(run).is_bad or check_of(run, []).is_bad


def warning_of(fit: Run, children: list[Run]) -> str:
    """What a figure from a fit should own up to."""
    if convergence_of(fit).is_bad:
        return tr("The fit had not converged.")
    return tr("The model failed its checks.") if check_of(fit, children).is_bad else ""
