"""A block whose parameters are those of a compiled predictor of weighted fields."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..inference.block import Block, Given, Launch, Proposals, curvature_rows
from ..inference.centring import (
    Centring,
    pull_back,
    squared_factors,
    to_coordinates,
    to_position,
)
from ..inference.hamiltonian import leapfrog
from ..inference.metric import ArrowMetric, Curvature, arrow_metric, colour_arrow, whiten_arrow
from ..numerics.compiled import inlined
from .coordinates import coordinates_of
from .linear import DENSE, OTHER, Linear, redrawn_sigmas

Model = TypeVar("Model")

CENTRED_STEPS = 6
_NUDGE = 0.01  # of a weight, to measure its curvature


class LinearBlock(Block[Given, ArrowMetric]):
    """A position holds any `leading` parameters of the block's own, and then the predictor's.

    A subclass compiles its trajectory from `arrow_trajectory`.
    """

    def __init__(self, model: Linear, leading: int = 0) -> None:
        if (model.terms["kind"] == OTHER).any():
            raise ValueError("Each term of this block needs a weighted field.")
        self.linear = model
        self.leading = leading
        self.fixed_effects = leading + len(model.design)
        self.head = self.fixed_effects + len(model.terms)
        self._own = [slice(leading + term["first"], leading + term["end"]) for term in model.terms]
        self.size = self._own[-1].stop if self._own else self.head
        self._centring, self._dense = coordinates_of(model, leading)

    def start(self, random: np.random.Generator) -> Floats:
        position = super().start(random)
        if self._own:
            position[self.fixed_effects : self.head] -= 1
            position[self.head :] = random.standard_normal(self.size - self.head)
        return position

    def jump(
        self, given: Given, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        if not self._own:
            return position
        head = slice(self.leading, self.head)
        roughness = np.array([position[own] @ position[own] for own in self._own])
        uniform = random.random((len(self._own), CENTRED_STEPS, 2))
        moved = position.copy()
        moved[head] = redrawn_sigmas(self.linear, position[head], roughness, uniform)
        for scale, own in enumerate(self._own, start=self.fixed_effects):
            moved[own] *= math.exp(position[scale] - moved[scale])
        return moved

    def head_curvature(self, given: Given, position: Floats) -> Floats:
        """In the coordinates of trajectories, and for the small terms' weights too."""
        centring = self._centring

        def gradient_at(coordinates: Floats) -> Floats:
            there = np.empty(self.size)
            gradient = np.empty(self.size)
            slopes = to_position(centring, coordinates, there)
            pull_back(centring, slopes, there, self.log_density(given, there)[1], gradient)
            return gradient

        return curvature_rows(gradient_at, to_coordinates(centring, position), self._dense)

    def field_weights(self, given: Given, position: Floats) -> Floats:
        """The data's information on each σ·w, as a position."""
        information = np.zeros(self.size)
        if not self._own:
            return information
        here = self.log_density(given, position)[1]
        for t, own in enumerate(self._own):
            # Independent weights share no row, so one nudge gives the curvature of each.
            apart = [own]
            if self.linear.terms[t]["kind"] == DENSE:
                apart = [slice(k, k + 1) for k in range(own.start, own.stop)]
            for weights in apart:
                nudged = position.copy()
                nudged[weights] += _NUDGE
                fall = (here - self.log_density(given, nudged)[1])[weights] / _NUDGE
                information[weights] = (fall - 1) * math.exp(-2 * position[self.fixed_effects + t])
        return information

    def metric(self, curvature: Curvature) -> tuple[ArrowMetric, Floats]:
        """It is for the coordinates in which the curvature was measured. The next measurements
        will be in coordinates that suit the information which this one has found."""
        measured_in = self._centring
        self._centring = measured_in.copy()
        self._centring["information"] = curvature.field_weights[measured_in["place"]]
        precisions = squared_factors(self._centring, curvature.position)
        precisions /= squared_factors(measured_in, curvature.position)
        return arrow_metric(curvature, self.head, precisions[self._dense :], measured_in)


@inlined
def centred_density(
    log_density: Callable[[Model, Given, Floats, Floats], float],
    model: Model,
    given: tuple[Given, Centring],
    coordinates: Floats,
    gradient: Floats,
) -> float:
    """A block's log density in the coordinates of its trajectories."""
    position = np.empty(coordinates.size)
    by_position = np.empty(coordinates.size)
    slopes = to_position(given[1], coordinates, position)
    total = log_density(model, given[0], position, by_position)
    return total + pull_back(given[1], slopes, position, by_position, gradient)


@inlined
def arrow_trajectory(
    density: Callable[[Model, tuple[Given, Centring], Floats, Floats], float],
    model: Model,
    given: Given,
    metric: ArrowMetric,
    launch: Launch,
) -> tuple[Floats, float]:
    """`density` is a kernel that calls `centred_density`."""
    start, momentum, step, steps = launch
    centring = metric.centring
    centred = (to_coordinates(centring, start), momentum, step, steps)
    coordinates, log_ratio = leapfrog(
        density, colour_arrow, whiten_arrow, model, (given, centring), metric, centred
    )
    end = np.empty(start.size)
    to_position(centring, coordinates, end)
    return end, log_ratio
