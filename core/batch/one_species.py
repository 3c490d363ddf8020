"""One species of a batch, as a worker fits it. Its files go back as bytes, so no disk is shared."""

import io
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment.information import cannot_tell
from ..assessment.self_check import check_fit
from ..fitting import convergence_values, write_outputs
from ..interrupts import interruptible
from ..job import Job
from ..messages import Feedback, InputError
from ..parts.settings import Settings, Structure
from ..report.provenance import Provenance
from ..results.rasters import Canvas
from ..spec import catalogue
from ..spec.common import Common
from ..storage.whole_files import WriteError, write_file
from ..survey.single_season import Survey
from ..survey.sources import check_source
from ..survey.visits import capped, check_information
from .folder import OCCURRENCE, Outcome
from .models import BatchFit, SeasonVisits, SpeciesRange, batch_family
from .species import NO_VISIT, Species


@dataclass(frozen=True)
class Shared:
    """What all the species have in common, which is built once and sent to each worker."""

    family: str  # its key
    survey: object  # the family's own, with every visit and no detections
    structure: Structure
    settings: Settings
    cap: int | None
    canvas: Canvas | None
    pixel_size: float | None
    provenance: Provenance  # of the batch
    files: dict[str, str]  # by the outputs' names
    messages: Feedback  # from the reading, which every species' report repeats
    check: bool
    numbered_visits: bool  # whether a field gives their order; that of the rows must not count

    @property
    def visits(self) -> SeasonVisits:
        return batch_family(self.family).visits_of(self.survey)


def _own_visits(shared: Shared, species: Species, seed: int, feedback: Feedback) -> SeasonVisits:
    """In the order that a fit of this species alone would give them."""
    visits = shared.visits
    unit = visits.unit
    results = species.results
    order = np.lexsort([results, unit])
    order = order[results[order] != NO_VISIT]
    if len(order) < len(results):
        feedback.note_left_out(
            f"{len(results) - len(order):,} visits left out, with no result for this species."
        )
    order = order[capped(unit[order], shared.cap, seed, feedback)]
    check_information(results[order] > 0, unit[order], f"“{species.name}”", feedback)
    detection = visits.survey.detection
    for source in detection.design.sources:
        own = detection.are_of(source)[order]
        check_source(source.name, own, results[order] > 0, unit[order], feedback)
    sites = replace(visits.survey.sites, feedback=feedback)
    return visits.with_survey(detected=results > 0, sites=sites).take(order)


def _judge(latest: SpeciesRange, survey: Survey, feedback: Feedback) -> str | None:
    """Why the data cannot tell the species' range, if they cannot."""
    mapped = int(np.isfinite(latest.occurrence).sum())
    reason = cannot_tell(latest.occupied, mapped, survey.visits, survey.detections)
    if reason:
        feedback.warn(
            f"Richness counts this species only where it was found: the data cannot tell its "
            f"range, because {reason}."
        )
    return reason


def _summary(fit: BatchFit, latest: SpeciesRange, survey: Survey) -> dict[str, Any]:
    summary = {
        output.name.lower(): value for output, value in convergence_values(fit.inference).items()
    }
    summary["converged"] = bool(summary["converged"])
    summary["visits"] = len(survey.site)
    summary["detections"] = int(survey.detected.sum())
    summary["sites_found"] = int(np.count_nonzero(survey.detections))
    for name, row in latest.totals.items():
        summary[name] = float(row.estimate)
        summary[f"{name}_lower"] = float(row.lower)
        summary[f"{name}_upper"] = float(row.upper)
    return summary | {"seed": fit.seed}


def _fit(shared: Shared, species: Species, folder: Path, feedback: Feedback) -> dict[str, Any]:
    family = batch_family(shared.family)
    seed = species.seed(shared.settings.sampling.seed)
    settings = replace(shared.settings, sampling=replace(shared.settings.sampling, seed=seed))
    visits = _own_visits(shared, species, seed, feedback)
    survey = family.with_visits(shared.survey, visits)
    paths = {name: folder / file for name, file in shared.files.items()}
    job = Job(catalogue.families()[shared.family], paths, feedback)
    job = job.changed({Common.CHECK: shared.check, Common.PIXEL_SIZE: shared.pixel_size})
    fit = family.fit(family.study_of(species.name, survey, shared.structure, settings), job)
    latest = fit.latest_range()
    reason = _judge(latest, visits.survey, feedback)
    verdict = check_fit(job, fit, skipped=() if shared.numbered_visits else ("visit_number",))
    write_outputs(job, fit, shared.canvas, verdict, shared.provenance)
    occurrence = io.BytesIO()
    np.save(occurrence, latest.occurrence)
    write_file(folder / OCCURRENCE, occurrence.getbuffer())
    summary = _summary(fit, latest, visits.survey)
    return summary | {"passed": verdict.passed, "cannot_tell": reason or ""}


def failure(reason: str) -> Outcome:
    return Outcome({"status": "failed", "message": reason})


def fit_species(shared: Shared, species: Species) -> Outcome:
    """Fit, check and write one species. An error becomes a failed outcome, and is not raised."""
    began = time.monotonic()
    feedback = shared.messages.copy()
    if species.problem:
        return failure(species.problem)
    try:
        scratch = tempfile.TemporaryDirectory(prefix="occumap-", ignore_cleanup_errors=True)
        with interruptible(), scratch as folder:
            summary = _fit(shared, species, Path(folder), feedback)
            files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    except WriteError as error:
        return replace(failure(str(error)), unwritten=error)
    except InputError as error:
        return failure(str(error))
    except Exception as error:  # one species must not stop the others
        return failure(f"{type(error).__name__}: {error}")
    message = " ".join(feedback.warnings[len(shared.messages.warnings) :])
    seconds = round(time.monotonic() - began, 1)
    return Outcome({"status": "fitted", **summary, "seconds": seconds, "message": message}, files)
