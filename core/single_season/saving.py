"""A single-season fit as a FIT file."""

from dataclasses import asdict, fields

from ..fit import saving
from ..fit.file import FitFile
from ..results.streaming import Surface
from ..survey.single_season import Survey
from .model import OccupancyFit


def put_fit(file: FitFile, fit: OccupancyFit) -> None:
    saving.put_inference(file, fit.estimates, fit.inference)
    for name, band in asdict(fit.occupancy).items():
        file.put("maps", f"occupancy_{name}", "site", band)
    file.put("maps", "occurrence", "site", fit.occurrence)
    file.put("maps", "spatial_effect", "site", fit.spatial_effect)
    saving.put_sample(file, fit.sample)


def get_fit(file: FitFile) -> OccupancyFit:
    estimates, inference = saving.get_inference(file)
    return OccupancyFit(
        estimates,
        Surface(*(file.get("maps", f"occupancy_{band.name}") for band in fields(Surface))),
        file.get("maps", "occurrence"),
        file.get("maps", "spatial_effect"),
        saving.get_sample(file),
        inference,
    )


def put_survey(file: FitFile, survey: Survey) -> None:
    saving.put_sites(file, survey.sites, survey.ids)
    saving.put_covariates(file, "occupancy", "site", survey.occupancy)
    saving.put_covariates(file, "detection", "visit", survey.detection)
    file.put("constant_data", "visit_site", "visit", survey.site)
    file.put("observed_data", "detected", "visit", survey.detected)
    saving.put_groups(file, "visit", survey.groups)
    file.put("constant_data", "visit_order", "visit", survey.visit_order)


def get_survey(file: FitFile) -> Survey:
    return Survey(
        *saving.get_sites(file),
        saving.get_covariates(file, "occupancy"),
        saving.get_covariates(file, "detection"),
        file.get("constant_data", "visit_site"),
        file.get("observed_data", "detected"),
        saving.get_groups(file),
        visit_order=file.get("constant_data", "visit_order"),
    )
