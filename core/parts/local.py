"""Local variation: a part of the spatial effect that is independent from site to site.

Under the probit link, a site with the predictor m + √v·e, where e is standard normal, is occupied
with the mean chance Φ(m / √(1 + v)). So the sampler can do without e. The maps need it, or their
intervals would leave out how much a site differs from its surroundings.

Under the logit link, the variation is added on the probit scale, which keeps that mean exact.
"""

import math

import numpy as np
from scipy import special

from ..arrays import Flags, Floats
from ..numerics.links import Link

_FARTHEST = 30.0  # probit units; beyond about 38, Φ underflows


def with_local_variation(
    link: Link, predictor: Floats, variance: float, occupied: Flags, random: np.random.Generator
) -> Floats:
    """Each site's own predictor, drawn given its state and `predictor`, which is averaged over e.

    `variance` is v. A site is occupied where its averaged predictor plus a standard normal noise
    is above zero. That noise is drawn first, and then e, with which it is jointly normal.
    """
    mean = np.minimum(np.maximum(_to_probit(link, predictor), -_FARTHEST), _FARTHEST)
    side = 2.0 * occupied - 1
    uniform = 1 - random.random(len(mean))
    noise = -side * special.ndtri(uniform * special.ndtr(side * mean))
    rest = random.standard_normal(len(mean))
    local = (variance * noise + math.sqrt(variance) * rest) / math.sqrt(1 + variance)
    return _from_probit(link, mean * math.sqrt(1 + variance) + local)


def _to_probit(link: Link, predictor: Floats) -> Floats:
    if link is Link.PROBIT:
        return predictor
    return np.asarray(-np.sign(predictor) * special.ndtri(special.expit(-np.abs(predictor))))


def _from_probit(link: Link, predictor: Floats) -> Floats:
    if link is Link.PROBIT:
        return predictor
    lesser = special.ndtr(-np.minimum(np.abs(predictor), _FARTHEST))
    return np.asarray(-np.sign(predictor) * special.logit(lesser))
