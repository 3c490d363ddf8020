from dataclasses import asdict, replace

import numpy as np
import shapely

from ... import limits
from ...assessment.self_check import check_fit
from ...fit.file import write_fit
from ...inference.optimiser import Maximum, judge
from ...job import Job, Values
from ...messages import Feedback, InputError, counted, first_few
from ...reading import settings as fitting
from ...results import outputs
from ...results.estimates import estimates_layer
from ...survey.formula import Term
from ...survey.single_season import Covariates, covariates
from ...survey.variables import Values as Columns
from ...survey.variables import is_absent, site_values
from ...tables.values import refuse
from . import mask_inputs as capture_masks
from . import masks, results
from .activity import Activity
from .detectors import Detectors
from .histories import Captures
from .information import warn_if_cannot_tell
from .inputs import Records, checked_captures, read_records
from .masks import Mask
from .model import CaptureModel, Choices, rough_sigma
from .saving import capture_file
from .spec import Behaviour, DetectorType, Function, Hazard, Record

_RASTERS = ("DENSITY", "DENSITY_SD", "CENTRES")


def _rounded(length: float) -> str:
    return f"{length:,.0f}" if length >= 10 else f"{length:.2g}"


def _without_times(job: Job, kind: DetectorType, records: Records) -> Record:
    """The record to fit, where times were asked for but some only stand for their occasions."""
    if job.choice("HAZARD", Hazard.CONSTANT) is not Hazard.CONSTANT:
        layer = records.layer
        raise InputError(
            f"A varying HAZARD needs capture times, but layer “{layer.name}” gives only the "
            f"occasion of {counted(records.untimed.sum(), 'capture')}, or the same time of day for "
            f"all (rows {first_few(layer.rows[records.untimed])})."
        )
    if kind is DetectorType.PROXIMITY and not records.untimed.all():
        return Record.TIMES  # at a constant hazard, the time of day makes no difference
    job.feedback.note(
        f"The captures do not have true times of day, so they are fitted by occasions of "
        f"{records.occasion_hours:g} hours."
    )
    return Record.COUNTS if records.has_repeats else Record.BINARY


def read_choices(job: Job, kind: DetectorType, records: Records) -> Choices:
    record = job.choice("RECORD", Record.TIMES)
    hours = job.number("OCCASION_HOURS", 24, 1e-3)
    if records.untimed.any():
        # A dialog always passes the default, so only another value counts as the user's own.
        hours = records.occasion_hours if hours == 24 else hours
        if record is Record.TIMES:
            record = _without_times(job, kind, replace(records, occasion_hours=hours))
    if kind is DetectorType.MULTI_CATCH or (
        kind is DetectorType.SINGLE_CATCH and record is not Record.TIMES
    ):
        record = Record.MULTI_CATCH
    if kind is DetectorType.SINGLE_CATCH and record is Record.MULTI_CATCH:
        job.feedback.warn(
            "Without times, single-catch traps are fitted as multi-catch. That understates g0, "
            "and flattens any trend in density."
        )
    activity = Activity(
        job.choice("HAZARD", Hazard.CONSTANT),
        job.number("CYCLE", 24, 1e-3),
        job.count("KNOTS", 6, 4, 24),
    )
    behaviour = job.choice("BEHAVIOUR", Behaviour.NONE)
    if (activity.size and record is not Record.TIMES) or (
        behaviour and record is Record.LATENT_TIMES
    ):
        raise InputError(
            "A varying HAZARD needs capture times, and BEHAVIOUR needs times or occasions."
        )
    return Choices(
        record,
        hours,
        job.choice("FUNCTION", Function.HALF_NORMAL),
        behaviour,
        activity,
    )


def _of_detectors(terms: list[Term], detectors: Detectors, component: str) -> Covariates:
    values, count = site_values(terms, detectors.layer), len(detectors.ids)
    for variable, column in values.items():
        if is_absent(column).any():
            refuse(
                detectors.layer,
                variable.field,
                is_absent(column),
                "is missing, but every detector needs a value.",
            )
    return covariates(terms, values, count, np.arange(count), component, "detector")


def fit_on_mask(
    job: Job, detectors: Detectors, captures: Captures, choices: Choices
) -> tuple[CaptureModel, Maximum, Mask, Columns]:
    """Without BUFFER, the buffer is widened until it suits the fitted σ."""
    feedback, terms, sigma = job.feedback, capture_masks.density_terms(job), rough_sigma(captures)
    parts = {
        name: _of_detectors(fitting.read_terms(job, name.upper()), detectors, name)
        for name in ("g0", "sigma")
    }
    buffer = job.number("BUFFER", sigma * (5, 8, 8)[choices.function], 1e-3)
    for attempt in range(3):
        job.feedback = Feedback()  # only the last mask's messages count
        mask, buffered = capture_masks.read_mask(job, detectors, buffer, sigma)
        mask, values = capture_masks.density_values(job, terms, mask, detectors)
        messages, job.feedback, count = job.feedback, feedback, len(mask.points)
        limits.check(
            count * len(detectors.ids),
            limits.MASK_VALUES,
            "mask points × detectors",
            "Raise SPACING.",
        )
        density = covariates(terms, values, count, np.arange(count), "density", "mask point")
        model = CaptureModel(
            captures, mask.points, mask.cell_km2, {"density": density} | parts, choices
        )
        feedback.progress(
            f"Maximising the likelihood on {counted(count, 'mask point')}", 0.1 + 0.2 * attempt
        )
        maximum = model.maximise()
        needed, sigma = (
            results.needed_buffer(model, maximum.position),
            float(model.detection(maximum.position).sigma.min()),
        )
        if (
            job.has("BUFFER")
            or not buffered
            or needed <= buffer
            or not maximum.converged
            or attempt == 2
        ):
            break
        buffer = 1.2 * needed
    for text in messages.notes:
        feedback.note(text)
    for text in messages.warnings:
        feedback.warn(text)
    edge = f", within {buffer:,.0f} m of a detector" if buffered else ""
    feedback.note(
        f"The mask has {counted(count, 'point')} {_rounded(mask.spacing)} m apart{edge}. These "
        f"data suggest a buffer of at least {needed:,.0f} m and a spacing of about "
        f"{_rounded(sigma / 3)} m."
    )
    beyond = masks.around(detectors.places, 0.95 * needed)
    if needed > buffer if buffered else shapely.contains_xy(beyond, *mask.points.T).all():
        feedback.warn(
            f"The mask ends short of the {needed:,.0f} m from which animals are detected. Unless "
            f"habitat ends there, that overstates density: widen it."
        )
    if mask.spacing > sigma:
        feedback.warn(
            f"The mask is too coarse for a σ of {sigma:,.0f} m. Use a SPACING of {sigma / 3:,.0f} "
            f"m."
        )
    return model, maximum, mask, values


def _write_abundance(
    job: Job, model: CaptureModel, maximum: Maximum, mask: Mask, detectors: Detectors
) -> None:
    regions, half = job.layer("REGIONS"), mask.spacing / 2
    cells, rows, covered = shapely.box(*(mask.points - half).T, *(mask.points + half).T), [], []
    tree = shapely.STRtree(cells)
    for row in range(len(regions)):
        region, share = (
            masks.outline(regions.take(np.array([row])), detectors.crs),
            np.zeros(len(cells)),
        )
        near = tree.query(region)
        share[near] = shapely.area(shapely.intersection(cells[near], region)) / mask.spacing**2
        rows.append(results.abundance(model, maximum, share))
        covered.append(share.sum() * mask.cell_km2 * 1e6 / max(region.area, 1e-9))
    if min(covered, default=1) < 0.95:
        job.feedback.warn(
            "Some REGIONS reach beyond the mask, where no animals are counted. See the field "
            "in_mask."
        )
    columns = estimates_layer(rows).columns
    new = {"abundance": columns["estimate"]} | {
        f"abundance_{name}": columns[name] for name in ("sd", "lower", "upper")
    }
    job.write("ABUNDANCE", regions.with_columns(new | {"in_mask": np.minimum(covered, 1)}))


def run(job: Job) -> Values:
    feedback, kind = job.feedback, job.choice("DETECTOR_TYPE", DetectorType.PROXIMITY)
    only_totals = job.choice("RECORD", Record.TIMES) is Record.LATENT_TIMES and not kind
    detectors, records = read_records(job, needs_times=not only_totals)
    choices = read_choices(job, kind, records)
    captures = checked_captures(
        job, detectors, records, kind, choices.record, choices.occasion_hours
    )
    model, maximum, mask, values = fit_on_mask(job, detectors, captures, choices)
    judge(
        maximum,
        [name for name, part in model.parts.items() for _ in range(part.start, part.stop)],
        feedback,
        "Use a simpler model.",
    )
    results.warn_of_extrapolation(model, values, feedback)

    estimates, surface = (
        results.capture_estimates(model, maximum),
        results.density_surface(model, maximum),
    )
    warn_if_cannot_tell(captures, estimates, feedback)
    file = capture_file(model, mask, detectors.ids.values, detectors.crs, estimates, maximum)
    verdict = check_fit(job, file)
    feedback.progress("Writing the results", 0.88)
    job.write("ESTIMATES", estimates_layer(estimates))
    canvas, centres = (
        outputs.read_canvas(job, replace(mask.layer, feedback=feedback), _RASTERS),
        model.evaluate(maximum.position)[2] / mask.cell_km2,
    )
    outputs.write_rasters(
        job,
        canvas,
        dict(
            zip(_RASTERS, (asdict(surface), {"sd": surface.sd}, {"centres": centres}), strict=True)
        ),
    )
    if job.has("REGIONS"):
        _write_abundance(job, model, maximum, mask, detectors)
    if path := job.output("FIT"):
        write_fit(path, file)
    if (path := job.output("REPORT")) and canvas is not None:
        from .report import capture_page

        capture_page(
            model, maximum, estimates, kind, (canvas, detectors.crs, surface, centres), feedback
        ).with_verdict(verdict).write(path)
    return outputs.fit_values(maximum, verdict)
