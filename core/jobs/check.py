from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS

from ..arrays import Floats, Integers
from ..assessment.capture_checks import capture_trials
from ..assessment.checks import Checked, Trials, dynamic_trials, run_checks, single_season_trials
from ..assessment.misfits import QUESTIONS
from ..assessment.verdict import verdict
from ..captures.saving import get_model
from ..fits import saving
from ..fits.saved import SavedDynamic, SavedOccupancy
from ..inference.optimiser import Maximum
from ..results.fit_file import FitFile
from ..space import ground
from ..tables.layer import Layer, layer_of_rows, new_layer
from .job import Job, Values
from .shared import outputs
from .shared.saved_fits import open_fit


def _trials(file: FitFile, count: int, seed: int) -> tuple[Trials, Layer, Integers]:
    """Also the places, and which of them have residuals."""
    random = np.random.default_rng(seed)
    if file.family == "capture":
        model, maximum = get_model(file), saving.get_inference(file)[1]
        assert isinstance(maximum, Maximum)
        points, crs = shapely.points(model.captures.places), CRS(file.about["local_crs"])
        detectors = new_layer(
            "detectors", {"detector": file.get("observed_data", "detector_id")}, points, crs
        )
        return (
            capture_trials(model, maximum.position, count, random),
            detectors,
            np.arange(len(points)),
        )
    if file.family == "dynamic":
        dynamic = SavedDynamic(file)
        trials, survey = dynamic_trials(dynamic, count, random), dynamic.survey.visits
    else:
        saved = SavedOccupancy(file)
        trials, survey = single_season_trials(saved, count, random), saved.fieldwork.survey
    return trials, survey.sites, np.unique(survey.site)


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
    file, count, feedback = open_fit(job), job.count("SIMULATIONS", 400, 150, 100_000), job.feedback
    trials, places, surveyed = _trials(file, count, job.seed)
    places, points = replace(places, feedback=feedback), None
    if places.geometry is None or places.crs is None:
        feedback.warn("The sites have no geometry or no CRS, so spatial pattern is not checked.")
    else:
        points = ground.earth_centred(
            ground.lonlat_centres(places.take(surveyed), "check for spatial pattern")
        )
    canvas = outputs.read_canvas(job, places, ("RESIDUALS",))
    checked = run_checks(trials, count, points, feedback)

    def everywhere(values: Floats) -> Floats:
        full = np.full(len(places), np.nan)
        full[surveyed] = values
        return full

    bands = {"residual": everywhere(checked.residuals)}
    if file.family != "capture":
        bands["count_residual"] = everywhere(checked.count_residuals)
    outputs.write_sites(job, places, bands)
    outputs.write_rasters(job, canvas, {"RESIDUALS": bands})
    _write_tables(job, checked)
    answer = verdict(checked, file)
    for line in answer:
        feedback.note(line)
    if path := job.output("REPORT"):
        from ..report.assessment import check_page

        check_page(file, checked, answer, canvas, bands, feedback).write(path)
    space = checked.checks.get("space")
    return {
        "PASSED": not checked.failed,
        "P_VALUE": checked.p_value,
        "SPATIAL_P_VALUE": space and space.p_value,
        "C_HAT": checked.c_hat,
    }
