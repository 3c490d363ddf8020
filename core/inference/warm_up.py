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
from .block import Block, Lines
from .chain import Chain, Tuning
from .metric import Curvature

WINDOWS = (8, 12, 20, 40, 80, 30)  # iterations; the last tunes the step alone
_TRUSTED_WINDOW = 20  # shorter ones are still travelling, so their covariance misleads
_CURVATURES_PER_WINDOW = 10
_ACCEPTANCE = 0.8
_QUARTER_TURN = math.pi / 2


@dataclass
class _Lesson:
    """What one chain saw of one block in one window."""

    log_steps: list[float] = field(default_factory=list)
    heads: list[Floats] = field(default_factory=list)
    head_rows: Floats = field(default_factory=lambda: np.zeros(1))
    field_weights: Floats = field(default_factory=lambda: np.zeros(1))
    curvatures: int = 0

    def measure_curvature(self, chain: Chain, index: int) -> None:
        block, where = chain.blocks[index], (chain.given(index), chain.positions[index])
        self.head_rows = self.head_rows + block.head_curvature(*where)
        self.field_weights = self.field_weights + block.field_weights(*where)
        self.curvatures += 1


def _run_window(
    chain: Chain, tunings: list[Tuning], iterations: int, tick: Callable[[], None]
) -> list[_Lesson]:
    lessons = [_Lesson() for _ in tunings]
    log_steps = [math.log(tuning.step) for tuning in tunings]
    measure_every = max(1, iterations // _CURVATURES_PER_WINDOW)
    for iteration in range(iterations):
        trial = [replace(t, step=math.exp(s)) for t, s in zip(tunings, log_steps, strict=True)]
        for index, (chance, lesson) in enumerate(zip(chain.iterate(trial), lessons, strict=True)):
            # Robbins-Monro, towards the wanted acceptance rate.
            change = (chance - _ACCEPTANCE) * 1.5 / (iteration + 1) ** 0.6
            log_steps[index] = min(log_steps[index] + change, math.log(1.4))
            if iteration >= iterations // 4:
                lesson.log_steps.append(log_steps[index])
                lesson.heads.append(chain.positions[index][: chain.blocks[index].head].copy())
                if iteration % measure_every == 0:
                    lesson.measure_curvature(chain, index)
        tick()
    return lessons


def _mean_step(lessons: list[_Lesson]) -> float:
    return math.exp(np.mean([lesson.log_steps for lesson in lessons]))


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


def _tune(chain: Chain, index: int, lessons: list[_Lesson], step: float, trusted: bool) -> Tuning:
    block = chain.blocks[index]
    count = sum(lesson.curvatures for lesson in lessons)
    heads = np.concatenate([lesson.heads for lesson in lessons])
    covariance = None
    if trusted and not chain.latent and len(heads) >= 4 * block.head:
        covariance = np.atleast_2d(np.cov(heads.T))
    metric, head_factor = block.metric(
        Curvature(
            np.sum([lesson.head_rows for lesson in lessons], axis=0) / count,
            np.maximum(np.sum([lesson.field_weights for lesson in lessons], axis=0) / count, 0),
            covariance,
        )
    )
    spread = head_factor @ head_factor.T
    variances = np.diag(spread)
    lines = Lines(np.median(heads, axis=0), 3 * np.sqrt(variances), spread / variances[:, None])
    return Tuning(metric, step, _length(block, head_factor, covariance, chain.latent), lines)


def warm_up(
    chains: list[Chain],
    each: Callable[..., Iterator[list[_Lesson]]],
    tick: Callable[[], None],
    windows: tuple[int, ...] = WINDOWS,
) -> list[Tuning]:
    """`each` maps a function over the chains; `tick` is called after every iteration."""
    blocks = chains[0].blocks
    tunings = []
    for index, block in enumerate(blocks):
        first = _Lesson()
        for chain in chains:
            first.measure_curvature(chain, index)
            first.heads.append(chain.positions[index][: block.head])
        tunings.append(_tune(chains[0], index, [first], 0.5 / block.size**0.25, trusted=False))
    for number, iterations in enumerate(windows, start=1):
        run = partial(_run_window, tunings=tunings, iterations=iterations, tick=tick)
        by_block = [list(lessons) for lessons in zip(*each(run, chains), strict=True)]
        tunings = [
            _tune(chains[0], index, lessons, _mean_step(lessons), iterations >= _TRUSTED_WINDOW)
            if number < len(windows)
            else replace(tuning, step=_mean_step(lessons))
            for index, (lessons, tuning) in enumerate(zip(by_block, tunings, strict=True))
        ]
    return tunings
