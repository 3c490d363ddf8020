"""The choices and the algorithm of repeat visits."""

from ...spec.algorithm import BatchModel, FamilyAlgorithm
from ...spec.fitting import (
    DetectionTerms,
    FitOutputs,
    OccupancyChoices,
    OccupancyMaps,
    OccupancyTerms,
    Selection,
)
from ...spec.surveys import SitesOrLongTable, VisitChoice, VisitTable


class Spec(FamilyAlgorithm):
    """Maps where a species lives, from repeat visits that may have missed it.

    Give every site that you want mapped, surveyed or not, and a table with a row for each visit.
    Covariates that hold text are treated as categories. By default the model has a spatial effect,
    and samples until it has converged. Start with the report.

    Example: pentads with rainfall as the sites, atlas cards as the visits, a species' 0/1 column as
    detected, rainfall for occupancy, and hours for detection.
    """

    id = "occupancy"
    title = "Occupancy from repeat visits"
    family = "occupancy"
    tags = (
        "single-season",
        "site occupancy",
        "occu",
        "unmarked",
        "spOccupancy",
        "PRESENCE",
        "MacKenzie",
        "detection probability",
        "psi",
        "ψ",
        "species distribution model",
        "SDM",
        "spatial",
        "atlas",
        "SABAP",
        "Bayesian",
        "AIC",
    )
    manual = ("occupancy", "choosing", "formulas", "inputs", "outputs")

    sites = SitesOrLongTable
    visits = VisitTable
    occupancy = OccupancyTerms
    detection = DetectionTerms
    visit_choice = VisitChoice
    selection = Selection
    choices = OccupancyChoices
    maps = OccupancyMaps
    outputs = FitOutputs

    batch = BatchModel(0, "single_season", "Single season", parameters=[], files={})
