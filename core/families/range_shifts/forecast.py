from dataclasses import replace

import numpy as np

from ... import limits
from ...arrays import Flags
from ...fit import saving
from ...fit.opening import open_fit
from ...job import Job, Values
from ...messages import InputError, counted, first_few
from ...reading import surveys as survey_tables
from ...results import outputs
from ...results.estimates import estimates_layer
from ...results.series import bands, long_layer
from ...space.selection import sites_under
from ...survey.variables import Values as Covariates
from ...survey.variables import is_factor, read_variable
from ...tables.layer import Layer
from . import saving as dynamic_saving
from .futures import Scenario, forecast
from .inputs import read_season_table
from .survey import DynamicSurvey
from .transitions import SEASON, is_named
from .trend import cannot_tell

_RASTERS = ("OCCUPANCY", "OCCUPANCY_SD", "ARRIVAL")


def _picked(job: Job, name: str, sites: Layer) -> Flags | bool:
    if not job.has(name):
        return False
    chosen = sites_under(sites, job.places(name))
    job.feedback.note(f"{counted(chosen.sum(), 'site')} {name.lower()}.")
    return chosen


def _changed_by_site(job: Job, survey: DynamicSurvey, fitted: Covariates) -> Covariates:
    if not job.has("SITES"):
        return {}
    layer, own_ids = survey_tables.read_sites(job)
    table = replace(layer, columns={"id": own_ids.values})
    site, changed = survey.visits.ids.locate(table, "id"), {}
    for variable, old in fitted.items():
        if layer.find(variable.field):
            changed[variable] = np.full(
                len(survey.known), "" if is_factor(old) else np.nan, old.dtype
            )
            changed[variable][site] = read_variable(layer, variable, as_factor=is_factor(old))
    if not changed:
        raise InputError(
            f"Layer “{layer.name}” has none of the covariates that drive the forecast: "
            f"{first_few(v.field for v in fitted) or 'the fit has none'}."
        )
    return changed


def _scenario(job: Job, survey: DynamicSurvey, ahead: int) -> Scenario:
    past, sites = survey.transitions, survey.visits.sites
    varying = {v: column for v, column in past.by_season.items() if not is_named(v, SEASON)}
    by_site = _changed_by_site(job, survey, varying | past.habitat)
    by_season = {v: np.tile(by_site[v][:, None], ahead + 1) for v in varying if v in by_site}
    if table := read_season_table(job):
        given = [variable for variable in varying if table.layer.find(variable.field)]
        if not given:
            raise InputError(
                f"Layer “{table.layer.name}” has no covariate of persistence or long distance."
            )
        by_season |= {
            v: table.read(v, survey.visits.ids, survey.seasons.ahead(ahead)) for v in given
        }
    if changed := by_site | by_season:
        job.feedback.note(
            f"Changed covariates: {first_few(dict.fromkeys(v.field for v in changed), 20)}."
        )
    for design in past.designs[:2]:
        for variable, (low, _, high) in design.ranges.items():
            new = by_season.get(variable, np.empty(0))
            if is_named(variable, SEASON):
                job.feedback.warn("The fitted trend over the seasons is carried on beyond them.")
            elif ((new < low) | (new > high)).any():
                job.feedback.warn(
                    f"“{variable.label}” goes beyond its fitted range, {low:.3g} to {high:.3g}."
                )
    return Scenario(
        by_season, by_site, _picked(job, "CLEARED", sites), _picked(job, "BARRED", sites)
    )


def run(job: Job) -> Values:
    file = open_fit(job, "dynamic")
    survey, fit = dynamic_saving.get_survey(file), dynamic_saving.get_fit(file)
    sites, ids = replace(survey.visits.sites, feedback=job.feedback), survey.visits.ids
    ahead, paths = job.count("SEASONS", 5, most=limits.SEASONS), job.count("PATHS", 2000, 10, 1e6)
    limits.check(len(ids) * ahead, limits.SITE_SEASONS, "site-seasons", "Lower SEASONS.")
    scenario, canvas = _scenario(job, survey, ahead), outputs.read_canvas(job, sites, _RASTERS)
    if doubt := cannot_tell(survey, fit):
        job.feedback.warn(doubt)
    result = forecast(
        survey, fit, saving.get_settings(file), scenario, ahead, paths, job.seed, job.feedback
    )

    future = replace(result.seasons, first=int(result.seasons.numbers[1]), count=ahead)
    series = {
        name: getattr(result, name)[:, 1:] for name in ("occupancy", "occupancy_sd", "reached")
    }
    arrival = {"arrival": result.arrival, "reached": result.reached[:, -1]}
    rasters = [bands(series["occupancy"], future), bands(series["occupancy_sd"], future), arrival]
    outputs.write_rasters(job, canvas, dict(zip(_RASTERS, rasters, strict=True)))
    last = {name: series[name][:, -1] for name in ("occupancy", "occupancy_sd")}
    outputs.write_sites(
        job, sites, last | arrival | {f"occupancy_{k}": v for k, v in rasters[0].items()}
    )
    if job.output("SERIES"):
        job.write("SERIES", long_layer(sites, ids, future, series))
    job.write("ESTIMATES", estimates_layer(result.estimates))
    if path := job.output("REPORT"):
        from .forecast_report import forecast_page

        forecast_page(file.about["species"], result, doubt, canvas, job.feedback).write(path)
    return {}
