"""Fisher's information and the slope of each species' log-likelihood, summed over draws."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...numerics.compiled import kernel
from ...numerics.link_arrays import chances_at
from .layout import Rows
from .likelihood import Data, log_likelihood, predictor_of, site_terms, visit_terms


class Sums(NamedTuple):
    """Over some draws. The first axis of each is the species."""

    of_sites: Floats  # (sites,): the information on the predictor of occupancy
    cross: Floats  # (detection's dense coefficients, sites): between those and that predictor
    of_detection: Floats  # between detection's dense coefficients
    of_weights: Floats  # (coefficients,): on each weight of a random effect
    site_predictor: Floats  # (sites,): its dense part
    site_slope: Floats  # (sites,): the log-likelihood's derivative by it
    coefficients: Floats
    gradient: Floats

    @classmethod
    def zeros(cls, data: Data, size: int) -> "Sums":
        species, sites = data.records.found.shape
        columns = len(data.visits.columns)
        return cls(
            of_sites=np.zeros((species, sites), np.float32),
            cross=np.zeros((species, columns, sites), np.float32),
            of_detection=np.zeros((species, columns, columns)),
            of_weights=np.zeros((species, size)),
            site_predictor=np.zeros((species, sites), np.float32),
            site_slope=np.zeros((species, sites), np.float32),
            coefficients=np.zeros((species, size)),
            gradient=np.zeros((species, size)),
        )


@kernel
def _add_products(vectors: Floats, weights: Floats, total: Floats) -> None:
    """total += vectors · diag(weights) · vectors'"""
    for a in range(len(vectors)):
        for b in range(len(vectors)):
            product = 0.0
            for i in range(weights.size):
                product += weights[i] * vectors[a, i] * vectors[b, i]
            total[a, b] += product


@kernel
def _add_to_weights(rows: Rows, information: Floats, total: Floats) -> None:
    for g in range(len(rows.places)):
        for i in range(information.size):
            total[rows.places[g, i]] += information[i] * rows.multipliers[g, i] ** 2


@kernel
def _add_information(data: Data, s: int, coefficients: Floats, sums: Sums) -> None:
    """With q the chance that every visit misses the species, o the occurrence if they do,
    u = −∂ log q / ∂α for detection's coefficients α, and r(η) = F′ / F:

        predictor, with itself   r(η) r(−η) (1 − o) (1 − q)
        predictor, with α        r(η) o u
        α, with itself           ψ Σ_j r(η_j) r(−η_j) x_j x_j′ − ψ q (1 − o) u u′
    """
    records = data.records
    kinds = data.visits
    missed = np.empty(data.sites.offset.size, np.float32)
    _, of_kinds, hazards = visit_terms(data, s, coefficients, missed)
    predictor = predictor_of(data.sites, coefficients)
    psi, empty, density = chances_at(data.link, predictor)
    o = site_terms(data.link, predictor, missed, np.zeros(missed.size, np.bool_))[2]
    u = np.zeros((len(kinds.columns), missed.size), np.float32)
    expected = np.zeros(hazards.size, np.float32)  # visits of each kind to occupied sites
    likely = np.zeros(hazards.size, np.float32)  # the same, given the surveys
    for c in range(records.site.size):
        i = records.site[c]
        kind = records.kind[c]
        visits = records.visits[s, c]
        expected[kind] += visits * psi[i]
        likely[kind] += visits if records.found[s, i] else visits * o[i]
        for a in range(len(u)):
            u[a, i] += visits * hazards[kind] * kinds.columns[a, kind]
    of_sites = np.empty(missed.size, np.float32)
    lost = np.empty(missed.size, np.float32)
    for i in range(missed.size):
        rise = density[i] / psi[i]
        of_sites[i] = rise * density[i] / empty[i] * (1 - o[i]) * (1 - missed[i])
        lost[i] = -psi[i] * missed[i] * (1 - o[i])
        sums.of_sites[s, i] += of_sites[i]
        for a in range(len(u)):
            sums.cross[s, a, i] += rise * o[i] * u[a, i]
    for kind in range(hazards.size):
        expected[kind] *= of_kinds[kind] * hazards[kind]
        likely[kind] *= of_kinds[kind] * hazards[kind]
    _add_products(kinds.columns, expected, sums.of_detection[s])
    _add_products(u, lost, sums.of_detection[s])
    _add_to_weights(data.sites, of_sites, sums.of_weights[s])
    _add_to_weights(kinds, likely, sums.of_weights[s])


@kernel
def add_draw(data: Data, coefficients: Floats, sums: Sums, first: int, end: int) -> None:
    """Add these species' present values to the sums."""
    columns = data.sites.columns
    missed = np.empty(columns.shape[1], np.float32)
    gradient = np.empty(coefficients.shape[1])
    for s in range(first, end):
        own = coefficients[s]
        _add_information(data, s, own, sums)
        log_likelihood(data, s, own, missed, gradient)
        for j in range(own.size):
            sums.coefficients[s, j] += own[j]
            sums.gradient[s, j] += gradient[j]
        predictor = predictor_of(data.sites, own)
        slopes = site_terms(data.link, predictor, missed, data.records.found[s])[1]
        for i in range(slopes.size):
            sums.site_slope[s, i] += slopes[i]
            for j in range(len(columns)):
                sums.site_predictor[s, i] += own[j] * columns[j, i]
