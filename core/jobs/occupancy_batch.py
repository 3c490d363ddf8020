from dataclasses import replace
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..batch import species as species_tables
from ..batch.folder import Fingerprint, Folder
from ..batch.one_species import FILES, Shared, failure, fit_species
from ..batch.richness import richness
from ..batch.species import Species
from ..executor import Lost, as_they_finish
from ..families.range_shifts.inputs import read_dispersal, read_dynamic_survey
from ..families.range_shifts.survey import DynamicSurvey
from ..families.visits.family import read_survey
from ..fingerprints import digest
from ..job import Job, Values
from ..messages import Feedback, InputError, first_few
from ..parts.settings import shared_structure
from ..reading import settings as fitting
from ..reading import surveys as survey_tables
from ..results import outputs
from ..results.rasters import write_raster
from ..survey.formula import variables_of
from ..tables.layer import Layer, layer_of_rows, unused_name
from ..tables.sightings import choose_species, wanted_species
from ..tables.values import numbers
from ..tables.write import write_layer
from ..version import VERSION
from ..whole_files import whole

_USUAL_FILES = [0, 1, 2, 3]


class Model(IntEnum):
    SINGLE_SEASON = 0
    RANGE_SHIFTS = 1


def _read_species(job: Job) -> tuple[Layer, list[Species]]:
    layer = job.layer("VISITS")
    if job.has("SPECIES_FIELDS") == job.has("SPECIES_FIELD"):
        raise InputError(
            "Give SPECIES_FIELDS for a wide table, or else SPECIES_FIELD for a long one."
        )
    if job.has("SPECIES_FIELDS"):
        species = species_tables.from_columns(layer, job.items("SPECIES_FIELDS"))
    else:
        used = [job.text(name) for name in ("VISIT_SITE", "SEASON", "EFFORT", "DETECTION_GROUP")]
        used += [
            v.field for v in variables_of(fitting.read_terms(job, "DETECTION")) if not v.of_site
        ]
        layer, species = species_tables.from_rows(
            layer,
            job.require("SPECIES_FIELD"),
            job.text("DETECTED"),
            job.text("VISIT_ID"),
            [field for name in ("VISIT_SITE", "SEASON") if (field := job.text(name))],
            [field for field in [*used, "visit"] if field and layer.find(field)],
            by_place=not job.has("VISIT_SITE"),
        )
    every = [one.name for one in species]
    names = choose_species(wanted_species(job.text("SPECIES")), every, f"Layer “{layer.name}”")
    return layer, [one for one in species if one.name in names]


def _has_numbered_visits(layer: Layer) -> bool:
    try:
        numbers(layer, "visit")
    except InputError:
        return False
    return True


def _prepare(job: Job) -> tuple[Shared, list[Species]]:
    """The species' results are on the visits of the shared survey."""
    settings = fitting.read_settings(job)
    dynamic = job.choice("MODEL", Model.SINGLE_SEASON) is Model.RANGE_SHIFTS
    if dynamic:
        job = job.changed(DISPERSAL=read_dispersal(job))
    job = survey_tables.linked(job)
    layer, species = _read_species(job)
    fields = {layer.field(field) for field in job.items("SPECIES_FIELDS")}
    blank = unused_name("detected", layer.columns)
    columns = {name: column for name, column in layer.columns.items() if name not in fields}
    visits = replace(layer, columns=columns | {blank: np.zeros(len(layer))})
    if job.has("SEASON") and not dynamic:
        raise InputError(
            "SEASON is given, but MODEL is the single-season one, which would pool the seasons."
        )
    reader = read_dynamic_survey if dynamic else read_survey
    survey, structure = reader(
        job.changed(VISITS=visits, DETECTED=blank, MAX_VISITS=None), settings, False
    )[:2]
    own = survey.visits if isinstance(survey, DynamicSurvey) else survey
    canvas = outputs.read_canvas(job.changed(RICHNESS="rasters"), own.sites, ("RICHNESS",))
    own = replace(own, sites=replace(own.sites, feedback=Feedback()))
    shared = Shared(
        replace(survey, visits=own) if isinstance(survey, DynamicSurvey) else own,
        structure,
        settings,
        job.optional_count("MAX_VISITS"),
        canvas,
        {name: file for k in job.items("WRITE") or _USUAL_FILES for name, file in FILES[k].items()},
        job.feedback.notes,
        job.feedback.warnings,
        check=job.flag("CHECK", True),
        numbered_visits=_has_numbered_visits(layer),
    )
    sorter = np.argsort(layer.rows)
    used = sorter[np.searchsorted(layer.rows, np.asarray(own.visit_rows), sorter=sorter)]
    return shared, [replace(one, results=one.results[used]) for one in species]


def _of_checks(shared: Shared, results: Integers) -> str:
    """The checks also depend on the visits' numbers."""
    if not shared.check:
        return ""
    order = shared.visits.visit_order
    if order is None or not shared.numbered_visits:
        return "visits in any order"
    return digest(order[np.lexsort([order, results])])


def _fingerprints(shared: Shared, species: list[Species]) -> list[Fingerprint]:
    """The sites' other fields and their order count only where they are written out."""
    visits = shared.visits
    if "OUTPUT" not in shared.files:
        sites = replace(visits.sites, columns={}, rows=np.empty(0, int))
        visits = replace(visits, sites=sites)
    if "FIT" not in shared.files:
        visits = replace(visits, visit_order=None)
    survey = (
        replace(shared.survey, visits=visits)
        if isinstance(shared.survey, DynamicSurvey)
        else visits
    )
    common = digest(VERSION, survey, shared.structure, shared.settings, shared.cap, shared.canvas)
    # Visits that are alike come in the order of the user's rows, which makes no difference.
    rows = np.c_[visits.site, visits.detection.matrix, getattr(survey, "season", visits.site)]
    rows = np.c_[rows, visits.groups.group] if visits.groups else rows
    kind = np.cumsum(np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)])
    keys = []
    for one in species:
        results = 3 * kind + one.results
        inputs = digest(common, one.name, np.sort(results), one.problem)
        keys.append(Fingerprint(inputs, _of_checks(shared, results)))
    return keys


def _fit_missing(
    job: Job, shared: Shared, species: list[Species], folder: Folder
) -> tuple[list[dict[str, Any]], int]:
    """Each species' summary, and how many had been done before."""
    feedback, wanted, inputs = (
        job.feedback,
        list(shared.files.values()),
        _fingerprints(shared, species),
    )
    summaries = [
        folder.finished(one, key, wanted) or {} for one, key in zip(species, inputs, strict=True)
    ]
    missing = [k for k, summary in enumerate(summaries) if not summary]
    if missing:
        structure = shared_structure(
            shared.visits.occupancy.filled(), shared.structure, shared.settings, feedback
        )
        sampling = replace(shared.settings.sampling, threads=job.workers.threads(len(missing)))
        shared = replace(
            shared, structure=structure, settings=replace(shared.settings, sampling=sampling),
            notes=list(shared.notes), warnings=list(shared.warnings),
        )  # fmt: skip
    feedback.note(f"{len(missing):,} species to fit; {len(species) - len(missing):,} already done.")
    task, items = partial(fit_species, shared), [species[k] for k in missing]
    for place, result in as_they_finish(task, items, job.workers, feedback, "Fitting species"):
        k, outcome = missing[place], failure(result.reason) if isinstance(result, Lost) else result
        summaries[k] = outcome.summary
        if outcome.files:
            folder.store(species[k], inputs[k], wanted, outcome)
            feedback.note(f"“{species[k].name}” is fitted.")
        else:
            feedback.warn(f"“{species[k].name}” failed. {outcome.summary['message']}")
    return summaries, len(species) - len(missing)


def _found(shared: Shared, species: Species) -> Flags:
    """At each site; for range shifts, in the last season."""
    detected = species.results > 0
    if isinstance(shared.survey, DynamicSurvey):
        detected &= shared.survey.season == shared.survey.seasons.count - 1
    return np.bincount(shared.visits.site[detected], minlength=len(shared.visits.ids)) > 0


def _write_richness(
    job: Job, shared: Shared, fitted: list[Species], unknown: list[str], folder: Folder
) -> None:
    """A species whose range is `unknown` counts only where it was found."""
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
        len(shared.visits.ids),
    )
    if shared.canvas is not None:
        with whole(folder.path / "richness.tif") as path:
            write_raster(path, shared.canvas, bands)
    outputs.write_rasters(job, shared.canvas, {"RICHNESS": bands})
    columns = {"richness" + f"_{name}" * (name != "mean"): band for name, band in bands.items()}
    outputs.write_sites(job, replace(shared.visits.sites, feedback=job.feedback), columns)


def _count_doubts(rows: list[dict[str, Any]], feedback: Feedback) -> Values:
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
    verdicts = {row.get("passed") for row in fitted}
    return {
        "FAILED": failed,
        "NOT_CONVERGED": len(unconverged),
        "NOT_PASSED": len(misfitting),
        "CANNOT_TELL": len(unknown),
        "PASSED": None if None in verdicts and not misfitting else not misfitting,
    }


def run(job: Job) -> Values:
    job.feedback.progress("Reading the surveys", 0.01)
    folder = Folder(
        Path(job.require("FOLDER")), [file for group in FILES for file in group.values()]
    )
    shared, species = _prepare(job)
    with folder.held():
        summaries, earlier = _fit_missing(job, shared, species, folder)
        rows = [
            {
                "species": one.name,
                **summary,
                "folder": one.folder if summary["status"] == "fitted" else None,
            }
            for one, summary in zip(species, summaries, strict=True)
        ]
        titles = max(rows, key=len)
        table = layer_of_rows(
            "summary", [{title: row.get(title) for title in titles} for row in rows]
        )
        with whole(folder.path / "summary.csv") as path:
            write_layer(table, path, job.feedback)
        job.write("SUMMARY", table)
        fitted = [one for one, row in zip(species, rows, strict=True) if row["folder"]]
        if not fitted:
            raise InputError(
                f"No species could be fitted. “{rows[0]['species']}”: {rows[0]['message']}"
            )
        unknown = [row["species"] for row in rows if row.get("cannot_tell")]
        _write_richness(job, shared, sorted(fitted, key=lambda one: one.name), unknown, folder)
    return {"FITTED": len(fitted) - earlier, "REUSED": earlier} | _count_doubts(rows, job.feedback)
