"""What the sampler and the optimiser need from each part of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats
from .metric import Curvature, Metric

Given = TypeVar("Given")
OwnMetric = TypeVar("OwnMetric", bound=Metric)
# A trajectory's start, momentum, step and number of steps. Kernels take plain tuples fastest.
Launch = tuple[Floats, Floats, float, int]


class Proposals(NamedTuple):
    """For Metropolis jumps: where warm-up found each entry of the head, and how the rest follow."""

    centres: Floats  # (head,)
    widths: Floats  # (head,)
    directions: Floats  # (head, head): row j is the head's regression on entry j


class Block(ABC, Generic[Given, OwnMetric]):
    """Parameters that move together, from their distribution *given* the rest of the model.

    A *position* holds their values: a short *head* of fixed effects and variance parameters, and
    then the coordinates of any fields. What the other blocks need to know of it is its *offer*.
    """

    fixed_effects: int  # the leading entries of a position: coefficients and the like
    head: int  # those, and the variance parameters after them
    size: int

    @abstractmethod
    def log_density(self, given: Given, position: Floats) -> tuple[float, Floats]:
        """The log of prior × likelihood, less terms of `given` alone, and its gradient."""

    @abstractmethod
    def trajectory(self, given: Given, metric: OwnMetric, launch: Launch) -> tuple[Floats, float]:
        """The end of a trajectory of `hamiltonian.leapfrog`, and its log acceptance ratio."""

    @abstractmethod
    def offer(self, position: Floats) -> Floats:
        """What the other blocks need to know of this position."""

    def start(self, random: np.random.Generator) -> Floats:
        """A starting position. Chains start apart, so that R-hat can see them fail to meet."""
        position = np.zeros(self.size)
        position[: self.head] = random.uniform(-1, 1, self.head) / np.sqrt(self.head)
        return position

    def jump(
        self, given: Given, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        """A further exact move, for what trajectories do badly."""
        return position

    def field_weights(self, given: Given, position: Floats) -> Floats:
        """The likelihood's curvature in the fields, which warm-up averages for `metric`."""
        return np.empty(0)

    @abstractmethod
    def metric(self, curvature: Curvature) -> tuple[OwnMetric, Floats]:
        """A metric for `trajectory`, and its head factor."""

    def head_curvature(self, given: Given, position: Floats) -> Floats:
        """The head's rows of the negative Hessian, by differences of the gradient."""
        return curvature_rows(lambda x: self.log_density(given, x)[1], position, self.head)


def curvature_rows(gradient_at: Callable[[Floats], Floats], point: Floats, count: int) -> Floats:
    """The first rows of the negative Hessian, by differences of the gradient."""
    nudge = 1e-3
    here = gradient_at(point)
    nudged = point + nudge * np.eye(count, len(point))
    return np.array([here - gradient_at(there) for there in nudged]) / nudge
