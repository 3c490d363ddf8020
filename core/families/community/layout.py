"""Where each of a species' coefficients stands, and which of them share a spread.

The *dense* coefficients come first: occupancy's regression and smooths, the loadings on the
factors, and detection's regression and smooths. The weights of any random effects follow. A saved
fit holds its draws in this order.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...survey.covariates import Covariates
from ...survey.design import Design
from ...survey.effects import RandomEffect, Smooth


class Rows(NamedTuple):
    """A predictor at some sites or visits, for any species' coefficients θ:

    offset + Σ_j θ[first + j] · columns[j] + Σ_g θ[places[g]] · multipliers[g]
    """

    columns: Floats  # (dense coefficients, rows)
    first: int
    places: Integers  # (random effects, rows)
    multipliers: Floats
    offset: Floats

    def with_factors(self, factors: Floats) -> "Rows":
        """`factors` is (factors, rows)."""
        return self._replace(columns=np.concatenate([self.columns, factors], dtype=np.float32))


def _to_design(design: Design) -> Floats:
    """From a species' coefficients to the design's own.

    The design centres a square or a product, and so its intercept is at no real place. Species
    vary independently in each coefficient, so theirs is where every covariate is at its mean.
    """
    transform = np.eye(len(design.columns))
    for source in design.sources:
        own = source.design
        centred = {v for v, (centre, _) in own.scaling.items() if centre == own.ranges[v][1]}
        for j, column in enumerate(own.columns[1:], start=1):
            if all(part.variable in centred for part in column):
                intercept = source.columns.start
                transform[intercept, intercept + j] = own.means[j] / own.spreads[j]
    return transform


@dataclass(frozen=True)
class Part:
    """The coefficients of occupancy, or of detection."""

    component: str
    design: Design
    fixed: slice  # the regression's
    effects: list[slice]  # the weights of each of the design's effects

    @cached_property
    def to_design(self) -> Floats:
        return _to_design(self.design)

    @cached_property
    def to_user_units(self) -> Floats:
        return np.asarray(self.design.to_user_units() @ self.to_design)

    @cached_property
    def mean_offsets(self) -> Floats:
        """What each coefficient has taken of an offset."""
        taken = np.zeros(len(self.design.columns))
        for source in self.design.sources:
            taken[source.columns.start] = source.design.mean_offset
        return taken

    def in_user_units(self, coefficients: Floats) -> Floats:
        """(..., columns) from (..., coefficients)."""
        return np.asarray(coefficients[..., self.fixed] @ self.to_user_units.T - self.mean_offsets)

    def positions(self, coefficients: Floats) -> Floats:
        """(draws, position) as `Covariates` takes them, from (draws, coefficients)."""
        log_sigmas = np.zeros((len(coefficients), len(self.effects)))
        weights = [coefficients[:, own] for own in self.effects]
        return np.hstack([coefficients[:, self.fixed] @ self.to_design.T, log_sigmas, *weights])


class Layout:
    def __init__(self, occupancy: Design, detection: Design, factors: int) -> None:
        self.factors = factors
        self.size = 0
        self.groups: list[slice] = []  # of coefficients that share a spread
        of_occupancy = self._dense(occupancy)
        self.loadings = self._group(factors) if factors else slice(self.size, self.size)
        of_detection = self._dense(detection)
        self.dense = self.size
        self.occupancy = self._part("occupancy", occupancy, *of_occupancy)
        self.detection = self._part("detection", detection, *of_detection)
        sizes = [own.stop - own.start for own in self.groups]
        self.group = np.repeat(np.arange(len(sizes)), sizes)  # of each coefficient

    @property
    def parts(self) -> tuple[Part, Part]:
        return self.occupancy, self.detection

    def _group(self, size: int) -> slice:
        self.groups.append(slice(self.size, self.size + size))
        self.size += size
        return self.groups[-1]

    def _dense(self, design: Design) -> tuple[slice, list[slice]]:
        start = self.size
        for _ in design.columns:
            self._group(1)
        fixed = slice(start, self.size)
        return fixed, [self._group(one.size) for one in design.effects if isinstance(one, Smooth)]

    def _part(self, component: str, design: Design, fixed: slice, smooths: list[slice]) -> Part:
        placed = iter(smooths)
        effects = [
            self._group(one.size) if isinstance(one, RandomEffect) else next(placed)
            for one in design.effects
        ]
        return Part(component, design, fixed, effects)

    def new_levels(self, covariates: Covariates) -> list[tuple[int, int]]:
        """For each level of occupancy's random effects that the fit has not seen: the effect's
        group, and a seed. Their weights follow all the other coefficients."""
        pairs = zip(self.occupancy.effects, covariates.effect_rows, strict=True)
        return [(self.group[own.start], seed) for own, rows in pairs for seed in rows.new_levels]

    def rows(self, part: Part, covariates: Covariates) -> Rows:
        """Without the factors."""
        count = len(covariates)
        columns = [covariates.filled() @ part.to_design]
        places: list[Integers] = []
        multipliers = []
        news = (len(rows.new_levels) for rows in covariates.effect_rows)
        first_new = itertools.accumulate(news, initial=self.size)
        for own, rows, new in zip(part.effects, covariates.effect_rows, first_new, strict=False):
            if rows.loadings is not None:
                columns.append(rows.multiplier[:, None] * rows.loadings[rows.level])
                continue
            beyond = rows.level - (own.stop - own.start)
            places.append(np.where(beyond < 0, own.start + rows.level, new + beyond))
            multipliers.append(rows.multiplier)
        offset = covariates.offset
        return Rows(
            columns=np.ascontiguousarray(np.hstack(columns).T, np.float32),
            first=part.fixed.start,
            places=np.array(places, np.uint32).reshape(len(places), count),
            multipliers=np.array(multipliers, np.float32).reshape(len(places), count),
            offset=np.zeros(count, np.float32) if offset is None else offset.astype(np.float32),
        )
