"""A predictor, compiled: a regression, an offset and any number of terms.

    η = Xβ + offset + Σ σ_t · multiplier_t · values_t[level_t]

A weighted field's values are its standard normal weights w, or a dense matrix times those. A
position holds β, each term's log σ, and then each term's own part.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..numerics.compiled import inlined, kernel
from ..numerics.products import combine_rows, dot_rows
from ..survey.covariates import Covariates
from .fields import DenseField, IndependentField
from .priors import (
    CoefficientPrior,
    SigmaPrior,
    coefficient_density,
    regression_prior,
    sigma_density,
)
from .terms import Term, effect_terms, places_among

# How a term's values follow from its coordinates. Those of `OTHER` fields are left to the caller.
INDEPENDENT, DENSE, OTHER = range(3)
_TERM = np.dtype(
    [
        ("kind", np.int64),
        ("first", np.int64),  # its coordinates in a position
        ("end", np.int64),
        ("first_value", np.int64),  # its values, among those of all the terms
        ("end_value", np.int64),
        ("first_loading", np.int64),
        ("rank", np.int64),
        ("unit_variance", float),  # when σ = 1
        *((name, float) for name in SigmaPrior._fields),
    ],
    align=True,
)


class Linear(NamedTuple):
    design: Floats  # (coefficients, rows)
    offset: Floats  # (1, rows), or (0, rows) for none
    level: Integers  # (terms, rows): the row's place among the term's values
    multiplier: Floats  # (terms, rows)
    loadings: Floats  # each dense field's (weights, values), end to end
    terms: np.ndarray  # a record for each, in one array because each costs time in every call
    prior: CoefficientPrior


def linear(
    matrix: Floats,
    terms: Sequence[Term],
    prior: CoefficientPrior,
    offset: Floats | None = None,
    rows: Integers | slice = slice(None),
) -> Linear:
    """The predictor at some `rows`. `matrix` is (rows, coefficients)."""
    matrix = matrix[rows]
    table = np.empty(len(terms), _TERM)
    level = np.empty((len(terms), len(matrix)), np.uint32)
    multiplier = np.empty(level.shape)
    loadings = np.empty(0)
    first = matrix.shape[1] + len(terms)
    first_value = 0
    for t, term in enumerate(terms):
        field = term.field
        kind = INDEPENDENT if isinstance(field, IndependentField) else OTHER
        first_loading = len(loadings)
        if isinstance(field, DenseField):
            kind = DENSE
            loadings = np.r_[loadings, field.loadings().T.ravel()]
        end_value = first_value + len(field.surveyed)
        places = (first, first + field.size, first_value, end_value, first_loading)
        table[t] = (kind, *places, field.rank, term.unit_sd**2, *term.sigma_prior)
        level[t] = places_among(field.surveyed, term.level[rows])
        multiplier[t] = term.multiplier[rows]
        first += field.size + field.shape_size
        first_value = end_value
    offsets = np.empty((0, len(matrix))) if offset is None else np.array([offset[rows]])
    design = np.ascontiguousarray(matrix.T)
    return Linear(design, offsets, level, multiplier, loadings, table, prior)


def linear_of(covariates: Covariates, prior: CoefficientPrior) -> Linear:
    """The predictor of a detection formula. Its positions are those of the covariates."""
    terms = effect_terms(covariates, prior.link)
    model = linear(covariates.filled(), terms, prior, covariates.offset)
    for source in covariates.design.sources:
        # A source's effects are zero at the others' rows, which do not count in their variance.
        if share := covariates.are_of(source).mean():
            model.terms["unit_variance"][source.effects] /= share
    return model


def distinct_rows(model: Linear, *labels: Floats) -> tuple[Linear, Integers, Integers]:
    """The predictor with one row for each *kind*: rows that are alike, and have the same labels.

    Also returns the first row of each kind, and the kind of each row.
    """
    rows = np.vstack([*labels, model.level, model.multiplier, model.offset, model.design]).T
    _, first, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    fewer = model._replace(
        design=model.design.take(first, axis=1),
        offset=model.offset.take(first, axis=1),
        level=model.level.take(first, axis=1),
        multiplier=model.multiplier.take(first, axis=1),
    )
    return fewer, first, kind.ravel()


@inlined
def _loadings(model: Linear, t: int) -> Floats:
    term = model.terms[t]
    weights = term["end"] - term["first"]
    values = term["end_value"] - term["first_value"]
    first = term["first_loading"]
    return model.loadings[first : first + weights * values].reshape(weights, values)


@kernel
def weighted_values(model: Linear, position: Floats) -> Floats:
    """All the terms' values at σ = 1, end to end. Only those of weighted fields are filled."""
    terms = model.terms
    values = np.empty(terms[-1]["end_value"] if terms.size else 0)
    for t in range(terms.size):
        term = terms[t]
        weights = position[term["first"] : term["end"]]
        out = values[term["first_value"] : term["end_value"]]
        if term["kind"] == DENSE:
            combine_rows(_loadings(model, t), weights, out)
        elif term["kind"] == INDEPENDENT:
            for g in range(out.size):
                out[g] = weights[g]
    return values


@kernel
def combined(model: Linear, head: Floats, values: Floats) -> Floats:
    """η at each row, from the terms' `values`. `head` starts with β and the log σs."""
    count = len(model.design)
    predictor = np.empty(model.design.shape[1])
    combine_rows(model.design, head[:count], predictor)
    for offset in model.offset:
        for row in range(predictor.size):
            predictor[row] += offset[row]
    for t in range(model.terms.size):
        sigma = math.exp(head[count + t])
        own = values[model.terms[t]["first_value"] :]
        multiplier = model.multiplier[t]
        level = model.level[t]
        for row in range(predictor.size):
            predictor[row] += sigma * multiplier[row] * own[level[row]]
    return predictor


@kernel
def linear_predictor(model: Linear, position: Floats) -> Floats:
    """η at each row, if all the fields are weighted ones. `position` starts at β."""
    return combined(model, position, weighted_values(model, position))


@kernel
def value_gradient(model: Linear, head: Floats, slope: Floats) -> Floats:
    """From the derivatives by η at each row, those by all the terms' values."""
    terms = model.terms
    by_values = np.zeros(terms[-1]["end_value"] if terms.size else 0)
    for t in range(terms.size):
        sigma = math.exp(head[len(model.design) + t])
        own = by_values[terms[t]["first_value"] :]
        multiplier = model.multiplier[t]
        level = model.level[t]
        for row in range(slope.size):
            own[level[row]] += sigma * multiplier[row] * slope[row]
    return by_values


@inlined
def _sigma_prior(model: Linear, t: int) -> SigmaPrior:
    term = model.terms[t]
    return SigmaPrior(term["power"], term["rate"], term["above"], term["below"])


@inlined
def _regression_density(
    model: Linear,
    prior: CoefficientPrior,
    columns: tuple[int, int],
    effects: tuple[int, int],
    head: Floats,
    gradient: Floats,
) -> float:
    """The log prior of one regression. `columns` and `effects` are where its own start and end.

    β's prior p depends on s², the sum of the terms' variances s_t². So each log σ gains
    2 s_t² · ∂ log p/∂s².
    """
    count = len(model.design)
    terms = model.terms
    variance = 0.0
    for t in range(*effects):
        variance += terms[t]["unit_variance"] * math.exp(2 * head[count + t])
    first, end = columns
    total, by_variance = coefficient_density(prior, head[first:end], variance, gradient[first:end])
    for t in range(*effects):
        density, slope = sigma_density(_sigma_prior(model, t), head[count + t])
        total += density
        own_variance = terms[t]["unit_variance"] * math.exp(2 * head[count + t])
        gradient[count + t] += slope + 2 * by_variance * own_variance
    return total


@kernel
def head_prior(model: Linear, head: Floats, gradient: Floats) -> float:
    """The log prior of β and the log σs. Its derivatives are added to `gradient`."""
    regressions = model.prior.regressions
    if not regressions.size:
        columns = 0, len(model.design)
        effects = 0, model.terms.size
        return _regression_density(model, model.prior, columns, effects, head, gradient)
    total = 0.0
    columns = effects = 0, 0
    for r in range(regressions.size):
        columns = columns[1], columns[1] + regressions[r]["columns"]
        effects = effects[1], effects[1] + regressions[r]["effects"]
        prior = regression_prior(model.prior, r)
        total += _regression_density(model, prior, columns, effects, head, gradient)
    return total


@kernel
def weighted_prior(model: Linear, position: Floats, by_values: Floats, gradient: Floats) -> float:
    """−½ w'w over the weighted fields. With Z a field's loadings and g its `by_values`, `gradient`
    gets Z'g − w for its weights, and w'Z'g for its log σ."""
    total = 0.0
    for t in range(model.terms.size):
        term = model.terms[t]
        if term["kind"] == OTHER:
            continue
        weights = position[term["first"] : term["end"]]
        by_weight = gradient[term["first"] : term["end"]]
        own = by_values[term["first_value"] : term["end_value"]]
        if term["kind"] == DENSE:
            dot_rows(_loadings(model, t), own, by_weight)
            own = by_weight
        by_log_sigma = 0.0
        for g in range(weights.size):
            by_log_sigma += own[g] * weights[g]
            by_weight[g] = own[g] - weights[g]
            total -= 0.5 * weights[g] ** 2
        gradient[len(model.design) + t] = by_log_sigma
    return total


@kernel
def linear_gradient(model: Linear, position: Floats, slope: Floats, gradient: Floats) -> float:
    """Return the log prior, and fill `gradient` with that of the log posterior.

    `position` and `gradient` start at β. `slope` (rows,) is the log-likelihood's gradient in η.
    """
    dot_rows(model.design, slope, gradient)
    total = weighted_prior(model, position, value_gradient(model, position, slope), gradient)
    return total + head_prior(model, position, gradient)


@kernel
def redrawn_sigmas(model: Linear, head: Floats, roughness: Floats, uniform: Floats) -> Floats:
    """The head, after Metropolis steps of each log σ given its effect, σ × its coordinates.

    `roughness` is the quadratic form R of each field's prior, or NaN to leave that σ alone.
    `uniform` is (terms, steps, 2). With σ₀ the present σ, the log density is

        the head's log prior − rank · log σ − ½ R σ₀² / σ²
    """
    count = len(model.design)
    moved = head.copy()
    unused = np.zeros(head.size)
    prior = head_prior(model, moved, unused)
    for t in range(model.terms.size):
        if math.isnan(roughness[t]):
            continue
        scale = count + t
        rank = model.terms[t]["rank"]
        of_field = -rank * head[scale] - 0.5 * roughness[t]
        for k in range(uniform.shape[1]):
            before = moved[scale]
            moved[scale] += (uniform[t, k, 0] - 0.5) * 4 / math.sqrt(rank)
            new_prior = head_prior(model, moved, unused)
            shrinking = math.exp(2 * (head[scale] - moved[scale]))
            new_of_field = -rank * moved[scale] - 0.5 * roughness[t] * shrinking
            if math.log(uniform[t, k, 1]) < new_prior + new_of_field - prior - of_field:
                prior = new_prior
                of_field = new_of_field
            else:
                moved[scale] = before
    return moved
