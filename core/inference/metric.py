"""Metrics for Hamiltonian Monte Carlo, built from the posterior's average curvature.

A position is a short *head* (coefficients and log σ) followed by a long *field* (the spatial
effect, possibly empty). The factor F of the inverse mass matrix is

    head  = C · u_head
    field = R · u_field + B · head

where RR' inverts the field's curvature given the head, B is the field's regression on the head,
and CC' is the head's covariance. R is dense, diagonal or a sparse solve.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..arrays import Floats
from ..numerics.compiled import kernel
from ..numerics.products import combine_rows, dot_rows
from ..numerics.sparse_factor import SparseFactor, colour_field, whiten_field
from .centring import Centring

_LEAST_CURVATURE = 0.05
_LEAST_WEIGHT_CURVATURE = 1e-4  # two terms may share a direction that only their priors hold


class Curvature(NamedTuple):
    """What a stretch of warm-up has shown of one block's posterior."""

    head_rows: Floats  # (head, position): the mean negative Hessian's first rows
    field_weights: Floats  # the mean of `Block.field_weights`
    position: Floats  # the mean of the positions where those were measured
    head_covariance: Floats | None  # of the draws, once there are enough to trust


class DenseMetric(NamedTuple):
    factor: Floats  # lower triangular; single precision, since any factor is a valid one


class ArrowMetric(NamedTuple):
    """For a field whose entries are independent given the head, or for no field. Its head may
    include the weights of small terms."""

    head_factor: Floats  # C, lower triangular
    coupling: Floats  # B', (head, field)
    spreads: Floats  # R's diagonal
    centring: Centring  # the coordinates that it is for


class SparseMetric(NamedTuple):
    head_factor: Floats  # C, lower triangular
    coupling: Floats  # B', (head, field)
    field_factor: SparseFactor


Metric = tuple[Any, ...]  # one of those, or a block's own that holds one


def _map_eigenvalues(matrix: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray((vectors * function(values)) @ vectors.T)


def _head_factor(curvature: Curvature, coupling: Floats) -> Floats:
    """Half way, geometrically, between the inverse curvature and the draws' covariance.

    The two agree for a normal posterior. Where they differ, the first alone would make
    trajectories long, and the second alone would make steps short.
    """
    head = len(curvature.head_rows)
    marginal = curvature.head_rows[:, :head] + curvature.head_rows[:, head:] @ coupling.T
    root = _map_eigenvalues(marginal, lambda v: np.maximum(np.abs(v), _LEAST_CURVATURE) ** -0.5)
    middle = np.eye(head)
    if curvature.head_covariance is not None:
        inverse_root = np.linalg.inv(root)
        relative = inverse_root @ curvature.head_covariance @ inverse_root
        middle = _map_eigenvalues(relative, lambda v: np.sqrt(np.clip(v, 0.25, 400)))
    return np.linalg.cholesky(root @ middle @ root)


def _joined(curvature: Curvature, field_covariance: Floats) -> tuple[Floats, Floats]:
    """F as one matrix, and C."""
    head = len(curvature.head_rows)
    coupling = -curvature.head_rows[:, head:] @ field_covariance
    head_factor = _head_factor(curvature, coupling)
    factor = linalg.block_diag(head_factor, np.linalg.cholesky(field_covariance))
    factor[head:, :head] = coupling.T @ head_factor
    return np.ascontiguousarray(factor), head_factor


def dense_metric(curvature: Curvature, field_precision: Floats) -> tuple[DenseMetric, Floats]:
    """The metric for a short field of any precision, and its head factor C."""
    factor, head_factor = _joined(curvature, np.linalg.inv(field_precision))
    return DenseMetric(factor.astype(np.float32)), head_factor


def dense_factors(curvature: Curvature, head: int, coupling: Floats) -> tuple[Floats, Floats]:
    """The factor of all that the curvature has rows for; and C, of the first `head` of those.

    The others are the weights of small terms, which get a dense metric given the head.
    """
    rows = curvature.head_rows
    dense = len(rows)
    if dense == head:
        head_factor = np.ascontiguousarray(_head_factor(curvature, coupling))
        return head_factor, head_factor
    marginal = rows[:, :dense] + rows[:, dense:] @ coupling.T
    marginal = (marginal + marginal.T) / 2
    covariance = _map_eigenvalues(
        marginal[head:, head:], lambda v: 1 / np.maximum(np.abs(v), _LEAST_WEIGHT_CURVATURE)
    )
    return _joined(curvature._replace(head_rows=marginal[:head]), covariance)


def arrow_metric(
    curvature: Curvature, head: int, precisions: Floats, centring: Centring
) -> tuple[ArrowMetric, Floats]:
    """The metric for a field with these precisions and no correlation, and its head factor C."""
    rows = curvature.head_rows
    coupling = np.ascontiguousarray(-rows[:, len(rows) :] / precisions)
    dense_factor, head_factor = dense_factors(curvature, head, coupling)
    return ArrowMetric(dense_factor, coupling, precisions**-0.5, centring), head_factor


def sparse_metric(
    curvature: Curvature, field: SparseFactor, coupling: Floats | None = None
) -> tuple[SparseMetric, Floats]:
    """The metric, and its head factor C. Give the coupling if the factor is only approximate."""
    head = len(curvature.head_rows)
    if coupling is None:
        coupling = np.empty_like(curvature.head_rows[:, head:], order="C")
        work = np.empty(coupling.shape[1])
        for row, out in zip(curvature.head_rows, coupling, strict=True):
            whiten_field(field, -row[head:], work)
            colour_field(field, work, out)
    head_factor = np.ascontiguousarray(_head_factor(curvature, coupling))
    return SparseMetric(head_factor, coupling, field), head_factor


@kernel
def colour_dense(metric: DenseMetric, white: Floats, out: Floats) -> None:
    """out = F @ white"""
    dot_rows(metric.factor, white.astype(np.float32), out)


@kernel
def whiten_dense(metric: DenseMetric, gradient: Floats, out: Floats) -> None:
    """out = F' @ gradient"""
    total = np.empty(out.size, np.float32)
    combine_rows(metric.factor, gradient.astype(np.float32), total)
    for i in range(out.size):
        out[i] = total[i]


@kernel
def _colour_head(head_factor: Floats, coupling: Floats, white: Floats, out: Floats) -> None:
    """Fill the head of `out`, and add B · head to the field that is already there."""
    head = len(head_factor)
    dot_rows(head_factor, white[:head], out[:head])
    field = out[head:]
    for j in range(head):
        row = coupling[j]
        weight = out[j]
        for i in range(field.size):
            field[i] += weight * row[i]


@kernel
def _whiten_head(head_factor: Floats, coupling: Floats, gradient: Floats, out: Floats) -> None:
    """Fill the head of `out` with C' (the head's gradient + B' the field's)."""
    head = len(head_factor)
    total = np.empty(head)
    dot_rows(coupling, gradient[head:], total)
    for j in range(head):
        total[j] += gradient[j]
    combine_rows(head_factor, total, out[:head])


@kernel
def colour_arrow(metric: ArrowMetric, white: Floats, out: Floats) -> None:
    """out = F @ white"""
    head = len(metric.head_factor)
    for i in range(metric.spreads.size):
        out[head + i] = metric.spreads[i] * white[head + i]
    _colour_head(metric.head_factor, metric.coupling, white, out)


@kernel
def whiten_arrow(metric: ArrowMetric, gradient: Floats, out: Floats) -> None:
    """out = F' @ gradient"""
    head = len(metric.head_factor)
    _whiten_head(metric.head_factor, metric.coupling, gradient, out)
    for i in range(metric.spreads.size):
        out[head + i] = metric.spreads[i] * gradient[head + i]


@kernel
def colour_sparse(metric: SparseMetric, white: Floats, out: Floats) -> None:
    """out = F @ white"""
    head = len(metric.head_factor)
    colour_field(metric.field_factor, white[head:], out[head:])
    _colour_head(metric.head_factor, metric.coupling, white, out)


@kernel
def whiten_sparse(metric: SparseMetric, gradient: Floats, out: Floats) -> None:
    """out = F' @ gradient"""
    head = len(metric.head_factor)
    _whiten_head(metric.head_factor, metric.coupling, gradient, out)
    whiten_field(metric.field_factor, gradient[head:], out[head:])
