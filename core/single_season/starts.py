"""The chains of a single-season model, started from every peak of its posterior."""

from functools import partial

import numpy as np

from ..arrays import Floats
from ..inference.block import Block
from ..inference.chain import JointChain
from ..inference.peaks import HoppingChain, Peak, find_peaks
from ..inference.sampler import Sampling
from ..parts.basis_state import independent_state
from ..parts.joint import Joint
from ..parts.latent import OCCUPIED
from ..parts.state import State
from .model import OccupancyModel

_WIDTHS = (0.5, 2.0, 3.0)  # of the random starts, as multiples of a chain's own


def _posterior(state: State, detection: Block, position: Floats) -> tuple[float, Floats]:
    """The log posterior of the fixed effects, with no other effects, and its gradient."""
    of_state = position[: state.size]
    of_detection = np.zeros(detection.size)
    of_detection[: detection.fixed_effects] = position[state.size :]
    log_odds = state.offer(of_state)
    evidence = detection.offer(of_detection)
    if_occupied = evidence[OCCUPIED]
    state_density, by_state = state.log_density(evidence, of_state)
    detection_density, by_detection = detection.log_density(log_odds, of_detection)
    # Both densities hold these terms of the likelihood.
    shared = np.where(state.sites.found, if_occupied, np.logaddexp(0, if_occupied + log_odds))
    gradient = np.concatenate([by_state, by_detection[: detection.fixed_effects]])
    return state_density + detection_density - float(shared.sum()), gradient


def _peaks(model: OccupancyModel) -> list[Peak]:
    """From random starts, and then from mirror images of the greatest peak.

    The usual rival explains by occupancy what the other explains by detection, so that the
    occupancy slopes change sign.
    """
    sites = model.state.sites._replace(effects=(), offset=None)
    state = independent_state(sites, model.state.prior.unsharpened(model.state.sharpness))
    detection = model.detection
    posterior = partial(_posterior, state, detection)
    random = np.random.default_rng(0)
    starts = [
        np.r_[width * state.start(random), detection.start(random)[: detection.fixed_effects]]
        for width in _WIDTHS
    ]
    peaks = find_peaks(posterior, starts, [])
    centre = peaks[0].centre
    # The slopes that are most tied to detection are the likeliest to have a rival.
    ties = np.abs(peaks[0].root[1 : state.size, state.size :]).sum(axis=1)
    mirrors = []
    for slope in 1 + np.argsort(-ties)[:3]:
        mirror = centre.copy()
        mirror[slope] = -np.copysign(max(abs(centre[slope]), 1.5), centre[slope])
        mirrors.append(mirror)
    return find_peaks(posterior, mirrors, peaks)


def start_chains(model: OccupancyModel, sampling: Sampling) -> list[JointChain]:
    joint = Joint(model.state, [model.detection])
    peaks = _peaks(model)
    if len(peaks) == 1:
        return [JointChain(joint, random) for random in sampling.generators()]
    return [
        HoppingChain(joint, random, peaks, first=peaks[number % len(peaks)])
        for number, random in enumerate(sampling.generators())
    ]
