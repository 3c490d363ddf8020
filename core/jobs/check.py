from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..assessment.checks import Checked, run_checks
from ..assessment.misfits import QUESTIONS
from ..assessment.simulations import simulations
from ..assessment.verdict import full_verdict
from ..fit.opening import open_fit
from ..job import Job, Values
from ..results import outputs
from ..tables.layer import layer_of_rows, new_layer


def _write_tables(job: Job, checked: Checked) -> None:
    rows = [
        {
            "check": name,
            "question": QUESTIONS[name].title,
            "observed": check.observed.mean(),
            "simulated": check.simulated.mean(),
            "p_value": check.p_value,
            "passed": name not in checked.failed,
        }
        for name, check in checked.checks.items()
    ]
    job.write("CHECKS", layer_of_rows("checks", rows))
    if checked.classes:
        observed, simulated = checked.moran
        start, end = np.transpose(checked.classes)
        lower, upper = np.quantile(simulated, (0.025, 0.975), axis=0)
        columns = {"from_m": start, "to_m": end, "moran_i": observed.mean(axis=0)}
        job.write(
            "MORAN",
            new_layer("moran", columns | {"expected_lower": lower, "expected_upper": upper}),
        )


def run(job: Job) -> Values:
    feedback = job.feedback
    file = open_fit(job)
    count = job.count("SIMULATIONS", 400, 150, 100_000)
    simulated = simulations(file, job.seed, refit=True)
    places = replace(simulated.places, feedback=feedback)
    points = simulated.points()
    if points is None:
        feedback.warn("The sites lack geometry or a CRS, so spatial pattern is not checked.")
    canvas = outputs.read_canvas(job, places, ("RESIDUALS",))
    checked = run_checks(simulated.trials, count, points, feedback)

    def everywhere(values: Floats) -> Floats:
        full = np.full(len(places), np.nan)
        full[simulated.surveyed] = values
        return full

    bands = {"residual": everywhere(checked.residuals)}
    if file.family != "capture":
        bands["count_residual"] = everywhere(checked.count_residuals)
    outputs.write_sites(job, places, bands)
    outputs.write_rasters(job, canvas, {"RESIDUALS": bands})
    _write_tables(job, checked)
    answer = full_verdict(checked, file)
    for line in answer:
        feedback.note(line)
    if path := job.output("REPORT"):
        from ..assessment.check_report import check_page

        check_page(file, checked, answer, canvas, bands, feedback).write(path)
    space = checked.checks.get("space")
    return {
        "PASSED": not checked.failed,
        "P_VALUE": checked.p_value,
        "SPATIAL_P_VALUE": space and space.p_value,
        "C_HAT": checked.c_hat,
    }
