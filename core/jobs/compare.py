from pathlib import Path
from typing import Any

import numpy as np

from ..assessment import criteria, ranking
from ..assessment.coefficients import coefficients_of
from ..assessment.criteria import Criteria
from ..fingerprints import digest
from ..fit import saving
from ..fit.descriptions import details_of, model_name, told_apart
from ..fit.file import FitFile, read_fit
from ..fit.opening import warn_if_not_converged
from ..fit.saved import SavedDynamic, SavedOccupancy
from ..inference.optimiser import Maximum
from ..job import Job, Values
from ..messages import InputError
from ..tables.layer import layer_of_rows, unused_name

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


def _assess(file: FitFile) -> tuple[dict[str, str], Criteria]:
    """Fingerprints of the data, under the words for a difference in them; and the criteria."""
    if file.family == "capture":
        maximum, (animal, detector, time) = (
            saving.get_inference(file)[1],
            (
                file.get("observed_data", f"capture_{name}")
                for name in ("animal", "detector", "time")
            ),
        )
        assert isinstance(maximum, Maximum)
        data = {
            "kind of survey": f"captures {file.settings['record']}",
            "captures": digest(
                np.sort(np.bincount(animal)), np.sort(np.bincount(detector)), np.sort(time).round(6)
            ),
            "effort": digest(
                file.about["start"],
                file.about["end"],
                np.sort(file.get("observed_data", "capture_outages")[:, 1:], axis=0),
                file.settings["occasion_hours"] * (file.settings["record"] not in (0, 3)),
            ),
        }
        return data, criteria.likelihood_criteria(maximum, int(animal.max()) + 1)
    if file.family == "dynamic":
        dynamic = SavedDynamic(file)
        survey, kind, found = dynamic.survey.visits, "seasons", criteria.dynamic_criteria(dynamic)
        effort, detections = dynamic.survey.counts(), dynamic.survey.counts(only_detections=True)
        effort, detections = effort[:, effort.any(axis=0)], detections[:, effort.any(axis=0)]
    else:
        saved = SavedOccupancy(file)
        survey, found = saved.fieldwork.survey, criteria.single_season_criteria(saved)
        lines = file.family == "transect"
        kind, effort, detections = (
            "lines" if lines else "visits",
            survey.length.round(6) if lines else survey.visits,
            survey.detections,
        )
    surveyed = survey.visits > 0
    data = {
        "kind of survey": kind,
        "surveyed sites": digest(survey.ids.values[surveyed]),
        "effort": digest(effort[surveyed]),
        "detections": digest(detections[surveyed]),
    }
    return data, found


def _warn_of_doubts(job: Job, rows: list[dict[str, Any]]) -> None:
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


def run(job: Job) -> Values:
    paths = [Path(path) for path in job.items("FITS")]
    assessed = []
    details = []
    coefficients = {}
    links = set()
    names: list[str] = []
    rows: list[dict[str, Any]] = []
    if not paths:
        raise InputError("FITS is needed.")
    first: dict[str, str] = {}
    for path in paths:
        job.feedback.progress(f"Scoring {path.name}", 0.9 * len(rows) / len(paths))
        file = read_fit(path)
        # Fits in different folders, as temporary outputs are, may have one name.
        alike = sum(other.stem == path.stem for other in paths) > 1
        file.name = unused_name(
            f"{path.parent.name[:20]}/{path.stem}" if alike else path.stem, names
        )
        data, found = _assess(file)
        first = first or data
        if differences := [what for what in first if data.get(what) != first[what]]:
            raise InputError(
                f"“{file.name}” and “{names[0]}” are fits of different data: they differ in the "
                f"{differences[0]}. Criteria compare only fits of the same surveys. A covariate "
                f"with missing values leaves rows out, so take those rows out of every fit."
            )
        names.append(file.name)
        converged = warn_if_not_converged(file, job.feedback)
        rows.append({"fit": file.name, "model": model_name(file), "converged": converged})
        rows[-1]["passed"] = file.about.get("passed")
        assessed.append(found)
        details.append(details_of(file))
        coefficients[file.name] = coefficients_of(file)
        links.add(file.settings.get("link"))
    criteria.add_differences(assessed)
    models = told_apart([row["model"] for row in rows], details)
    for row, found, model in zip(rows, assessed, models, strict=True):
        row |= found.values | {"model": model}
    rows = ranking.in_order(rows)
    titles = [title for title in _COLUMNS if any(title in row for row in rows)]
    table = [{title: row.get(title) for title in titles} for row in rows]
    job.write("OUTPUT", layer_of_rows("comparison", table))
    _warn_of_doubts(job, rows)
    answer = ranking.ranking(rows)
    for line in answer:
        job.feedback.note(line)
    if report := job.output("REPORT"):
        from ..assessment.comparison_report import coefficient_plot, comparison_page

        ranked = {row["fit"]: coefficients[row["fit"]] for row in rows}
        plots = coefficient_plot(ranked, mixed_links=len(links) > 1)
        comparison_page(rows, answer, plots, job.feedback).write(report)
    return {"BEST": ranking.best(rows)}
