from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Integers
from ..assessment.cross_validation import dealt, hold_out_sites, hold_out_visits, pooled, scores
from ..executor import run_all
from ..families.range_shifts import saving as dynamic_saving
from ..families.range_shifts.survey import DynamicSurvey
from ..fit import saving
from ..fit.opening import open_fit
from ..job import Job, Values
from ..messages import InputError, counted
from ..parts.settings import shared_structure
from ..results import outputs
from ..single_season.fieldwork import SINGLE_SEASON, get_fieldwork
from ..space import ground
from ..spec.choices import Folding
from ..tables.layer import Column, Layer, layer_of_rows

_BLOCKS_PER_FOLD = 5


def _site_folds(
    job: Job, folding: Folding, sites: Layer, surveyed: Integers
) -> tuple[Integers, str]:
    """Each site's fold, or −1; and the design in words. Fits of the same data get the same
    folds."""
    count, fold, group, what = job.count("FOLDS", 5, 2), np.full(len(sites), -1), surveyed, "sites"
    if folding is Folding.BLOCKS:
        if sites.geometry is None:
            raise InputError(
                "The sites have no geometry, so there are no blocks. Use random folds."
            )
        lonlat = ground.lonlat_centres(sites.take(surveyed), "make blocks")
        km = ground.move_points(lonlat, ground.WGS84, ground.local_equal_area(lonlat)) / 1000
        extent, wanted = np.ptp(km, axis=0), _BLOCKS_PER_FOLD * count
        usual = max((extent.prod() / wanted) ** 0.5, extent.max() / wanted, 1e-6)
        size = job.number("BLOCK_SIZE", float(f"{usual:.2g}"), 1e-6)
        group, what = ((km - km.min(axis=0)) // size).astype(int), f"blocks of {size:g} km"
    if (groups := len(np.unique(group, axis=0))) < count:
        raise InputError(f"There are only {groups:,} {what} for {count:,} FOLDS.")
    fold[surveyed] = dealt(group, count, np.random.default_rng(job.seed))
    return fold, f"{count} folds, made at random from {groups:,} {what}"


def _season_folds(job: Job, survey: DynamicSurvey) -> tuple[Integers, str]:
    """Each visit's fold, or −1."""
    count, seasons = job.count("SEASONS", 1), np.unique(survey.season)
    if len(seasons) - count < 2:
        raise InputError(
            f"SEASONS is {count}, but two of the {len(seasons)} surveyed seasons must be left to "
            f"fit."
        )
    words = (
        f"the surveys from {survey.seasons.labels[seasons[-count]]} on, forecast from the "
        f"earlier ones"
    )
    return np.where(survey.season >= seasons[-count], 0, -1), words


def run(job: Job) -> Values:
    file, feedback = open_fit(job, *SINGLE_SEASON, "dynamic"), job.feedback
    folding, dynamic = job.choice("DESIGN", Folding.BLOCKS), file.family == "dynamic"
    data: Any = dynamic_saving.get_survey(file) if dynamic else get_fieldwork(file)
    survey = data.visits if dynamic else data.survey
    sites, seasons = replace(survey.sites, feedback=feedback), data.seasons.count if dynamic else 1
    if folding is not Folding.LAST_SEASONS:
        fold, design = _site_folds(job, folding, sites, np.unique(survey.site))
        fold = fold[survey.site] if dynamic else fold
    elif dynamic:
        fold, design = _season_folds(job, data)
    else:
        raise InputError(
            f"The fit “{file.name}” has one season. Use spatial blocks or random folds."
        )
    held = [fold == k for k in range(fold.max() + 1)]
    if not all((survey.detected if dynamic else survey.detections)[~out].any() for out in held):
        raise InputError(
            "One fold holds every detection, so the rest cannot be fitted. Use smaller blocks, "
            "or hold less out."
        )

    settings = saving.get_settings(file)
    sampling = replace(
        settings.sampling,
        draws=job.optional_count("DRAWS", 10) or settings.sampling.draws,
        threads=job.workers.threads(len(held)),
    )
    settings = replace(settings, sampling=sampling)
    structure = shared_structure(
        survey.occupancy.filled(), saving.get_structure(file), settings, feedback
    )
    task = partial(
        hold_out_visits if dynamic else hold_out_sites,
        data if dynamic else data.unmapped(),
        structure,
        settings,
    )
    parts = run_all(task, held, job.workers, feedback, f"Fitting {counted(len(held), 'fold')}")

    whole = pooled(parts)
    total = scores(whole, seasons)
    rows = [{"fold": "all", **total}]
    rows += [
        {"fold": str(k), **scores(part, seasons)}
        for k, part in enumerate(parts, start=1)
        if len(parts) > 1
    ]
    if not whole.converged:
        feedback.warn(
            "The fit of some folds did not converge, so their scores are rough. See the field "
            "converged."
        )
    job.write("SCORES", layer_of_rows("scores", rows))
    site, season = np.divmod(whole.unit, seasons)
    number = np.repeat(np.arange(len(parts)) + 1, [len(part.unit) for part in parts])
    columns: dict[str, Column] = {"season": data.seasons.numbers[season]} if dynamic else {}
    columns |= {
        "fold": number,
        "found": whole.found * 1,
        "predicted": whole.chance,
        "residual": whole.found - whole.chance,
    }
    outputs.write_sites(job, sites.take(site), columns)
    if path := job.output("REPORT"):
        from ..assessment.validation_report import cross_validation_page

        canvas = outputs.read_canvas(job, sites, ())
        cross_validation_page(
            file, design, rows, whole, (canvas, len(sites), site, number), feedback
        ).write(path)
    feedback.note(
        f"Held out: {design}. The Brier score is {total['brier']:.4f}, against "
        f"{total['naive_brier']:.4f} for one chance everywhere."
    )
    return {
        name.upper(): total[name] if np.isfinite(total[name]) else None
        for name in ("brier", "log_score", "auc")
    } | {"CONVERGED": whole.converged}
