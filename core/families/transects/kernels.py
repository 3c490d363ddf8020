"""Detection along a line: Guillera-Arroita et al. (2011), equations 2.11 and 3.1 to 3.5.

A line is cut into *stretches*, each ending at a detection, a change of covariates or the line's
end. The predictor is the log of the highest rate, λ₁. The other states' rates are shares of it,
which keeps the states in order. A position starts with the logits of those shares, and then has
the log switching rates μ (or, for the mixture, the logit of the chance of the high state).
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...inference.block import Launch
from ...inference.centring import Centring
from ...inference.metric import ArrowMetric
from ...numerics.compiled import kernel
from ...parts.detection import DetectionPart
from ...parts.linear import Linear, linear_gradient, linear_predictor
from ...parts.linear_block import arrow_trajectory, centred_density
from ...parts.sequences import Lines, own_prior, weigh_sites
from .exponentials import exponential, log_slopes, workspace
from .spec import Process

POISSON = int(Process.POISSON)
INTERRUPTED = int(Process.INTERRUPTED)
MIXTURE = int(Process.MIXTURE)
THREE_STATE = int(Process.THREE_STATE)
# Log rates, per mean line, are held within this. A faster one would swallow the others in the sums
# of C = Q − Λ, and the rounding could pass for a peak of the likelihood.
_FASTEST = 20.0


class Stretches(NamedTuple):
    row: Integers  # of the design
    length: Floats
    hit: Flags  # whether it ends at a detection


class _Model(NamedTuple):
    linear: Linear
    lines: Lines
    stretches: Stretches
    process: int
    at_detection: bool  # whether lines start at one: equation 3.2 in place of 3.1
    log_unit: float  # lengths are in this many of the user's units


class PointProcess(DetectionPart):
    """Detections come along a line at a rate that a hidden Markov chain sets."""

    def __init__(
        self,
        linear: Linear,
        lines: Lines,
        stretches: Stretches,
        process: Process,
        at_detection: bool,
        unit: float,
    ) -> None:
        super().__init__(linear, lines.found, len(process.prior_sds))
        scaled = stretches._replace(length=stretches.length / unit)
        self._model = _Model(
            linear=linear,
            lines=lines,
            stretches=scaled,
            process=int(process),
            at_detection=at_detection,
            log_unit=math.log(unit),
        )

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        gradient = np.empty(self.size)
        return _log_density(self._model, given, position, gradient), gradient

    def trajectory(
        self, given: Floats, metric: ArrowMetric, launch: Launch
    ) -> tuple[Floats, float]:
        return _trajectory(self._model, given, metric, launch)

    def if_occupied(self, position: Floats) -> Floats:
        return _forward(self._model, position)[0]

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        stretches = self._model.stretches
        position[: self.leading] = random.normal(0, 1.5, self.leading)
        position[self.leading] += math.log(2 * (stretches.hit.sum() + 1) / stretches.length.sum())
        return position

    def detectability(self, position: Floats) -> float:
        """The chance that the lines of an average surveyed site find a species that is there."""
        stretches = self._model.stretches
        silent = self._model._replace(
            stretches=stretches._replace(hit=np.zeros_like(stretches.hit))
        )
        return float(1 - np.exp(_forward(silent, position)[0]).mean())


@kernel
def states_of(process: int, at_detection: bool, own: Floats) -> Floats:
    """The rows of the generator Q; then each state's share of λ₁; then the starting chances."""
    size = 1 if process == POISSON else 3 if process == THREE_STATE else 2
    out = np.zeros((size + 2, size))
    used = 0
    q = out[:size]
    shares = out[size]
    start = out[size + 1]
    shares[0] = start[0] = 1.0
    for k in range(1, size):
        if process != INTERRUPTED:
            shares[k] = shares[k - 1] / (1 + math.exp(-own[used]))
            used += 1
    if process == MIXTURE:
        start[0] = 1 / (1 + math.exp(-own[1]))
        start[1] = 1 / (1 + math.exp(own[1]))
    else:
        for i in range(size):
            for j in range(size):
                if i != j:
                    q[i, j] = math.exp(min(max(own[used], -_FASTEST), _FASTEST))
                    used += 1
                    q[i, i] -= q[i, j]
        if size == 2:
            start[0] = q[1, 0]
            start[1] = q[0, 1]
        for k in range(size if size == 3 else 0):  # the Markov chain tree theorem
            a = (k + 1) % 3
            b = (k + 2) % 3
            start[k] = q[a, k] * q[b, k] + q[a, b] * q[b, k] + q[b, a] * q[a, k]
    if at_detection:
        start *= shares
    start /= start.sum()
    return out


@kernel
def _generator(states: Floats, rate: float, out: Floats) -> None:
    """C = Q − Λ"""
    size = len(out)
    for i in range(size):
        for j in range(size):
            out[i, j] = states[i, j]
        out[i, i] -= rate * states[size, i]


@kernel
def _forward(model: _Model, position: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The forward algorithm. With π the starting chances, a line's likelihood is

        π' · Π_stretches exp(C · length) · D · 1

    where D is Λ if the stretch ends at a detection, and otherwise I. Returns each site's
    log-likelihood; each row's λ₁; the chances of the states as each stretch opens,
    (stretches + 1, states); and the scaled exponentials, (stretches, states, states).
    """
    lines = model.lines
    row, length, hit = model.stretches
    states = states_of(model.process, model.at_detection, position)
    size = states.shape[1]
    predictor = linear_predictor(model.linear, position[lines.precisions.size :])
    rates = np.exp(np.minimum(predictor, _FASTEST))
    by_site = np.zeros(lines.found.size)
    opening = np.empty((row.size + 1, size))
    matrices = np.empty((row.size, size, size))
    c = np.empty((size, size))
    work = workspace(size)
    for line, site in enumerate(lines.site):
        for k in range(size):
            opening[lines.starts[line], k] = states[size + 1, k]
        for s in range(lines.starts[line], lines.starts[line + 1]):
            _generator(states, rates[row[s]], c)
            by_site[site] += exponential(c, length[s], matrices[s], work) - hit[s] * model.log_unit
            total = 1e-300
            for j in range(size):
                chance = 0.0
                for i in range(size):
                    chance += opening[s, i] * matrices[s, i, j]
                opening[s + 1, j] = chance * (rates[row[s]] * states[size, j] if hit[s] else 1.0)
                total += opening[s + 1, j]
            for j in range(size):
                opening[s + 1, j] /= total
            by_site[site] += math.log(total)
    return by_site, rates, opening, matrices


@kernel
def _log_density(model: _Model, log_odds: Floats, position: Floats, gradient: Floats) -> float:
    """The log posterior, given `log_odds` (sites,). Fills `gradient`, which is like `position`.

    The backward pass holds b, the likelihood of what follows a stretch given the state at its end.
    With a the opening chances and M = exp(C · length), the line's likelihood is in proportion to
    L = a'M·D·b. So each stretch adds

        ∂/∂C = ∂ log L/∂C, from `log_slopes`
        ∂/∂λ_j = −∂/∂C_jj + (a'M)_j · b_j / L, the second part only at a detection

    and the line adds ∂/∂π = b at its start. All are weighted by the chance that the site is
    occupied. `by_state` gathers them in the layout of `states_of`.
    """
    lines = model.lines
    row, length, hit = model.stretches
    own = model.lines.precisions.size
    by_site, rates, opening, matrices = _forward(model, position)
    density, occurrence = weigh_sites(lines, by_site, log_odds)
    states = states_of(model.process, model.at_detection, position)
    size = states.shape[1]
    by_state = np.zeros(states.shape)
    slope = np.zeros(rates.size)
    work = workspace(size)
    c = np.empty((size, size))
    by_c = np.empty((size, size))
    later = np.empty(size)
    after = np.empty(size)
    earlier = np.empty(size)
    for line, site in enumerate(lines.site):
        weight = occurrence[site]
        later[:] = 1.0
        for s in range(lines.starts[line + 1] - 1, lines.starts[line] - 1, -1):
            rate = rates[row[s]]
            total = 1e-300
            for j in range(size):
                after[j] = later[j] * (rate * states[size, j] if hit[s] else 1.0)
            for i in range(size):
                earlier[i] = 0.0
                for j in range(size):
                    earlier[i] += matrices[s, i, j] * after[j]
                total += opening[s, i] * earlier[i]
            _generator(states, rate, c)
            log_slopes(c, length[s], opening[s], after, total, by_c, work)
            for j in range(size):
                by_rate = -by_c[j, j]
                for i in range(size):
                    by_state[i, j] += weight * by_c[i, j]
                    by_rate += hit[s] * opening[s, i] * matrices[s, i, j] * later[j] / total
                by_state[size, j] += weight * by_rate * rate
                slope[row[s]] += weight * by_rate * rate * states[size, j]
            for i in range(size):
                later[i] = earlier[i] / total
        for i in range(size):
            by_state[size + 1, i] += weight * later[i]
    # The states are a cheap function of the few own parameters, so differences will do.
    nudged = position[:own].copy()
    for j in range(own):
        nudged[j] = position[j] + 1e-5
        above = states_of(model.process, model.at_detection, nudged)
        nudged[j] = position[j] - 1e-5
        below = states_of(model.process, model.at_detection, nudged)
        gradient[j] = np.sum(by_state * (above - below)) / 2e-5
        nudged[j] = position[j]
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
