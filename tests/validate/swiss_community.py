"""The Swiss birds: beside the reference, and on held-out squares beside `occupancy_batch`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from occumap.core.assessment.criteria import auc
from occumap.core.fit.opening import load_fit
from scipy import special

from engine import estimates, run, save
from studies import in_parallel, print_table, replicates
from swiss_birds import REFERENCE, swiss_birds, swiss_tables

FOLDS = 3
SCARCE = 10  # squares at which a species was found, at most
MODELS = {
    "occupancy_batch": None,
    "A community": {"FACTORS": 0},
    "A community with three factors": {"FACTORS": 3},
}


def beside_the_reference():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fit = run(
            "community_occupancy", **swiss_birds(folder), SPATIAL=0, ESTIMATES=folder / "e.csv"
        )
        ours = estimates(folder / "e.csv")
    gaps = {row: (ours.estimate[row] - mean) / sd for row, (mean, sd) in REFERENCE.items()}
    rows = [
        [
            row,
            f"{ours.estimate[row]:.2f} ({ours.sd[row]:.2f})",
            f"{mean} ({sd})",
            f"{gaps[row]:+.2f}",
        ]
        for row, (mean, sd) in REFERENCE.items()
    ]
    title = f"145 Swiss species (converged: {fit.CONVERGED})"
    print_table(title, ["Row", "OccuMap", "spOccupancy", "Gap, in sds"], rows)
    return fit.CONVERGED and max(map(abs, gaps.values())) <= 0.5


def chance_of_finding(occupancy, detection, held):
    """At each held-out square, from (draws, sites) and (draws, visits) of the chances."""
    missed = (
        pd.DataFrame(np.log1p(-detection.T.clip(max=1 - 1e-12)))
        .groupby(held.site_id.to_numpy())
        .sum()
    )
    return np.mean(occupancy * -np.expm1(missed.to_numpy().T), axis=0)


def detection_chances(design, positions, held):
    values = {variable: held[variable.field].to_numpy() for variable in design.variables}
    return special.expit(positions @ design.matrix(values, len(held)).T)


def by_batch(folder, survey, held, places):
    """A species that the training squares lack gets no fit, and so a chance of zero."""
    choices = {"SPATIAL": 0, "WRITE": [5], "CHECK": False, "WORKERS": 1, "PIXEL_SIZE": 5000}
    run("occupancy_batch", **survey, **choices, FOLDER=folder / "batch")
    summary = pd.read_csv(folder / "batch/summary.csv").set_index("species")
    for species in survey["SPECIES_FIELDS"]:
        if summary.status[species] != "fitted":
            yield np.zeros(len(places))
            continue
        fit = load_fit(folder / "batch" / summary.folder[species] / "fit.nc").fit
        own = fit.study.survey
        predictor = own.occupancy.take(places).predictor(fit.result.pooled("occupancy"))
        detection = detection_chances(own.detection.design, fit.result.pooled("detection"), held)
        yield chance_of_finding(special.expit(predictor), detection, held)


def by_community(folder, survey, held, places):
    run(
        "community_occupancy",
        **survey,
        KEEP_UNSEEN=True,
        CHECK=False,
        THREADS=1,
        FIT=folder / "f.nc",
    )
    draws = load_fit(folder / "f.nc").fit.derived.draws
    layout = draws.layout
    sites = draws.study.survey.visits.occupancy.take(places)
    for own in draws.coefficients.astype(float).swapaxes(0, 1):
        predictor = sites.predictor(layout.occupancy.positions(own))
        predictor += np.einsum("dk,dki->di", own[:, layout.loadings], draws.factors[:, :, places])
        detection = detection_chances(
            layout.detection.design, layout.detection.positions(own), held
        )
        yield chance_of_finding(special.expit(predictor), detection, held)


def one_fold(case):
    """(species, held-out squares) of the chances and of what was found; and the scarce species."""
    model, fold = case
    sites, visits = swiss_tables()
    places = np.flatnonzero(np.random.default_rng(0).permutation(len(sites)) % FOLDS == fold)
    out = visits.site_id.isin(sites.site_id.iloc[places])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        survey = swiss_birds(folder) | {"CHAINS": 2, "DRAWS": 500}
        squares = visits.groupby("site_id")[survey["SPECIES_FIELDS"]].max().gt(0).sum()
        survey["SPECIES_FIELDS"] = list(squares.index[squares > 0])
        survey["VISITS"] = save(visits[~out], folder / "training.csv")
        predict = by_batch if MODELS[model] is None else by_community
        chances = np.array(
            list(predict(folder, survey | (MODELS[model] or {}), visits[out], places))
        )
    results = visits[out].groupby("site_id")[survey["SPECIES_FIELDS"]].max().T.to_numpy()
    return chances, results, (squares[squares > 0] <= SCARCE).to_numpy()


def scores(chances, results):
    chance = chances[~np.isnan(results)].clip(1e-6, 1 - 1e-6)
    found = results[~np.isnan(results)] > 0
    log_score = -np.mean(np.log(np.where(found, chance, 1 - chance)))
    return [
        f"{np.mean((chance - found) ** 2):.4f}",
        f"{log_score:.4f}",
        f"{auc(chance, found):.3f}",
    ]


def held_out():
    cases = [(model, fold) for model in MODELS for fold in replicates(FOLDS)[:FOLDS]]
    folds = dict(zip(cases, in_parallel(one_fold, cases), strict=True))
    rows = []
    for model in MODELS:
        chances, results, scarce = zip(
            *(folds[one] for one in cases if one[0] == model), strict=True
        )
        chances = np.hstack(chances)
        results = np.hstack(results).astype(float)
        rows.append(
            [model, *scores(chances, results), *scores(chances[scarce[0]], results[scarce[0]])]
        )
    names = ["Brier", "Log score", "AUC"]
    header = ["Model", *names, *(f"{name}, {scarce[0].sum()} scarce species" for name in names)]
    print_table(f"{chances.shape[1]} held-out squares", header, rows)


if __name__ == "__main__":
    agrees = beside_the_reference()
    held_out()
    if not agrees:
        raise SystemExit("The fit does not match the reference.")
