"""The state part of any terms and any latent state."""

import math
from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from ..arrays import Floats
from ..inference.block import Launch, Proposals, curvature_rows
from ..inference.centring import to_coordinates
from ..inference.hamiltonian import leapfrog
from ..inference.metric import Curvature, Metric, colour_sparse, whiten_sparse
from ..numerics.compiled import interpreted
from . import many_terms
from .latent import LatentState, OccupiedOrNot, indexed
from .linear import redrawn_sigmas
from .linear_block import CENTRED_STEPS
from .many_term_metric import ManyTermMetric, many_term_metric, suitable_frame
from .many_term_predictor import Frame, ManyTermPredictor
from .many_terms import Coordinates, ManyTerms
from .one_field import LONG_STEP
from .predictor import Sites
from .priors import CoefficientPrior
from .state import State
from .terms import Term


class ManyTermState(State):
    """For occupancy, a whole trajectory is one kernel. For any other latent state, Python joins
    the kernels."""

    _predictor_type = ManyTermPredictor
    _predictor: ManyTermPredictor

    def __init__(
        self,
        sites: Sites,
        prior: CoefficientPrior,
        terms: Sequence[Term],
        latent: LatentState | None = None,
    ) -> None:
        super().__init__(sites, prior, terms, latent)
        self._of_occupancy = isinstance(self.latent, OccupiedOrNot)
        self._frame = Frame(self._predictor.plain, anchors={})  # which warm-up measures in

    def _density(
        self, model: ManyTerms, given: tuple[Floats, Coordinates], at: Floats, gradient: Floats
    ) -> float:
        """The log posterior of the coordinates. Fills `gradient`."""
        evidence, coordinates = given
        if self._of_occupancy:
            indexed_given = (indexed(evidence), coordinates)
            return many_terms.occupancy_density(model, indexed_given, at, gradient)
        point = many_terms.point_at(model, coordinates, at)
        with np.errstate(all="ignore"):  # a trajectory that diverges is seen to fail
            likelihood = self.site_likelihoods(point.predictor, evidence)
        prior = many_terms.prior_at(model, coordinates, point, likelihood[1].copy(), gradient)
        return float(likelihood[0].sum() + prior)

    def log_density(self, given: Floats, position: Floats) -> tuple[float, Floats]:
        plain = self._predictor.plain
        at = to_coordinates(plain.centring, position)
        by_coordinate = np.empty(len(at))
        value = self._density(self._predictor.model(position), (given, plain), at, by_coordinate)
        gradient = np.zeros(self.size)
        gradient[plain.centring["place"]] = by_coordinate
        return value, gradient

    def trajectory(self, given: Floats, metric: Metric, launch: Launch) -> tuple[Floats, float]:
        start, momentum, step, steps = launch
        frame, linear = cast(ManyTermMetric, metric)
        model, coordinates, start = view = self._predictor.view(frame, start)
        if self._of_occupancy:
            end, log_ratio = many_terms.occupancy_trajectory(
                model, (indexed(given), coordinates), linear, (start, momentum, step, steps)
            )
        else:
            origin = many_terms.coordinates_at(model, coordinates, start)
            at, log_ratio = interpreted(leapfrog)(
                self._density,
                colour_sparse,
                whiten_sparse,
                model=model,
                given=(given, coordinates),
                metric=linear,
                launch=(origin, momentum[: len(origin)], step, steps),
            )
            end = many_terms.position_at(model, coordinates, at, start)
        return self._predictor.own_position(view, end), log_ratio

    def head_curvature(self, given: Floats, position: Floats) -> Floats:
        """In the coordinates of trajectories, and for the small terms' weights too."""
        model, coordinates, position = self._predictor.view(self._frame, position)

        def gradient_at(at: Floats) -> Floats:
            gradient = np.empty(len(at))
            self._density(model, (given, coordinates), at, gradient)
            return gradient

        here = many_terms.coordinates_at(model, coordinates, position)
        return curvature_rows(gradient_at, here, self._predictor.dense)

    def field_weights(self, given: Floats, position: Floats) -> Floats:
        """The likelihood's curvature in η · blur, at the surveyed rows."""
        return self._weights(given, position, 1 / self._predictor.blur(position))

    def metric(self, curvature: Curvature) -> tuple[ManyTermMetric, Floats]:
        """It is for the frame in which the curvature was measured. The next measurements will be
        in a frame that suits this one."""
        metric = many_term_metric(self._predictor, curvature, self._frame)
        self._frame = suitable_frame(self._predictor, curvature)
        return metric

    def _redraw_sigmas(self, position: Floats, random: np.random.Generator) -> Floats:
        """Each σ given its effect and γ. Local variation would change with it, so that σ stays."""
        predictor = self._predictor
        count = self.fixed_effects
        roughness = [
            math.nan if field.local_sd else field.roughness(position[own])
            for field, own in self._fields
        ]
        coefficients = predictor.coefficients(position)
        head = np.concatenate([coefficients, position[count : self.head]])
        uniform = random.random((len(roughness), CENTRED_STEPS, 2))
        moved = position.copy()
        moved[: self.head] = redrawn_sigmas(predictor.linear, head, np.array(roughness), uniform)
        moved[:count] = coefficients / predictor.stretch(moved)
        for scale, (field, own) in enumerate(self._fields, start=count):
            moved[own][: field.size] *= math.exp(position[scale] - moved[scale])
        return moved

    def _jump_density(
        self, given: tuple[Floats, Coordinates], position: Floats, values: Floats | None = None
    ) -> float:
        at = position[given[1].centring["place"]]
        return self._density(self._predictor.model(position), given, at, np.empty(len(at)))

    def _giving_way(self, position: Floats, coordinates: Coordinates, sign: float) -> Floats:
        """From w to w̃, or with a `sign` of −1, back: see `many_terms.py`."""
        if coordinates.yielding == many_terms.NO_TERM:
            return position
        return many_terms.given_way(self._predictor.model(position), coordinates, position, sign)

    def jump(
        self, given: Floats, position: Floats, proposals: Proposals, random: np.random.Generator
    ) -> Floats:
        """Steps of each log σ that keep its effect, which suit a term that the data fix. Long
        steps that keep its coordinates, which suit a term that they hardly feel: for each spatial
        field, and for one term at random. And then the fields' own moves."""
        if not self._fields:
            return position
        coordinates = self._frame.coordinates._replace(centring=self._predictor.plain.centring)
        density = partial(self._jump_density, (given, coordinates))
        position = self._giving_way(self._redraw_sigmas(position, random), coordinates, 1.0)
        here = density(position)
        for term in sorted({*self._predictor.spatial, int(random.integers(len(self._fields)))}):
            proposal = position.copy()
            proposal[self.fixed_effects + term] += random.uniform(-1, 1) * LONG_STEP
            there = density(proposal)
            if -random.exponential() < there - here:
                position = proposal
                here = there
        for scale, (field, own) in enumerate(self._fields, start=self.fixed_effects):
            position = field.jump(position, own, scale, density, random)
        return self._giving_way(position, coordinates, -1.0)
