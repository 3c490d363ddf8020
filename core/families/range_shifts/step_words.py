"""The sentences on good and bad seasons, and on the spatial effect in persistence."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...messages import counted
from ...parts.settings import Settings
from ...parts.state import State
from ...report.effects import listed
from ...report.model_methods import spatial_method
from ...report.responses import Regression
from ...several_seasons.covariates import SEASON, is_named
from ...survey.effects import RandomEffect
from .model import PERSISTENCE_EFFECT, DynamicResult
from .spec import PersistenceSpatial
from .survey import DynamicSurvey
from .transitions import Space


def _clear(draws: Floats) -> tuple[Flags, Flags]:
    """Which columns are above the middle one, and which below, by their 95% intervals.

    Against the mean, one very good season would make ordinary ones look bad.
    """
    departures = draws - np.median(draws, axis=1, keepdims=True)
    lower, upper = np.quantile(departures, (0.025, 0.975), axis=0)
    return lower > 0, upper < 0


def seasons_in_words(part: Regression) -> list[str]:
    """A sentence on any random intercept of the season: which steps stand out."""
    lines = []
    for k, effect in enumerate(part.design.effects):
        if not isinstance(effect, RandomEffect) or effect.term.slope:
            continue
        if not is_named(effect.term.group, SEASON):
            continue
        sigma = np.exp(part.positions[:, [len(part.design.columns) + k]])
        above, below = _clear(sigma * part.positions[:, part.design.weights[k]])
        seasons = np.array(effect.levels)
        clauses = [
            f"unusually {word} after {listed(seasons[chosen].tolist())}"
            for word, chosen in (("high", above), ("low", below))
            if chosen.any()
        ]
        if clauses:
            lines.append(f"{part.name.capitalize()} was {', and '.join(clauses)}.")
        else:
            lines.append(f"No season stands out as good or bad for {part.name}.")
    return lines


def places_in_words(survey: DynamicSurvey, result: DynamicResult) -> list[str]:
    """A sentence on any spatial effect in persistence: how many sites stand out."""
    if PERSISTENCE_EFFECT not in result.sample:
        return []
    above, below = _clear(result.pooled(PERSISTENCE_EFFECT)[:, survey.known])
    clauses = [
        f"clearly {word} than usual at {counted(chosen.sum(), 'site')}"
        for word, chosen in (("lower", below), ("higher", above))
        if chosen.any()
    ]
    if not clauses:
        return ["No place stands out as good or bad for persistence, beyond any covariates."]
    return [f"Beyond any covariates, persistence is {', and '.join(clauses)}."]


def space_method(space: Space, settings: Settings, block: State) -> str:
    """What the methods say of the spatial effect in persistence."""
    opening = "Persistence had a spatial effect of its own, which was the same in every season."
    if space.form is not PersistenceSpatial.BROAD:
        own = replace(settings, spatial=space.form.spatial, cut_at_zero=False)
        return f"{opening} {spatial_method(own, block)}"
    field = block.terms[0].field
    return (
        f"{opening} It was made of the {field.size - field.piece_levels:,} smoothest eigenvectors "
        "of an intrinsic conditional autoregression, and a level for any separate pieces of the "
        f"lattice, with {settings.priors.sigma_in_words(settings.link)}."
    )
