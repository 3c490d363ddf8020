"""Warm-up: find the posterior, and tune each block's metric, step and trajectory length.

The chains pool what they learn at the end of each window. That makes warm-up short, and since
they meet at fixed iterations, the result does not depend on which thread ran which chain.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from .block import Block, Proposals
from .chain import Chain, Tuning
from .metric import Curvature

WINDOWS = (8, 12, 20, 40, 80, 30)  # iterations; the last tunes the step alone
_TRUSTED_WINDOW = 20  # shorter ones are still travelling, so their covariance misleads
_CURVATURES_PER_WINDOW = 10
_ACCEPTANCE = 0.8
_QUARTER_TURN = math.pi / 2
# Positions are summed about this origin. Any would do, but seeded results rest on its rounding.
_ORIGIN = -100.0


@dataclass
class _Window:
    """What one chain saw of one block in one window."""

    log_steps: list[float] = field(default_factory=list)
    heads: list[Floats] = field(default_factory=list)
    head_rows: Floats = field(default_factory=lambda: np.zeros(1))
    field_weights: Floats = field(default_factory=lambda: np.zeros(1))
    positions: Floats = field(default_factory=lambda: np.zeros(1))
    curvatures: int = 0  # how many measurements the three sums above hold

    def measure_curvature(self, chain: Chain, index: int) -> None:
        block = chain.blocks[index]
        given = chain.given(index)
        position = chain.positions[index]
        self.head_rows = self.head_rows + block.head_curvature(given, position)
        self.field_weights = self.field_weights + block.field_weights(given, position)
        self.positions = self.positions + (position - _ORIGIN)
        self.curvatures += 1


def _run_window(
    chain: Chain, tunings: list[Tuning], iterations: int, tick: Callable[[], None]
) -> list[_Window]:
    seen = [_Window() for _ in tunings]
    log_steps = [math.log(tuning.step) for tuning in tunings]
    measure_every = max(1, iterations // _CURVATURES_PER_WINDOW)
    for iteration in range(iterations):
        trial = [replace(t, step=math.exp(s)) for t, s in zip(tunings, log_steps, strict=True)]
        for index, (chance, window) in enumerate(zip(chain.iterate(trial), seen, strict=True)):
            # Robbins-Monro, towards the wanted acceptance rate.
            change = (chance - _ACCEPTANCE) * 1.5 / (iteration + 1) ** 0.6
            log_steps[index] = min(log_steps[index] + change, math.log(1.4))
            if iteration >= iterations // 4:
                window.log_steps.append(log_steps[index])
                window.heads.append(chain.positions[index][: chain.blocks[index].head].copy())
                if iteration % measure_every == 0:
                    window.measure_curvature(chain, index)
        tick()
    return seen


def _mean_step(seen: list[_Window]) -> float:
    return math.exp(np.mean([window.log_steps for window in seen]))


def _length(block: Block, head_factor: Floats, covariance: Floats | None, latent: bool) -> float:
    if latent:
        # Overshooting the conditional mean offsets the latent states' drag.
        return 1.5 * _QUARTER_TURN
    if block.size > block.head:
        # σ gains from a fresh momentum more than from a long trajectory.
        return 1.6 * _QUARTER_TURN
    if covariance is None:
        return _QUARTER_TURN
    # Long enough to cross the direction that the metric leaves widest.
    inverse = np.linalg.inv(head_factor)
    widest = math.sqrt(np.linalg.eigvalsh(inverse @ covariance @ inverse.T)[-1])
    return _QUARTER_TURN * min(max(widest, 1.0), 8.0)


def _tune(chain: Chain, index: int, seen: list[_Window], step: float, trusted: bool) -> Tuning:
    block = chain.blocks[index]
    count = sum(window.curvatures for window in seen)
    heads = np.concatenate([window.heads for window in seen])
    covariance = None
    if trusted and not chain.latent and len(heads) >= 4 * block.head:
        covariance = np.atleast_2d(np.cov(heads.T))
    head_rows = np.sum([window.head_rows for window in seen], axis=0) / count
    weights = np.sum([window.field_weights for window in seen], axis=0) / count
    position = np.sum([window.positions for window in seen], axis=0) / count + _ORIGIN
    curvature = Curvature(head_rows, np.maximum(weights, 0), position, covariance)
    metric, head_factor = block.metric(curvature)
    spread = head_factor @ head_factor.T
    variances = np.diag(spread)
    proposals = Proposals(
        centres=np.median(heads, axis=0),
        widths=3 * np.sqrt(variances),
        directions=spread / variances[:, None],
    )
    return Tuning(metric, step, _length(block, head_factor, covariance, chain.latent), proposals)


def warm_up(
    chains: list[Chain],
    each: Callable[..., Iterator[list[_Window]]],
    tick: Callable[[], None],
    windows: tuple[int, ...] = WINDOWS,
) -> list[Tuning]:
    """Run the chains through the windows, and return each block's tuning.

    `each` maps a function over the chains; `tick` is called after every iteration.
    """
    blocks = chains[0].blocks
    tunings = []
    for index, block in enumerate(blocks):
        first = _Window()
        for chain in chains:
            first.measure_curvature(chain, index)
            first.heads.append(chain.positions[index][: block.head])
        tunings.append(_tune(chains[0], index, [first], 0.5 / block.size**0.25, trusted=False))
    for number, iterations in enumerate(windows, start=1):
        run = partial(_run_window, tunings=tunings, iterations=iterations, tick=tick)
        by_block = [list(seen) for seen in zip(*each(run, chains), strict=True)]
        tunings = [
            _tune(chains[0], index, seen, _mean_step(seen), iterations >= _TRUSTED_WINDOW)
            if number < len(windows)
            else replace(tuning, step=_mean_step(seen))
            for index, (seen, tuning) in enumerate(zip(by_block, tunings, strict=True))
        ]
    return tunings
