from ...arrays import Floats
from ...assessment.self_check import check_fit
from ...assessment.verdict import Verdict
from ...fit import saving
from ...fit.file import write_fit
from ...job import Job, Values
from ...parts.settings import Settings, Structure
from ...reading import settings as fitting
from ...results import outputs
from ...results.estimates import estimates_layer
from ...results.rasters import Canvas
from ...results.series import bands, long_layer
from . import saving as dynamic_saving
from .arrows import arrows
from .dispersal_maps import dispersal_surface
from .inputs import read_dynamic_survey
from .methods import fit_dynamic
from .model import DynamicFit, dynamic_model
from .net_spread import NO_SPREAD, NetSpread, net_spread
from .spec import Dispersal
from .survey import DynamicSurvey
from .trend import cannot_tell

_SERIES = [
    f"{name}{sd}"
    for name in ("occupancy", "occurrence", "colonisation", "extinction")
    for sd in ("", "_sd")
]
RASTERS = (*map(str.upper, _SERIES), "CHANGE", "SPATIAL_EFFECT", "DISPERSAL_SURFACE")


def rasters_of(survey: DynamicSurvey, fit: DynamicFit) -> dict[str, dict[str, Floats]]:
    rasters = {name.upper(): bands(fit.maps[name], survey.seasons) for name in _SERIES}
    rasters["CHANGE"] = {"mean": fit.maps["change"], "sd": fit.maps["change_sd"]}
    rasters["SPATIAL_EFFECT"] = {"spatial_effect": fit.maps["spatial_effect"]}
    return rasters


def write_tables(job: Job, survey: DynamicSurvey, fit: DynamicFit) -> None:
    """OUTPUT has the last season under the shared names, and every season's occurrence."""
    visits, maps = survey.visits, fit.maps
    columns = {
        "occupancy": maps["occupancy"][:, -1],
        "occupancy_sd": maps["occupancy_sd"][:, -1],
        "occupancy_lower": maps["occupancy_lower"],
        "occupancy_upper": maps["occupancy_upper"],
        "occurrence": maps["occurrence"][:, -1],
        "spatial_effect": maps["spatial_effect"],
        "visits": visits.visits,
        "detections": visits.detections,
        "change": maps["change"],
    }
    columns |= {f"occurrence_{k}": v for k, v in bands(maps["occurrence"], survey.seasons).items()}
    outputs.write_sites(job, visits.sites, columns)
    job.write("ESTIMATES", estimates_layer(fit.estimates))
    if job.output("SERIES"):
        series = {name: maps[name] for name in _SERIES}
        series |= {"visits": survey.counts(), "detections": survey.counts(only_detections=True)}
        job.write("SERIES", long_layer(visits.sites, visits.ids, survey.seasons, series))


def _write_arrows(job: Job, survey: DynamicSurvey, spread: NetSpread | None) -> None:
    if spread is None or survey.visits.sites.geometry is None:
        job.feedback.note("There are no arrows, which need dispersal between neighbours on a map.")
        return
    if not len(spread.sites):
        job.feedback.note("There are no arrows, as no site has a clear direction of spread.")
    job.write("DISPERSAL_FLOW", arrows(survey, spread), "LineString")


def fit_and_write(
    job: Job,
    species: str,
    survey: DynamicSurvey,
    structure: Structure,
    settings: Settings,
    canvas: Canvas | None,
) -> tuple[DynamicFit, Verdict]:
    feedback = job.feedback
    model = dynamic_model(survey, structure, settings, feedback)
    fit = fit_dynamic(model, settings, feedback)
    if doubt := cannot_tell(survey, fit):
        feedback.warn(doubt)
    file = saving.new_file("dynamic", settings)
    file.about["species"] = species
    dynamic_saving.put_survey(file, survey)
    dynamic_saving.put_fit(file, fit)
    saving.put_structure(file, structure)
    verdict = check_fit(job, file)

    feedback.progress("Writing the results", 0.88)
    write_tables(job, survey, fit)
    surface = {}
    if job.output("DISPERSAL_SURFACE") or job.output("REPORT"):
        surface = dispersal_surface(survey, fit, settings)
    outputs.write_rasters(job, canvas, rasters_of(survey, fit) | {"DISPERSAL_SURFACE": surface})
    spread = None
    if survey.transitions.form is not Dispersal.NONE and (
        job.output("DISPERSAL_FLOW") or job.output("REPORT")
    ):
        spread = NO_SPREAD if doubt else net_spread(survey, fit)
    if job.output("DISPERSAL_FLOW"):
        _write_arrows(job, survey, spread)
    if path := job.output("FIT"):
        write_fit(path, file)
    if path := job.output("REPORT"):
        from .report import dynamic_page

        feedback.progress("Drawing the report", 0.92)
        page = dynamic_page(species, model, fit, settings, canvas, (surface, spread), feedback)
        page.with_verdict(verdict).write(path)
    return fit, verdict


def run(job: Job) -> Values:
    species, settings = job.require("DETECTED"), fitting.read_settings(job)
    survey, structure = read_dynamic_survey(job, settings)
    canvas = outputs.read_canvas(job, survey.visits.sites, RASTERS)
    fit, verdict = fit_and_write(job, species, survey, structure, settings, canvas)
    return outputs.fit_values(fit.inference, verdict)
