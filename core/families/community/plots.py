"""The figures that set each species beside the community."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from scipy.cluster import hierarchy

from ...arrays import Floats, Integers
from ...report.downloads import stacked
from ...report.drawing import COLOURS, PAGE_INCHES, panels, picture, short
from ...report.page import Item, Numbers
from ...report.responses import RandomEffects, Regression, Response
from ...spec.quantities import BROWN_TO_GREEN
from .layout import Part
from .result import CommunityResult
from .species_rows import MOSTLY_BORROWED

_MOST_CURVES = 300
_MOST_NAMED = 200
_MOST_PAIRED = 60
_MOST_PANELS = 12
_MOST_SLOPES = 6
_MOST_SITES = 2000  # over which a response is averaged
_ROW_INCHES = 0.115


class Responses(NamedTuple):
    """Of one part of the model."""

    typical: Regression  # with a draw for each of the community's
    of_species: Regression  # with a "draw" for each species that is shown, which is its mean


def most_found(result: CommunityResult, most: int) -> Integers:
    return np.argsort(-result.survey.found.sum(axis=1), kind="stable")[:most]


def responses_of(result: CommunityResult, part: Part) -> Responses:
    draws = result.draws
    visits = result.survey.visits
    link = draws.study.settings.link
    chosen = draws.for_maps
    shown = most_found(result, _MOST_CURVES)
    means = draws.means[chosen, 0]
    coefficients = draws.coefficients[chosen][:, shown]
    rows = visits.detection
    added: list[RandomEffects | None] = [None, None]
    if part is draws.layout.occupancy:
        sites = draws.some_sites(_MOST_SITES)
        rows = visits.occupancy.take(sites)
        own = draws.layout.loadings
        factors = draws.factors[:, :, sites][chosen]
        of_species = np.tensordot(coefficients[:, :, own], factors, ((0, 2), (0, 1))) / len(chosen)
        of_typical = (means[:, None, own] @ factors)[:, 0]
        added = [RandomEffects(one, np.arange(len(sites))) for one in (of_typical, of_species)]
    typical, each = (
        Regression(
            part.component,
            part.design,
            part.positions(values.astype(float)),
            link,
            rows=rows,
            effects=effects,
            noun="sites" if part is draws.layout.occupancy else "visits",
            title=f"a typical species' {part.component}",
        )
        for values, effects in zip((means, coefficients.mean(axis=0)), added, strict=True)
    )
    return Responses(typical, each)


def _draw_curves(panel: Axes, typical: Response, each: Response, names: list[str]) -> list[Numbers]:
    lower, middle, upper = np.quantile(typical.draws, (0.025, 0.5, 0.975), axis=0)
    grid = typical.grid
    x = np.arange(len(grid)) if grid.dtype == object else grid
    panel.plot(
        x, each.draws.T, color="0.5", linewidth=0.5, alpha=max(0.25, min(8 / len(names), 0.8))
    )
    panel.fill_between(x, lower, upper, color=COLOURS[0], alpha=0.3, linewidth=0, zorder=3)
    panel.plot(x, middle, color=COLOURS[0], linewidth=2, zorder=4)
    if grid.dtype == object:
        panel.set_xticks(x, [short(level, 12) for level in grid], rotation=30)
    panel.set(ylim=(-0.02, 1.02), xlabel=short(typical.variable.label))
    about = {
        "covariate": typical.variable.label,
        "level" if grid.dtype == object else "value": grid,
    }
    if condition := typical.condition:
        about["where"] = f"{condition.variable.label} is {condition.value}"
        panel.set_title(short(f"where {about['where']}", 40), loc="left", fontsize=9)
    drawn = [about | {"species": "", "estimate": middle, "lower": lower, "upper": upper}]
    drawn += [about | {"species": n, "estimate": c} for n, c in zip(names, each.draws, strict=True)]
    return list(drawn)


def curve_plot(result: CommunityResult, parts: list[Responses]) -> list[Item]:
    """A panel for each covariate, with the response of every species and of a typical one."""
    curves = [
        (typical.heading.removeprefix("A typical species' ").capitalize(), *pair)
        for part in parts
        for typical, each in zip(part.typical.by_source(), part.of_species.by_source(), strict=True)
        for responses in zip(typical.responses, each.responses, strict=True)
        for pair in zip(*responses, strict=True)
    ]
    if not curves:
        return []
    names = [result.survey.species[s] for s in most_found(result, _MOST_CURVES)]
    shown = curves[:_MOST_PANELS]
    figure, axes = panels(len(shown), 3, 2.5)
    drawn: list[Numbers] = []
    for panel, (quantity, typical, each) in zip(axes, shown, strict=True):
        panel.set_ylabel(short(quantity))
        drawn += [
            {"quantity": quantity, **one} for one in _draw_curves(panel, typical, each, names)
        ]
    caption = (
        "Each grey line is a species, at its mean coefficients. Blue is a typical species, which "
        "has the community's means, with its 95% interval. All are averaged over the real values "
        "of the other covariates."
    )
    if len(names) < len(result.survey.species):
        caption += f" These are the {len(names)} species that were found at most sites."
    if len(shown) < len(curves):
        caption += f" These are the first {len(shown)} of {len(curves)} responses."
    return [picture(figure, "responses", caption, stacked(drawn))]


def _limits(draws: Floats) -> Floats:
    return np.array([draws.mean(axis=0), *np.quantile(draws, (0.025, 0.975), axis=0)])


def slope_plot(result: CommunityResult) -> list[Item]:
    """A row for each species, and a panel for each standardised slope."""
    draws = result.draws
    slopes = [
        (f"{part.component}:\n{short(name, 22)}", part.fixed.start + j)
        for part in draws.layout.parts
        for j, name in enumerate(part.design.names)
        if part.design.columns[j]
    ]
    if not slopes:
        return []
    shown = slopes[:_MOST_SLOPES]
    species = most_found(result, _MOST_NAMED)
    species = species[np.argsort(draws.coefficients[:, species, shown[0][1]].mean(axis=0))]
    names = [result.survey.species[s] for s in species]
    colours = np.where(result.borrowed[species] > MOSTLY_BORROWED, COLOURS[1], "#333333")
    height = 1 + _ROW_INCHES * len(species)
    figure, axes = panels(len(shown), len(shown), height, min(PAGE_INCHES / len(shown), 4))
    place = np.arange(len(species))
    drawn: list[Numbers] = []
    for panel, (title, column) in zip(axes, shown, strict=True):
        middle, lower, upper = _limits(draws.coefficients[:, species, column])
        mean, low, high = _limits(draws.means[:, 0, column])
        panel.axvspan(low, high, color=COLOURS[0], alpha=0.25, linewidth=0)
        panel.axvline(mean, color=COLOURS[0], linewidth=1)
        panel.axvline(0, color="0.6", linewidth=0.8)
        panel.hlines(place, lower, upper, color=colours, linewidth=0.7)
        panel.scatter(middle, place, s=6, c=colours)
        panel.set(yticks=[], ylim=(-1, len(place)))
        panel.set_title(title, loc="left", fontsize=9)
        panel.locator_params(axis="x", nbins=3)
        term = title.replace("\n", " ")
        drawn.append({"term": term, "species": "", "estimate": mean, "lower": low, "upper": high})
        drawn.append(
            {"term": term, "species": names, "estimate": middle, "lower": lower, "upper": upper}
        )
    axes[0].set_yticks(place, [short(name, 26) for name in names], fontsize=6.5)
    caption = (
        "Each species' standardised coefficients with 95% intervals, beside the community's mean "
        "in blue. Orange species are mapped mostly by borrowing. Where a covariate has a square, "
        "a smooth or an interaction, judge it by the curves above."
    )
    if len(species) < len(result.survey.species) or len(shown) < len(slopes):
        caption += " The estimates for each species have the species and terms that are left out."
    return [picture(figure, "species_slopes", caption, stacked(drawn))]


def association_plot(result: CommunityResult) -> list[Item]:
    if result.associations is None:
        return []
    species = most_found(result, _MOST_PAIRED)
    matrix = result.associations.mean[np.ix_(species, species)]
    distances = 1 - matrix[np.triu_indices(len(species), 1)]
    species = species[hierarchy.leaves_list(hierarchy.linkage(distances, "average"))]
    matrix = result.associations.mean[np.ix_(species, species)]
    np.fill_diagonal(matrix, np.nan)
    names = [result.survey.species[s] for s in species]
    side = 2.5 + 0.1 * len(species)
    figure, (panel,) = panels(1, 1, side, side + 1)
    colours = LinearSegmentedColormap.from_list("correlation", BROWN_TO_GREEN)
    image = panel.imshow(matrix, colours, vmin=-1, vmax=1, interpolation="none")
    labels = [short(name, 26) for name in names]
    panel.set_xticks(range(len(names)), labels, rotation=90, fontsize=6.5)
    panel.set_yticks(range(len(names)), labels, fontsize=6.5)
    figure.colorbar(image, ax=panel, shrink=0.6, label="correlation")
    caption = (
        "Green pairs share sites more than the covariates explain, and brown ones less. That may "
        "be a habitat that the model lacks; it is no evidence that they affect each other."
    )
    if len(species) < len(result.survey.species):
        caption += f" These are the {len(species)} species that were found at most sites."
    one, other = np.triu_indices(len(names), 1)
    drawn = {
        "species": np.array(names, object)[one],
        "other_species": np.array(names, object)[other],
        "correlation": matrix[one, other],
    }
    return [picture(figure, "associations", caption, drawn)]
