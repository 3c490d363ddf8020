"""Detection on consecutive segments: Guillera-Arroita et al. (2011), section 3.4.

Each segment is in a high or a low state, by a Markov chain. The predictor gives the chance of
detection in the high state. A position starts with the logits of the chances that a segment is
high after a low one and after a high one; then, if it has one, of the low state's share of that
detection. In the trap response model a segment is high just when it has a detection, so the
predictor gives the chance after a miss instead, and one own parameter adds to it after a hit.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...inference.hamiltonian import leapfrog
from ...inference.metric import ArrowMetric, colour_arrow, whiten_arrow
from ...numerics.compiled import kernel
from ...numerics.links import LOGIT, log_probability
from ...parts.linear import Linear, LinearBlock, linear_gradient, linear_predictor
from ...parts.sequences import Lines, own_prior, weigh_sites
from .spec import Dependence

TWO_STATE, SEGMENT_OCCUPANCY, TRAP_RESPONSE = range(3)
UNSEEN = -1  # the result of a segment that was not surveyed


class _Model(NamedTuple):
    linear: Linear
    lines: Lines
    row: Integers  # of each segment in the design
    result: Integers
    dependence: int
    from_low: bool  # whether a line starts as if after a low segment, not at equilibrium


class SegmentProcess(LinearBlock):
    def __init__(
        self,
        linear: Linear,
        lines: Lines,
        row: Integers,
        result: Integers,
        dependence: Dependence,
        from_low: bool,
    ) -> None:
        super().__init__(linear, len(dependence.prior_sds))
        self._model = _Model(linear, lines, row, result, int(dependence), from_low)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        return _trajectory(self._model, given, metric, start, momentum, step, steps)

    def offer(self, position: Floats) -> Floats:
        return _forward(self._model, row_chances(self.linear, self._model.dependence, position)[0])[
            0
        ]

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        if self.leading > 1:  # runs of high and of low segments, rather than alternation
            position[: self.leading] += (-2, 1.5, -2)[: self.leading]
        return position

    def detectability(self, position: Floats, segments: int) -> float:
        """The chance that a line of so many average segments finds a species that is there."""
        enter, stay, high, low = row_chances(self.linear, self._model.dependence, position)[0][
            self._model.row
        ].mean(axis=0)
        share, unseen = 0.0 if self._model.from_low else enter / (enter + 1 - stay), 1.0
        for _ in range(segments):
            prior = enter + share * (stay - enter)
            missed = prior * (1 - high) + (1 - prior) * (1 - low)
            share, unseen = prior * (1 - high) / missed, unseen * missed
        return float(1 - unseen)


@kernel
def _chance(link: int, x: float) -> tuple[float, float]:
    value, slope = log_probability(link, x)
    chance = math.exp(value)
    return min(max(chance, 1e-14), 1 - 1e-14), chance * slope


@kernel
def row_chances(linear: Linear, dependence: int, position: Floats) -> tuple[Floats, Floats]:
    """For each row: high after low, high after high, and detection when high and when low.

    Also their slopes: by the predictor, and for the first two by their own parameters.
    """
    predictor, link = linear_predictor(linear, position[3 - dependence :]), linear.prior.link
    chances, slopes = np.zeros((predictor.size, 4)), np.zeros((predictor.size, 4))
    enter, stay = _chance(LOGIT, position[0]), _chance(LOGIT, position[1])
    share = _chance(LOGIT, position[2])[0] if dependence == TWO_STATE else 0.0
    for r, x in enumerate(predictor):
        if dependence == TRAP_RESPONSE:
            enter, stay, chances[r, 2] = _chance(link, x), _chance(link, x + position[0]), 1.0
        else:
            chances[r, 2], slopes[r, 2] = _chance(link, x)
            chances[r, 3], slopes[r, 3] = share * chances[r, 2], share * slopes[r, 2]
        (chances[r, 0], slopes[r, 0]), (chances[r, 1], slopes[r, 1]) = enter, stay
    return chances, slopes


@kernel
def _fit(result: int, detection: float) -> float:
    return 1.0 if result == UNSEEN else detection if result else 1 - detection


@kernel
def _forward(model: _Model, chances: Floats) -> tuple[Floats, Floats]:
    """Each site's log-likelihood; and the chance that the segment before each one was high."""
    lines, by_site, earlier = (
        model.lines,
        np.zeros(model.lines.found.size),
        np.empty(model.row.size),
    )
    for line, site in enumerate(lines.site):
        enter, stay = (
            chances[model.row[lines.starts[line]], 0],
            chances[model.row[lines.starts[line]], 1],
        )
        high, product = 0.0 if model.from_low else enter / (enter + 1 - stay), 1.0
        for s in range(lines.starts[line], lines.starts[line + 1]):
            r, earlier[s] = model.row[s], high
            prior = chances[r, 0] + high * (chances[r, 1] - chances[r, 0])
            joint = prior * _fit(model.result[s], chances[r, 2])
            total = joint + (1 - prior) * _fit(model.result[s], chances[r, 3])
            high, product = joint / total, product * total
            if product < 1e-200:
                by_site[site], product = by_site[site] + math.log(product), 1.0
        by_site[site] += math.log(product)
    return by_site, earlier


@kernel
def _log_density(model: _Model, log_odds: Floats, position: Floats, gradient: Floats) -> float:
    lines, own = model.lines, 3 - model.dependence
    chances, slopes = row_chances(model.linear, model.dependence, position)
    by_site, earlier = _forward(model, chances)
    density, occurrence = weigh_sites(lines, by_site, log_odds)
    by_chance = np.zeros(chances.shape)
    for line, site in enumerate(lines.site):
        weight, if_high, if_low = occurrence[site], 1.0, 1.0  # the chances of what follows
        for s in range(lines.starts[line + 1] - 1, lines.starts[line] - 1, -1):
            r, result, high = model.row[s], model.result[s], earlier[s]
            enter, stay = chances[r, 0], chances[r, 1]
            prior, sign = (
                enter + high * (stay - enter),
                0.0 if result == UNSEEN else 2.0 * result - 1,
            )
            up, down = if_high * _fit(result, chances[r, 2]), if_low * _fit(result, chances[r, 3])
            scale = 1 / (prior * up + (1 - prior) * down)
            by_chance[r, 0] += weight * scale * (up - down) * (1 - high)
            by_chance[r, 1] += weight * scale * (up - down) * high
            by_chance[r, 2] += weight * scale * sign * prior * if_high
            by_chance[r, 3] += weight * scale * sign * (1 - prior) * if_low
            if_high, if_low = (
                scale * (down + stay * (up - down)),
                scale * (down + enter * (up - down)),
            )
            if s == lines.starts[line] and not model.from_low:
                pull = weight * (if_high - if_low) / (enter + 1 - stay) ** 2
                by_chance[r, 0] += pull * (1 - stay)
                by_chance[r, 1] += pull * enter
    by_chance *= slopes
    if model.dependence == TRAP_RESPONSE:
        gradient[0], slope = by_chance[:, 1].sum(), by_chance[:, 0] + by_chance[:, 1]
    else:
        gradient[0], gradient[1], slope = (
            by_chance[:, 0].sum(),
            by_chance[:, 1].sum(),
            by_chance[:, 2] + by_chance[:, 3],
        )
    if model.dependence == TWO_STATE:
        share = _chance(LOGIT, position[2])[0]
        gradient[2] = np.sum(by_chance[:, 3] / (slopes[:, 3] + 1e-300) * chances[:, 3]) * (
            1 - share
        )
    density += own_prior(lines, position, gradient)
    return density + linear_gradient(model.linear, position[own:], slope, gradient[own:])


@kernel
def _trajectory(
    model: _Model,
    log_odds: Floats,
    metric: ArrowMetric,
    start: Floats,
    momentum: Floats,
    step: float,
    steps: int,
) -> tuple[Floats, float]:
    return leapfrog(
        _log_density, colour_arrow, whiten_arrow,
        model, log_odds, metric, start, momentum, step, steps,
    )  # fmt: skip
