"""The integral over activity centres in Distiller (2016), equations 2.16 and 2.33.

A *phase* is before or after an animal's first capture; without a behavioural response there is
one. `hazards` is (phases, mask points, detectors): h = −log(1 − g), over one reference period.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...numerics.compiled import inlined, kernel
from .spec import Function, Record

HALF_NORMAL = int(Function.HALF_NORMAL)
EXPONENTIAL = int(Function.EXPONENTIAL)
POISSON = int(Record.TIMES)  # counts have the same likelihood in the hazards
BINARY = int(Record.BINARY)
MULTI_CATCH = int(Record.MULTI_CATCH)
_NEGLIGIBLE = 25.0  # how far below an animal's best log-likelihood a mask point is dropped
_TINY = 1e-290


class Detection(NamedTuple):
    """The detection function: g = g0 · `falloff` of distance / σ."""

    function: int
    g0: Floats  # (phases, detectors)
    sigma: Floats
    z: float


class Data(NamedTuple):
    """The survey. An *event* is one animal's captures that are alike, `repeats` times over."""

    mask: Floats  # (2, points), in metres
    places: Floats  # (2, detectors)
    kind: int
    starts: Integers  # each animal's events, in compressed rows
    detector: Integers
    phase: Integers
    repeats: Floats
    usage: Floats
    pattern: Integers
    patterns: Floats


@kernel
def falloff(function: int, square: float, z: float) -> tuple[float, float, float]:
    """g / g0 at this square of distance / σ; and its slopes in log σ and in log z."""
    if function == HALF_NORMAL:
        share = math.exp(-0.5 * square) if square < 1300 else _TINY
        return share, share * square, 0.0
    if function == EXPONENTIAL:
        share = max(math.exp(-math.sqrt(square)), _TINY)
        return share, share * math.sqrt(square), 0.0
    log_power = min(-0.5 * z * math.log(square + 1e-30), 6.0)
    share = max(-math.expm1(-math.exp(log_power)), _TINY)
    slope = (1 - share) * math.exp(log_power)
    return share, slope * z, slope * log_power


@inlined
def _square_distance(mask: Floats, m: int, places: Floats, k: int) -> float:
    return float((mask[0, m] - places[0, k]) ** 2 + (mask[1, m] - places[1, k]) ** 2)


@kernel
def hazards_of(mask: Floats, places: Floats, detection: Detection) -> Floats:
    """h = −log(1 − g0 · falloff), as (phases, mask points, detectors)."""
    out = np.empty((len(detection.g0), mask.shape[1], places.shape[1]))
    for phase in range(len(out)):
        g0 = detection.g0[phase]
        scale = detection.sigma[phase] ** -2
        for m in range(mask.shape[1]):
            for k in range(places.shape[1]):
                square = _square_distance(mask, m, places, k) * scale[k]
                g = g0[k] * falloff(detection.function, square, detection.z)[0]
                out[phase, m, k] = -math.log1p(-g) if g > 1e-4 else g * (1 + g * (0.5 + g / 3))
    return out


@kernel
def detection_slopes(
    mask: Floats, places: Floats, detection: Detection, by_hazard: Floats
) -> Floats:
    """(3, phases, detectors): derivatives by logit g0, log σ and log z, from those by the hazards.

    With g = g0 · share, ∂h/∂share = g0 / (1 − g), and ∂h/∂ logit g0 is that times share · (1 − g0).
    """
    out = np.zeros((3, *detection.g0.shape))
    for phase in range(len(by_hazard)):
        g0 = detection.g0[phase]
        scale = detection.sigma[phase] ** -2
        for m in range(mask.shape[1]):
            for k in range(places.shape[1]):
                square = _square_distance(mask, m, places, k) * scale[k]
                share, by_sigma, by_z = falloff(detection.function, square, detection.z)
                by_share = by_hazard[phase, m, k] * g0[k] / (1 - g0[k] * share)
                out[0, phase, k] += by_share * share * (1 - g0[k])
                out[1, phase, k] += by_share * by_sigma
                out[2, phase, k] += by_share * by_z
    return out


@kernel
def _at_centres(data: Data, hazards: Floats, exposure: Floats, i: int, near: Integers) -> Floats:
    """The log-likelihood of one animal's history, with its centre at each of some mask points.

        −Σ exposure · h + Σ_events repeats · log c

    `exposure` is (phases, animals, detectors). c is h for a time or a count; 1 − exp(−usage · h)
    for a binary record; and h · (1 − e^−H) / H in a multi-catch trap, where H sums all traps' h.
    """
    out = np.zeros(near.size)
    detectors = hazards.shape[2]
    for phase in range(len(hazards)):
        for n in range(near.size):
            total = 0.0
            m = np.uint64(near[n])
            for k in range(detectors):
                total += exposure[phase, i, k] * hazards[phase, m, k]
            out[n] -= total
    for e in range(data.starts[i], data.starts[i + 1]):
        own = hazards[data.phase[e]]
        usage = data.usage[e]
        repeats = data.repeats[e]
        detector = np.uint64(data.detector[e])
        kind = data.kind
        for n in range(near.size):
            m = np.uint64(near[n])
            chance = own[m, detector]
            if kind == BINARY:
                chance = -math.expm1(-usage * chance)
            elif kind == MULTI_CATCH:
                rate = _TINY
                for k in range(detectors):
                    rate += data.patterns[data.pattern[e], k] * own[m, k]
                chance *= -math.expm1(-rate) / rate
            out[n] += repeats * math.log(chance + 1e-305)
    return out


@kernel
def _add_slopes(
    data: Data, hazards: Floats, i: int, near: Integers, weights: Floats, by_hazard: Floats
) -> None:
    """Add the derivatives of one animal's log c by the hazards, weighted over its centres.

    They are 1 / h; usage / (exp(usage · h) − 1) for a binary record; and in a multi-catch trap also
    1 / (e^H − 1) − 1 / H, through H.
    """
    for e in range(data.starts[i], data.starts[i + 1]):
        own = hazards[data.phase[e]]
        by_own = by_hazard[data.phase[e]]
        usage = data.usage[e]
        detector = np.uint64(data.detector[e])
        kind = data.kind
        repeats = data.repeats[e]
        for n in range(near.size):
            m = np.uint64(near[n])
            share = weights[n] * repeats
            if kind == BINARY:
                by_own[m, detector] += share * usage / math.expm1(usage * own[m, detector] + 1e-305)
                continue
            by_own[m, detector] += share / (own[m, detector] + 1e-305)
            if kind == MULTI_CATCH:
                pattern = data.pattern[e]
                rate = 0.0
                for k in range(own.shape[1]):
                    rate += data.patterns[pattern, k] * own[m, k]
                share *= 1 / math.expm1(rate) - 1 / rate if rate > 1e-5 else -0.5
                for k in range(own.shape[1]):
                    by_own[m, k] += share * data.patterns[pattern, k]


@kernel
def _ceiling(data: Data, detection: Detection, i: int, log_density: Floats, out: Floats) -> None:
    """A cheap upper bound on `_at_centres` plus the log density, at every mask point."""
    x = data.mask[0]
    y = data.mask[1]
    out[:] = log_density
    for e in range(data.starts[i], data.starts[i + 1]):
        phase = data.phase[e]
        k = data.detector[e]
        repeats = data.repeats[e]
        top = math.log(-math.log1p(-detection.g0[phase, k]) * data.usage[e])
        scale = detection.sigma[phase, k] ** -2
        east = data.places[0, k]
        north = data.places[1, k]
        if detection.function == HALF_NORMAL:
            for m in range(x.size):
                out[m] += repeats * (top - 0.5 * scale * ((x[m] - east) ** 2 + (y[m] - north) ** 2))
        elif detection.function == EXPONENTIAL:
            for m in range(x.size):
                out[m] += repeats * (
                    top - math.sqrt(scale * ((x[m] - east) ** 2 + (y[m] - north) ** 2))
                )
        else:
            for m in range(x.size):
                square = scale * ((x[m] - east) ** 2 + (y[m] - north) ** 2)
                out[m] += repeats * (top - 0.5 * detection.z * math.log(max(square, 1.0)))


@kernel
def integrate(
    data: Data,
    detection: Detection,
    hazards: Floats,
    exposure: Floats,
    log_density: Floats,
    by_hazard: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each animal's log integral; the expected centres at each mask point; derivatives by exposure.

    The integral is Σ_points exp(log density + `_at_centres`). Each derivative of its log is that of
    the exponent, averaged over the posterior of the centre. Those by the hazards are added to
    `by_hazard`.
    """
    animals = data.starts.size - 1
    points = log_density.size
    by_animal = np.empty(animals)
    centres = np.zeros(points)
    by_exposure = np.zeros(exposure.shape)
    ceiling = np.empty(points)
    for i in range(animals):
        _ceiling(data, detection, i, log_density, ceiling)
        best = int(np.argmax(ceiling))
        top = _at_centres(data, hazards, exposure, i, np.full(1, best))[0] + log_density[best]
        near = np.flatnonzero(ceiling >= min(top - _NEGLIGIBLE, ceiling[best]))
        values = _at_centres(data, hazards, exposure, i, near) + log_density[near]
        weights = np.exp(values - values.max())
        by_animal[i] = values.max() + math.log(weights.sum())
        weights /= weights.sum()
        near = near[weights >= 1e-14]
        weights = weights[weights >= 1e-14]
        for n in range(near.size):
            m = np.uint64(near[n])
            weight = weights[n]
            centres[m] += weight
            for phase in range(len(hazards)):
                for k in range(hazards.shape[2]):
                    by_hazard[phase, m, k] -= weight * exposure[phase, i, k]
                    by_exposure[phase, i, k] -= weight * hazards[phase, m, k]
        _add_slopes(data, hazards, i, near, weights, by_hazard)
    return by_animal, centres, by_exposure
