"""Rival peaks of a posterior: finding them, and hopping between them.

Trajectories seldom cross the valley between two peaks, so chains that all start near one would
agree with each other and miss the other. Chains that merely started apart would keep the shares
in which they started. Hops give each peak its due.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .chain import JointChain, JointModel, Tuning
from .likelihood_draws import LogLikelihood
from .optimiser import climb, slopes

_LEAST_SHARE = 1e-3  # of the greatest peak's mass, for a rival to count
_APART = 2.0  # standard deviations, within which two climbs have ended on one peak
_LEAST_CURVATURE = 0.1
_ROUGHLY = 1e-7  # the tolerance of a climb


@dataclass(frozen=True)
class Peak:
    """The normal approximation there."""

    centre: Floats
    height: float
    root: Floats  # the symmetric square root of the covariance
    inverse_root: Floats
    log_volume: float

    @property
    def log_mass(self) -> float:
        return self.height + self.log_volume

    def standardised(self, position: Floats) -> Floats:
        """A position's distance from the centre, in standard deviations."""
        return np.asarray(self.inverse_root @ (position - self.centre))


def _peak(density: LogLikelihood, height: float, centre: Floats) -> Peak:
    hessian = slopes(lambda position: density(position)[1], centre)
    curvatures, axes = np.linalg.eigh(-np.nan_to_num(hessian + hessian.T) / 2)
    sds = np.maximum(curvatures, _LEAST_CURVATURE) ** -0.5
    return Peak(centre, height, (axes * sds) @ axes.T, (axes / sds) @ axes.T, np.log(sds).sum())


def find_peaks(density: LogLikelihood, starts: Sequence[Floats], known: list[Peak]) -> list[Peak]:
    """The known peaks and those above the starts, if they matter, with the greatest mass first."""
    peaks = list(known)
    for start in starts:
        height, centre = climb(density, start, _ROUGHLY)
        if all(np.linalg.norm(peak.standardised(centre)) > _APART for peak in peaks):
            peaks.append(_peak(density, height, centre))
    peaks.sort(key=lambda peak: -peak.log_mass)
    return [peak for peak in peaks if peak.log_mass > peaks[0].log_mass + math.log(_LEAST_SHARE)]


class HoppingChain(JointChain):
    """The peaks are in the fixed effects of all the blocks. Any other entries stay as they are."""

    def __init__(
        self, model: JointModel, random: np.random.Generator, peaks: list[Peak], first: Peak
    ) -> None:
        super().__init__(model, random)
        self._peaks = peaks
        self._ends = np.cumsum([block.fixed_effects for block in self.blocks])
        start = first.centre + first.root @ random.standard_normal(len(first.centre))
        self._go_to(self._with_fixed_effects(start))

    def iterate(self, tunings: Sequence[Tuning]) -> list[float]:
        acceptance = super().iterate(tunings)
        self._hop()
        return acceptance

    def _with_fixed_effects(self, values: Floats) -> list[Floats]:
        parts = np.split(values, self._ends[:-1])
        pairs = zip(parts, self.positions, strict=True)
        return [np.concatenate([part, position[len(part) :]]) for part, position in pairs]

    def _go_to(self, positions: list[Floats]) -> None:
        self.positions = positions
        for index in range(len(positions)):
            self.moved(index)

    def _hop(self) -> None:
        """A Metropolis step, to the place that lies to one peak as this place lies to another.

        The two peaks are drawn at random, so the way back is proposed as often as the way there.
        """
        source, target = (self._peaks[k] for k in self.random.permutation(len(self._peaks))[:2])
        old = self.positions
        here = np.concatenate([p[: b.fixed_effects] for b, p in zip(self.blocks, old, strict=True)])
        new = self._with_fixed_effects(target.centre + target.root @ source.standardised(here))
        # The blocks move one after another, so that the terms that each leaves out cancel.
        gain = target.log_volume - source.log_volume
        offers = list(self.offers)
        for index, block in enumerate(self.blocks):
            given = self.model.given(index, offers)
            gain += block.log_density(given, new[index])[0]
            gain -= block.log_density(given, old[index])[0]
            if block is not self.blocks[-1]:
                offers[index] = block.offer(new[index])
        if -self.random.exponential() < gain:
            self._go_to(new)
