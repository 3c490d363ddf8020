from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..assessment.checks import Checkable, Checked, checking_stream, run_checks
from ..assessment.questions import Question
from ..assessment.verdict import full_verdict
from ..fit.opening import open_fit
from ..job import Job
from ..report.writing import write_report
from ..results import outputs
from ..spec.common import Common
from ..spec.outputs import Returned
from ..tables.layer import layer_of_rows, new_layer
from .check_spec import Spec


def _write_tables(job: Job, checked: Checked, questions: dict[str, Question]) -> None:
    rows = [
        {
            "check": name,
            "question": questions[name].title,
            "observed": check.observed.mean(),
            "simulated": check.simulated.mean(),
            "p_value": check.p_value,
            "passed": name not in checked.failed,
        }
        for name, check in checked.checks.items()
    ]
    job.write(Spec.CHECKS, layer_of_rows("checks", rows))
    if checked.classes:
        observed, simulated = checked.moran
        start, end = np.transpose(checked.classes)
        lower, upper = np.quantile(simulated, (0.025, 0.975), axis=0)
        columns = {"from_m": start, "to_m": end, "moran_i": observed.mean(axis=0)}
        columns |= {"expected_lower": lower, "expected_upper": upper}
        job.write(Spec.MORAN, new_layer("moran", columns))


def run(job: Job) -> Returned:
    feedback = job.feedback
    saved = open_fit(job)
    count = job[Spec.SIMULATIONS]
    simulated = saved.able(Checkable, "checked").simulations(checking_stream(job.seed), refit=True)
    places = replace(simulated.places, feedback=feedback)
    points = simulated.points()
    if points is None:
        feedback.warn("The sites lack geometry or a CRS, so spatial pattern is not checked.")
    canvas = outputs.read_canvas(job, places)
    checked = run_checks(simulated.comparisons, count, points, feedback)

    def everywhere(values: Floats) -> Floats:
        full = np.full(len(places), np.nan)
        full[simulated.surveyed] = values
        return full

    bands = {"residual": everywhere(checked.residuals)}
    if len(simulated.residual_titles) > 1:
        bands["count_residual"] = everywhere(checked.count_residuals)
    outputs.write_sites(job, Spec.OUTPUT, places, bands)
    outputs.write_rasters(job, canvas, {Spec.RESIDUALS: bands})
    _write_tables(job, checked, simulated.questions)
    answer = full_verdict(checked, simulated)
    for line in answer:
        feedback.note(line)
    if job[Common.REPORT]:
        from ..assessment.check_report import check_page

        page = check_page(
            saved, simulated, checked, answer, canvas=canvas, residuals=bands, feedback=feedback
        )
        write_report(job, page)
    space = checked.checks.get("space")
    return {
        Spec.PASSED: not checked.failed,
        Spec.P_VALUE: checked.p_value,
        Spec.SPATIAL_P_VALUE: space.p_value if space else None,
        Spec.C_HAT: checked.c_hat,
    }
