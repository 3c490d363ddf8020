"""The parameters of the dynamic model."""

from __future__ import annotations

from . import fitting
from . import parameters as p


def season_table() -> list[p.Parameter]:
    return p.advanced(
        p.explained(
            p.source("SEASON_COVARIATES", "Covariates that change by season", optional=True),
            "A row per site and season, or per season. A step takes the earlier season's values.",
        ),
        p.field("COVARIATE_SITE", "Their site, if they differ by site", "SEASON_COVARIATES"),
        p.field("COVARIATE_SEASON", "Their season", "SEASON_COVARIATES"),
    )


def _step(component: str, label: str) -> list[p.Parameter]:
    formula = fitting.formula(component, label)
    formula.setHelp(f"{formula.help()} Use season for a trend, or factor(season).")
    by_season = p.fields(
        f"{component}_SEASON_FIELDS", f"{label} covariates by season", "SEASON_COVARIATES"
    )
    return [
        p.fields(f"{component}_FIELDS", f"{label} covariates", "SITES"),
        *p.advanced(by_season),
        formula,
    ]


def season(optional: bool = False) -> list[p.Parameter]:
    return [
        p.explained(
            p.field("SEASON", "Season", "VISITS", optional),
            "Whole numbers, years such as 2013/14, or dates. Gaps are inferred, not closed up.",
        ),
        *p.advanced(p.month("SEASON_START", "Month in which a season starts, for dates")),
    ]


def steps() -> list[p.Parameter]:
    forms = [
        "By direction",
        "By habitat gradient",
        "At one rate",
        "None: colonisation ignores neighbours",
    ]
    return [
        p.choice("DISPERSAL", "Dispersal from neighbours", forms),
        p.fields("GRADIENT_FIELDS", "Habitat gradients", "SITES"),
        *season_table(),
        *_step("PERSISTENCE", "Persistence"),
        *_step("LONG_DISTANCE", "Long-distance dispersal"),
        *p.advanced(
            p.flag(
                "PERSISTENCE_NEIGHBOURS",
                "Persistence depends on the share of occupied neighbours",
            ),
            p.flag("SEASON_ZERO", "Start from an unobserved season before the first"),
            p.count("SEASON_STEP", "Years from one season to the next", 1),
        ),
    ]
