"""Maximise the likelihood on a mask that suits the fitted σ."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from ...inference.optimiser import Maximum
from ...job import Job
from ...messages import Feedback, counted
from ...survey.covariates import covariates
from ...survey.variables import Values
from . import masks, results
from .mask_inputs import density_values, read_mask
from .masks import Mask
from .model import CaptureModel, rough_sigma
from .spec import DetectorLayer, Function
from .study import CaptureStudy

_ATTEMPTS = 3
_WIDENING = 1.2  # a new buffer is this much more than the last fit needed


def _rounded(length: float) -> str:
    return f"{length:,.0f}" if length >= 10 else f"{length:.2g}"


class OnMask(NamedTuple):
    """A fit, with the mask on which it was made."""

    model: CaptureModel
    maximum: Maximum
    mask: Mask
    values: Values  # of the covariates of density
    buffer: float | None  # in metres; None if the mask ends elsewhere


def _fit_once(
    job: Job, study: CaptureStudy, buffer: float, sigma: float, progress: Callable[[str], None]
) -> OnMask:
    detectors = study.detectors
    mask, buffered = read_mask(job, detectors, buffer, sigma)
    mask, values = density_values(job, study.density_terms, mask, detectors)
    count = len(mask.points)
    masks.check_size(count, len(detectors.ids))
    density = covariates(
        terms=study.density_terms,
        values=values,
        rows=count,
        used=np.arange(count),
        component="density",
        unit="mask point",
    )
    parts = {"density": density} | study.detection
    model = CaptureModel(study.captures, mask.points, mask.cell_km2, parts, study.choices)
    progress(f"Maximising the likelihood on {counted(count, 'mask point')}")
    return OnMask(model, model.maximise(), mask, values, buffer if buffered else None)


def _describe_mask(fitted: OnMask, needed: float, sigma: float, feedback: Feedback) -> None:
    """`needed` is the buffer that the fit calls for."""
    mask = fitted.mask
    edge = f", within {fitted.buffer:,.0f} m of a detector" if fitted.buffer else ""
    feedback.note(
        f"The mask has {counted(len(mask.points), 'point')} {_rounded(mask.spacing)} m "
        f"apart{edge}. These data suggest a buffer of at least {needed:,.0f} m and a spacing of "
        f"about {_rounded(sigma / 3)} m."
    )
    if fitted.buffer:
        ends_short = needed > fitted.buffer
    else:
        reach = masks.around(fitted.model.captures.places, 0.95 * needed)
        ends_short = shapely.contains_xy(reach, *mask.points.T).all()
    if ends_short:
        feedback.warn(
            f"The mask ends short of the {needed:,.0f} m from which animals are detected. Unless "
            f"habitat ends there, that overstates density: widen it."
        )
    if mask.spacing > sigma:
        feedback.warn(
            f"The mask is too coarse for a σ of {sigma:,.0f} m. Set SPACING to {sigma / 3:,.0f} m."
        )


def fit_on_mask(job: Job, study: CaptureStudy) -> OnMask:
    """Without BUFFER, the buffer is widened until it suits the fitted σ."""
    sigma = rough_sigma(study.captures)
    sigmas = 5 if study.choices.function is Function.HALF_NORMAL else 8
    buffer = job[DetectorLayer.BUFFER] or sigmas * sigma
    for attempt in range(_ATTEMPTS):
        messages = Feedback()  # only the last mask's count
        progress = partial(job.feedback.progress, share=0.1 + 0.2 * attempt)
        fitted = _fit_once(job.telling(messages), study, buffer, sigma, progress)
        position = fitted.maximum.position
        needed = results.needed_buffer(fitted.model, position)
        sigma = float(fitted.model.detection(position).sigma.min())
        fixed = job.has(DetectorLayer.BUFFER) or fitted.buffer is None
        if fixed or needed <= buffer or not fitted.maximum.converged:
            break
        buffer = _WIDENING * needed
    job.feedback.pass_on(messages)
    _describe_mask(fitted, needed, sigma, job.feedback)
    return fitted
