"""Detection on consecutive segments: Guillera-Arroita et al. (2011), section 3.4.

Each segment is in a high or a low state, by a Markov chain. The predictor gives the chance of
detection in the high state. A position starts with the logits of the chances that a segment is
high after a low one and after a high one; then, if it has one, of the low state's share of that
detection. In the trap response model a segment is high just when it has a detection, so the
predictor gives the chance after a miss instead, and one own parameter adds to it after a hit.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...inference.block import Launch
from ...inference.centring import Centring
from ...inference.metric import ArrowMetric
from ...numerics.compiled import kernel
from ...numerics.links import LOGIT, log_probability
from ...parts.detection import DetectionPart
from ...parts.linear import Linear, linear_gradient, linear_predictor
from ...parts.linear_block import arrow_trajectory, centred_density
from ...parts.sequences import Lines, own_prior, weigh_sites
from .spec import Dependence

TWO_STATE = int(Dependence.TWO_STATE)
TRAP_RESPONSE = int(Dependence.TRAP_RESPONSE)
# The columns of `row_chances`.
_ENTER, _STAY, _IF_HIGH, _IF_LOW = range(4)
UNSEEN = -1  # the result of a segment that was not surveyed


class _Model(NamedTuple):
    linear: Linear
    lines: Lines
    row: Integers  # of each segment in the design
    result: Integers
    dependence: int
    from_low: bool  # whether a line starts as if after a low segment, not at equilibrium


class SegmentProcess(DetectionPart):
    """Each segment detects the species with a chance that a hidden Markov chain sets."""

    def __init__(
        self,
        linear: Linear,
        lines: Lines,
        row: Integers,
        result: Integers,
        dependence: Dependence,
        from_low: bool,
    ) -> None:
        super().__init__(linear, lines.found, len(dependence.prior_sds))
        self._model = _Model(
            linear=linear,
            lines=lines,
            row=row,
            result=result,
            dependence=int(dependence),
            from_low=from_low,
        )

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: ArrowMetric, launch: Launch
    ) -> tuple[Floats, float]:
        return _trajectory(self._model, given, metric, launch)

    def _row_chances(self, position: Floats) -> Floats:
        return row_chances(self.linear, self._model.dependence, position)[0]

    def if_occupied(self, position: Floats) -> Floats:
        return _forward(self._model, self._row_chances(position))[0]

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        if self.leading > 1:  # runs of high and of low segments, rather than alternation
            position[: self.leading] += (-2, 1.5, -2)[: self.leading]
        return position

    def detectability(self, position: Floats, segments: int) -> float:
        """The chance that a line of so many average segments finds a species that is there."""
        enter, stay, high, low = self._row_chances(position)[self._model.row].mean(axis=0)
        share = 0.0 if self._model.from_low else enter / (enter + 1 - stay)
        unseen = 1.0
        for _ in range(segments):
            prior = enter + share * (stay - enter)
            missed = prior * (1 - high) + (1 - prior) * (1 - low)
            share = prior * (1 - high) / missed
            unseen *= missed
        return float(1 - unseen)


@kernel
def _chance(link: int, x: float) -> tuple[float, float]:
    """F(x), kept off 0 and 1, and its derivative."""
    value, slope = log_probability(link, x)
    chance = math.exp(value)
    return min(max(chance, 1e-14), 1 - 1e-14), chance * slope


@kernel
def row_chances(linear: Linear, dependence: int, position: Floats) -> tuple[Floats, Floats]:
    """For each row: high after low, high after high, and detection when high and when low.

    Also their slopes: by the predictor, and for the first two by their own parameters.
    """
    predictor = linear_predictor(linear, position[3 - dependence :])
    link = linear.prior.link
    chances = np.zeros((predictor.size, 4))
    slopes = np.zeros((predictor.size, 4))
    enter = _chance(LOGIT, position[0])
    stay = _chance(LOGIT, position[1])
    share = _chance(LOGIT, position[2])[0] if dependence == TWO_STATE else 0.0
    for r, x in enumerate(predictor):
        if dependence == TRAP_RESPONSE:
            enter = _chance(link, x)
            stay = _chance(link, x + position[0])
            chances[r, _IF_HIGH] = 1.0
        else:
            chances[r, _IF_HIGH], slopes[r, _IF_HIGH] = _chance(link, x)
            chances[r, _IF_LOW] = share * chances[r, _IF_HIGH]
            slopes[r, _IF_LOW] = share * slopes[r, _IF_HIGH]
        chances[r, _ENTER], slopes[r, _ENTER] = enter
        chances[r, _STAY], slopes[r, _STAY] = stay
    return chances, slopes


@kernel
def _chance_of_result(result: int, detection: float) -> float:
    return 1.0 if result == UNSEEN else detection if result else 1 - detection


@kernel
def _forward(model: _Model, chances: Floats) -> tuple[Floats, Floats]:
    """Each site's log-likelihood; and the chance that the segment before each one was high.

    With h that chance, and e the chance of the segment's result in each state:

        prior = enter + h · (stay − enter)
        the likelihood gains the factor c = prior · e_high + (1 − prior) · e_low
        the next h is prior · e_high / c

    A line starts at the equilibrium, h = enter / (enter + 1 − stay), or at 0.
    """
    lines = model.lines
    by_site = np.zeros(model.lines.found.size)
    earlier = np.empty(model.row.size)
    for line, site in enumerate(lines.site):
        enter = chances[model.row[lines.starts[line]], _ENTER]
        stay = chances[model.row[lines.starts[line]], _STAY]
        high = 0.0 if model.from_low else enter / (enter + 1 - stay)
        product = 1.0
        for s in range(lines.starts[line], lines.starts[line + 1]):
            r = model.row[s]
            earlier[s] = high
            prior = chances[r, _ENTER] + high * (chances[r, _STAY] - chances[r, _ENTER])
            joint = prior * _chance_of_result(model.result[s], chances[r, _IF_HIGH])
            total = joint + (1 - prior) * _chance_of_result(model.result[s], chances[r, _IF_LOW])
            high = joint / total
            product *= total
            if product < 1e-200:
                by_site[site] += math.log(product)
                product = 1.0
        by_site[site] += math.log(product)
    return by_site, earlier


@kernel
def _log_density(model: _Model, log_odds: Floats, position: Floats, gradient: Floats) -> float:
    """The log posterior, given `log_odds` (sites,). Fills `gradient`, which is like `position`.

    The backward pass holds b, the likelihood of what follows a segment given its state. With
    up = e_high · b_high and down = e_low · b_low, the line's likelihood is in proportion to
    L = prior · up + (1 − prior) · down. So each segment adds to `by_chance` (rows, 4)

        ∂/∂enter = (1 − h)(up − down) / L      ∂/∂stay = h (up − down) / L
        ∂/∂p_high = ± prior · b_high / L       ∂/∂p_low = ± (1 − prior) · b_low / L

    with + for a detection. The first also acts through the equilibrium. All are weighted by the
    chance that the site is occupied.
    """
    lines = model.lines
    own = 3 - model.dependence
    chances, slopes = row_chances(model.linear, model.dependence, position)
    by_site, earlier = _forward(model, chances)
    density, occurrence = weigh_sites(lines, by_site, log_odds)
    by_chance = np.zeros(chances.shape)
    for line, site in enumerate(lines.site):
        weight = occurrence[site]
        if_high = 1.0  # b, of each state
        if_low = 1.0
        for s in range(lines.starts[line + 1] - 1, lines.starts[line] - 1, -1):
            r = model.row[s]
            result = model.result[s]
            high = earlier[s]
            enter = chances[r, _ENTER]
            stay = chances[r, _STAY]
            prior = enter + high * (stay - enter)
            sign = 0.0 if result == UNSEEN else 2.0 * result - 1
            up = if_high * _chance_of_result(result, chances[r, _IF_HIGH])
            down = if_low * _chance_of_result(result, chances[r, _IF_LOW])
            scale = 1 / (prior * up + (1 - prior) * down)
            by_chance[r, _ENTER] += weight * scale * (up - down) * (1 - high)
            by_chance[r, _STAY] += weight * scale * (up - down) * high
            by_chance[r, _IF_HIGH] += weight * scale * sign * prior * if_high
            by_chance[r, _IF_LOW] += weight * scale * sign * (1 - prior) * if_low
            if_high = scale * (down + stay * (up - down))
            if_low = scale * (down + enter * (up - down))
            if s == lines.starts[line] and not model.from_low:
                by_start = weight * (if_high - if_low) / (enter + 1 - stay) ** 2
                by_chance[r, _ENTER] += by_start * (1 - stay)
                by_chance[r, _STAY] += by_start * enter
    by_chance *= slopes
    if model.dependence == TRAP_RESPONSE:
        gradient[0] = by_chance[:, _STAY].sum()
        slope = by_chance[:, _ENTER] + by_chance[:, _STAY]
    else:
        gradient[0] = by_chance[:, _ENTER].sum()
        gradient[1] = by_chance[:, _STAY].sum()
        slope = by_chance[:, _IF_HIGH] + by_chance[:, _IF_LOW]
    if model.dependence == TWO_STATE:
        share = _chance(LOGIT, position[2])[0]
        by_log_share = by_chance[:, _IF_LOW] / (slopes[:, _IF_LOW] + 1e-300) * chances[:, _IF_LOW]
        gradient[2] = np.sum(by_log_share) * (1 - share)
    density += own_prior(lines, position, gradient)
    return density + linear_gradient(model.linear, position[own:], slope, gradient[own:])


@kernel
def _centred(model: _Model, given: tuple[Floats, Centring], at: Floats, gradient: Floats) -> float:
    return centred_density(_log_density, model, given, at, gradient)


@kernel
def _trajectory(
    model: _Model, log_odds: Floats, metric: ArrowMetric, launch: Launch
) -> tuple[Floats, float]:
    return arrow_trajectory(_centred, model, log_odds, metric, launch)
