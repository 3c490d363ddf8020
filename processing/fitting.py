"""The parameters and outputs that the fitting algorithms share."""

from __future__ import annotations

from typing import ClassVar

from . import parameters as p
from . import styles
from .algorithm import FIT, Algorithm
from .parameters import Parameter
from .styling import Style

SPATIAL_EFFECTS = [
    "None",
    "Restricted spatial regression (RSR)",
    "Intrinsic autoregression (ICAR)",
    "Matérn field, by distance",
    "Cluster effect",
    "Broad and local patterns",
]
FORMULA_HELP = (
    "In place of the fields. For example: elevation + elevation^2 + rain:tmax + log(hours) + "
    "factor(soil). Put a name that holds + : * ^ or a bracket in double quotes."
)


class FittingAlgorithm(Algorithm):
    section = FIT
    flags_out: ClassVar[dict[str, str]] = {"CONVERGED": "Converged", "PASSED": "Passed its checks"}
    numbers: ClassVar[dict[str, str]] = {
        "MAX_RHAT": "Largest R-hat",
        "MIN_ESS": "Smallest effective sample size",
    }
    styles: ClassVar[dict[str, Style]] = {
        "OUTPUT": styles.probability_field("occupancy"),
        "OCCUPANCY": styles.probability,
        "OCCURRENCE": styles.probability,
        "SPATIAL_EFFECT": styles.diverging,
    }


def sites() -> list[Parameter]:
    return [p.source("SITES", "Sites, surveyed or not"), p.site_id()]


def sites_or_long_table() -> list[Parameter]:
    layer = p.explained(
        p.source("SITES", "Sites, surveyed or not", optional=True),
        "If not set, they are those that the surveys name, with the fields that are the same "
        "within each. To choose covariates from one long table, give it here too.",
    )
    return [layer, p.site_id()]


def visits() -> list[Parameter]:
    return [
        p.source("VISITS", "Visits, one to a row"),
        p.explained(
            p.field("VISIT_SITE", "Site of each visit", "VISITS"),
            "If not set, points are joined to the sites by location, and a table by the field of "
            "ids that both layers have.",
        ),
        p.explained(
            p.field("DETECTED", "Species detected", "VISITS", optional=False),
            "0 or 1, a count, TRUE or FALSE, yes or no. Empty, NA and - mean no visit.",
        ),
    ]


def species() -> list[Parameter]:
    return p.advanced(p.text("SPECIES", "Species, if the visits have a field of several"))


def formula(component: str, label: str) -> Parameter:
    return p.advanced(
        p.explained(p.text(f"{component}_FORMULA", f"{label} formula"), FORMULA_HELP)
    )[0]


def occupancy_covariates(label: str = "Occupancy") -> list[Parameter]:
    return [
        p.fields("OCCUPANCY_FIELDS", f"{label} covariates", "SITES"),
        formula("OCCUPANCY", label),
    ]


def detection_covariates(parent: str = "VISITS") -> list[Parameter]:
    return [
        p.fields("DETECTION_FIELDS", f"Detection covariates of {parent.lower()}", parent),
        p.fields("DETECTION_SITE_FIELDS", "Detection covariates of sites", "SITES"),
        formula("DETECTION", "Detection"),
        *p.advanced(
            p.field("DETECTION_GROUP", "Random intercept in detection, such as observer", parent)
        ),
    ]


def visit_choice() -> list[Parameter]:
    return p.advanced(
        p.field("EFFORT", "Effort, if rows without any are not visits", "VISITS"),
        p.count("MAX_VISITS", "Most visits to use for a site, drawn at random"),
    )


def selection() -> list[Parameter]:
    return p.advanced(
        p.explained(
            p.flag("SELECT", "Choose among the covariates by forward selection"),
            "By maximum likelihood. The chosen terms are then fitted by the method that you set.",
        ),
        p.number("SELECT_LEVEL", "Largest p-value of a term that is kept", 0.05, most=1),
    )


def model(spatial: int = 5) -> list[Parameter]:
    return [
        p.choice("SPATIAL", "Spatial effect", SPATIAL_EFFECTS, spatial),
        p.explained(
            p.source("NEIGHBOURS", "Neighbours", optional=True),
            "The output of “Find neighbours”. If not set, polygons that touch are neighbours.",
        ),
        *p.advanced(
            p.choice("METHOD", "Method", ["Bayesian", "Maximum likelihood (no spatial effect)"]),
            p.choice("LINK", "Link", ["Probit", "Logit"]),
            p.explained(
                p.count("BASIS_SIZE", "Broad patterns and RSR: number of eigenvectors"),
                "If not set: a tenth of the sites, but from 50 (for RSR, 10) to 400.",
            ),
            p.number("MORAN_THRESHOLD", "RSR: least Moran's I of an eigenvector"),
            p.choice(
                "MATERN_FORM", "Matérn: form", ["Free variance", "Unit variance, cut at zero"]
            ),
            p.number("RANGE", "Matérn: range (m), if not estimated"),
            p.number("SMOOTHNESS", "Matérn: smoothness, if not estimated"),
            p.field("CLUSTER", "Cluster of each site", "SITES"),
            p.explained(
                p.choice("PRIORS", "Priors", ["Scaled to the survey", "Fixed, for large atlases"]),
                "The fixed priors give every coefficient a variance of 5, and the spatial effect a "
                "scale of 1.5. The parameters below replace single priors of either set.",
            ),
            p.choice(
                "SPATIAL_PRIOR",
                "Prior on the spatial effect",
                ["Weakly informative on σ", "Gamma(0.5, rate 0.0005) on 1/σ²"],
            ),
            p.number("SPATIAL_SCALE", "Half-normal prior scale of the spatial effect (probit)"),
            p.number("COEFFICIENT_VARIANCE", "Fixed prior variance of coefficients (probit)"),
            p.number("PROBABILITY_PRIOR_A", "Beta prior on a constant probability: a"),
            p.number("PROBABILITY_PRIOR_B", "Beta prior on a constant probability: b"),
            p.count("CHAINS", "Chains", 4),
            p.explained(
                p.count("DRAWS", "Draws per chain", least=10),
                "If not set, sampling goes on until R-hat ≤ 1.01, the effective sample size ≥ 400, "
                "and the map is steady.",
            ),
            p.count("MAX_DRAWS", "Most draws per chain, when sampling until converged", 25000, 10),
            p.seed(),
            p.count("THREADS", "Threads, if not all cores"),
            p.flag("HIGHEST_PEAK", "Maximum likelihood: take the highest peak even in a tie", True),
            p.flag("CHECK", "Check the fit against simulated surveys", True),
            p.number("PIXEL_SIZE", "Pixel size of rasters (m), automatic if not set"),
        ),
        *p.coordinates(),
        *p.spelling(),
    ]


def summaries() -> list[Parameter]:
    return [
        p.sink("ESTIMATES", "Estimates", p.TABLE),
        p.report(),
        p.file_output("FIT", "Saved fit", p.FIT_FILES),
    ]


def occupancy_outputs() -> list[Parameter]:
    return [
        p.sink("OUTPUT", "Sites with occupancy"),
        p.raster_output("OCCUPANCY", "Occupancy"),
        p.raster_output("OCCURRENCE", "Occurrence given the surveys", usual=False),
        p.raster_output("SPATIAL_EFFECT", "Spatial effect", usual=False),
        *summaries(),
    ]


def surroundings() -> list[Parameter]:
    """Which sites an adaptive stage adds round a detection."""
    return [
        p.choice(
            "RULE",
            "Add the sites that",
            ["Share an edge", "Share an edge or a corner", "Lie within a radius"],
        ),
        p.number("RADIUS", "Radius (m)"),
        *p.advanced(p.source("NEIGHBOURS", "Or these neighbours", optional=True)),
    ]


def comparison() -> Parameter:
    return p.sink("COMPARISON", "AIC of each process (maximum likelihood)", p.TABLE, usual=False)
