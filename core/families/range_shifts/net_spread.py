"""Which way a range spread, read from the draws of its states. The arrows and the report share it.

A site that is colonised is a *step* away from the neighbours that were occupied before. A site that
is lost is a step back towards the neighbours that are occupied after. So turnover at an edge that
stands still cancels out. Steps are complex numbers, east + i·north, of length 1 at most.

The fitted dispersal rates are not used. They are the chances of colonisation wherever it was
possible, and say nothing of where that was, nor of where the range went.

Steps with no direction still add up to something. Rayleigh's test says how much: the square of
their sum, over the sum of their squares, exceeds x with a chance of about exp(−x). It is applied to
each site's mean over the draws, and the variance of the sum between draws is added to the divisor,
because the states are partly imputed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats, Integers
from ...space.links import Links
from .dispersal_maps import some_draws
from .model import DynamicResult
from .survey import DynamicSurvey

# The chances of a false direction: for the whole map, and for any of its neighbourhoods. They are
# strict because neighbouring steps are not independent. tests/validate/arrows.py measures the rate.
_FALSE_OVERALL = 0.01
_FALSE_LOCAL = 0.002
_FALSE_SHARE = 0.02  # of the neighbourhoods that are called clear, once any is
_FALSE_DEPARTURE = 0.01  # of a neighbourhood from the overall direction
_NEIGHBOURHOOD = 30  # sites that are pooled, if they are within three links
_LEAST_GAINS = 0.25  # the part of a movement that must be colonisation; the rest is retreat
_LEAST_CERTAINTY = 0.8
_LEAST_PRESENCE = 0.95


@dataclass(frozen=True)
class NetSpread:
    """The directions of spread that are clear."""

    overall: complex | None  # the whole range's direction, if it has a clear one
    # For each site that has an arrow:
    sites: Integers
    vectors: np.ndarray  # net colonisations per site of its neighbourhood, over all the seasons
    certainty: Floats  # the chance that the neighbourhood's movement was within 45° of that


NO_SPREAD = NetSpread(None, np.zeros(0, int), np.zeros(0, complex), np.zeros(0))


def _by_link(links: Links, values: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((values, (links.start, links.end)), (links.sites, links.sites))


def _neighbourhoods(links: Links) -> sparse.csr_array:
    """A row for each site, with ones at the sites that are pooled with it."""
    near = _by_link(links, np.ones(len(links.start))) + sparse.identity(links.sites)
    pooled = near
    for _ in range(2):
        if pooled.nnz < _NEIGHBOURHOOD * links.sites:
            pooled = pooled @ near
    return sparse.csr_array(pooled > 0, dtype=np.float32)


class _Steps:
    """Each site's steps, summed over the seasons. `net` has every draw, and the rest are means."""

    def __init__(self, links: Links, known: Flags, histories: list[Flags]) -> None:
        angle = np.radians(links.bearing)
        neighbours = _by_link(links, np.ones(len(angle)))
        ways = _by_link(links, np.sin(angle) + 1j * np.cos(angle))
        self.net = np.empty((len(histories), links.sites), np.complex64)
        self.gains = np.zeros(links.sites, complex)
        self.colonised = np.zeros(links.sites)  # the chance that a neighbour ever colonised it
        self.present = np.zeros(links.sites)
        for draw, occupied in enumerate(histories):
            around = neighbours @ occupied
            towards = (ways @ occupied) / np.maximum(around, 1)
            gained = occupied[:, 1:] & ~occupied[:, :-1] & known[:, None]
            lost = occupied[:, :-1] & ~occupied[:, 1:] & known[:, None]
            gains = -np.sum(towards[:, :-1] * gained, axis=1)
            self.net[draw] = gains + np.sum(towards[:, 1:] * lost, axis=1)
            self.gains += gains / len(histories)
            self.colonised += (gained & (around[:, :-1] > 0)).any(axis=1) / len(histories)
            self.present += occupied.any(axis=1) / len(histories)


class _Movement:
    """The steps summed over sets of sites, each of which is a row of `sets`."""

    def __init__(self, steps: _Steps, sets: sparse.csr_array) -> None:
        self.draws = (sets @ steps.net.T).T
        self.mean = self.draws.mean(axis=0).astype(complex)
        self.direction = np.exp(1j * np.angle(self.mean))
        # In a retreat, colonisations do not go the way of the movement.
        forwards = np.real((sets @ steps.gains) / self.direction)
        self.is_spread = forwards > _LEAST_GAINS * np.abs(self.mean)
        self._noise = sets @ np.abs(steps.net.mean(axis=0)) ** 2 + self.draws.var(axis=0)

    def p_value(self, beyond: complex = 0) -> Floats:
        """Of the movement; or given a direction, of the part that does not go that way."""
        rest = self.mean - beyond * np.maximum(np.real(self.mean * np.conj(beyond)), 0)
        return np.asarray(np.exp(-(np.abs(rest) ** 2) / np.maximum(self._noise, 1e-9)))


def _clear(p_values: Floats) -> Flags:
    """None, unless the smallest passes Bonferroni's correction. Then those that pass Benjamini and
    Hochberg's, so that a front is shown along its length."""
    ordered = np.sort(p_values)
    if not len(ordered) or ordered[0] > _FALSE_LOCAL / len(ordered):
        return np.zeros(len(ordered), bool)
    limits = _FALSE_SHARE * np.arange(1, len(ordered) + 1) / len(ordered)
    return np.asarray(p_values <= ordered[ordered <= limits].max())


def spread_of(links: Links, known: Flags, histories: list[Flags]) -> NetSpread:
    """`histories` are draws of the states, each (sites, seasons).

    A site's arrow has its neighbourhood's direction, if that is clear on its own. But the whole
    range's direction is better known, so it is used wherever the neighbourhood agrees with it.
    """
    steps = _Steps(links, known, histories)
    neighbourhoods = _neighbourhoods(links)
    whole = _Movement(steps, sparse.csr_array(np.ones((1, links.sites), np.float32)))
    local = _Movement(steps, neighbourhoods)

    took_place = (steps.colonised >= 0.5) & (steps.present >= _LEAST_PRESENCE) & local.is_spread
    directed = np.zeros(links.sites, bool)
    directed[took_place] = _clear(local.p_value()[took_place])
    direction = local.direction
    overall = None
    if whole.is_spread[0] and whole.p_value()[0] < _FALSE_OVERALL:
        overall = complex(whole.direction[0])
        departs = directed & (local.p_value(beyond=overall) < _FALSE_DEPARTURE)
        direction = np.where(departs, direction, overall)
        directed = took_place

    turned = local.draws / direction.astype(np.complex64)
    certainty = np.mean(turned.real > np.abs(turned.imag), axis=0)
    sites = np.flatnonzero(directed & (certainty >= _LEAST_CERTAINTY))
    strength = np.real(local.mean / direction)[sites] / (neighbourhoods @ known)[sites]
    return NetSpread(overall, sites, strength * direction[sites], certainty[sites])


def net_spread(survey: DynamicSurvey, result: DynamicResult) -> NetSpread:
    """The spread over the surveyed seasons of a fit."""
    histories = [result.states(draw)[:, survey.surveyed] for draw in some_draws(result)]
    return spread_of(survey.transitions.links, survey.known, histories)
