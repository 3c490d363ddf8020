"""The job of every family's algorithm: read, fit, check and write."""

from .assessment.criteria import listed_criterion
from .assessment.self_check import check_fit
from .fit.file import write_fit
from .fit.protocols import Family, FamilyStudy, Fit, map_count
from .fit.record import Record, put_record
from .inference.sampler import Run
from .job import Job
from .reading.names import run_name
from .report import writing
from .report.page import Verdict
from .report.provenance import Provenance, provenance_of, unrecorded
from .results import outputs
from .results.estimates import estimates_layer
from .results.fitted import Inference, converged
from .results.rasters import Canvas
from .spec.common import Common, Totalling
from .spec.fitting import FitOutputs
from .spec.outputs import Returned

_JSON_MOST = 1e6  # JSON has no infinity


def convergence_values(inference: Inference) -> Returned:
    """Whether the fit converged; and for a sampler's, its worst R-hat and effective sample size."""
    values: Returned = {
        FitOutputs.CONVERGED: converged(inference),
        FitOutputs.MAX_RHAT: None,
        FitOutputs.MIN_ESS: None,
    }
    if isinstance(inference, Run):
        values[FitOutputs.MAX_RHAT] = min(inference.diagnostics.max_rhat, _JSON_MOST)
        values[FitOutputs.MIN_ESS] = inference.diagnostics.min_ess
    return values


def fit_values(fit: Fit, verdict: Verdict, name: str) -> Returned:
    """All the values of a family's algorithm. `name` is that of the run."""
    criterion_name, criterion = listed_criterion(fit.estimates) or (None, None)
    return convergence_values(fit.inference) | {
        FitOutputs.PASSED: verdict.passed,
        FitOutputs.CRITERION: criterion,
        FitOutputs.CRITERION_NAME: criterion_name,
        FitOutputs.RUN_NAME: name,
    }


def write_results(job: Job, fit: Fit, canvas: Canvas | None) -> None:
    """Write those of the fit's tables and rasters that the job asks for."""
    job.feedback.progress("Writing the results", 0.88)
    job.write(FitOutputs.ESTIMATES, estimates_layer(fit.estimates))
    fit.write_tables(job)
    outputs.write_rasters(job, canvas, fit.maps(job))


def write_report(job: Job, fit: Fit, canvas: Canvas | None, record: Record) -> None:
    """If the job asks for it. It tells of the run in the `record`, which may be an earlier one."""
    if job[FitOutputs.REPORT]:
        job.feedback.progress("Drawing the report", 0.92)
        page = fit.story(canvas, record.messages).with_verdict(record.verdict)
        writing.write_report(job, page, record.provenance or unrecorded(job.spec))


def write_outputs(
    job: Job, fit: Fit, canvas: Canvas | None, verdict: Verdict, provenance: Provenance
) -> None:
    """Write those of the tables, rasters, saved fit and report that the job asks for."""
    record = Record(
        name=run_name(job, fit.species),
        verdict=verdict,
        messages=job.feedback,
        provenance=provenance,
        pixel_size=job.given(Common.PIXEL_SIZE),
        regions=job.optional_layer(Totalling.REGIONS),
        tables=dict(job.tables),
    )
    write_results(job.changed({Totalling.REGIONS: record.regions}), fit, canvas)
    if path := job[FitOutputs.FIT]:
        file = fit.to_file()
        put_record(file, record)
        write_fit(path, file)
    write_report(job, fit, canvas, record)


def run_fit(family: Family[FamilyStudy], job: Job) -> Returned:
    """Read, fit, check and write. If the sites are known, the canvas is made before the fit, so
    that a raster that cannot be drawn costs no waiting."""
    study = family.read(job)
    maps = map_count(study)
    canvas = None if study.sites is None else outputs.read_canvas(job, study.sites, maps)
    fit = family.fit(study, job)
    verdict = check_fit(job, fit)
    if study.sites is None:
        canvas = outputs.read_canvas(job, fit.sites, maps)
    write_outputs(job, fit, canvas, verdict, provenance_of(job))
    return fit_values(fit, verdict, run_name(job, fit.species))
