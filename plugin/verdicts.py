"""A run's convergence, check and criterion, in a few words each."""

from __future__ import annotations

from typing import NamedTuple

from ..core.spec.algorithm import FamilyAlgorithm
from ..core.spec.fitting import FitOutputs
from ..processing.runs import groups
from ..processing.runs.project_runs import ProjectRuns
from ..processing.runs.run import Run
from ..processing.translation import tr

_CHECK = "check"
_COMPARE = "compare"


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


def _from_a_comparison(run: Run, runs: ProjectRuns) -> float | None:
    """The LOOIC of the latest comparison that has the fit, and whose table is in the project."""
    for other in reversed(runs.all):
        if other.algorithm != _COMPARE or run.fit not in other.inputs["FITS"]:
            continue
        table = groups.layers_of(other, runs.project).get("OUTPUT")
        if table is None or not {"fit", "looic"} <= set(table.fields().names()):
            continue
        values = [row["looic"] for row in table.getFeatures() if row["fit"] == run.name]
        if values and isinstance(values[0], float):
            return values[0]
    return None


def criterion_of(run: Run, runs: ProjectRuns) -> Verdict:
    """Some fits have none until they are compared, since it takes a while to work out."""
    name = run.values.get(FitOutputs.CRITERION_NAME.name)
    value = run.values.get(FitOutputs.CRITERION.name)
    if value is None and run.fit:
        name = "LOOIC"
        value = _from_a_comparison(run, runs)
    if value is None:
        maker = run.maker
        can_have_one = run.fit and issubclass(maker, FamilyAlgorithm) and maker.comparable
        return Verdict(tr("After Compare") if can_have_one else "")
    return Verdict(f"{name} {value:,.1f}".replace("-", "−"))


def is_doubtful(run: Run) -> bool:
    return convergence_of(run).is_bad or check_of(run, []).is_bad


def warning_of(fit: Run, children: list[Run]) -> str:
    """What a figure from a fit should own up to."""
    if convergence_of(fit).is_bad:
        return tr("The fit had not converged.")
    return tr("The model failed its checks.") if check_of(fit, children).is_bad else ""
