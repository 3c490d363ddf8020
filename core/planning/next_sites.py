"""Where a survey would tell most, judged from draws of each site's chance of being occupied.

The draws depend on nothing but the observed data, so a design built on them stays ignorable.
"""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..numerics.links import Link
from ..survey.covariates import Covariates

PLANNING_DRAWS = 500
_PAST_VISITS = 2000  # about so many, evenly spaced, stand for all


class Prospects(NamedTuple):
    """What a new survey of each site may find."""

    occurrence: Floats  # (draws, sites); zero at a site that is not mapped
    detection: Floats  # each draw's chance that the survey finds a species that is there
    surveyed: Flags  # in the season that is planned
    found: Flags  # in the latest season that was surveyed
    certain: Flags  # the sites whose state is known, so that a survey can tell nothing


@runtime_checkable
class Plannable(Protocol):
    """A fit that can say what further surveys may find."""

    def prospects(self, visits: int, seed: int) -> Prospects:
        """For surveys of so many visits."""


def found_in_visits(visits: int, detection: Covariates, positions: Floats, link: Link) -> Floats:
    """Each draw's chance of a detection in so many visits like the past ones."""
    some = detection.take(np.arange(0, len(detection), max(1, len(detection) // _PAST_VISITS)))
    each = link.probability(some.predictor(positions)).mean(axis=1)
    return np.asarray(1 - (1 - each) ** visits)


def most_informative(
    occurrence: Floats, detection: Floats, open_: Flags, count: int
) -> tuple[Integers, Floats]:
    """One by one, the survey that is expected to lower the summed variance of the states most.

    `occurrence` is (draws, sites), and `detection` is each draw's chance that the survey finds a
    species that is there. A survey's effect is that of the best linear predictor, which does not
    depend on its result; so each choice can allow for those before it. With zᵢ the state of site i
    and yⱼ the result of a survey of site j,

        gain of j = Σᵢ cov(zᵢ, yⱼ)² / var(yⱼ)

    Returns the sites, chosen among those that are `open_`, and their gains.
    """
    draws = len(occurrence)
    open_ = open_.copy()
    seen = occurrence * detection[:, None]
    own = np.mean(seen * (1 - occurrence), axis=0)  # the state's covariance with its own survey
    noise = np.mean(seen * (1 - seen), axis=0) + 1e-12
    states, results = ((x - x.mean(axis=0)) / np.sqrt(draws) for x in (occurrence, seen))
    chosen = np.empty(count, int)
    gains = np.empty(count)
    for k in range(count):
        spread = np.sum(results**2, axis=0)
        # Summed squared covariances with all states, less what a draw's match with itself adds.
        products = states @ states.T
        np.fill_diagonal(products, 0)
        shared = np.maximum(np.sum(results * (products @ results), axis=0), 0)
        between_draws = np.sum(states * results, axis=0)  # the rest of cov(zⱼ, yⱼ), besides `own`
        gain = (shared + own**2 + 2 * own * between_draws) / (spread + noise)
        best = np.argmax(np.where(open_, gain, -np.inf))
        chosen[k] = best
        gains[k] = gain[best]
        open_[best] = False
        told = results[:, best].copy()
        total = spread[best] + noise[best]
        step = told / (total + np.sqrt(total * noise[best]))
        for ensemble in (states, results):  # a square-root Kalman update
            ensemble -= np.outer(step, told @ ensemble)
    return chosen, gains


def most_promising(
    occurrence: Floats, detection: Floats, open_: Flags, count: int
) -> tuple[Integers, Floats]:
    """One by one, the likeliest place to find the species, supposing the earlier ones have failed.

    Each failure weights the draws by its chance under them. Returns the sites, and the chance of a
    detection at each before any of these surveys.
    """
    seen = occurrence * detection[:, None]
    open_ = open_.copy()
    weights = np.full(len(seen), 1 / len(seen))
    chosen = np.empty(count, int)
    for k in range(count):
        chosen[k] = np.argmax(np.where(open_, weights @ seen, -1))
        open_[chosen[k]] = False
        weights = weights * (1 - seen[:, chosen[k]]) + 1e-300
        weights /= weights.sum()
        while weights @ weights > 10 / len(weights):  # keep a tenth of the draws in play
            weights = weights**0.8 / np.sum(weights**0.8)
    return chosen, seen[:, chosen].mean(axis=0)
