"""Plots of a fit: coefficients, responses and traces."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats
from ..inference.sampler import Run
from ..numerics.links import Link
from ..spec import quantities
from ..survey.design import Design
from .downloads import stacked
from .drawing import COLOURS, panels, picture, short
from .page import Item, Numbers
from .responses import Regression, Response

_MOST_PANELS = 24
_MOST_TRACES = 12
_TRACE_POINTS = 200  # a longer chain is thinned to at most so many
_RATES = {"detection": "Detection rate", "density": quantities.DENSITY.title}
_CHANCES = {"occupancy": quantities.OCCUPANCY.title, "detection": "Detection (p)"}


def regression(
    component: str, design: Design, draws: Floats, link: Link | None, **known: Any
) -> Regression:
    """A `Regression` from a fit's draws, with the chains pooled.

    `draws` may have chains. `known` is any other fields.
    """
    return Regression(component, design, draws.reshape(-1, draws.shape[-1]), link, **known)


def standardised_coefficients(part: Regression) -> Floats:
    """The estimates and their lower and upper limits, (3, columns), as in the table.

    A term within a square or a product has another origin there, so its limits are the draws'.
    """
    found = np.array([part.draws.mean(axis=0), *np.quantile(part.draws, (0.025, 0.975), axis=0)])
    if part.tabled is None:
        return found
    transform = part.design.to_user_units()
    table = np.array([(row.estimate, row.lower, row.upper) for row in part.tabled]).T
    rescaled = np.count_nonzero(transform, axis=1) == 1
    found[:, rescaled] = (table / np.diag(transform))[:, rescaled]
    found[0] = np.linalg.solve(transform, table[0])
    return found


def coefficient_plot(regressions: list[Regression]) -> list[Item]:
    """The standardised slopes, with a panel for each regression that has any."""
    regressions = [part for part in regressions if part.design.has_slopes]
    if not regressions:
        return []
    most = max(len(part.design.columns) for part in regressions)
    figure, axes = panels(len(regressions), 2, 0.7 + 0.28 * most)
    drawn: list[Numbers] = []
    for panel, part in zip(axes, regressions, strict=True):
        middle, lower, upper = standardised_coefficients(part)[:, 1:]
        place = -np.arange(len(middle))
        panel.axvline(0, color="0.6", linewidth=0.8)
        panel.hlines(place, lower, upper, color=COLOURS[0])
        panel.plot(middle, place, "o")
        panel.set_yticks(place, [short(name) for name in part.design.names[1:]])
        panel.set_ylim(place[-1] - 0.6, 0.6)
        panel.set_title(short(part.heading), loc="left")
        terms = {"component": part.name, "term": part.design.names[1:]}
        drawn.append({**terms, "standardised_estimate": middle, "lower": lower, "upper": upper})
    caption = (
        "The table's coefficients, standardised, with 95% intervals: the effect of one standard "
        "deviation of a covariate, or of a category against the first."
    )
    if any(len(column) > 1 for part in regressions for column in part.design.columns):
        caption += (
            " A covariate that interacts has no one effect, so judge it by its responses below."
        )
    if any(part.design.smoothed for part in regressions):
        caption += " Of a smooth, this is only the straight part; its response below is the whole."
    return [picture(figure, "coefficients", caption, stacked(drawn))]


def _draw_response(panel: Axes, response: Response, colour: str, shift: float) -> Numbers:
    """`shift` moves a factor's points aside, clear of those of other conditions."""
    grid = response.grid
    lower, middle, upper = np.quantile(response.draws, (0.025, 0.5, 0.975), axis=0)
    label = response.condition and short(response.condition.value, 20)
    if grid.dtype == object:
        places = np.arange(len(grid))
        panel.vlines(places + shift, lower, upper, color=colour)
        panel.plot(places + shift, middle, "o", color=colour, label=label)
        panel.set_xticks(places, [short(level, 12) for level in grid], rotation=30)
        panel.set_xlim(-0.5, len(grid) - 0.5)
    else:
        panel.fill_between(grid, lower, upper, color=colour, alpha=0.2, linewidth=0)
        panel.plot(grid, middle, color=colour, label=label)
        if np.ptp(grid) >= 2:  # no half years
            panel.locator_params(axis="x", integer=True, nbins=5)
    condition = response.condition
    return {
        "covariate": response.variable.label,
        **({"where": f"{condition.variable.label} is {condition.value}"} if condition else {}),
        "level" if grid.dtype == object else "value": grid,
        "median": middle,
        "lower": lower,
        "upper": upper,
    }


def _draw_interaction(panel: Axes, responses: list[Response]) -> list[Numbers]:
    """Under the commonest conditions, if there are more than there are colours."""
    shares = [one.condition.share for one in responses if one.condition]
    shown = np.sort(np.argsort(shares)[-len(COLOURS) :])
    drawn = []
    for k, index in enumerate(shown):
        from_the_middle = k - (len(shown) - 1) / 2
        drawn.append(_draw_response(panel, responses[index], COLOURS[k], 0.12 * from_the_middle))
    condition = responses[0].condition
    assert condition is not None
    panel.legend(
        title=f"where {short(condition.variable.label, 20)} is",
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2,
        alignment="left",
        frameon=False,
        fontsize=8,
    )
    return drawn


def response_plot(regressions: list[Regression]) -> list[Item]:
    """A panel for each covariate, showing how its probability or rate responds to it."""
    pairs = [(k, one) for k, part in enumerate(regressions) for one in part.responses]
    shown = pairs[:_MOST_PANELS]
    if not shown:
        return []
    interacts = any(responses[0].condition for _, responses in shown)
    figure, axes = panels(len(shown), 3, 2.7 if interacts else 2.2)
    drawn: list[Numbers] = []
    for panel, (k, responses) in zip(axes, shown, strict=True):
        part = regressions[k]
        if responses[0].condition:
            curves = _draw_interaction(panel, responses)
        else:
            curves = [_draw_response(panel, responses[0], COLOURS[k % len(COLOURS)], 0.0)]
        name = (_RATES if part.link is None else _CHANCES).get(part.name, part.heading)
        drawn += [{"quantity": name, **curve} for curve in curves]
        panel.set_ylabel(short(name))
        panel.set_xlabel(short(responses[0].variable.label))
        if part.link is None:
            panel.set_ylim(bottom=0)
        else:
            panel.set_ylim(-0.02, 1.02)
    caption = "Median responses with 95% intervals, over the surveyed range."
    if all(regressions[k].real_rows for k, _ in shown):
        caption += " Each is an average over the real values of the other covariates"
        if any(regressions[k].effects or regressions[k].design.effects for k, _ in shown):
            caption += ", and over any spatial effect and random effects"
        caption += "."
    else:
        caption += " Other covariates are at their means, and any spatial effect at zero."
    if len(shown) < len(pairs):
        caption += f" These are the first {len(shown)} of {len(pairs)}."
    return [picture(figure, "responses", caption, stacked(drawn))]


def trace_plot(run: Run) -> list[Item]:
    """Each chain's draws of each parameter; or of those that mix worst, if there are too many."""
    shown = np.sort(np.argsort(run.diagnostics.ess)[:_MOST_TRACES])
    figure, axes = panels(len(shown), 3, 1.4)
    chains, length, _ = run.draws.shape
    draws = np.arange(0, length, math.ceil(length / _TRACE_POINTS))
    drawn: dict[str, Any] = {
        "chain": np.repeat(np.arange(chains) + 1, len(draws)),
        "draw": np.tile(draws + 1, chains),
    }
    for panel, index in zip(axes, shown, strict=True):
        drawn["/".join(run.names[index])] = run.draws[:, draws, index].ravel()
        panel.plot(draws + 1, run.draws[:, draws, index].T, linewidth=0.5, alpha=0.7)
        panel.set_title(short("/".join(run.names[index])), loc="left", fontsize=9)
        panel.locator_params(nbins=3)
    caption = "Traces, one colour to a chain. Chains that have converged overlap like a hedge."
    if len(shown) < len(run.names):
        caption += f" These are the {len(shown)} slowest of {len(run.names)} quantities."
    return [picture(figure, "traces", caption, drawn)]
