"""Sentences that the reports of several model families share."""

import numpy as np

from ..arrays import Floats
from ..fits.settings import Settings, Spatial
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import Feedback, counted
from ..models.priors import SpatialPrior
from ..models.vecchia import NEIGHBOURS
from ..results.estimates import Estimate
from ..survey.design import Design
from ..survey.single_season import Groups
from ..version import VERSION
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
        if inference.converged:
            return "The likelihood has a clear maximum."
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


def _matern_shape(settings: Settings) -> str:
    given = (("range", settings.matern_range, " m"), ("smoothness", settings.smoothness, ""))
    return "its " + " and ".join(
        f"{name} fixed at {value:g}{unit}"
        if value
        else f"{name} estimated under a log-normal prior"
        for name, value, unit in given
    )


def spatial_method(settings: Settings, vectors: int) -> str:
    if settings.spatial is Spatial.NONE:
        return "The model had no spatial effect."
    priors = settings.priors
    kind = {
        Spatial.RSR: f"restricted spatial regression on {counted(vectors, 'Moran eigenvector')}",
        Spatial.ICAR: "an intrinsic conditional autoregression",
        Spatial.MATERN: f"a Matérn field ({NEIGHBOURS} neighbours; {_matern_shape(settings)})",
        Spatial.CLUSTER: "a random effect shared within each cluster",
    }[settings.spatial]
    kind += (
        " (Johnson et al. 2013)" if settings.spatial <= Spatial.ICAR else " (Pacifici et al. 2016)"
    )
    if settings.sharpness > 1:
        return (
            f"A site was occupied where its predictor plus {kind} of unit variance exceeded zero."
        )
    if priors.spatial is SpatialPrior.GAMMA:
        prior = (
            f"a Gamma({priors.gamma_shape:g}, rate {priors.gamma_rate:g}) prior on its precision"
        )
    else:
        scale = priors.spatial_scale * settings.link.width
        prior = f"a half-normal prior of scale {scale:g} on its typical size"
    return f"Spatial autocorrelation was modelled by {kind}, with {prior}."


def inference_method(settings: Settings, inference: Run | Maximum, sampler: str) -> str:
    if isinstance(inference, Maximum):
        return (
            f"We maximised the likelihood from several starting points in OccuMap {VERSION}, and "
            "took standard errors from the Hessian and the delta method."
        )
    priors, (chains, draws, _) = settings.priors, inference.draws.shape
    checks = inference.diagnostics
    return (
        "Coefficients of standardised covariates had Normal priors of mean 0 and variance "
        f"{priors.coefficient_variance * settings.link.width**2:.4g}, and any constant "
        f"probability a "
        "Beta({:g}, {:g}) prior. ".format(*priors.probability)
        + f"We sampled the posterior in OccuMap {VERSION} by {sampler}: {counted(chains, 'chain')} "
        f"of {draws:,} draws after {inference.warm_up:,} warm-up iterations (seed "
        f"{settings.sampling.seed}). The largest rank-normalised R-hat was {checks.max_rhat:.3f} "
        f"and the smallest bulk or tail effective sample size {checks.min_ess:,.0f} (Vehtari et "
        "al. 2021)."
    )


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
