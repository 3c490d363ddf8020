"""What the sampler and the optimiser need from each part of a model."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from .metric import Curvature


class Lines(NamedTuple):
    """Where warm-up found each entry of the head, and how the others follow it."""

    centres: Floats
    widths: Floats
    directions: Floats  # (head, head): row j is the head's regression on entry j


class Block(ABC):
    """Parameters that move together, given one number per surveyed site from the other block.

    The state part offers each site's log-odds of occupancy. The detection part offers each
    site's log-likelihood if occupied. Neither needs anything else of the other.
    """

    fixed_effects: int  # the leading entries of a position: coefficients and the like
    head: int  # those, and the variance parameters after them
    size: int

    @abstractmethod
    def log_density(self, given: Any, position: Floats) -> tuple[float, Floats]:
        """The log of prior × likelihood, less terms of `given` alone, and its gradient."""

    @abstractmethod
    def trajectory(
        self, given: Any, metric: Any, start: Floats, momentum: Floats, step: float, steps: int
    ) -> tuple[Floats, float]:
        """See `hamiltonian.leapfrog`."""

    @abstractmethod
    def offer(self, position: Floats) -> Floats:
        """What the other block is given."""

    def start(self, random: np.random.Generator) -> Floats:
        """A starting position. Chains start apart, so that R-hat can see them fail to meet."""
        position = np.zeros(self.size)
        position[: self.head] = random.uniform(-1, 1, self.head) / np.sqrt(self.head)
        return position

    def jump(
        self, given: Any, position: Floats, lines: Lines, random: np.random.Generator
    ) -> Floats:
        """A further exact move, for what trajectories do badly."""
        return position

    def field_weights(self, given: Any, position: Floats) -> Floats:
        """The likelihood's curvature in the field at each surveyed site."""
        return np.empty(0)

    @abstractmethod
    def metric(self, curvature: Curvature) -> tuple[Any, Floats]:
        """A metric for `trajectory`, and its head factor."""

    def head_curvature(self, given: Any, position: Floats) -> Floats:
        """The head's rows of the negative Hessian, by differences of the gradient."""
        nudge = 1e-3
        here = self.log_density(given, position)[1]
        nudged = position + nudge * np.eye(self.head, self.size)
        return np.array([here - self.log_density(given, there)[1] for there in nudged]) / nudge
