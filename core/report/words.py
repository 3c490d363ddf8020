"""Sentences that the reports of several model families share."""

from dataclasses import replace

from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import Feedback
from ..results.estimates import Estimate
from ..spec.choices import Spatial
from ..survey.design import Design
from ..survey.joined_design import JoinedDesign
from .effects import listed
from .estimates import estimates_table
from .groups import group_plot
from .page import Doubt, Item, Section
from .plots import coefficient_plot, response_plot, trace_plot
from .responses import Regression


def convergence(inference: Run | Maximum) -> str:
    """A sentence on whether the fit can be relied on."""
    if isinstance(inference, Maximum):
        if inference.converged and inference.rivals:
            return Doubt("The likelihood has a highest peak, but a lower one is not ruled out.")
        if inference.converged:
            return "The likelihood has a clear maximum."
        if inference.interior:
            return Doubt(
                "The likelihood has two or more peaks that fit about equally well, and these "
                "results are from one of them: use the Bayesian method, which allows for all."
            )
        return Doubt("The likelihood has no clear maximum: do not rely on these results.")
    checks = inference.diagnostics
    figures = (
        f"R-hat at most {checks.max_rhat:.3f}, effective sample size at least {checks.min_ess:,.0f}"
    )
    if checks.converged:
        return f"The chains converged ({figures})."
    return Doubt(f"The chains have not converged ({figures}): do not rely on these results.")


def depends_on(design: Design) -> str:
    """What follows the name of a probability: "depended on rain", or "was constant"."""
    if isinstance(design, JoinedDesign):
        own = [f"by {source.name}, it {depends_on(source.design)}" for source in design.sources]
        return f"had its own coefficients and priors for each source: {'; '.join(own)}"
    special = [effect.term.label for effect in design.effects]
    terms = [label for label in design.labels if label not in special]
    terms += [effect.in_words for effect in design.effects]
    return f"depended on {listed(terms)}" if terms else "was constant"


def _scales(regressions: list[Regression]) -> str:
    rates = [part.component for part in regressions if part.link is None]
    links = [part.link.name.lower() for part in regressions if part.link is not None]
    scale = f"the {links[0]} scale"
    if rates:
        scale += f" (for {listed(rates)}, that of the log of the rate)"
    text = (
        f"Intercepts and the coefficients of covariates are on {scale}, in the units of your "
        "columns. Probabilities, rates, lengths and totals need no conversion."
    )
    if any(part.design.smoothed for part in regressions):
        text += (
            " The sd of a smooth is the typical size of its bends on that scale, and a slope of "
            "its covariate is only its straight part."
        )
    return text


def fit_sections(
    regressions: list[Regression],
    estimates: list[Estimate],
    inference: Run | Maximum,
    spatial: Spatial,
) -> list[Section]:
    """The sections on effects, estimates and convergence. The first regression is the state's."""
    plots: list[Item] = []
    if isinstance(inference, Run) or inference.converged:
        parts = [part for whole in regressions for part in whole.by_source()]
        tabled = [replace(part, estimates=estimates) for part in parts]
        plots = coefficient_plot(tabled) + response_plot(parts) + group_plot(parts)
    if plots and spatial in (Spatial.NONE, Spatial.RSR) and regressions[0].design.has_slopes:
        plots.append(
            "This model gives the occupancy covariates the credit for any pattern that they share "
            "with space. If the covariates are smooth and others are missing, these intervals are "
            "much too narrow. To judge a covariate's effect, fit broad and local patterns or the "
            "Matérn field too."
        )
    return [
        Section("Effects of the covariates", plots),
        Section("Estimates", [estimates_table(estimates, _scales(regressions))]),
        Section("Convergence", trace_plot(inference) if isinstance(inference, Run) else []),
    ]


def left_out(used: str, feedback: Feedback) -> Section:
    """The section on what the fit `used`, with the log's lines about rows left out, and its
    other notes."""
    lines = [line for line in feedback.warnings + feedback.notes if line in feedback.omissions]
    other = [line for line in feedback.notes if line not in lines]
    items: list[Item] = [used, lines or "Nothing was left out."]
    if other:
        items += ["Other notes:", other]
    return Section("What was used and left out", items)
