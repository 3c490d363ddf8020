"""The community that the species are drawn from, and its priors.

Coefficient j of species s, in a group g of coefficients that share a spread, is

    θ_sj ~ Normal(Σ_t traits_st · means_tj, spreads_g²)      means_0j ~ Normal(0, shared_g²)

The first trait is 1. Only the regressions' coefficients depend on the others. For those, `shared`
is fixed; for a smooth, a random effect or the loadings, it is estimated as the spread is.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...numerics.links import Link
from ...parts.priors import Priors
from ...survey.covariates import Covariates
from .layout import Layout

# In probit units.
_MEAN_INTERCEPT_SD = 1.5
_MEAN_SLOPE_SD = 1.0
_EFFECT_SIZE = 0.5


class Community(NamedTuple):
    means: Floats  # (traits, coefficients)
    spreads: Floats  # (groups,)
    shared: Floats  # (groups,)

    def copy(self) -> "Community":
        return Community(self.means.copy(), self.spreads.copy(), self.shared.copy())


class CommunityPrior(NamedTuple):
    """A spread's density is in proportion to exp(−rate · σ − above · σ²)."""

    traits: Floats  # (species, traits)
    group: Integers  # of each coefficient
    rate: Floats  # this and the rest have a value for each group
    above: Floats
    is_effect: Flags
    mean_sds: Floats  # `shared`, where that is fixed
    trait_sds: Floats  # 0 for an effect

    def sds_of_means(self, community: Community) -> Floats:
        """(traits, coefficients). A mean whose sd is 0 stays at 0."""
        of_traits = np.tile(self.trait_sds, (self.traits.shape[1] - 1, 1))
        return np.vstack([community.shared, of_traits])[:, self.group]


def community_prior(
    layout: Layout, traits: Covariates, priors: Priors, link: Link
) -> CommunityPrior:
    """A spread has an exponential prior, whose mean is its *scale*."""
    scales = np.full(len(layout.groups), _EFFECT_SIZE)
    mean_sds = np.zeros(len(layout.groups))
    for part in layout.parts:
        for source in part.design.sources:
            intercept, *slopes = layout.group[part.fixed][source.columns]
            scales[intercept] = 1.0
            scales[slopes] = max(source.design.terms, 1) ** -0.5
            mean_sds[intercept] = _MEAN_INTERCEPT_SD
            mean_sds[slopes] = _MEAN_SLOPE_SD
    is_effect = mean_sds == 0
    if priors.coefficient_variance is not None:
        mean_sds[~is_effect] = math.sqrt(priors.coefficient_variance)
    rate = 1 / (scales * link.width)
    above = np.zeros(len(rate))
    if layout.factors:
        loadings = layout.group[layout.loadings.start]
        size = priors.on_sigma(link, unit_sd=math.sqrt(layout.factors))
        rate[loadings] = size.rate
        above[loadings] = size.above
    trait_sds = scales / math.sqrt(max(traits.design.terms, 1))
    return CommunityPrior(
        traits=np.ascontiguousarray(traits.filled()),
        group=layout.group,
        rate=rate,
        above=above,
        is_effect=is_effect,
        mean_sds=mean_sds * link.width,
        trait_sds=np.where(is_effect, 0, trait_sds * link.width),
    )


def priors_in_words(layout: Layout, traits: Covariates, priors: Priors, link: Link) -> str:
    """What a report's methods say of `community_prior`."""
    width = link.width
    means = (
        f"a standard deviation of {_MEAN_INTERCEPT_SD * width:g} for intercepts and "
        f"{_MEAN_SLOPE_SD * width:g} for slopes"
    )
    if priors.coefficient_variance is not None:
        means = f"variance {priors.coefficient_variance * width**2:.4g}"
    text = (
        f"On standardised covariates, the community's means had Normal priors of mean 0 and "
        f"{means}. The standard deviations between species had exponential priors, of mean "
        f"{width:g} for intercepts and {width:g}/√k for the slopes of a part with k terms."
    )
    if traits.design.has_slopes:
        text += (
            " The effects of m standardised traits had Normal priors, with those means over √m as "
            "their standard deviations."
        )
    if any(part.effects for part in layout.parts):
        text += (
            " Each random effect and smooth had a part that all species shared and a part for each "
            f"species, whose sizes had exponential priors of mean {_EFFECT_SIZE * width:g}."
        )
    if layout.factors:
        text += (
            " The loadings had a part that all species shared and a part for each species, and the "
            f"effect of each part had {priors.sigma_in_words(link)}."
        )
    return text
