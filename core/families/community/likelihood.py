"""One species' likelihood, with its states summed out.

With ψ = F(η) at a site, and q the chance that all of its visits miss the species if it is there:

    found       ψ · Π p, over its detections · Π (1 − p), over its other visits
    not found   ψ q + 1 − ψ

A kernel that takes a `first` and an `end` works on those species alone, so threads can share them.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...numerics.compiled import kernel
from ...numerics.link_arrays import chances_at, exponentiate, logs_of, sum_of_logs
from .layout import Rows
from .survey import Records


class Data(NamedTuple):
    """All that the likelihood at some sites depends on, but for the coefficients."""

    link: int
    sites: Rows  # with the factors
    visits: Rows  # a row for each kind
    records: Records

    def states(self, coefficients: Floats, missed: Floats) -> "States":
        return States(self.link, self.sites, coefficients, missed, self.records.found)


@kernel
def predictor_of(rows: Rows, coefficients: Floats) -> Floats:
    """At each row, in single precision."""
    out = rows.offset.copy()
    for j in range(len(rows.columns)):
        column = rows.columns[j]
        weight = np.float32(coefficients[rows.first + j])
        for i in range(out.size):
            out[i] += weight * column[i]
    for g in range(len(rows.places)):
        for i in range(out.size):
            out[i] += coefficients[rows.places[g, i]] * rows.multipliers[g, i]
    return out


@kernel
def add_gradient(rows: Rows, slopes: Floats, gradient: Floats) -> None:
    """The adjoint of `predictor_of`. `slopes` are the derivatives by the predictor."""
    for j in range(len(rows.columns)):
        column = rows.columns[j]
        total = np.float32(0)
        for i in range(slopes.size):
            total += slopes[i] * column[i]
        gradient[rows.first + j] += total
    for g in range(len(rows.places)):
        for i in range(slopes.size):
            gradient[rows.places[g, i]] += slopes[i] * rows.multipliers[g, i]


@kernel
def _missed_at_sites(records: Records, species: int, log_misses: Floats, missed: Floats) -> None:
    """Each site's q, from log(1 − p) for each kind of visit."""
    visits = records.visits[species]
    missed[:] = 0
    for c in range(visits.size):
        missed[records.site[c]] += visits[c] * log_misses[records.kind[c]]
    exponentiate(missed)


@kernel
def visit_terms(
    data: Data, species: int, coefficients: Floats, missed: Floats
) -> tuple[float, Floats, Floats]:
    """Fills in each site's q. Returns the log-likelihood of the visits to the sites where the
    species was found; and for each kind of visit, the slopes of log p and of −log(1 − p)."""
    yes, no, density = chances_at(data.link, predictor_of(data.visits, coefficients))
    log_hits = logs_of(yes)
    log_misses = logs_of(no)
    _missed_at_sites(data.records, species, log_misses, missed)
    hits = data.records.hits[species]
    misses = data.records.misses[species]
    total = 0.0
    for u in range(yes.size):
        total += hits[u] * log_hits[u] + misses[u] * log_misses[u]
        yes[u] = density[u] / yes[u]
        no[u] = density[u] / no[u]
    return total, yes, no


@kernel
def site_terms(
    link: int, predictor: Floats, missed: Floats, found: Flags
) -> tuple[Floats, Floats, Floats]:
    """For each site: ψ if the species was found and ψ q + 1 − ψ if not; the slope of its log; and
    the chance that the species was there but was not found."""
    yes, no, density = chances_at(link, predictor)
    for i in range(predictor.size):
        seen = np.float32(found[i])
        unseen = np.float32(1) - seen
        hidden = unseen * missed[i] * yes[i]
        likelihood = seen * yes[i] + hidden + unseen * no[i]
        inverse = np.float32(1) / likelihood
        density[i] *= (seen + unseen * missed[i] - unseen) * inverse
        no[i] = hidden * inverse
        yes[i] = likelihood
    return yes, density, no


@kernel
def log_likelihood(
    data: Data, species: int, coefficients: Floats, missed: Floats, gradient: Floats
) -> float:
    """It fills in each site's q, and the `gradient`, too."""
    records = data.records
    total, rise, fall = visit_terms(data, species, coefficients, missed)
    predictor = predictor_of(data.sites, coefficients)
    likelihoods, by_site, hidden = site_terms(data.link, predictor, missed, records.found[species])
    misses = records.misses[species].copy()  # to which the expected ones elsewhere are added
    visits = records.visits[species]
    for c in range(visits.size):
        misses[records.kind[c]] += visits[c] * hidden[records.site[c]]
    hits = records.hits[species]
    for u in range(rise.size):
        rise[u] = hits[u] * rise[u] - misses[u] * fall[u]
    gradient[:] = 0
    add_gradient(data.sites, by_site, gradient)
    add_gradient(data.visits, rise, gradient)
    return total + sum_of_logs(likelihoods)


@kernel
def total_log_likelihood(
    data: Data, coefficients: Floats, missed: Floats, first: int, end: int
) -> float:
    """Of these species. It fills in their rows of `missed`, which is (species, sites) of q."""
    total = 0.0
    for s in range(first, end):
        total += visit_terms(data, s, coefficients[s], missed[s])[0]
        predictor = predictor_of(data.sites, coefficients[s])
        total += sum_of_logs(site_terms(data.link, predictor, missed[s], data.records.found[s])[0])
    return total


@kernel
def fill_missed(data: Data, coefficients: Floats, missed: Floats) -> None:
    """The same rows, for every species, without the likelihood."""
    for s in range(len(coefficients)):
        visit_terms(data, s, coefficients[s], missed[s])


class States(NamedTuple):
    """All that the likelihood of occupancy depends on, given detection."""

    link: int
    sites: Rows  # with the factors
    coefficients: Floats
    missed: Floats
    found: Flags


@kernel
def factor_likelihood(
    states: States, factors: int, with_value: bool, first: int, end: int
) -> tuple[float, Floats]:
    """The terms of the log-likelihood that depend on the factors, if they are wanted; and their
    gradient, as (factors, sites)."""
    link, sites, coefficients, missed, found = states
    total = 0.0
    gradient = np.zeros((factors, missed.shape[1]), np.float32)
    loadings = len(sites.columns) - factors
    for s in range(first, end):
        predictor = predictor_of(sites, coefficients[s])
        likelihoods, slopes, _ = site_terms(link, predictor, missed[s], found[s])
        if with_value:
            total += sum_of_logs(likelihoods)
        for k in range(factors):
            loading = np.float32(coefficients[s, loadings + k])
            for i in range(slopes.size):
                gradient[k, i] += loading * slopes[i]
    return total, gradient


@kernel
def fill_chances(states: States, chances: Floats, first: int, end: int) -> None:
    """`chances` is (2, species, sites): occupancy ψ, and occurrence given the site's surveys."""
    link, sites, coefficients, missed, found = states
    for s in range(first, end):
        yes, no, _ = chances_at(link, predictor_of(sites, coefficients[s]))
        for i in range(yes.size):
            chances[0, s, i] = yes[i]
        for i in range(yes.size):
            hidden = yes[i] * missed[s, i]
            chances[1, s, i] = hidden / (hidden + (np.float32(0) if found[s, i] else no[i]))
