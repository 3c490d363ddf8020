import math
import time
from contextlib import ExitStack
from dataclasses import replace
from typing import cast

import numpy as np
import rasterio
from scipy.spatial import KDTree

from .. import limits
from ..arrays import Floats, Integers
from ..fit.opening import open_fit
from ..fit.protocols import Fit
from ..job import Job
from ..messages import InputError, counted
from ..prediction.places import BLOCK, Places, RasterStack, layer_values
from ..prediction.predictors import (
    SUMMARY_BANDS,
    PlacePredictor,
    Predictable,
    PredictableBySeason,
    PredictableBySpecies,
)
from ..prediction.totals import RangeHistory, RegionalTotals, Seasonal, write_seasonal_totals
from ..results import outputs
from ..results.geotiffs import NO_DATA
from ..results.ranges import ground_measures
from ..results.rasters import create_geotiff, write_raster
from ..space import ground
from ..spec.outputs import Returned
from ..survey.covariates import evaluated
from ..tables.layer import Layer
from .predict_spec import Spec

_CACHE_BYTES = 100_000_000  # GDAL's
_SAME_CENTRE = 1e-3  # of the distance to the next nearest site


def _twins(job: Job, layer: Layer, predictor: PlacePredictor) -> Integers:
    """The fitted site that each row is: that with the same centre, or for a table, the same id."""
    sites = predictor.sites
    if sites.geometry is None or layer.geometry is None:
        field = job[Spec.SITE_ID] or layer.find("cell_id") or layer.find("site_id")
        return predictor.ids.find(layer, field) if field else np.full(len(layer), -1)
    purpose = "find the fitted sites"
    fitted, centres = (ground.centres(ground.shapes_of(one, purpose)) for one in (sites, layer))
    if layer.crs != sites.crs:
        centres = ground.move_points(
            centres, ground.crs_of(layer, purpose), ground.crs_of(sites, purpose)
        )
    distance, site = KDTree(fitted).query(np.nan_to_num(centres, posinf=1e30, neginf=-1e30), k=2)
    to_nearest, to_next = distance.T
    return np.where(to_nearest < _SAME_CENTRE * to_next, site[:, 0], -1)


class _Prediction:
    """Predicts block by block, and keeps the counts that the user is told of."""

    def __init__(self, job: Job, predictor: PlacePredictor, totals: RegionalTotals | None) -> None:
        self._job = job
        self._predictor = predictor
        self._totals = totals
        self._known = self._missing = self._lost = self._extrapolated = 0
        self._beyond = np.zeros(len(predictor.fitted.design.ranges), int)
        self._in_new_groups = np.zeros(len(predictor.fitted.design.effects), int)

    def __call__(self, places: Places, km2: Floats | None) -> Floats:
        """(bands, places)"""
        out = np.full((len(self._predictor.bands), len(places.layer)), np.nan)
        add = self._totals and self._totals.adder(places.layer, km2)
        for rows, bands, draws in self._predictor.predict(places, bool(add)):
            out[:, rows] = bands
            if add and draws is not None:
                add(rows, self._predictor.expected(places, rows, bands), draws)
        design = places.covariates.design
        known = places.covariates.known
        self._known += known.sum()
        self._missing += (~known).sum()
        self._beyond += places.covariates.beyond[known].sum(axis=0)
        for k, effect in enumerate(places.covariates.effect_rows):
            if effect.new_levels:
                self._in_new_groups[k] += np.sum(effect.level >= design.effects[k].size)
        named = dict(zip(self._predictor.bands, out, strict=True))
        self._extrapolated += np.nansum(named["extrapolated"])
        if "no_spatial_effect" in named:
            self._lost += np.nansum(named["no_spatial_effect"])
        return out

    def _warn_of_extrapolation(self, noun: str) -> None:
        ranges = zip(self._predictor.fitted.design.ranges.items(), self._beyond, strict=True)
        which = [
            f"“{variable.label}” outside {least:.4g} to {greatest:.4g} at {count:,}"
            for (variable, (least, _, greatest)), count in ranges
            if count
        ]
        warning = (
            f"{counted(self._extrapolated, noun)} with a covariate beyond the fitted range "
            f"({'; '.join(which)}), marked in “extrapolated”. The model has no evidence there."
        )
        if 2 * self._extrapolated > self._known:
            warning += " Check that the units are those of the fit."
        self._job.feedback.warn(warning)

    def finish(self, noun: str) -> Returned:
        """Tell the user the counts, and write any totals. `noun` is what a place is."""
        feedback = self._job.feedback
        if not self._known:
            raise InputError(f"No {noun} has every covariate. Check the layers and their CRSs.")
        feedback.note_left_out(
            f"Predicted at {counted(self._known, noun)}, with {self._missing:,} left out for a "
            f"missing covariate."
        )
        if self._extrapolated:
            self._warn_of_extrapolation(noun)
        effects = self._predictor.fitted.design.effects
        for effect, count in zip(effects, self._in_new_groups, strict=True):
            if count:
                feedback.warn(
                    f"{counted(count, noun)} in a group that {effect.term.label} has not seen. "
                    "Such a group may be like any of the others, so its uncertainty is wider."
                )
        if self._lost:
            feedback.warn(
                f"The spatial effect cannot be carried to {counted(self._lost, noun)}, which are "
                f"not in or near a fitted site. They are marked in “no_spatial_effect”, and are "
                "predicted from the covariates, with the effect's whole spread added to their "
                "uncertainty."
            )
        if self._totals:
            self._totals.write()
        return {Spec.PREDICTED: int(self._known), Spec.EXTRAPOLATED: int(self._extrapolated)}


def _onto_sites(job: Job, predictor: PlacePredictor) -> Returned:
    design = predictor.fitted.design
    if job.has(Spec.SITES):
        layer = job.places(Spec.SITES)
        if not len(layer):
            raise InputError(f"Layer “{layer.name}” has no rows.")
        values = layer_values(layer, design, predictor.coordinates(layer))
        places = Places(layer, evaluated(design, values, len(layer)), _twins(job, layer, predictor))
    else:
        layer = replace(predictor.sites, feedback=job.feedback)
        places = Places(layer, predictor.fitted, np.arange(len(layer)))
    canvas = outputs.read_canvas(job, layer)
    totals = RegionalTotals.of(job, predictor, layer, whole_sites=True)
    prediction = _Prediction(job, predictor, totals)
    blocks = []
    for start in range(0, len(layer), BLOCK):
        job.feedback.progress("Predicting", 0.1 + 0.75 * start / len(layer))
        block = places.take(np.arange(start, min(start + BLOCK, len(layer))))
        km2 = ground_measures(block.layer)[0] if totals else None
        if predictor.site_km2 and not job.has(Spec.SITES):
            km2 = np.full(len(block.layer), predictor.site_km2)
        blocks.append(prediction(block, km2))
    results = prediction.finish("site")
    bands = dict(zip(predictor.bands, np.hstack(blocks), strict=True))
    summaries = {name: bands[name] for name in SUMMARY_BANDS}
    flags = {name: band for name, band in bands.items() if name not in SUMMARY_BANDS}
    columns = outputs.surface_columns(predictor.quantity, summaries) | flags
    outputs.write_sites(job, Spec.OUTPUT, layer, columns)
    if canvas and (path := job[Spec.PREDICTION]):
        write_raster(path, canvas, bands, {"quantity": predictor.quantity})
    return results


def _onto_rasters(job: Job, predictor: PlacePredictor) -> Returned:
    design = predictor.fitted.design
    path = job[Spec.PREDICTION]
    names = [name.strip() for name in (job[Spec.RASTER_FIELDS] or "").split(";") if name.strip()]
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), ExitStack() as files:
        stack = RasterStack(job.sources(Spec.RASTERS), names, files, job.feedback)
        frame = Layer("pixels", {}, np.empty(0, int), crs=stack.crs)
        totals = RegionalTotals.of(job, predictor, frame, whole_sites=False)
        prediction = _Prediction(job, predictor, totals)
        if path:
            values = math.prod(stack.shape) * len(predictor.bands)
            advice = "Give RASTERS with larger pixels or a smaller extent, or skip PREDICTION."
            limits.check(values, limits.RASTER_VALUES, "pixels × bands", advice)
        began = time.monotonic()
        out = path and files.enter_context(
            create_geotiff(
                path,
                stack.shape,
                stack.transform,
                stack.crs,
                bands=list(predictor.bands),
                tags={"quantity": predictor.quantity},
            )
        )
        for window, pixels in stack.windows():
            places = stack.places(pixels, design, predictor.coordinates(pixels))
            bands = prediction(places, stack.pixel_km2(pixels) if totals else None)
            if out:
                bands = np.nan_to_num(bands, nan=NO_DATA).reshape(-1, window.height, window.width)
                out.write(bands, window=window)
            done = (window.row_off + window.height) / stack.shape[0]
            seconds_left = (time.monotonic() - began) * (1 / done - 1)
            job.feedback.progress("Predicting", 0.95 * done, seconds_left)
    for label, count in stack.undefined.items():
        if count:
            job.feedback.warn_left_out(
                f"{counted(count, 'pixel')} left out, where there is no {label}."
            )
    return prediction.finish("pixel")


def _by_season(job: Job, history: RangeHistory) -> Returned:
    if job.has(Spec.SITES) or job.has(Spec.RASTERS) or not job.has(Spec.REGIONS):
        raise InputError(history.only_totals)
    if job.has(Spec.SEASON):
        job.feedback.note("SEASON is not used, as the totals are for every season.")
    write_seasonal_totals(job, history)
    return {Spec.PREDICTED: int(history.known.sum()), Spec.EXTRAPOLATED: 0}


def _with_last_season(job: Job, history: RangeHistory) -> Job:
    """Totals of the fitted sites are written now, for every season. The job does the rest."""
    job.feedback.note(f"SEASON is not set, so the prediction is for {history.seasons.labels[-1]}.")
    if job.has(Spec.SITES) or job.has(Spec.RASTERS) or not job.has(Spec.REGIONS):
        return job
    write_seasonal_totals(job, history)
    return job.changed({Spec.REGIONS: None})


def run(job: Job) -> Returned:
    saved = open_fit(job)
    if job.has(Spec.SITES) and job.has(Spec.RASTERS):
        raise InputError(
            "Give SITES or RASTERS, not both. “Add covariates” reads rasters at sites."
        )
    fit = saved.fit
    if species := job[Spec.SPECIES]:
        if not isinstance(fit, PredictableBySpecies):
            raise InputError(f"SPECIES is given, but the fit “{saved.file.name}” has one species.")
        saved = replace(saved, fit=cast(Fit, fit.of_species(species)))
    if isinstance(fit, Seasonal) and not isinstance(fit, Predictable):
        return _by_season(job, fit.history())
    predictable = saved.able(Predictable, "carried to other places")
    if (season := job[Spec.SEASON]) is not None:
        if not isinstance(predictable, PredictableBySeason):
            raise InputError(f"SEASON is given, but the fit “{saved.file.name}” has one season.")
        predictable = predictable.in_season(season)
    elif isinstance(fit, Seasonal):
        job = _with_last_season(job, fit.history())
    predictor = predictable.predictor(job[Spec.DRAWS], job.seed)
    return _onto_rasters(job, predictor) if job.has(Spec.RASTERS) else _onto_sites(job, predictor)
