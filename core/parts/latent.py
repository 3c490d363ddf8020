"""A site's latent state, which is summed out, and the evidence that surveys give of it.

*Evidence* is an array (states, surveyed sites) of log P(the site's records | that state). It is −∞
for a state that the records rule out, as a detection does the empty one, and 0 for every state
where there are no records. Surveys that are independent given the state add their evidence.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Integers
from ..numerics.compiled import kernel
from ..numerics.links import log_one_plus_exp, log_probability

EMPTY, OCCUPIED = range(2)  # the rows of the evidence of occupancy

# Evidence of occupancy as the kernels take it: with the sites that may be empty.
IndexedEvidence = tuple[Floats, Integers]


class LatentState(Protocol):
    """The distribution of each site's state, given its predictor.

    A *belief* is such a distribution, in whatever form the surveys' kernels take it. Its last axis
    is the sites.
    """

    def belief(self, predictor: Floats) -> Floats:
        """The belief before any survey."""

    def updated(self, belief: Floats, evidence: Floats) -> Floats:
        """The belief after some evidence, by Bayes's rule."""

    def site_likelihoods(self, predictor: Floats, evidence: Floats) -> Floats:
        """(3, sites): the log-likelihood, its slope in the predictor, and the state's posterior
        mean."""


class OccupiedOrNot(NamedTuple):
    """A site is occupied with the chance ψ = F(predictor). A belief is the log-odds of that."""

    link: int

    def belief(self, predictor: Floats) -> Floats:
        return log_odds(self.link, predictor)

    def updated(self, belief: Floats, evidence: Floats) -> Floats:
        return np.asarray(belief + (evidence[OCCUPIED] - evidence[EMPTY]))

    def site_likelihoods(self, predictor: Floats, evidence: Floats) -> Floats:
        return site_likelihoods(self.link, predictor, indexed(evidence))


def indexed(evidence: Floats) -> IndexedEvidence:
    """Find the sites that may be empty, once for the many gradients of a trajectory."""
    return evidence, _may_be_empty(evidence)


@kernel
def _may_be_empty(evidence: Floats) -> Integers:
    sites = np.empty(evidence.shape[1], np.uint32)
    count = 0
    for i in range(sites.size):
        sites[count] = i
        count += evidence[EMPTY, i] > -np.inf
    return sites[:count]


@kernel
def log_odds(link: int, predictor: Floats) -> Floats:
    """log ψ − log(1 − ψ)"""
    out = np.empty(predictor.size)
    for i in range(out.size):
        out[i] = log_probability(link, predictor[i])[0] - log_probability(link, -predictor[i])[0]
    return out


@kernel
def site_likelihoods(link: int, predictor: Floats, given: IndexedEvidence) -> Floats:
    """(3, sites): L, its slope in the predictor η, and the chance q that the site is occupied.

        a = log F(η) + evidence[OCCUPIED]      b = log F(−η) + evidence[EMPTY]
        L = log(e^a + e^b)      q = e^(a − L)      ∂L/∂η = q · ∂a/∂η + (1 − q) · ∂b/∂η

    Three short loops are twice as fast as one whose steps wait on each other.
    """
    evidence, uncertain = given
    if_empty = evidence[EMPTY]
    if_occupied = evidence[OCCUPIED]
    out = np.empty((3, predictor.size))
    value = out[0]
    slope = out[1]
    occurrence = out[2]
    for i in range(predictor.size):
        value[i], slope[i] = log_probability(link, predictor[i])
        value[i] += if_occupied[i]
        occurrence[i] = 1.0
    absent = np.empty(uncertain.size)
    absent_slope = np.empty(uncertain.size)
    for k in range(uncertain.size):
        i = uncertain[k]
        log_empty, absent_slope[k] = log_probability(link, -predictor[i])
        absent[k] = log_empty + if_empty[i]
    for k in range(uncertain.size):
        i = uncertain[k]
        excess, chance = log_one_plus_exp(value[i] - absent[k])
        value[i] = absent[k] + excess
        occurrence[i] = chance
        slope[i] = chance * slope[i] - (1 - chance) * absent_slope[k]
    return out
