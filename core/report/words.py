"""Sentences that the reports of several model families share."""

import numpy as np

from ..arrays import Floats
from ..fits.settings import Spatial
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import Feedback
from ..results.estimates import Estimate
from ..survey.design import Design
from ..survey.single_season import Groups
from .page import Item, Section, estimates_table
from .plots import Regression, coefficient_plot, response_plot, trace_plot


def listed(words: list[str]) -> str:
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def _shape(draws: Floats) -> str:
    """How a response runs, if at least 97.5% of its draws agree."""
    first, last = draws[:, 0], draws[:, -1]
    middle = np.median(draws, axis=0)
    for verb, sign in (("peaks at middling", 1), ("dips at middling", -1)):
        turn = draws[:, np.argmax(sign * middle)]
        if np.mean((sign * (turn - first) > 0) & (sign * (turn - last) > 0)) >= 0.975:
            return verb
    for verb, sign in (("rises with", 1), ("falls with", -1)):
        if np.mean(sign * (last - first) > 0) >= 0.975:
            return verb
    return "shows no clear link with"


def effects(regression: Regression) -> list[str]:
    """A sentence on what the probability depends on; none if it has no covariates."""
    found: dict[str, list[str]] = {}
    for variable in regression.design.variables:
        grid, draws = regression.response(variable)
        if grid.dtype == object:
            order = np.argsort(np.median(draws, axis=0))
            chance = np.mean(draws[:, order[-1]] > draws[:, order[0]])
            clear = 1 - chance <= 0.05 / (len(grid) * (len(grid) - 1))  # over every pair of levels
            verb = "is highest where" if clear else "shows no clear link with"
            text = f"{variable.label} is {grid[order[-1]]}" if clear else variable.label
        else:
            verb, text = _shape(draws), variable.label
        found.setdefault(verb, []).append(text)
    if not found:
        return []
    clauses = [
        f"{verb} {listed(names)}"
        for verb, names in sorted(found.items(), key=lambda i: "no clear" in i[0])
    ]
    return [f"{regression.component.replace('_', '-').capitalize()} {'; '.join(clauses)}."]


def convergence(inference: Run | Maximum) -> str:
    if isinstance(inference, Maximum):
        if inference.converged and inference.rivals:
            return "The likelihood has a highest peak, but a lower one is not ruled out."
        if inference.converged:
            return "The likelihood has a clear maximum."
        if inference.interior:
            return (
                "The likelihood has two or more peaks that fit about equally well, and these "
                "results are from one of them: use the Bayesian method, which allows for all."
            )
        return "The likelihood has no clear maximum: do not rely on these results."
    checks = inference.diagnostics
    figures = (
        f"R-hat at most {checks.max_rhat:.3f}, effective sample size at least {checks.min_ess:,.0f}"
    )
    if checks.converged:
        return f"The chains converged ({figures})."
    return f"The chains have not converged ({figures}): do not rely on these results."


def depends_on(design: Design, groups: Groups | None = None) -> str:
    terms = design.names[1:] + ([f"a random intercept for each {groups.field}"] if groups else [])
    return f"depended on {listed(terms)}" if terms else "was constant"


def fit_sections(
    regressions: list[Regression],
    estimates: list[Estimate],
    inference: Run | Maximum,
    spatial: Spatial,
) -> list[Section]:
    plots: list[Item] = []
    if isinstance(inference, Run) or inference.converged:
        plots = coefficient_plot(regressions) + response_plot(regressions)
    if plots and spatial in (Spatial.NONE, Spatial.RSR) and not regressions[0].design.constant:
        plots.append(
            "This model gives the occupancy covariates the credit for any pattern that they share "
            "with space. If the covariates are smooth and others are missing, these intervals are "
            "much too narrow. To judge a covariate's effect, fit ICAR or the Matérn field too."
        )
    return [
        Section("Effects of the covariates", plots),
        Section("Estimates", [estimates_table(estimates)]),
        Section("Convergence", trace_plot(inference) if isinstance(inference, Run) else []),
    ]


def left_out(used: str, feedback: Feedback) -> Section:
    lines = [line for line in feedback.warnings + feedback.notes if "left out" in line]
    other = [line for line in feedback.notes if line not in lines]
    items: list[Item] = [used, lines or "Nothing was left out."]
    if other:
        items += ["Other notes:", other]
    return Section("What was used and left out", items)
