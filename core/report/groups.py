"""The plot of each group's random effect."""

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats
from ..survey.effects import RandomEffect
from .downloads import stacked
from .drawing import COLOURS, panels, picture, short
from .page import Item, Numbers
from .responses import Regression

_MOST_NAMED = 30
_MOST_DRAWN = 300


def _departures(part: Regression, number: int, effect: RandomEffect) -> Floats:
    """(draws, surveyed groups), in the user's units. The effect is the design's `number`th."""
    sigma = np.exp(part.positions[:, [len(part.design.columns) + number]])
    weights = part.positions[:, part.design.weights[number]][:, : effect.surveyed]
    return np.asarray(sigma * weights / effect.scale)


def _draw(panel: Axes, levels: list[str], departures: Floats) -> Numbers:
    lower, middle, upper = np.quantile(departures, (0.025, 0.5, 0.975), axis=0)
    order = np.argsort(middle, kind="stable")
    shown = order[np.linspace(0, len(order) - 1, min(len(order), _MOST_DRAWN)).astype(int)]
    place = np.arange(len(shown))
    named = len(levels) <= _MOST_NAMED
    panel.axvline(0, color="0.6", linewidth=0.8)
    panel.hlines(place, lower[shown], upper[shown], color=COLOURS[0], alpha=1 if named else 0.3)
    panel.plot(middle[shown], place, "o" if named else "-", markersize=4)
    if named:
        panel.set_yticks(place, [short(levels[k], 20) for k in shown])
    else:
        panel.set_yticks([])
        panel.set_ylabel(f"{len(levels):,} groups, in order")
    return {"group": levels, "median": middle, "lower": lower, "upper": upper}


def group_plot(regressions: list[Regression]) -> list[Item]:
    """A panel for each random effect, with its groups in order."""
    effects = [
        (part, number, effect)
        for part in regressions
        for number, effect in enumerate(part.design.effects)
        if isinstance(effect, RandomEffect)
    ]
    if not effects:
        return []
    most = min(max(effect.surveyed for _, _, effect in effects), _MOST_NAMED)
    figure, axes = panels(len(effects), 3, 1.2 + 0.14 * most)
    drawn: list[Numbers] = []
    for panel, (part, number, effect) in zip(axes, effects, strict=True):
        levels = effect.levels[: effect.surveyed]
        numbers = _draw(panel, levels, _departures(part, number, effect))
        panel.set_title(short(f"{part.heading}: {effect.term.label}"), loc="left")
        drawn.append({"component": part.name, "term": effect.term.label, **numbers})
    caption = (
        "How far each group lies from the average intercept or slope, on the scale of the "
        "coefficients, with 95% intervals. A group with few data is drawn towards zero. The "
        "figure's table has every group."
    )
    return [picture(figure, "groups", caption, stacked(drawn))]
