from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..batch.fingerprints import species_fingerprints
from ..batch.folder import Folder
from ..batch.models import batch_family
from ..batch.one_species import Shared, failure, fit_species
from ..batch.reading import has_numbered_visits, on_visits_of, read_species, without_detections
from ..batch.richness import richness
from ..batch.species import Species
from ..executor import Lost, as_they_finish
from ..job import Job
from ..messages import Feedback, InputError, first_few
from ..parts.settings import shared_structure
from ..reading.settings import read_settings
from ..reading.sites import linked
from ..report.provenance import provenance_of
from ..results import outputs
from ..results.rasters import write_raster
from ..spec import catalogue
from ..spec.common import Common
from ..spec.outputs import RasterOutput, Returned
from ..spec.surveys import VisitChoice
from ..storage.addresses import Address
from ..storage.delivery import Delivery
from ..tables.layer import layer_of_rows
from ..tables.write import write_layer
from .occupancy_batch_spec import FILES, MODELS, SPECIES_FILES, Spec


def _chosen_family(job: Job) -> str:
    key = next(key for key, model in MODELS.items() if model.number == job[Spec.MODEL])
    if job.has(Spec.SEASON) and Spec.SEASON.name not in catalogue.families()[key].parameters:
        raise InputError(
            "SEASON is given, but MODEL is the single-season one, which would pool the seasons."
        )
    return key


def _prepare(job: Job) -> tuple[Shared, list[Species]]:
    """The species' results are on the visits of the shared survey."""
    key = _chosen_family(job)
    family = batch_family(key)
    provenance = provenance_of(job)
    job = linked(job)
    settings = read_settings(job)
    layer, species = read_species(job)
    survey, structure = family.read_visits(without_detections(job, layer), settings)
    visits = family.visits_of(survey)
    sites = visits.survey.sites
    files = {name: file for one in job[Spec.WRITE] for name, file in FILES[one].items()}
    files |= {output.name: file for file, output in MODELS[key].always.items()}
    written = map(catalogue.families()[key].parameters.get, files)
    rasters = [output for output in written if isinstance(output, RasterOutput)]
    # The folder always gets a raster of richness.
    canvas = outputs.read_canvas(job, sites, visits.seasons, also=[Spec.RICHNESS, *rasters])
    quiet = visits.with_survey(sites=replace(sites, feedback=Feedback()))
    shared = Shared(
        family=key,
        survey=family.with_visits(survey, quiet),
        structure=structure,
        settings=settings,
        cap=job[VisitChoice.MAX_VISITS],
        canvas=canvas,
        pixel_size=job[Common.PIXEL_SIZE],
        provenance=provenance,
        files=files,
        messages=job.feedback,
        check=job[Common.CHECK],
        numbered_visits=has_numbered_visits(layer),
    )
    return shared, on_visits_of(visits.survey, layer, species)


def _fit_missing(
    job: Job, shared: Shared, species: list[Species], folder: Folder
) -> tuple[list[dict[str, Any]], int]:
    """Each species' summary, and how many had been done before."""
    feedback = job.feedback
    wanted = list(shared.files.values())
    inputs = species_fingerprints(shared, species)
    summaries = [
        folder.finished(one, key, wanted) or {} for one, key in zip(species, inputs, strict=True)
    ]
    missing = [k for k, summary in enumerate(summaries) if not summary]
    if missing:
        structure = shared_structure(
            shared.visits.survey.occupancy.explained(), shared.structure, shared.settings, feedback
        )
        sampling = replace(shared.settings.sampling, threads=job.workers.threads(len(missing)))
        settings = replace(shared.settings, sampling=sampling)
        shared = replace(shared, structure=structure, settings=settings, messages=feedback.copy())
    feedback.note(f"{len(missing):,} species to fit; {len(species) - len(missing):,} already done.")
    task = partial(fit_species, shared)
    items = [species[k] for k in missing]
    for place, result in as_they_finish(task, items, job.workers, feedback, "Fitting species"):
        k = missing[place]
        outcome = failure(result.reason) if isinstance(result, Lost) else result
        if outcome.unwritten:
            raise outcome.unwritten
        summaries[k] = outcome.summary
        if outcome.files:
            folder.store(species[k], inputs[k], wanted, outcome)
            feedback.note(f"“{species[k].name}” is fitted.")
            if (name := folder.name_of(species[k])) != species[k].folder:
                feedback.warn(
                    f"A file in {folder.path / species[k].folder} is in use, so the results for "
                    f"“{species[k].name}” are in {folder.path / name}."
                )
        else:
            feedback.warn(f"“{species[k].name}” failed. {outcome.summary['message']}")
    return summaries, len(species) - len(missing)


def _found(shared: Shared, species: Species) -> Flags:
    """At each site, in the latest season."""
    survey, season, seasons = shared.visits
    detected = (species.results > 0) & (season == seasons - 1)
    return np.bincount(survey.site[detected], minlength=len(survey.ids)) > 0


def _write_richness(
    job: Job, shared: Shared, fitted: list[Species], unknown: list[str], folder: Folder, path: Path
) -> None:
    """A species whose range is `unknown` counts only where it was found. `path` is for the folder's
    own raster."""
    job.feedback.progress("Adding up the species", 0.92)
    found = {one.name: _found(shared, one) for one in fitted if one.name in unknown}

    def chances(one: Species, sites: slice) -> Floats:
        occurrence = folder.occurrence(one, sites)
        if one.name not in found:
            return occurrence
        return np.where(np.isnan(occurrence), np.nan, found[one.name][sites])

    bands = richness(
        lambda sites: np.array([chances(one, sites) for one in fitted]),
        len(fitted),
        len(shared.visits.survey.ids),
    )
    if shared.canvas is not None:
        write_raster(path, shared.canvas, bands)
    outputs.write_rasters(job, shared.canvas, {Spec.RICHNESS: bands})
    columns = outputs.surface_columns("richness", bands)
    sites = replace(shared.visits.survey.sites, feedback=job.feedback)
    outputs.write_sites(job, Spec.OUTPUT, sites, columns)


def _count_doubts(rows: list[dict[str, Any]], feedback: Feedback) -> Returned:
    """Each kind of doubt is also a warning."""
    fitted = [row for row in rows if row["folder"]]
    failed = len(rows) - len(fitted)
    unknown = [row["species"] for row in fitted if row.get("cannot_tell")]
    unjudged = [row["species"] for row in fitted if "cannot_tell" not in row]
    unconverged = [row["species"] for row in fitted if row["converged"] is False]
    misfitting = [row["species"] for row in fitted if row.get("passed") is False]
    if failed:
        feedback.warn(f"{failed:,} species failed, and richness leaves them out. See the summary.")
    if unknown:
        feedback.warn(
            f"The data cannot tell the range of {len(unknown):,} species: {first_few(unknown)}. "
            "Richness counts them only where they were found, so it is too low wherever they were "
            "missed. See the summary's field cannot_tell."
        )
    if unjudged:
        feedback.warn(
            f"{len(unjudged):,} species were fitted by an earlier version, which neither checked "
            f"them nor asked whether the data can tell their range: {first_few(unjudged)}. Delete "
            "their result.json to fit them again."
        )
    if in_richness := [name for name in unconverged if name not in unknown]:
        feedback.warn(
            f"{len(in_richness):,} species did not converge, but count towards richness: "
            f"{first_few(in_richness)}."
        )
    if misfitting:
        feedback.warn(
            f"The model does not fit {len(misfitting):,} species: {first_few(misfitting)}. The "
            "summary's field message says what to change."
        )
    passed: bool | None = not misfitting
    if passed and any(row.get("passed") is None for row in fitted):
        passed = None  # some were not checked
    return {
        Spec.FAILED: failed,
        Spec.NOT_CONVERGED: len(unconverged),
        Spec.NOT_PASSED: len(misfitting),
        Spec.CANNOT_TELL: len(unknown),
        Spec.PASSED: passed,
    }


def _write_summary(
    job: Job, species: list[Species], summaries: list[dict[str, Any]], folder: Folder, path: Path
) -> list[dict[str, Any]]:
    """Returns its rows. A species that failed has no folder."""
    rows = []
    for one, summary in zip(species, summaries, strict=True):
        own_folder = folder.name_of(one) if summary["status"] == "fitted" else None
        rows.append({"species": one.name, **summary, "folder": own_folder})
    titles = max(rows, key=len)
    table = layer_of_rows("summary", [{title: row.get(title) for title in titles} for row in rows])
    write_layer(table, path, job.feedback)
    job.write(Spec.SUMMARY, table)
    return rows


def run(job: Job) -> Returned:
    job.feedback.progress("Reading the surveys", 0.01)
    folder = Folder(job.require(Spec.FOLDER), SPECIES_FILES)
    shared, species = _prepare(job)
    folder.check_paths(species)
    with folder.held(), Delivery() as delivery:
        summaries, earlier = _fit_missing(job, shared, species, folder)
        summary = delivery.stage("summary", Address(folder.path / "summary.csv")).path
        raster = delivery.stage("richness", Address(folder.path / "richness.tif")).path
        rows = _write_summary(job, species, summaries, folder, summary)
        fitted = [one for one, row in zip(species, rows, strict=True) if row["folder"]]
        if not fitted:
            delivery.deliver(job.feedback.warn)  # the summary says why each one failed
            raise InputError(
                f"No species could be fitted. “{rows[0]['species']}”: {rows[0]['message']}"
            )
        unknown = [row["species"] for row in rows if row.get("cannot_tell")]
        fitted.sort(key=lambda one: one.name)
        _write_richness(job, shared, fitted, unknown, folder, raster)
        delivery.deliver(job.feedback.warn)
    return _count_doubts(rows, job.feedback) | {
        Spec.FITTED: len(fitted) - earlier,
        Spec.REUSED: earlier,
    }
