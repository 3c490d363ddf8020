"""The metric of a state part with any terms, and the coordinates that it is for."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..inference.centring import squared_factors
from ..inference.metric import Curvature, SparseMetric, dense_factors
from ..numerics.sparse_factor import FREE, SparseFactor, factorise, solve
from .coordinates import small_terms
from .fields import IndependentField, WeightedField
from .many_term_predictor import Frame, ManyTermPredictor, View
from .many_terms import NO_TERM, Coordinates, coordinates_at, point_at, prior_at
from .vecchia_fields import SHAPE, MaternField

_MOST_ITERATIONS = 60
_TOLERANCE = 1e-3


class ManyTermMetric(NamedTuple):
    frame: Frame
    linear: SparseMetric


def _yielding_term(predictor: ManyTermPredictor) -> int:
    """Any independent term that has the same levels as a first, spatial, one."""
    terms = predictor.terms
    for t, term in enumerate(terms[1:], start=1):
        same_levels = np.array_equal(term.field.surveyed, terms[0].field.surveyed)
        same_rows = term.level is terms[0].level and term.multiplier is terms[0].multiplier
        if isinstance(term.field, IndependentField) and same_levels and same_rows:
            return t
    return NO_TERM


def _by_level(predictor: ManyTermPredictor, curvature: Curvature) -> list[Floats]:
    """For each term, the information on σ times its value at each surveyed level. The first term
    has only what is left once any other has given way to it."""
    linear = predictor.linear
    information = [
        np.bincount(level, curvature.field_weights * multiplier**2, len(term.field.surveyed))
        for term, level, multiplier in zip(
            predictor.terms, linear.level, linear.multiplier, strict=True
        )
    ]
    if (yielding := _yielding_term(predictor)) != NO_TERM:
        variance = predictor.sigmas(curvature.position)[yielding] ** 2
        information[0] = information[0] / (1 + variance * information[0])
    return information


def suitable_frame(predictor: ManyTermPredictor, curvature: Curvature) -> Frame:
    """One that suits the likelihood's curvature. Weighted fields are centred, and Matérn fields
    are anchored."""
    by_level = _by_level(predictor, curvature)
    sigmas = predictor.sigmas(curvature.position)
    anchors = {
        t: field.anchor(
            curvature.position[predictor.own[t]], sigmas[t], sigmas[t] ** 2 * by_level[t]
        )
        for t, field in predictor.spatial.items()
        if isinstance(field, MaternField)
    }
    information = np.zeros(predictor.size)
    for term, own, of_levels in zip(predictor.terms, predictor.own, by_level, strict=True):
        if isinstance(term.field, WeightedField):
            information[own][: term.field.size] = term.field.information(of_levels)
    centring = predictor.plain.centring.copy()
    centring["information"] = information[centring["place"]]
    yielding = _yielding_term(predictor)
    of_yielding = np.empty(0) if yielding == NO_TERM else by_level[yielding]
    return Frame(Coordinates(centring, yielding, of_yielding), anchors)


def _large_fields(
    predictor: ManyTermPredictor, curvature: Curvature, frame: Frame, view: View
) -> SparseFactor:
    """A root of the covariance of the large fields' coordinates, as if they were independent."""
    position = curvature.position
    sigmas = predictor.sigmas(position)
    small = small_terms(predictor.linear)
    blocks = []
    pieces = np.empty(0, int)
    for t, information in enumerate(_by_level(predictor, curvature)):
        if t in small:
            continue
        field = predictor.terms[t].field
        own = position[predictor.own[t]]
        sigma = sigmas[t]
        if anchor := frame.anchors.get(t):
            assert isinstance(field, MaternField)
            sigma *= math.exp(-anchor.sigma_gain(field.factor(own[-SHAPE:])))
            blocks.append(anchor.precision(field.surveyed_place, sigma**2 * information))
        else:
            blocks.append(field.precision(own, sigma, sigma**2 * information))
        piece = field.pieces()
        pieces = np.r_[pieces, np.where(piece == FREE, FREE, piece + pieces.max(initial=FREE) + 1)]
    if not blocks:
        return factorise(sparse.csr_array((0, 0)), pieces)
    factors = squared_factors(view.coordinates.centring, position)[predictor.dense :]
    scaling = sparse.diags_array(factors**-0.5)
    return factorise(scaling @ sparse.block_diag(blocks) @ scaling, pieces)


def _precision_times(
    predictor: ManyTermPredictor, curvature: Curvature, view: View
) -> Callable[[Floats], Floats]:
    """The product of the large fields' exact precision with a vector of their coordinates.

    Under a likelihood that is quadratic in the predictor, their gradient is linear in them.
    """
    model, coordinates, position = view
    weights = curvature.field_weights * predictor.blur(position) ** 2
    dense = coordinates_at(model, coordinates, position)[: predictor.dense]

    def gradient_at(large: Floats) -> Floats:
        point = point_at(model, coordinates, np.concatenate([dense, large]))
        gradient = np.empty(len(dense) + len(large))
        prior_at(model, coordinates, point, -weights * point.predictor, gradient)
        return gradient[len(dense) :]

    at_zero = gradient_at(np.zeros(len(coordinates.centring) - len(dense)))
    return lambda large: at_zero - gradient_at(large)


def _solved(product: Callable[[Floats], Floats], near: SparseFactor, target: Floats) -> Floats:
    """By conjugate gradients, with the factor of a precision that is near the exact one.

    It stops by that factor's norm, which ignores the sums that the factor holds at zero.
    """
    solution = np.zeros(len(target))
    left = target.copy()
    direction = solve(near, left)
    size = first_size = left @ direction
    for _ in range(_MOST_ITERATIONS):
        if not size > _TOLERANCE**2 * first_size:
            break
        # A basis is summed in single precision, so the direction must not be lost beside the rest.
        length = np.abs(direction).max()
        image = length * product(direction / length)
        step = size / (direction @ image)
        solution += step * direction
        left -= step * image
        towards = solve(near, left)
        earlier_size = size
        size = left @ towards
        direction = towards + size / earlier_size * direction
    return solution


def many_term_metric(
    predictor: ManyTermPredictor, curvature: Curvature, frame: Frame
) -> tuple[ManyTermMetric, Floats]:
    """The metric for the frame in which the curvature was measured, and its head factor."""
    view = predictor.view(frame, curvature.position)
    factor = _large_fields(predictor, curvature, frame, view)
    product = _precision_times(predictor, curvature, view)
    rows = curvature.head_rows[:, predictor.dense :]
    coupling = np.array([_solved(product, factor, -row) for row in rows])
    dense_factor, head_factor = dense_factors(curvature, predictor.head, coupling)
    return ManyTermMetric(frame, SparseMetric(dense_factor, coupling, factor)), head_factor
