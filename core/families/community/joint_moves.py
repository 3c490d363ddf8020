"""Proposals that move the community and carry every species with it.

Under the surrogate, a species' coefficients are normal given the community, and can be integrated
out. The community is moved by steps that are reversible for what is left. Each species then keeps
its standardised place in its own normal distribution. So one that the surveys fix stays where it
is, and one that they hardly know follows the community.

The whole is reversible for the surrogate's posterior. So it is accepted for the true one with the
chance exp(change in the log-likelihood − change in the surrogate).
"""

import math

import numpy as np
from scipy import linalg

from ...arrays import Floats, Integers
from ...numerics.compiled import kernel
from ...numerics.small_systems import roots_of, solve_lower, solve_upper, times_upper
from ...parts.priors import SigmaPrior, sigma_density
from .community_moves import drawn_scale
from .priors import Community, CommunityPrior
from .species_moves import Conditional
from .surrogate import Quadratic

_STEPS_PER_SPREAD = 3


def conditional_of(quadratic: Quadratic, prior: CommunityPrior, now: Community) -> Conditional:
    precisions = now.spreads[prior.group] ** -2
    dense = len(quadratic.dense)
    return Conditional(
        centres=prior.traits @ now.means,
        precisions=precisions,
        roots=roots_of(quadratic.dense, precisions),
        diagonal_roots=np.sqrt(quadratic.diagonal + precisions[dense:, None]),
    )


@kernel
def _slopes_at(quadratic: Quadratic, coefficients: Floats) -> Floats:
    """score − Iθ, as (coefficients, species), from (species, coefficients)."""
    dense = len(quadratic.dense)
    slopes = quadratic.score.copy()
    for i in range(len(slopes)):
        for s in range(len(coefficients)):
            if i >= dense:
                slopes[i, s] -= quadratic.diagonal[i - dense, s] * coefficients[s, i]
                continue
            for k in range(dense):
                slopes[i, s] -= quadratic.dense[i, k, s] * coefficients[s, k]
    return slopes


def _value(quadratic: Quadratic, coefficients: Floats) -> float:
    return 0.5 * float(
        np.vdot(coefficients.T, quadratic.score + _slopes_at(quadratic, coefficients))
    )


def _whitened_means(quadratic: Quadratic, conditional: Conditional) -> Floats:
    """L′ times each species' mean deviation from its centre."""
    white = _slopes_at(quadratic, conditional.centres)
    solve_lower(conditional.roots, white)
    white[len(conditional.roots) :] /= conditional.diagonal_roots
    return white


def carried(
    quadratic: Quadratic, old: Conditional, new: Conditional, coefficients: Floats
) -> tuple[Floats, float]:
    """The coefficients under the new community, and the change in the surrogate."""
    dense = len(old.roots)
    white = np.ascontiguousarray((coefficients - old.centres).T)
    times_upper(old.roots, white)
    white[dense:] *= old.diagonal_roots
    white += _whitened_means(quadratic, new) - _whitened_means(quadratic, old)
    solve_upper(new.roots, white)
    white[dense:] /= new.diagonal_roots
    moved = np.ascontiguousarray(new.centres + white.T)
    return moved, _value(quadratic, moved) - _value(quadratic, coefficients)


@kernel
def _log_marginal(
    quadratic: Quadratic, slopes: Floats, group: Integers, spreads: Floats, of_group: int
) -> float:
    """The terms that depend on one group's spread, of the surrogate with the species integrated
    out. With P the prior's precision and r the `slopes` at the centres, each species gives

        ½ r′(I + P)⁻¹r − ½ log |I + P| + ½ log |P|
    """
    dense = len(quadratic.dense)
    species = slopes.shape[1]
    members = np.nonzero(group == of_group)[0]
    total = 0.0
    if members[0] >= dense:
        variance = spreads[of_group] ** 2
        for weight in members:
            for s in range(species):
                ratio = 1 + variance * quadratic.diagonal[weight - dense, s]
                total += 0.5 * (variance * slopes[weight, s] ** 2 / ratio - math.log(ratio))
        return total
    precisions = np.empty(dense)
    for j in range(dense):
        precisions[j] = spreads[group[j]] ** -2
    roots = roots_of(quadratic.dense, precisions)
    white = slopes[:dense].copy()
    solve_lower(roots, white)
    product = 1.0  # saves most of the logs
    for j in range(dense):
        for s in range(species):
            total += 0.5 * white[j, s] ** 2
            product *= roots[j, j, s] * spreads[group[j]]
            if product > 1e200:
                total -= math.log(product)
                product = 1.0
    return total - math.log(product)


@kernel
def _step_spreads(
    quadratic: Quadratic,
    prior: CommunityPrior,
    centres: Floats,
    spreads: Floats,
    chosen: Integers,
    widths: Floats,
    random: np.random.Generator,
) -> Floats:
    slopes = _slopes_at(quadratic, centres)
    accepted = np.full(spreads.size, np.nan)
    for g in chosen:
        density = SigmaPrior(1.0, prior.rate[g], prior.above[g], 0.0)
        here = _log_marginal(quadratic, slopes, prior.group, spreads, g)
        here += sigma_density(density, math.log(spreads[g]))[0]
        accepted[g] = 0
        for _ in range(_STEPS_PER_SPREAD):
            before = spreads[g]
            spreads[g] *= math.exp(widths[g] * random.standard_normal())
            there = _log_marginal(quadratic, slopes, prior.group, spreads, g)
            there += sigma_density(density, math.log(spreads[g]))[0]
            if math.log(1 - random.random()) < there - here:
                here = there
                accepted[g] += 1 / _STEPS_PER_SPREAD
            else:
                spreads[g] = before
    return accepted


def with_other_spreads(
    quadratic: Quadratic,
    prior: CommunityPrior,
    now: Community,
    share: float,
    widths: Floats,
    random: np.random.Generator,
) -> tuple[Community, Floats]:
    """Metropolis steps of these `widths`, for a `share` of the groups in a random order. It also
    gives the share of each group's steps that were taken, or NaN."""
    groups = len(now.spreads)
    chosen = random.permutation(groups)[: math.ceil(share * groups)]
    spreads = now.spreads.copy()
    centres = prior.traits @ now.means
    accepted = _step_spreads(quadratic, prior, centres, spreads, chosen, widths, random)
    return now._replace(spreads=spreads), accepted


@kernel
def _as_the_means_see_it(quadratic: Quadratic, conditional: Conditional) -> Quadratic:
    """The surrogate as a quadratic in each species' centre, with its deviation integrated out.
    Its information is P (I + P)⁻¹ I, and its score P (I + P)⁻¹ score."""
    roots = conditional.roots
    dense = len(roots)
    information = quadratic.dense.copy()
    diagonal = quadratic.diagonal.copy()
    score = quadratic.score.copy()
    solve_lower(roots, score)
    solve_upper(roots, score)
    for k in range(dense):
        solve_lower(roots, information[k])
        solve_upper(roots, information[k])
    for j in range(len(score)):
        for s in range(score.shape[1]):
            kept = conditional.precisions[j]
            if j < dense:
                for k in range(dense):
                    information[k, j, s] *= kept
            else:
                kept /= conditional.diagonal_roots[j - dense, s] ** 2
                diagonal[j - dense, s] *= kept
            score[j, s] *= kept
    return Quadratic(information, diagonal, score)


class _Means:
    """The surrogate as one quadratic in the community's means, which it moves."""

    def __init__(self, of_species: Quadratic, prior: CommunityPrior, now: Community) -> None:
        self._prior = prior
        self._now = now
        dense = len(of_species.dense)
        self._rest = slice(dense, None)
        self._free = np.nonzero(prior.sds_of_means(now)[:, :dense])  # their traits and columns
        trait, column = self._free
        pairs = prior.traits[:, :, None] * prior.traits[:, None, :]
        products = np.tensordot(of_species.dense, pairs, axes=1)
        self._information = products[column[:, None], column, trait[:, None], trait]
        self._diagonal = of_species.diagonal.sum(axis=1)
        self._score = (of_species.score @ prior.traits).T

    def renew(self, share: float, random: np.random.Generator) -> None:
        """Replace this `share` of each one's noise, as a share of its sd."""
        means = self._now.means
        sds = self._prior.sds_of_means(self._now)
        kept = math.sqrt(1 - share**2)
        precision = self._information + np.diag(sds[self._free] ** -2)
        root = np.linalg.cholesky(precision)
        noise = root @ random.standard_normal(len(root))
        pull = (1 - kept) * self._score[self._free] + share * noise
        means[self._free] = kept * means[self._free] + linalg.cho_solve(
            (root, True), pull, False, False
        )
        precisions = self._diagonal + sds[0, self._rest] ** -2
        noise = np.sqrt(precisions) * random.standard_normal(len(precisions))
        pull = (1 - kept) * self._score[0, self._rest] + share * noise
        means[0, self._rest] = kept * means[0, self._rest] + pull / precisions

    def rescale(self, group: int, random: np.random.Generator) -> None:
        """Scale an effect's shared weights and their sd together."""
        means = self._now.means
        own = np.zeros(means.shape)
        own[0] = means[0] * (self._prior.group == group)
        product = np.zeros(means.shape)
        product[self._free] = self._information @ own[self._free]
        product[0, self._rest] = self._diagonal * own[0, self._rest]
        curvature = np.vdot(own, product)
        slope = np.vdot(own, self._score) - np.vdot(means - own, product)
        sd = self._now.shared[group]
        density = SigmaPrior(
            power=1.0,
            rate=self._prior.rate[group] * sd - slope,
            above=self._prior.above[group] * sd**2 + curvature / 2,
        )
        scale = drawn_scale(density, 1.0, random)
        means += (scale - 1) * own
        self._now.shared[group] *= scale


def with_other_means(
    quadratic: Quadratic,
    conditional: Conditional,
    prior: CommunityPrior,
    now: Community,
    share: float,
    random: np.random.Generator,
) -> Community:
    """A `share` of 1 draws them afresh. The steps come in a random order, to be reversible."""
    moved = now.copy()
    means = _Means(_as_the_means_see_it(quadratic, conditional), prior, moved)
    effects = np.flatnonzero(prior.is_effect)
    for step in random.permutation(len(effects) + 1):
        if step == len(effects):
            means.renew(share, random)
        elif random.random() < share:
            means.rescale(effects[step], random)
    return moved
