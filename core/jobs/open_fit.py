from pathlib import Path
from typing import Any

from ..fit.opening import SavedFit, load_fit
from ..fit.protocols import map_count
from ..fit.record import Record, get_record
from ..fitting import fit_values, write_report, write_results
from ..job import Job
from ..results.outputs import read_canvas
from ..spec import catalogue
from ..spec.algorithm import Algorithm
from ..spec.outputs import LayerOutput, Output, Returned
from .open_fit_spec import Spec


def _repeat_warnings(job: Job, saved: SavedFit, record: Record) -> None:
    """Whoever has only the file must learn of them too."""
    feedback = job.feedback
    if record.provenance is None:
        feedback.pass_on(record.messages)
        saved.warn_if_not_converged(feedback)
        if record.verdict.passed is False:
            feedback.warn(record.verdict.text)
        return
    for warning in record.messages.warnings:
        if warning not in feedback.warnings:
            feedback.warn(f"When it was fitted: {warning}")


def _paths(job: Job, maker: type[Algorithm]) -> dict[str, Path]:
    """Of the outputs that the maker has. The dialog asks for every usual one, so the lack of those
    is not worth a note."""
    paths = {}
    for name, output in job.spec.parameters.items():
        if not (isinstance(output, Output) and (path := job[output])):
            continue
        if name in maker.parameters:
            paths[name] = path
        elif not output.usual:
            job.feedback.note(f"{name} is skipped, as “{maker.title}” has no such output.")
    return paths


def _as_the_makers(job: Job, maker: type[Algorithm], record: Record) -> Job:
    """A job of the algorithm that made the fit, with just what its outputs depend on."""
    given: dict[str, Any] = _paths(job, maker)
    given[Algorithm.NAME.name] = job[Algorithm.NAME]
    given[Spec.PIXEL_SIZE.name] = job[Spec.PIXEL_SIZE] or record.pixel_size
    if Spec.REGIONS.name in maker.parameters:
        given[Spec.REGIONS.name] = job[Spec.REGIONS] or record.regions
    elif job.has(Spec.REGIONS):
        job.feedback.note(
            f"REGIONS is not used, as “{maker.title}” takes none. For totals by region, use "
            "“Predict at other places”."
        )
    return Job(maker, given, job.feedback)


def run(job: Job) -> Returned:
    job.feedback.progress("Reading the fit", 0.1)
    saved = load_fit(Path(job.require(Spec.FIT)), with_tables=True)
    record = get_record(saved.file)
    maker = catalogue.families()[saved.file.family]
    name = job[Algorithm.NAME] or record.name
    remaking = _as_the_makers(job, maker, record)
    canvas = read_canvas(remaking, saved.fit.sites, map_count(saved.fit))
    for output in maker.parameters.values():
        if isinstance(output, LayerOutput) and output.name in record.tables:
            remaking.write(output, record.tables[output.name])
    write_results(remaking, saved.fit, canvas)
    write_report(remaking, saved.fit, canvas, record)
    _repeat_warnings(job, saved, record)
    return fit_values(saved.fit, record.verdict, name) | {Spec.ALGORITHM: maker.id}
