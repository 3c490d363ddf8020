"""Fit again without some of the surveys, and score the predictions of those."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..families.range_shifts.methods import fit_dynamic
from ..families.range_shifts.model import dynamic_model
from ..families.range_shifts.survey import DynamicSurvey
from ..fit.saved import parts_at_maximum, predictor_at, spread_draws, without_space
from ..inference.optimiser import Maximum
from ..inference.sampler import Run
from ..messages import Feedback
from ..parts.settings import Settings, Structure
from ..single_season.fieldwork import Fieldwork
from .criteria import auc
from .records import VisitRecords, records_of

_DRAWS = 1000


def dealt(group: Integers, folds: int, random: np.random.Generator) -> Integers:
    """Whole groups go, in random order, to the fold that has fewest."""
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True, axis=0)
    fold, filled = np.empty(len(sizes), int), np.zeros(folds)
    for k in random.permutation(len(sizes)):
        fold[k] = filled.argmin()
        filled[fold[k]] += sizes[k]
    return fold[group.ravel()]


@dataclass(frozen=True)
class HeldOut:
    """Each value is of one unit: a site, or a site in one season."""

    unit: Integers
    found: Flags
    chance: Floats  # of any detection, with the effort that was made
    naive: Floats  # the share of the training units with a detection
    log_density: Floats  # of all the unit's detections; NaN for the dynamic model
    converged: bool


def _converged(inference: Run | Maximum) -> bool:
    return (inference if isinstance(inference, Maximum) else inference.diagnostics).converged


def _padded(positions: Floats, size: int, seed: int) -> Floats:
    """With draws from the prior for the random intercepts of groups that were all held out."""
    extra = np.random.default_rng(seed).standard_normal((len(positions), size - positions.shape[1]))
    return np.c_[positions, extra]


def hold_out_sites(
    fieldwork: Fieldwork, structure: Structure, settings: Settings, held: Flags
) -> HeldOut:
    training = fieldwork.at_sites(~held)
    fit = training.fit(training.model(structure, settings, Feedback()), settings, Feedback())
    whole = fieldwork.model(None, without_space(settings), Feedback())
    if isinstance(fit.inference, Maximum):
        parts = np.split(fit.inference.position[None, None], [whole.state.size], axis=2)
        fit = replace(fit, sample={"occupancy": parts[0], "detection": parts[1]})
    records = records_of(fieldwork, settings)
    positions = _padded(fit.pooled("detection"), whole.detection.size, settings.sampling.seed)
    out, found = held[records.units], records.counts(fieldwork.survey) > 0
    chance, density = np.zeros(out.sum()), np.full(out.sum(), -np.inf)
    for draw in (draws := spread_draws(len(positions), _DRAWS)):
        predictor = predictor_at(whole.state.sites.design, fit, settings, draw)
        occupancy, _, by_site = whole.occurrence(predictor, whole.detection.offer(positions[draw]))
        chance += (occupancy[records.units] * records.expected(positions[draw])[0])[out]
        density = np.logaddexp(density, by_site[out])
    return HeldOut(
        records.units[out],
        found[out],
        chance / len(draws),
        np.full(out.sum(), found[~out].mean()),
        density - math.log(len(draws)),
        _converged(fit.inference),
    )


def hold_out_visits(
    survey: DynamicSurvey, structure: Structure, settings: Settings, held: Flags
) -> HeldOut:
    """The held-out units stay in the model, with their covariates, as unsurveyed ones."""
    model = dynamic_model(survey.take(~held), structure, settings, Feedback())
    fit = fit_dynamic(model, settings, Feedback())
    records = VisitRecords(survey.visits, survey.site_season, settings.link)
    size = model.detection.head + (
        survey.visits.groups.group.max() + 1 if survey.visits.groups else 0
    )
    if isinstance(fit.inference, Maximum):
        positions = parts_at_maximum(fit)["detection"][None]
    else:
        positions = _padded(fit.pooled("detection"), size, settings.sampling.seed)
    out, found = records.by_unit(held) > 0, records.counts(survey.visits) > 0
    draws = spread_draws(len(positions), _DRAWS // 10)
    detectable = sum(records.expected(positions[draw])[0][out] for draw in draws) / len(draws)
    return HeldOut(
        records.units[out],
        found[out],
        fit.maps["occurrence"].ravel()[records.units[out]] * detectable,
        np.full(out.sum(), found[~out].mean()),
        np.full(out.sum(), np.nan),
        _converged(fit.inference),
    )


def pooled(parts: list[HeldOut]) -> HeldOut:
    names = ("unit", "found", "chance", "naive", "log_density")
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return HeldOut(**arrays, converged=all(part.converged for part in parts))


def _error_of_mean(values: Floats, site: Integers) -> float:
    """One site's seasons are not independent, so they are summed first."""
    return float(np.linalg.norm(np.bincount(site, values - values.mean())) / len(values))


def scores(held: HeldOut, seasons: int) -> dict[str, float | int | bool]:
    """`gain_se` is the standard error of `naive_brier` less `brier`."""
    site = held.unit // seasons
    naive_squares = (held.naive - held.found) ** 2
    chance, found = held.chance.clip(1e-6, 1 - 1e-6), held.found
    squares = (chance - found) ** 2
    return {
        "units": len(found),
        "found": int(found.sum()),
        "expected": float(chance.sum()),
        "brier": float(squares.mean()),
        "brier_se": _error_of_mean(squares, site),
        "naive_brier": float(naive_squares.mean()),
        "log_score": float(
            -np.mean(special.xlogy(found, chance) + special.xlog1py(~found, -chance))
        ),
        "auc": auc(chance, found),
        "deviance": float(-2 * held.log_density.sum()),
        "converged": bool(held.converged),
        "gain_se": _error_of_mean(naive_squares - squares, site),
    }
