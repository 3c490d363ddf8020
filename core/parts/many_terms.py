"""The kernels of `predictor.py` for any terms, in the coordinates of trajectories.

Those are the coordinates of `inference/centring.py`, with one more change. Where the first term's
field f and an independent term's weights w have the same levels, the data fix only σ_f·f + σ·w. So
w gives way to f:

    w = w̃ − c·f        c = σ_f σ I / (1 + σ² I)

where I is the data's information on that sum at each level. Then w̃ and f hardly depend on each
other, and it is w̃ that the coordinates hold.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..inference.block import Launch
from ..inference.centring import Centring, pull_back, to_coordinates, to_position
from ..inference.hamiltonian import leapfrog
from ..inference.metric import SparseMetric, colour_sparse, whiten_sparse
from ..numerics.compiled import inlined, kernel
from ..numerics.products import dot_rows
from .basis_field import PackedBasis, add_basis_prior, basis_values
from .icar_field import Icar, add_icar_prior, icar_values
from .latent import IndexedEvidence, site_likelihoods
from .linear import Linear, combined, head_prior, value_gradient, weighted_prior, weighted_values
from .vecchia_anchor import Factors, anchored_prior, ordered_values
from .vecchia_fields import add_vecchia_prior

NO_TERM = -1
BASIS, ICAR, VECCHIA = range(3)
MOST_SPATIAL = 2


class Spatial(NamedTuple):
    """The fields that are not weighted ones. What a field does not use is empty."""

    terms: Integers  # (fields, 2): each one's term, and its kind
    bases: tuple[PackedBasis, PackedBasis]
    icar: Icar  # which two ICAR fields share
    place: Integers  # of each surveyed level in the order, which two Vecchia fields share
    factors: tuple[Factors, Factors]


class ManyTerms(NamedTuple):
    """A predictor at the surveyed rows, with its fields in their present shapes."""

    linear: Linear
    variances: Floats  # (2, terms): when σ = 1, what each adds to stretch² and to blur²
    spatial: Spatial
    correlated: int  # any weighted term whose weights have the prior precision below
    precision: Floats


class Coordinates(NamedTuple):
    centring: Centring
    yielding: int  # any term that gives way to the first
    information: Floats  # I, at each of their surveyed levels


class Point(NamedTuple):
    """What the coordinates give."""

    position: Floats  # without the fields' shapes
    slopes: Floats  # of the position in the coordinates
    values: Floats  # of all the terms
    head: Floats  # γ and the log σs
    predictor: Floats


@kernel
def _values(model: ManyTerms, position: Floats) -> Floats:
    spatial = model.spatial
    values = weighted_values(model.linear, position)
    for k in range(len(spatial.terms)):
        term = model.linear.terms[spatial.terms[k, 0]]
        own = position[term["first"] : term["end"]]
        out = values[term["first_value"] : term["end_value"]]
        if spatial.terms[k, 1] == VECCHIA:
            ordered = ordered_values(spatial.factors[k], own)
            for i in range(out.size):
                out[i] = ordered[spatial.place[i]]
            continue
        if spatial.terms[k, 1] == BASIS:
            field = basis_values(spatial.bases[k], own)
        else:
            field = icar_values(spatial.icar, own)
        for i in range(out.size):
            out[i] = field[i]
    return values


@kernel
def _spatial_prior(model: ManyTerms, point: Point, by_values: Floats, gradient: Floats) -> float:
    spatial = model.spatial
    position = point.position
    total = 0.0
    for k in range(len(spatial.terms)):
        term = model.linear.terms[spatial.terms[k, 0]]
        own = position[term["first"] : term["end"]]
        by_own = gradient[term["first"] : term["end"]]
        by_field = by_values[term["first_value"] : term["end_value"]]
        factors = spatial.factors[k]
        if factors.anchor.spreads.size:
            values = point.values[term["first_value"] : term["end_value"]]
            total += anchored_prior(factors, spatial.place, values, by_field, by_own)
        elif spatial.terms[k, 1] == VECCHIA:
            total = add_vecchia_prior(factors.own, spatial.place, own, by_field, by_own, total)
        elif spatial.terms[k, 1] == BASIS:
            total = add_basis_prior(spatial.bases[k], own, by_field, by_own, total)
        else:
            total = add_icar_prior(spatial.icar, own, by_field, by_own, total)
    return total


@kernel
def _correlated_prior(model: ManyTerms, position: Floats, gradient: Floats) -> float:
    """What the precision P adds to a standard normal prior: −½ w'(P − 1)w."""
    term = model.linear.terms[model.correlated]
    weights = position[term["first"] : term["end"]]
    product = np.empty(weights.size)
    dot_rows(model.precision, weights, product)
    total = 0.0
    for g in range(weights.size):
        excess = product[g] - weights[g]
        gradient[term["first"] + g] -= excess
        total -= 0.5 * excess * weights[g]
    return total


@inlined
def _widening(variances: Floats, log_sigmas: Floats) -> float:
    """The stretch or the blur."""
    total = 1.0
    for t in range(variances.size):
        if variances[t] > 0:
            total += variances[t] * math.exp(2 * log_sigmas[t])
    return math.sqrt(total)


@kernel
def _give_way(
    model: ManyTerms, coordinates: Coordinates, position: Floats, values: Floats, sign: float
) -> None:
    """Add sign · c·f to the yielding term's weights and values."""
    count = len(model.linear.design)
    term = model.linear.terms[coordinates.yielding]
    sigma = math.exp(position[count + coordinates.yielding])
    both = sign * sigma * math.exp(position[count])
    for i, information in enumerate(coordinates.information):
        position[term["first"] + i] += both * information / (1 + sigma**2 * information) * values[i]
        values[term["first_value"] + i] = position[term["first"] + i]


@kernel
def _give_way_gradient(
    model: ManyTerms, coordinates: Coordinates, point: Point, by_values: Floats, gradient: Floats
) -> None:
    """With g the derivative by w: f gains −c·g; log σ_f gains −Σ c·f·g; and log σ gains the same,
    with each level's part times 1 − 2σ²I / (1 + σ²I). The yielding term's entries of the point's
    position go back to w̃."""
    count = len(model.linear.design)
    scale = count + coordinates.yielding
    first = model.linear.terms[coordinates.yielding]["first"]
    sigma = math.exp(point.head[scale])
    both = sigma * math.exp(point.head[count])
    for i, information in enumerate(coordinates.information):
        left = 1 / (1 + sigma**2 * information)
        yielded = both * information * left
        by_field = -yielded * gradient[first + i]
        by_values[i] += by_field
        gradient[count] += by_field * point.values[i]
        gradient[scale] += by_field * point.values[i] * (2 * left - 1)
        point.position[first + i] += yielded * point.values[i]


@kernel
def point_at(model: ManyTerms, coordinates: Coordinates, at: Floats) -> Point:
    """From the coordinates `at` some point, everything up to η."""
    linear = model.linear
    count = len(linear.design)
    position = np.zeros(linear.terms[-1]["end"] if linear.terms.size else count)
    slopes = to_position(coordinates.centring, at, position)
    values = _values(model, position)
    if coordinates.yielding != NO_TERM:
        _give_way(model, coordinates, position, values, -1.0)
    head = position[: count + linear.terms.size].copy()
    stretch = _widening(model.variances[0], head[count:])
    for j in range(count):
        head[j] *= stretch
    predictor = combined(linear, head, values)
    scale = 1 / _widening(model.variances[1], head[count:])
    for row in range(predictor.size):
        predictor[row] *= scale
    return Point(position, slopes, values, head, predictor)


@kernel
def prior_at(
    model: ManyTerms, coordinates: Coordinates, point: Point, slope: Floats, gradient: Floats
) -> float:
    """The log prior of the coordinates. `gradient` gets that of the log posterior.

    `slope` is the log-likelihood's gradient in η. It and the point are used up. With g that slope
    over blur, each log σ gains

        g'(its effect) · σ                               through the effect
        − g'η · l_t / blur                               the blur
        + (γ'∂/∂γ + len(γ)) · v_t / stretch²             the stretch and its Jacobian
    """
    linear = model.linear
    count = len(linear.design)
    head = point.head
    stretch = _widening(model.variances[0], head[count:])
    blur = _widening(model.variances[1], head[count:])
    by_log_blur = 0.0
    for row in range(slope.size):
        by_log_blur -= slope[row] * point.predictor[row]
        slope[row] /= blur
    by_position = np.zeros(point.position.size)
    dot_rows(linear.design, slope, by_position)
    by_values = value_gradient(linear, head, slope)
    total = weighted_prior(linear, point.position, by_values, by_position)
    if model.correlated != NO_TERM:
        total += _correlated_prior(model, point.position, by_position)
    for t in model.spatial.terms[:, 0]:
        for i in range(linear.terms[t]["first_value"], linear.terms[t]["end_value"]):
            by_position[count + t] += by_values[i] * point.values[i]
    if coordinates.yielding != NO_TERM:
        _give_way_gradient(model, coordinates, point, by_values, by_position)
    total += _spatial_prior(model, point, by_values, by_position)
    total += head_prior(linear, head, by_position) + count * math.log(stretch)
    by_log_stretch = float(count)
    for j in range(count):
        by_log_stretch += by_position[j] * head[j]
        by_position[j] *= stretch
    for t in range(linear.terms.size):
        of_stretch = by_log_stretch * model.variances[0, t] / stretch**2
        of_blur = by_log_blur * model.variances[1, t] / blur**2
        by_position[count + t] += (of_stretch + of_blur) * math.exp(2 * head[count + t])
    centring = coordinates.centring
    return total + pull_back(centring, point.slopes, point.position, by_position, gradient)


@kernel
def given_way(model: ManyTerms, coordinates: Coordinates, position: Floats, sign: float) -> Floats:
    """The position with w̃ for w, or with a `sign` of −1, the reverse."""
    position = position.copy()
    if coordinates.yielding != NO_TERM:
        _give_way(model, coordinates, position, _values(model, position), sign)
    return position


@kernel
def coordinates_at(model: ManyTerms, coordinates: Coordinates, position: Floats) -> Floats:
    """The inverse of `point_at`."""
    return to_coordinates(coordinates.centring, given_way(model, coordinates, position, 1.0))


@kernel
def occupancy_density(
    model: ManyTerms, given: tuple[IndexedEvidence, Coordinates], at: Floats, gradient: Floats
) -> float:
    """The log posterior of the coordinates, with occupancy summed out. Fills `gradient`."""
    evidence, coordinates = given
    point = point_at(model, coordinates, at)
    likelihood = site_likelihoods(model.linear.prior.link, point.predictor, evidence)
    return likelihood[0].sum() + prior_at(model, coordinates, point, likelihood[1], gradient)


@kernel
def position_at(model: ManyTerms, coordinates: Coordinates, at: Floats, start: Floats) -> Floats:
    """The position at these coordinates, with the shapes of `start`."""
    position = start.copy()
    to_position(coordinates.centring, at, position)
    return given_way(model, coordinates, position, -1.0)


@kernel
def occupancy_trajectory(
    model: ManyTerms,
    given: tuple[IndexedEvidence, Coordinates],
    metric: SparseMetric,
    launch: Launch,
) -> tuple[Floats, float]:
    """From a position to a position."""
    start, momentum, step, steps = launch
    origin = coordinates_at(model, given[1], start)
    centred = (origin, momentum[: origin.size], step, steps)
    end, log_ratio = leapfrog(
        occupancy_density, colour_sparse, whiten_sparse, model, given, metric, centred
    )
    return position_at(model, given[1], end, start), log_ratio
