from dataclasses import replace

import numpy as np

from ..arrays import Integers
from ..assessment.cross_validation import Foldable, HeldOut, Units, dealt, pooled, scores
from ..assessment.ranking import Row
from ..executor import run_all
from ..fit.opening import open_fit
from ..job import Job
from ..messages import InputError, counted
from ..report.writing import write_report
from ..results import outputs
from ..space import ground
from ..spec.choices import Folding
from ..spec.outputs import Returned
from ..tables.layer import Column, Layer, layer_of_rows
from .cross_validate_spec import Spec

_BLOCKS_PER_FOLD = 5


def _blocks(job: Job, sites: Layer, folds: int) -> tuple[Integers, float]:
    """Each site's column and row among square blocks, and their width in km."""
    if sites.geometry is None:
        raise InputError("The sites have no geometry, so there are no blocks. Use random folds.")
    lonlat = ground.lonlat_centres(sites, "make blocks")
    km = ground.move_points(lonlat, ground.WGS84, ground.local_equal_area(lonlat)) / 1000
    extent = np.ptp(km, axis=0)
    wanted = _BLOCKS_PER_FOLD * folds
    # So many squares cover the extent; or if it is a narrow strip, so many lie along it.
    usual = max((extent.prod() / wanted) ** 0.5, extent.max() / wanted, 1e-6)
    size = job[Spec.BLOCK_SIZE] or float(f"{usual:.2g}")
    return ((km - km.min(axis=0)) // size).astype(int), size


def _site_folds(job: Job, units: Units) -> tuple[Integers, str]:
    """Each unit's fold, or −1; and the design in words. Fits of the same data get the same
    folds."""
    count = job[Spec.FOLDS]
    surveyed = np.flatnonzero(units.surveyed.any(axis=1))
    group = surveyed
    what = "sites"
    if job[Spec.DESIGN] is Folding.BLOCKS:
        group, size = _blocks(job, units.sites.take(surveyed), count)
        what = f"blocks of {size:g} km"
    if (groups := len(np.unique(group, axis=0))) < count:
        raise InputError(f"FOLDS is {count:,}, but there are only {groups:,} {what}.")
    fold = np.full(units.surveyed.shape, -1)
    fold[surveyed] = dealt(group, count, np.random.default_rng(job.seed))[:, None]
    return fold, f"{count} folds, made at random from {groups:,} {what}"


def _season_folds(job: Job, units: Units, name: str) -> tuple[Integers, str]:
    """As `_site_folds`. `name` is the fit's."""
    if units.seasons is None:
        raise InputError(f"The fit “{name}” has one season. Use spatial blocks or random folds.")
    count = job[Spec.SEASONS]
    seasons = np.flatnonzero(units.surveyed.any(axis=0))
    if len(seasons) - count < 2:
        raise InputError(
            f"SEASONS is {count}, but two of the {len(seasons)} surveyed seasons must be left to "
            f"fit."
        )
    first = seasons[-count]
    fold = np.full(units.surveyed.shape, -1)
    fold[:, first:] = 0
    label = units.seasons.labels[first]
    return fold, f"the surveys from {label} on, forecast from the earlier ones"


def _fit_folds(job: Job, fit: Foldable, units: Units, fold: Integers) -> list[HeldOut]:
    held = [fold.ravel() == k for k in range(fold.max() + 1)]
    if not all(units.found.ravel()[~out].any() for out in held):
        raise InputError(
            "One fold holds every detection, so the rest cannot be fitted. Use smaller blocks, "
            "or hold less out."
        )
    task = fit.hold_out(job[Spec.DRAWS], job.workers.threads(len(held)), job.feedback)
    return run_all(task, held, job.workers, job.feedback, f"Fitting {counted(len(held), 'fold')}")


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def run(job: Job) -> Returned:
    feedback = job.feedback
    saved = open_fit(job)
    fit = saved.able(Foldable, "cross-validated")
    units = fit.units()
    units = units._replace(sites=replace(units.sites, feedback=feedback))
    if job[Spec.DESIGN] is Folding.LAST_SEASONS:
        fold, design = _season_folds(job, units, saved.file.name)
    else:
        fold, design = _site_folds(job, units)
    canvas = outputs.read_canvas(job, units.sites)
    parts = _fit_folds(job, fit, units, fold)
    whole = pooled(parts)
    seasons = fold.shape[1]
    total = scores(whole, seasons)
    rows: list[Row] = [{"fold": "all", **total}]
    if len(parts) > 1:
        rows += [{"fold": str(k), **scores(part, seasons)} for k, part in enumerate(parts, start=1)]
    if not whole.converged:
        feedback.warn(
            "The fit of some folds did not converge, so their scores are rough. See the field "
            "converged."
        )
    job.write(Spec.SCORES, layer_of_rows("scores", rows))
    site, season = np.divmod(whole.unit, seasons)
    number = fold.ravel()[whole.unit] + 1
    columns: dict[str, Column] = {"season": units.seasons.numbers[season]} if units.seasons else {}
    if units.species:
        columns["species"] = np.array(units.species, object)[season]
    columns |= {
        "fold": number,
        "found": whole.found.astype(int),
        "predicted": whole.chance,
        "residual": whole.found - whole.chance,
    }
    outputs.write_sites(job, Spec.OUTPUT, units.sites.take(site), columns)
    if job[Spec.REPORT]:
        from ..assessment.validation_report import cross_validation_page, fold_maps

        maps = [fold_maps(whole, canvas, units.sites, site, number)] if canvas else []
        unit = "site-seasons" if units.seasons else "sites"
        if units.species:
            unit = "pairs of a site and a species"
        page = cross_validation_page(
            saved, design, rows, whole, unit=unit, maps=maps, feedback=feedback
        )
        write_report(job, page)
    feedback.note(
        f"Held out: {design}. The Brier score is {total['brier']:.4f}, against "
        f"{total['naive_brier']:.4f} for one chance everywhere."
    )
    return {
        Spec.BRIER: _finite(total["brier"]),
        Spec.LOG_SCORE: _finite(total["log_score"]),
        Spec.AUC: _finite(total["auc"]),
        Spec.CONVERGED: whole.converged,
    }
