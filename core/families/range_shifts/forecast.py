"""Forecast a range from a saved fit, as things are or under a scenario."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...arrays import Flags
from ...assessment.doubts import with_doubts_of
from ...fit.opening import open_fit
from ...job import Job
from ...messages import InputError, counted, first_few
from ...reading.sites import read_sites
from ...report.writing import write_report
from ...results import outputs
from ...results.estimates import estimates_layer
from ...results.rasters import Canvas
from ...results.series import bands, long_layer
from ...several_seasons.covariates import SEASON, is_named
from ...several_seasons.inputs import read_season_table
from ...space.selection import sites_under
from ...spec.common import Common
from ...spec.outputs import Returned
from ...spec.parameters import Vector
from ...survey.variables import Values, is_factor, read_variable
from ...tables.ids import Ids
from ...tables.layer import Layer, fold
from .fit import RangeShiftFit
from .forecast_spec import Spec
from .futures import Forecast, Scenario, forecast, smooths_carried_on
from .survey import DynamicSurvey
from .transitions import Transitions


def _picked(job: Job, places: Vector, sites: Layer) -> Flags | bool:
    """The sites under the places that the parameter gives, or False if it gives none."""
    if not job.has(places):
        return False
    chosen = sites_under(sites, job.places(places))
    job.feedback.note(f"{counted(chosen.sum(), 'site')} {places.name.lower()}.")
    return chosen


def _changed_by_site(job: Job, survey: DynamicSurvey, fitted: Values) -> Values:
    """The new values that SITES gives to the `fitted` covariates, absent at the other sites."""
    if not job.has(Spec.SITES):
        return {}
    layer, new_ids = read_sites(job)
    table = replace(layer, columns={"id": new_ids.values})
    site = survey.visits.ids.locate(table, "id")
    changed = {}
    for variable, old in fitted.items():
        if layer.find(variable.field):
            absent = "" if is_factor(old) else np.nan
            changed[variable] = np.full(len(survey.known), absent, old.dtype)
            changed[variable][site] = read_variable(layer, variable, as_factor=is_factor(old))
    if not changed:
        raise InputError(
            f"Layer “{layer.name}” has none of the covariates that drive the forecast: "
            f"{first_few(v.field for v in fitted) or 'the fit has none'}."
        )
    return changed


def _warn_of_extrapolation(job: Job, past: Transitions, by_season: Values) -> None:
    warnings = smooths_carried_on(past)
    for design, own in zip(past.designs, past.site_variables, strict=True):
        for variable, (low, _, high) in design.ranges.items():
            if variable not in own:
                continue
            new = by_season.get(variable, np.empty(0))
            if is_named(variable, SEASON):
                warnings.append("The fitted trend over the seasons is carried on beyond them.")
            elif ((new < low) | (new > high)).any():
                warnings.append(
                    f"“{variable.label}” goes beyond its fitted range, {low:.3g} to {high:.3g}."
                )
        for effect in design.random_effects:
            group = effect.term.group
            known = {"", *map(fold, effect.levels)}
            given = set(by_season.get(group, np.empty(0)).ravel()) if group in own else set()
            if new_groups := sorted(level for level in given if fold(level) not in known):
                warnings.append(
                    f"The fit has not seen {first_few(new_groups)} in “{group.field}”, so each "
                    "future draws an effect for any such group at random."
                )
    for warning in dict.fromkeys(warnings):
        job.feedback.warn(warning)


def _scenario(job: Job, survey: DynamicSurvey, ahead: int) -> Scenario:
    past = survey.transitions
    sites = survey.visits.sites
    varying = {v: column for v, column in past.by_season.items() if not is_named(v, SEASON)}
    by_site = _changed_by_site(job, survey, varying | past.habitat)
    by_season = {v: np.tile(by_site[v][:, None], ahead + 1) for v in varying if v in by_site}
    if table := read_season_table(job):
        given = [variable for variable in varying if table.layer.find(variable.field)]
        if not given:
            raise InputError(
                f"Layer “{table.layer.name}” has no covariate of persistence or dispersal."
            )
        by_season |= {
            v: table.read(v, survey.visits.ids, survey.seasons.ahead(ahead)) for v in given
        }
    if changed := by_site | by_season:
        job.feedback.note(
            f"Changed covariates: {first_few(dict.fromkeys(v.field for v in changed), 20)}."
        )
    _warn_of_extrapolation(job, past, by_season)
    return Scenario(
        by_season, by_site, _picked(job, Spec.CLEARED, sites), _picked(job, Spec.BARRED, sites)
    )


def _write_layers(
    job: Job, result: Forecast, sites: Layer, ids: Ids, canvas: Canvas | None
) -> None:
    """The forecast's first season is the last one fitted, which the series leave out."""
    seasons = result.seasons
    future = replace(seasons, first=int(seasons.numbers[1]), count=seasons.count - 1)
    series = {
        name: getattr(result, name)[:, 1:] for name in ("occupancy", "occupancy_sd", "reached")
    }
    arrival = {"arrival": result.arrival, "reached": result.reached[:, -1]}
    by_season = bands(series["occupancy"], future)
    rasters = {
        Spec.OCCUPANCY: by_season,
        Spec.OCCUPANCY_SD: bands(series["occupancy_sd"], future),
        Spec.ARRIVAL: arrival,
    }
    outputs.write_rasters(job, canvas, rasters)
    columns = {name: series[name][:, -1] for name in ("occupancy", "occupancy_sd")}
    columns |= arrival | {f"occupancy_{label}": band for label, band in by_season.items()}
    outputs.write_sites(job, Spec.OUTPUT, sites, columns)
    if job[Spec.SERIES]:
        job.write(Spec.SERIES, long_layer(sites, ids, future, series))
    job.write(Spec.ESTIMATES, estimates_layer(result.estimates))


def run(job: Job) -> Returned:
    saved = open_fit(job)
    fit = saved.able(RangeShiftFit, "taken forward in time")
    survey = fit.study.survey
    sites = replace(survey.visits.sites, feedback=job.feedback)
    ids = survey.visits.ids
    ahead = job[Spec.SEASONS]
    paths = job[Spec.PATHS]
    limits.check(len(ids) * ahead, limits.SITE_SEASONS, "site-seasons", "Lower SEASONS.")
    scenario = _scenario(job, survey, ahead)
    canvas = outputs.read_canvas(job, sites, ahead)
    if doubt := fit.doubt:
        job.feedback.warn(doubt)
    result = forecast(
        survey,
        fit.result,
        fit.study.settings,
        scenario,
        ahead=ahead,
        paths=paths,
        seed=job.seed,
        feedback=job.feedback,
    )
    _write_layers(job, result, sites, ids, canvas)
    if job[Common.REPORT]:
        from ...report.places import Places
        from .forecast_report import forecast_page

        places = None if canvas is None else Places(canvas, sites, ids.values)
        page = forecast_page(fit.study.species, result, doubt, places, job.feedback)
        write_report(job, with_doubts_of(saved, page))
    return {}
