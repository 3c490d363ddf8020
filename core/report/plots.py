"""Plots of a fit: coefficients, responses and traces."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inference.sampler import Run
from ..models.links import Link
from ..survey.design import Design
from ..survey.formula import Variable
from .drawing import COLOURS, panels, picture, short
from .page import Item

_MOST_PANELS = 24
_POINTS = 60


@dataclass(frozen=True)
class Regression:
    component: str
    design: Design
    draws: Floats  # (draws, columns), of the standardised coefficients
    link: Link | None  # None for the log of a rate

    def response(self, variable: Variable) -> tuple[Floats, Floats]:
        """The variable's values and draws of the probability, with the rest at their mean."""
        design, levels = self.design, self.design.levels.get(variable)
        if levels:
            grid = np.array(levels, dtype=object)
        else:
            grid = np.linspace(design.ranges[variable][0], design.ranges[variable][2], _POINTS)
        values = {v: np.full(len(grid), mean) for v, (_, mean, _) in design.ranges.items()}
        values |= {v: np.full(len(grid), known[0], object) for v, known in design.levels.items()}
        matrix = design.matrix(values | {variable: grid}, len(grid))
        return grid, (self.link.probability if self.link is not None else np.exp)(
            self.draws @ matrix.T
        )


def regression(component: str, design: Design, draws: Floats, link: Link | None) -> Regression:
    return Regression(
        component, design, draws.reshape(-1, draws.shape[-1])[:, : len(design.columns)], link
    )


def coefficient_plot(regressions: list[Regression]) -> list[Item]:
    regressions = [part for part in regressions if not part.design.constant]
    if not regressions:
        return []
    most = max(len(part.design.columns) for part in regressions)
    figure, axes = panels(len(regressions), 2, 0.7 + 0.28 * most)
    for panel, part in zip(axes, regressions, strict=True):
        lower, middle, upper = np.quantile(part.draws[:, 1:], (0.025, 0.5, 0.975), axis=0)
        place = -np.arange(len(middle))
        panel.axvline(0, color="0.6", linewidth=0.8)
        panel.hlines(place, lower, upper, color=COLOURS[0])
        panel.plot(middle, place, "o")
        panel.set_yticks(place, [short(name) for name in part.design.names[1:]])
        panel.set_ylim(place[-1] - 0.6, 0.6)
        panel.set_title(part.component.replace("_", " ").capitalize(), loc="left")
    caption = (
        "Standardised coefficients with 95% intervals: the effect of one standard deviation of a "
        "covariate, or of a category against the first."
    )
    return [picture(figure, caption)]


def response_plot(regressions: list[Regression]) -> list[Item]:
    pairs = [(part, v) for part in regressions for v in part.design.variables][:_MOST_PANELS]
    if not pairs:
        return []
    figure, axes = panels(len(pairs), 3, 2.2)
    for panel, (part, variable) in zip(axes, pairs, strict=True):
        grid, draws = part.response(variable)
        lower, middle, upper = np.quantile(draws, (0.025, 0.5, 0.975), axis=0)
        colour = COLOURS[[other.component for other in regressions].index(part.component)]
        if grid.dtype == object:
            panel.vlines(range(len(grid)), lower, upper, color=colour)
            panel.plot(middle, "o", color=colour)
            panel.set_xticks(range(len(grid)), [short(level, 12) for level in grid], rotation=30)
            panel.set_xlim(-0.5, len(grid) - 0.5)
        else:
            panel.fill_between(grid, lower, upper, color=colour, alpha=0.2, linewidth=0)
            panel.plot(grid, middle, color=colour)
        panel.set(xlabel=short(variable.label), ylabel=part.component.replace("_", " "))
        panel.set_ylim((0, None) if part.link is None else (-0.02, 1.02))
    caption = (
        "Responses with 95% intervals, over the surveyed range. Other covariates are at their mean "
        "or first category, and any spatial effect at zero."
    )
    return [picture(figure, caption)]


def trace_plot(run: Run) -> list[Item]:
    """The parameters that mix worst, if there are too many to show."""
    shown = np.sort(np.argsort(run.diagnostics.ess)[:12])
    figure, axes = panels(len(shown), 3, 1.4)
    every = max(1, run.draws.shape[1] // 400)
    for panel, index in zip(axes, shown, strict=True):
        draws = np.arange(0, run.draws.shape[1], every)
        panel.plot(draws, run.draws[:, draws, index].T, linewidth=0.5, alpha=0.7)
        panel.set_title(short("/".join(run.names[index])), loc="left", fontsize=9)
        panel.locator_params(nbins=3)
    caption = "Traces, one colour to a chain. Chains that have converged overlap like a hedge."
    if len(shown) < len(run.names):
        caption += f" These are the {len(shown)} slowest of {len(run.names)} quantities."
    return [picture(figure, caption)]
