"""Capture-recapture surveys held in memory."""

from dataclasses import replace

import numpy as np
from occumap.core.families.captures.histories import Captures
from occumap.core.families.captures.kernels import Detection
from occumap.core.families.captures.model import CaptureModel
from occumap.core.families.captures.simulation import simulate_captures
from occumap.core.families.captures.spec import DetectorType

from calibration import design


def grid(columns, rows, spacing, offset=0):
    return (
        np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2)
        * float(spacing)
        + offset
    )


def mask_round(places, buffer, spacing):
    counts = np.round((np.ptp(places, axis=0) + 2 * buffer) / spacing).astype(int)
    return grid(*counts, spacing, places.min(axis=0) - buffer + spacing / 2)


def trapped(places, centres, g0, sigma, hours, kind, random, outages=(), levels=(1,)):
    none, ones = np.empty(0, int), np.ones((1, len(places)))
    survey = Captures(
        places, 0, hours, np.reshape(outages, (-1, 3)).astype(float), none, none, none, none
    )
    return simulate_captures(
        survey,
        centres,
        Detection(0, g0 * ones, sigma * ones, 1.0),
        kind,
        (np.array(levels, float), 24),
        (0, 24),
        random,
    )[0]


def as_fitted(captures, kind):
    """A single-catch trap is out of use while it is full. In other models, nothing is held."""
    if kind is not DetectorType.SINGLE_CATCH:
        return replace(captures, release=captures.time)
    return replace(
        captures,
        outages=np.r_[captures.outages, np.c_[captures.detector, captures.time, captures.release]],
    )


def capture_model(captures, points, spacing, choices, trend=False, **of_detectors):
    parts = {"density": design("", rows=len(points), **{"x": points[:, 0] / 1000} if trend else {})}
    parts |= {
        name: design("", rows=len(captures.places), **of_detectors) for name in ("g0", "sigma")
    }
    return CaptureModel(captures, points, spacing**2 / 1e6, parts, choices)
