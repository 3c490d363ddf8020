"""The pieces that saved fits of every family are made of, there and back."""

from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from scipy import sparse

from ..arrays import Floats
from ..inference.diagnostics import Diagnostics, MapPrecision
from ..inference.optimiser import Maximum
from ..inference.sampler import Run, Sampling
from ..numerics.links import Link
from ..parts.bases import Basis
from ..parts.priors import Priors
from ..parts.settings import Settings, Structure
from ..results.estimates import Estimate, estimates_layer
from ..results.fitted import Inference
from ..space.neighbours import adjacency
from ..spec.choices import Method, Spatial, SpatialPrior
from ..survey.covariates import Covariates
from ..survey.design import Design
from ..survey.effects import RandomEffect
from ..survey.joined_design import JoinedDesign
from ..survey.single_season import Survey
from ..survey.terms import RandomTerm, Variable
from ..survey.variables import Values
from ..tables.ids import Ids
from ..tables.layer import Layer
from .file import FitFile
from .tables import get_table, put_table


def new_file(family: str, species: str, settings: Settings) -> FitFile:
    """A file with only the settings. The threads are left out, as no result depends on them."""
    saved = asdict(settings)
    del saved["sampling"]["threads"]
    return FitFile(family, settings.sampling.seed, saved, {"species": species})


def get_settings(file: FitFile) -> Settings:
    saved: dict[str, Any] = dict(file.settings)
    probability = saved["priors"]["probability"]
    priors = saved["priors"] | {
        "spatial": SpatialPrior(saved["priors"]["spatial"]),
        "probability": probability and tuple(probability),
    }
    saved |= {
        "method": Method(saved["method"]),
        "link": Link(saved["link"]),
        "spatial": Spatial(saved["spatial"]),
        "priors": Priors(**priors),
        "sampling": Sampling(**saved["sampling"]),
    }
    return Settings(**saved)


def put_sites(file: FitFile, sites: Layer, ids: Ids) -> None:
    """The sites' ids, rows, fields and CRS, and their shapes as WKB, end to end."""
    put_table(file, "site_fields", replace(sites, geometry=None, crs=None))
    file.put("sites", "id", "site", ids.values)
    file.put("sites", "row", "site", sites.rows)
    file.about["sites"] = {
        "name": sites.name,
        "numeric_ids": ids.numeric,
        "crs": sites.crs and sites.crs.to_wkt(),
    }
    if sites.geometry is not None:
        binary = [shape or b"" for shape in shapely.to_wkb(sites.geometry)]
        file.put("sites", "geometry", "byte", np.frombuffer(b"".join(binary), np.uint8))
        file.put("sites", "geometry_bytes", "site", [len(shape) for shape in binary])


def get_sites(file: FitFile) -> tuple[Layer, Ids]:
    """If their own fields were not saved or not read, they have just `site_id`."""
    about = file.about["sites"]
    values = file.get("sites", "id")
    geometry = None
    if file.has("sites", "geometry"):
        ends = np.cumsum(file.get("sites", "geometry_bytes"))
        pieces = np.split(file.get("sites", "geometry"), ends[:-1])
        geometry = shapely.from_wkb([piece.tobytes() or None for piece in pieces])
    crs = CRS(about["crs"]) if about["crs"] else None
    own = get_table(file, "site_fields")
    columns = {"site_id": values} if own is None else own.columns
    sites = Layer(about["name"], columns, file.get("sites", "row"), geometry, crs)
    return sites, Ids(values, about["numeric_ids"], about["name"])


def put_structure(file: FitFile, structure: Structure) -> None:
    if isinstance(structure, Basis):
        structure = structure.neighbours
    if sparse.issparse(structure):
        file.put("sites", "neighbours", "end pair", sparse.triu(structure).nonzero())
    elif isinstance(structure, np.ndarray) and structure.ndim == 1:
        file.put("sites", "cluster", "site", structure)
    elif structure is not None:
        file.put("sites", "place", "site axis", structure)


def get_structure(file: FitFile) -> Structure:
    if file.has("sites", "neighbours"):
        start, end = file.get("sites", "neighbours")
        return adjacency(start, end, len(file.get("sites", "id")))
    for name in ("cluster", "place"):
        if file.has("sites", name):
            return file.get("sites", name)
    return None


def _with_saved_groups(file: FitFile, covariates: Covariates) -> Covariates:
    """Before format 3, DETECTION_GROUP was saved apart from the design, and without its names."""
    field = file.about["group_field"]
    group = file.get("constant_data", "group").astype(int)
    levels = np.array([f"group {number + 1}" for number in range(group.max() + 1)], object)
    term = RandomTerm(Variable(field, "factor"), row=f"sigma_{field}")
    return replace(
        covariates,
        design=replace(covariates.design, effects=[RandomEffect(term, list(levels), len(levels))]),
        inputs=np.c_[group, np.ones(len(group))],
        values=None
        if covariates.values is None
        else covariates.values | {term.group: levels[group]},
    )


def _put_values(file: FitFile, component: str, values: Values, rows: int) -> None:
    file.about.setdefault("variables", {})[component] = list(values)
    columns = {str(number): column for number, column in enumerate(values.values())}
    put_table(file, f"{component}_values", Layer(component, columns, np.zeros(rows, int)))


def _get_values(file: FitFile, component: str) -> Values | None:
    table = get_table(file, f"{component}_values")
    if table is None:
        return None
    variables = [Variable(*variable) for variable in file.about["variables"][component]]
    return dict(zip(variables, table.columns.values(), strict=True))


def put_covariates(file: FitFile, component: str, row: str, covariates: Covariates) -> None:
    """One component's design, matrix and values. `row` names the dimension of the rows."""
    file.about.setdefault("designs", {})[component] = covariates.design.to_json()
    file.put("constant_data", component, f"{row} {component}_column", covariates.matrix)
    file.put("constant_data", f"{component}_beyond", f"{row} {component}_range", covariates.beyond)
    if covariates.inputs.size:
        dimensions = f"{row} {component}_input"
        file.put("constant_data", f"{component}_inputs", dimensions, covariates.inputs)
    if covariates.values is not None:
        _put_values(file, component, covariates.values, len(covariates.matrix))


def get_covariates(file: FitFile, component: str) -> Covariates:
    saved = file.about["designs"][component]
    design = (JoinedDesign if "sources" in saved else Design).from_json(saved)
    matrix = file.get("constant_data", component)
    beyond = file.get("constant_data", f"{component}_beyond")
    inputs = np.empty((len(matrix), 0))
    if file.has("constant_data", f"{component}_inputs"):
        inputs = file.get("constant_data", f"{component}_inputs")
    covariates = Covariates(design, matrix, beyond, inputs, _get_values(file, component))
    if component == "detection" and file.about.get("group_field"):
        return _with_saved_groups(file, covariates)
    return covariates


def put_inference(file: FitFile, estimates: list[Estimate], inference: Inference) -> None:
    """The table of estimates, and either the likelihood's maximum or the chains' draws."""
    for name, column in estimates_layer(estimates).columns.items():
        file.put("estimates", name, "row", column)
    if isinstance(inference, Maximum):
        file.put("maximum", "position", "parameter", inference.position)
        file.put("maximum", "covariance", "parameter other_parameter", inference.covariance)
        file.put("maximum", "undetermined", "parameter", inference.undetermined)
        file.about["maximum"] = {
            key: getattr(inference, key) for key in ("log_likelihood", "stationary", "rivals")
        }
        return
    file.about["run"] = {
        "names": inference.names,
        "warm_up": inference.warm_up,
        "map": asdict(inference.diagnostics.map),
    }
    for component in dict(inference.names):
        chosen = [k for k, name in enumerate(inference.names) if name[0] == component]
        terms = np.array([inference.names[k][1] for k in chosen], dtype=object)
        file.put("posterior", f"{component}_term", f"{component}_term", terms)
        file.put(
            "posterior", component, f"chain draw {component}_term", inference.draws[..., chosen]
        )


def _get_run(file: FitFile) -> Run:
    about = file.about["run"]
    names = [(component, term) for component, term in about["names"]]
    draws = []
    for component, term in names:
        terms = list(file.get("posterior", f"{component}_term"))
        draws.append(file.get("posterior", component)[..., terms.index(term)])
    checks = (file.get("estimates", key)[: len(names)] for key in ("rhat", "ess_bulk", "ess_tail"))
    rhat, ess_bulk, ess_tail = checks
    precision = MapPrecision(**about.get("map", {}))  # format 1 has none
    diagnostics = Diagnostics(rhat, ess_bulk, ess_tail, precision)
    return Run(names, np.stack(draws, axis=-1), diagnostics, about["warm_up"])


def get_inference(file: FitFile) -> tuple[list[Estimate], Inference]:
    columns = [file.get("estimates", column.name).tolist() for column in fields(Estimate)]
    estimates = [Estimate(*row) for row in zip(*columns, strict=True)]
    if "maximum" in file.about:
        arrays: dict[str, Any] = {
            k: file.get("maximum", k) for k in ("position", "covariance", "undetermined")
        }
        return estimates, Maximum(**arrays, **file.about["maximum"])
    return estimates, _get_run(file)


def put_sample(file: FitFile, sample: dict[str, Floats]) -> None:
    """The kept draws of each quantity, as (chains, draws, ...)."""
    file.about["sound_sample"] = True
    for name, draws in sample.items():
        if name == "log_likelihood":  # where ArviZ looks for it
            file.put("log_likelihood", "history", "chain draw surveyed_site", draws)
        else:
            last = {"spatial_effect": "site", "states": "byte"}.get(name, f"{name}_parameter")
            file.put("sample", name, f"chain draw {last}", draws)


def get_sample(file: FitFile) -> dict[str, Floats]:
    sample = {k: file.get("sample", k) for k in file.groups["sample"] if k not in ("chain", "draw")}
    if file.has("log_likelihood", "history"):
        sample["log_likelihood"] = file.get("log_likelihood", "history")
    return sample


def has_sound_sample(file: FitFile) -> bool:
    """Release 0.1.0 saved a likelihood's draws as normal even at a boundary, where they mean
    nothing. Those must be drawn again."""
    return bool(file.about.get("sound_sample"))


def put_survey(file: FitFile, survey: Survey) -> None:
    put_sites(file, survey.sites, survey.ids)
    put_covariates(file, "occupancy", "site", survey.occupancy)
    put_covariates(file, "detection", "visit", survey.detection)
    file.put("constant_data", "visit_site", "visit", survey.site)
    file.put("observed_data", "detected", "visit", survey.detected)
    file.put("constant_data", "visit_order", "visit", survey.visit_order)


def get_survey(file: FitFile) -> Survey:
    sites, ids = get_sites(file)
    return Survey(
        sites=sites,
        ids=ids,
        occupancy=get_covariates(file, "occupancy"),
        detection=get_covariates(file, "detection"),
        site=file.get("constant_data", "visit_site"),
        detected=file.get("observed_data", "detected"),
        visit_order=file.get("constant_data", "visit_order"),
    )
