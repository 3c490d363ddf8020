"""One species of a batch, as a worker fits it. Its files go back as bytes, so no disk is shared."""

import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..families.range_shifts import family as dynamic_occupancy
from ..families.range_shifts.model import DynamicFit
from ..families.range_shifts.survey import DynamicSurvey
from ..families.visits import family as occupancy
from ..job import Job
from ..messages import Feedback, InputError
from ..parts.settings import Settings, Structure
from ..results import outputs
from ..results.estimates import find
from ..results.rasters import Canvas
from ..results.streaming import Surface
from ..single_season import fit as single_season
from ..single_season.fieldwork import Fieldwork
from ..single_season.information import cannot_tell
from ..single_season.model import OccupancyFit
from ..survey.single_season import Survey
from ..survey.visits import capped, check_information
from .folder import OCCURRENCE, Outcome
from .species import NO_VISIT, Species

# For each choice of WRITE, the outputs and their files. A model skips those that it has not.
FILES = (
    {"OCCUPANCY": "occupancy.tif", "OCCUPANCY_SD": "occupancy_sd.tif"},
    {"OCCURRENCE": "occurrence.tif"},
    {"ESTIMATES": "estimates.csv"},
    {"REPORT": "report.html"},
    {"OUTPUT": "sites.gpkg"},
    {"FIT": "fit.nc"},
    {
        "CHANGE": "change.tif",
        "COLONISATION": "colonisation.tif",
        "EXTINCTION": "extinction.tif",
        "DISPERSAL_FLOW": "spread.gpkg",
    },
)


@dataclass(frozen=True)
class Shared:
    """What is built once. The survey has every visit, and no detections."""

    survey: Survey | DynamicSurvey
    structure: Structure
    settings: Settings
    cap: int | None
    canvas: Canvas | None
    files: dict[str, str]
    notes: list[str]
    warnings: list[str]
    check: bool
    numbered_visits: bool  # whether a field gives their order; that of the rows must not count

    @property
    def visits(self) -> Survey:
        return self.survey.visits if isinstance(self.survey, DynamicSurvey) else self.survey


def _own_survey(shared: Shared, species: Species, seed: int, feedback: Feedback) -> Any:
    """With the visits in the order that a fit of this species alone would give them."""
    survey, visits, results = shared.survey, shared.visits, species.results
    unit = survey.site_season if isinstance(survey, DynamicSurvey) else visits.site
    order = np.lexsort([results, unit])
    order = order[results[order] != NO_VISIT]
    if len(order) < len(results):
        feedback.note(
            f"{len(results) - len(order):,} visits left out, with no result for this species."
        )
    order = order[capped(unit[order], shared.cap, seed, feedback)]
    check_information(results[order] > 0, unit[order], f"“{species.name}”", feedback)
    visits = replace(visits, detected=results > 0, sites=replace(visits.sites, feedback=feedback))
    return (replace(survey, visits=visits) if isinstance(survey, DynamicSurvey) else visits).take(
        order
    )


def _last_season(survey: DynamicSurvey, fit: DynamicFit) -> OccupancyFit:
    """As if it were a single season's fit. A species may truly have dwindled to no sites."""
    total = find(fit.estimates, "derived", f"sites_occupied_{survey.seasons.labels[-1]}")
    total = replace(total, term="sites_occupied", lower=float(np.maximum(total.lower, 1)))
    maps = fit.maps
    occupancy = Surface(
        mean=maps["occupancy"][:, -1],
        sd=maps["occupancy_sd"][:, -1],
        lower=maps["occupancy_lower"],
        upper=maps["occupancy_upper"],
    )
    occurrence = maps["occurrence"][:, -1]
    return OccupancyFit([total], occupancy, occurrence, maps["spatial_effect"], {}, fit.inference)


def _judge(fit: OccupancyFit, visits: Survey, feedback: Feedback) -> str | None:
    """Why the data cannot tell the species' range, if they cannot."""
    reason = cannot_tell(fit, visits.visits, visits.detections)
    if reason:
        feedback.warn(
            f"Richness counts this species only where it was found: the data cannot tell its "
            f"range, because {reason}."
        )
    return reason


def _fit(shared: Shared, species: Species, folder: Path, feedback: Feedback) -> dict[str, Any]:
    seed = species.seed(shared.settings.sampling.seed)
    settings = replace(shared.settings, sampling=replace(shared.settings.sampling, seed=seed))
    survey = _own_survey(shared, species, seed, feedback)
    job = Job({name: folder / file for name, file in shared.files.items()}, feedback)
    job = job.changed(CHECK=shared.check)
    if not shared.numbered_visits:
        job = job.changed(SKIPPED_CHECKS=["visit_number"])
    fit: DynamicFit | OccupancyFit
    if isinstance(survey, DynamicSurvey):
        fit, verdict = dynamic_occupancy.fit_and_write(
            job, species.name, survey, shared.structure, settings, shared.canvas
        )
        visits = survey.visits
        occurrence = fit.maps["occurrence"][:, -1]
        reason = _judge(_last_season(survey, fit), visits, feedback)
        terms = {
            "sites_occupied": f"sites_occupied_{survey.seasons.labels[-1]}",
            "growth_rate": "growth_rate",
        }
    else:
        fitted = single_season.fit(job, species.name, Fieldwork(survey), shared.structure, settings)
        fit = fitted.fit
        visits = survey
        occurrence = fit.occurrence
        reason = _judge(fit, visits, feedback)
        verdict = occupancy.check_and_report(job, fitted, shared.canvas)
        terms = {name: name for name in ("sites_occupied", "share_occupied")}
    np.save(folder / OCCURRENCE, occurrence)
    summary = {name.lower(): v for name, v in outputs.convergence_values(fit.inference).items()}
    summary |= {"visits": len(visits.site), "detections": int(visits.detected.sum())}
    summary["sites_found"] = int(np.count_nonzero(visits.detections))
    for name, term in terms.items():
        row = find(fit.estimates, "derived", term)
        summary |= {
            name: float(row.estimate),
            f"{name}_lower": float(row.lower),
            f"{name}_upper": float(row.upper),
        }
    summary |= {"converged": bool(summary["converged"]), "seed": seed}
    return summary | {"passed": verdict.passed, "cannot_tell": reason or ""}


def failure(reason: str) -> Outcome:
    return Outcome({"status": "failed", "message": reason})


def fit_species(shared: Shared, species: Species) -> Outcome:
    began, feedback = time.monotonic(), Feedback(list(shared.notes), list(shared.warnings))
    if species.problem:
        return failure(species.problem)
    try:
        with tempfile.TemporaryDirectory(prefix="occumap-") as folder:
            summary = _fit(shared, species, Path(folder), feedback)
            files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    except InputError as error:
        return failure(str(error))
    except Exception as error:  # one species must not stop the others
        return failure(f"{type(error).__name__}: {error}")
    message = " ".join(feedback.warnings[len(shared.warnings) :])
    seconds = round(time.monotonic() - began, 1)
    return Outcome({"status": "fitted", **summary, "seconds": seconds, "message": message}, files)
