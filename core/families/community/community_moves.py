"""Draws of the community's means and spreads, given every species' coefficients.

These are exact, but small where the surveys say little of each species: the coefficients then pin
the community down, as it does them. `joint_moves` makes up for that.
"""

import math

import numpy as np

from ...arrays import Floats, Integers
from ...numerics.compiled import kernel
from ...parts.priors import SigmaPrior, sigma_density
from .layout import Rows
from .priors import Community, CommunityPrior

_MOST_SLICE_STEPS = 200


@kernel
def drawn_scale(density: SigmaPrior, scale: float, random: np.random.Generator) -> float:
    """One step of a slice sampler on the log of a scale."""
    here = math.log(scale)
    level = sigma_density(density, here)[0] + math.log(1 - random.random())
    low = here - random.random()
    high = low + 1
    while sigma_density(density, low)[0] > level:
        low -= 1
    while sigma_density(density, high)[0] > level:
        high += 1
    for _ in range(_MOST_SLICE_STEPS):
        there = low + random.random() * (high - low)
        if sigma_density(density, there)[0] > level:
            return math.exp(there)
        if there < here:
            low = there
        else:
            high = there
    return scale


@kernel
def _draw_sds(
    prior: CommunityPrior,
    values: Floats,
    sds: Floats,
    all_groups: bool,
    random: np.random.Generator,
) -> None:
    """Given (any, coefficients) of values about zero. If not `all_groups`, only for effects."""
    counts = np.zeros(sds.size)
    squares = np.zeros(sds.size)
    for row in values:
        for j in range(row.size):
            counts[prior.group[j]] += 1
            squares[prior.group[j]] += row[j] ** 2
    for g in range(sds.size):
        if all_groups or prior.is_effect[g]:
            density = SigmaPrior(1 - counts[g], prior.rate[g], prior.above[g], squares[g] / 2)
            sds[g] = drawn_scale(density, sds[g], random)


@kernel
def draw_community(
    prior: CommunityPrior, community: Community, deviations: Floats, random: np.random.Generator
) -> None:
    """`deviations` are the coefficients less their means, and are kept so."""
    traits = prior.traits
    for j in range(deviations.shape[1]):
        g = prior.group[j]
        weight = community.spreads[g] ** -2
        for t in range(1 if prior.is_effect[g] else traits.shape[1]):
            precision = (prior.trait_sds[g] if t else community.shared[g]) ** -2
            pull = -precision * community.means[t, j]
            for s in range(len(traits)):
                precision += weight * traits[s, t] ** 2
                pull += weight * traits[s, t] * deviations[s, j]
            change = pull / precision + random.standard_normal() / math.sqrt(precision)
            community.means[t, j] += change
            for s in range(len(traits)):
                deviations[s, j] -= change * traits[s, t]
    _draw_sds(prior, deviations, community.spreads, True, random)
    _draw_sds(prior, community.means[:1], community.shared, False, random)


class Trade:
    """A column that a random effect can mimic, such as the intercept. The column's coefficient can
    rise while the effect's weights fall, and leave the likelihood as it was."""

    def __init__(self, column: int, weights: Integers, amounts: Floats) -> None:
        self._column = column
        self._weights = weights
        self._amounts = amounts

    def draw(self, values: Floats, sds: Floats, random: np.random.Generator) -> None:
        """Move each row of `values`, whose entries are normal about zero with these `sds`."""
        of_column = sds[self._column] ** -2
        of_weights = sds[self._weights[0]] ** -2
        precision = of_column + of_weights * self._amounts @ self._amounts
        pull = of_weights * values[:, self._weights] @ self._amounts
        pull -= of_column * values[:, self._column]
        change = pull / precision + random.standard_normal(len(values)) / math.sqrt(precision)
        values[:, self._column] += change
        values[:, self._weights] -= np.outer(change, self._amounts)


def trades_of(rows: Rows) -> list[Trade]:
    trades = []
    for places, multipliers in zip(rows.places, rows.multipliers.astype(float), strict=True):
        weights, level = np.unique(places, return_inverse=True)
        sizes = np.maximum(np.bincount(level, multipliers**2), 1e-300)
        for j, column in enumerate(rows.columns):
            amounts = np.bincount(level, multipliers * column) / sizes
            if np.allclose(amounts[level] * multipliers, column, rtol=1e-6, atol=1e-6):
                trades.append(Trade(rows.first + j, weights, amounts))
    return trades
