from collections.abc import Iterator
from pathlib import Path

from ..assessment import criteria, ranking
from ..assessment.coefficients import coefficients_of
from ..assessment.criteria import Comparable
from ..assessment.ranking import Row
from ..fit.descriptions import details_of, told_apart
from ..fit.opening import SavedFit, load_fit
from ..fit.record import given_name
from ..job import Job
from ..messages import InputError
from ..report.writing import write_report
from ..results.fitted import converged
from ..spec.common import Common
from ..spec.outputs import Returned
from ..tables.layer import layer_of_rows, unused_name
from .compare_spec import Spec

_COLUMNS = [
    "fit",
    "model",
    "converged",
    "looic",
    "looic_se",
    "delta_looic",
    "delta_looic_se",
    "p_loo",
    "loo_doubtful",
    "waic",
    "waic_se",
    "delta_waic",
    "p_waic",
    "waic_doubtful",
    "parameters",
    "log_likelihood",
    "aic",
    "delta_aic",
    "aic_weight",
    "aicc",
    "delta_aicc",
    "aicc_weight",
    "dic",
    "delta_dic",
    "p_dic",
    "pplc",
    "pplc_fit",
    "pplc_penalty",
    "auc",
    "apc",
    "passed",
]


def _warn_of_doubts(job: Job, rows: list[Row]) -> None:
    doubtful = [
        f"“{row['fit']}”: {row['loo_doubtful']:,}" for row in rows if row.get("loo_doubtful")
    ]
    if doubtful:
        job.feedback.warn(
            f"PSIS-LOO is unreliable at some sites ({', '.join(doubtful)}), which tends to flatter "
            "those fits. If there are many, or the fits are close, use cross-validation."
        )
    if len({"aic" in row for row in rows}) > 1:
        job.feedback.warn(
            "Bayesian and maximum-likelihood fits are ranked apart, each by their own criteria."
        )


def _open_fits(paths: list[Path]) -> Iterator[SavedFit]:
    """Each under a name of its own: the NAME that it was given, or else that of its file. Fits in
    different folders may have one file name."""
    names: list[str] = []
    for path in paths:
        saved = load_fit(path)
        alike = sum(other.stem == path.stem for other in paths) > 1
        name = f"{path.parent.name[:20]}/{path.stem}" if alike else path.stem
        saved.file.name = unused_name(given_name(saved.file) or name, names)
        names.append(saved.file.name)
        yield saved


def _refuse_other_data(name: str, data: dict[str, str], first: str, wanted: dict[str, str]) -> None:
    if differences := [what for what in wanted if data.get(what) != wanted[what]]:
        raise InputError(
            f"“{name}” and “{first}” are fits of different data: they differ in the "
            f"{differences[0]}. Criteria compare only fits of the same surveys. A covariate "
            f"with missing values leaves rows out, so take those rows out of every fit."
        )


def _write_table(job: Job, rows: list[Row]) -> None:
    """With the columns that any fit has."""
    titles = [title for title in _COLUMNS if any(title in row for row in rows)]
    table = [{title: row.get(title) for title in titles} for row in rows]
    job.write(Spec.OUTPUT, layer_of_rows("comparison", table))


def run(job: Job) -> Returned:
    paths = [Path(path) for path in job[Spec.FITS]]
    assessed = []
    details = []
    coefficients = {}
    links = set()
    rows: list[Row] = []
    first_data: dict[str, str] = {}
    for saved in _open_fits(paths):
        name = saved.file.name
        job.feedback.progress(f"Scoring {name}", 0.9 * len(rows) / len(paths))
        comparable = saved.able(Comparable, "compared")
        if rows:
            _refuse_other_data(name, comparable.fingerprints(), rows[0]["fit"], first_data)
        else:
            first_data = comparable.fingerprints()
        saved.warn_if_not_converged(job.feedback)
        description = saved.fit.description()
        rows.append(
            {
                "fit": name,
                "model": description.name,
                "converged": converged(saved.fit.inference),
                "passed": saved.file.about.get("passed"),
            }
        )
        assessed.append(comparable.criteria())
        details.append(details_of(description, saved.file))
        coefficients[name] = coefficients_of(saved.fit)
        links.add(saved.file.settings.get("link"))
    criteria.add_differences(assessed)
    models = told_apart([row["model"] for row in rows], details)
    for row, found, model in zip(rows, assessed, models, strict=True):
        row |= found.values | {"model": model}
    rows = ranking.in_order(rows)
    _write_table(job, rows)
    _warn_of_doubts(job, rows)
    answer = ranking.ranking(rows)
    for line in answer:
        job.feedback.note(line)
    if job[Common.REPORT]:
        from ..assessment.comparison_report import coefficient_plot, comparison_page

        ranked = {row["fit"]: coefficients[row["fit"]] for row in rows}
        plots = coefficient_plot(ranked, mixed_links=len(links) > 1)
        write_report(job, comparison_page(rows, answer, plots, job.feedback))
    return {Spec.BEST: ranking.best(rows)}
