"""Whole jobs whose formulas have random effects, smooths and offsets."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import rasterio
from occumap.core.fit import file as fit_files
from occumap.core.fit.file import read_fit, write_fit
from occumap.core.fit.saving import get_covariates, put_covariates
from occumap.core.messages import InputError
from scipy import special

from engine import atlas, estimates, run, save, squares
from monte_carlo import ERRORS
from remade import assert_same_outputs, every_output
from reports import answer_of, numbers_of

BRIEF = {"METHOD": 0, "SPATIAL": 0, "CHAINS": 2, "DRAWS": 300, "CHECK": False}


def true_occupancy(elevation, region):
    return special.ndtr(np.array(1.2 - 3 * ((elevation - 1000) / 800) ** 2 + 0.5 * (-1) ** region))


def true_detection(day):
    return special.ndtr(np.cos(2 * np.pi * (day - 90) / 365))


def survey(side=14):
    """Occupancy peaks at 1000 m, and detection on day 90 of each of three years' dates. The last
    of seven regions is not surveyed."""
    random = np.random.default_rng(0)
    sites = squares(side, side)
    sites["elevation"] = random.integers(200, 2000, len(sites))
    sites["region"] = sites.row * 7 // side
    occupied = random.random(len(sites)) < true_occupancy(sites.elevation, sites.region)
    site = np.repeat(np.flatnonzero(sites.region < 6), 6)
    day = random.integers(3 * 365, size=len(site))
    visits = {
        "cell_id": sites.cell_id.to_numpy()[site],
        "visit": np.arange(len(site)) % 6,
        "t": day,
        "observer": random.choice(list("ABCDEF"), len(site)),
        "seen": 1 * (occupied[site] & (random.random(len(site)) < true_detection(day))),
    }
    return sites, pd.DataFrame(visits)


MODEL = BRIEF | {
    "OCCUPANCY_FORMULA": "s(elevation) + (1|region)",
    "DETECTION_FORMULA": "cyclic(t, 365) + (1|observer)",
}


@pytest.fixture(scope="module")
def curved(tmp_path_factory):
    """A fit by RSR, with its inputs and outputs."""
    folder = tmp_path_factory.mktemp("curved")
    sites, visits = survey()
    inputs = {"SITES": save(sites, folder / "s.gpkg"), "VISITS": save(visits, folder / "v.csv")}
    outputs = {name: folder / file for name, file in (("FIT", "fit.nc"), ("REPORT", "r.html"))}
    run("occupancy", **inputs, DETECTED="seen", **MODEL | {"SPATIAL": 1}, **outputs)
    return SimpleNamespace(sites=sites, inputs=inputs, fit=outputs["FIT"], report=outputs["REPORT"])


@pytest.mark.stochastic
def test_the_report_finds_the_peaks_and_draws_one_cycle(curved):
    told = answer_of(curved.report)
    assert "Occupancy peaks where elevation is about" in told
    assert "Detection has a peak where t is about" in told
    curves = numbers_of(curved.report, "responses.csv").groupby("covariate")
    by_elevation, by_day = curves.get_group("elevation"), curves.get_group("t")
    assert (by_day.value.min(), by_day.value.max()) == (0, 365)
    truths = [
        np.mean([true_occupancy(by_elevation.value, region) for region in range(7)], axis=0),
        true_detection(by_day.value),
    ]
    for curve, truth in zip((by_elevation, by_day), truths, strict=True):
        assert np.mean((curve.lower <= truth) & (truth <= curve.upper)) > 0.75
        assert np.mean(curve.upper - curve.lower) < 0.4
    groups = numbers_of(curved.report, "groups.csv")
    assert groups.groupby("term").size().to_dict() == {"(1|observer)": 6, "(1|region)": 6}


def test_rsr_is_orthogonal_to_a_smooth(curved):
    file = read_fit(curved.fit)
    rows = get_covariates(file, "occupancy").effect_rows[0]
    curves = rows.loadings[rows.level]
    effect = file.get("maps", "spatial_effect")
    cosines = effect @ curves / np.linalg.norm(effect) / np.linalg.norm(curves, axis=0)
    assert len(cosines) == 10 and np.abs(cosines).max() < 1e-3  # the basis has 16 bits


@pytest.mark.stochastic
def test_prediction_in_new_groups_and_beyond_a_smooth(curved, tmp_path):
    groups = numbers_of(curved.report, "groups.csv").query("term == '(1|region)'")
    worst, *_, best = groups.sort_values("median").group
    new = pd.DataFrame({"elevation": [600] * 4 + [4000], "region": [best, worst, 99, None, best]})
    result = run(
        "predict", FIT=curved.fit, SITES=save(new, tmp_path / "new.csv"), OUTPUT=tmp_path / "p.csv"
    )
    high, low, unseen, lacking, beyond = pd.read_csv(tmp_path / "p.csv").itertuples()
    assert high.occupancy > unseen.occupancy > low.occupancy
    assert unseen.occupancy_sd > high.occupancy_sd
    assert np.isnan(lacking.occupancy)
    assert (beyond.extrapolated, unseen.extrapolated) == (1, 0)
    assert "1 site in a group that (1|region) has not seen" in result.warnings


def test_rasters_give_what_a_table_of_the_same_places_does(curved, tmp_path):
    places = curved.sites.assign(elevation=curved.sites.elevation + 1)
    places.loc[:20, "region"] = 99
    shape = {"height": 14, "width": 14, "count": 1, "dtype": "float32", "crs": places.crs}
    shape["transform"] = rasterio.Affine(1000, 0, 500_000, 0, -1000, 7_014_000)
    rasters = [str(tmp_path / f"{name}.tif") for name in ("elevation", "region")]
    for path, name in zip(rasters, ("elevation", "region"), strict=True):
        with rasterio.open(path, "w", **shape) as raster:
            raster.write(places[name].to_numpy("float32").reshape(14, 14)[::-1], 1)
    result = run("predict", FIT=curved.fit, RASTERS=rasters, PREDICTION=tmp_path / "p.tif")
    assert "21 pixels in a group" in result.warnings
    table = save(places, tmp_path / "places.gpkg")
    run("predict", FIT=curved.fit, SITES=table, OUTPUT=tmp_path / "p.csv")
    by_table = pd.read_csv(tmp_path / "p.csv").occupancy
    with rasterio.open(tmp_path / "p.tif") as raster:
        np.testing.assert_allclose(raster.read(1)[::-1].ravel(), by_table, atol=1e-5)


@pytest.mark.stochastic
def test_a_curve_beats_a_line_and_can_be_checked_and_planned_from(curved, tmp_path):
    line = tmp_path / "line.nc"
    run("occupancy", **curved.inputs, DETECTED="seen", OCCUPANCY_FORMULA="elevation", **BRIEF,
        FIT=line)  # fmt: skip
    assert run("compare", FITS=[line, curved.fit]).BEST == "fit"
    folds = {"DESIGN": 1, "FOLDS": 2, "DRAWS": 100, "WORKERS": 1}
    scores = [run("cross_validate", FIT=fit, **folds).BRIER for fit in (curved.fit, line)]
    assert scores[0] < scores[1]
    assert not run("check", FIT=line, SIMULATIONS=150).PASSED
    run("next_sites", FIT=curved.fit, COUNT=3, OUTPUT=tmp_path / "next.csv")
    assert list(pd.read_csv(tmp_path / "next.csv").site_id.str[1:].astype(int) >= 168) == [True] * 3


@pytest.mark.parametrize("algorithm", ["segment_occupancy", "transect_occupancy"])
def test_surveys_along_lines_take_every_term(curved, tmp_path, algorithm):
    lines = pd.read_csv(curved.inputs["VISITS"]).rename_axis("transect_id").reset_index()
    inputs = curved.inputs | {"DETECTED": "seen", "ORDER": "visit"}
    if algorithm == "transect_occupancy":
        signs = lines[lines.seen == 1][["transect_id"]].assign(position=0.5)
        inputs = {
            "SITES": curved.inputs["SITES"],
            "TRANSECTS": save(
                lines.assign(length=1, site_id=lines.cell_id), tmp_path / "lines.csv"
            ),
            "DETECTIONS": save(signs, tmp_path / "signs.csv"),
        }
    paths = [tmp_path / "fitted.csv", tmp_path / "opened.csv"]
    run(algorithm, **inputs, **MODEL | {"DRAWS": 50}, ESTIMATES=paths[0], FIT=tmp_path / "f.nc")
    run("open_fit", FIT=tmp_path / "f.nc", ESTIMATES=paths[1])
    rows = estimates(paths[0])
    pd.testing.assert_frame_equal(estimates(paths[1]), rows)
    assert [name for name in rows.index if "/sd(" in name] == [
        "occupancy/sd(s(elevation))",
        "occupancy/sd(region)",
        "detection/sd(cyclic(t, 365))",
        "detection/sd(observer)",
    ]


def test_an_offset_has_a_coefficient_of_one_and_the_intercept_is_in_the_users_units(tmp_path):
    sites, visits = atlas()
    sites["area"] = 50 + 100 * sites.slope
    run(
        "occupancy", SITES=save(sites, tmp_path / "s.gpkg"), VISIT_SITE="cell", DETECTED="seen",
        VISITS=save(visits, tmp_path / "v.csv"), OCCUPANCY_FORMULA="rain + offset(log(area))",
        **BRIEF | {"DRAWS": 50}, FIT=tmp_path / "fit.nc",
    )  # fmt: skip
    file = read_fit(tmp_path / "fit.nc", with_tables=True)
    covariates = get_covariates(file, "occupancy")
    rain, log_area = covariates.values.values()
    reported = file.get("posterior", "occupancy").reshape(-1, 2)
    by_hand = reported[:, [0]] + reported[:, [1]] * rain + log_area
    used = covariates.predictor(file.get("sample", "occupancy").reshape(-1, 2))
    np.testing.assert_allclose(used, by_hand, atol=1e-9)
    occupancy = file.get("maps", "occupancy_mean")
    np.testing.assert_allclose(occupancy, special.ndtr(by_hand).mean(axis=0), atol=1e-6)


@pytest.mark.stochastic
def test_a_random_slope_and_an_offset_in_detection_are_in_the_users_units(fit):
    random = np.random.default_rng(0)
    sites = squares(10, 10)
    site = np.repeat(np.arange(100), 30)
    observer = random.integers(30, size=len(site))
    slopes = random.normal(0.01, 0.02, 30)  # for a minute
    minutes = random.uniform(-60, 60, len(site)).round()
    hours = random.uniform(2, 12, len(site)).round(1)
    chance = special.ndtr(-2 + slopes[observer] * minutes + np.log(hours))
    seen = (site < 70) & (random.random(len(site)) < chance)
    visits = pd.DataFrame({"observer": observer, "minutes": minutes, "hours": hours})
    visits = visits.assign(cell=sites.cell_id.to_numpy()[site], seen=1 * seen)
    formula = "(minutes|observer) + offset(log(hours))"
    rows = fit(sites, visits, DETECTION_FORMULA=formula, **BRIEF).estimates
    truths = {"Intercept": -2, "minutes": slopes.mean(), "sd(minutes|observer)": slopes.std()}
    for term, truth in truths.items():
        row = rows.loc[f"detection/{term}"]
        assert abs(row.estimate - truth) < ERRORS * row.sd, term
    assert rows.sd["detection/Intercept"] < 0.05 and rows.upper.filter(like="sd(").item() < 0.04


@pytest.mark.parametrize("term", ["s(rain)", "cyclic(rain, 9)", "(1|row)", "offset(slope)"])
@pytest.mark.parametrize("formula", ["OCCUPANCY_FORMULA", "DETECTION_FORMULA"])
def test_maximum_likelihood_refuses_them(fit, formula, term):
    with pytest.raises(InputError, match=f"{formula} has .*, which needs the Bayesian method"):
        fit(**{formula: term})


def test_selection_keeps_a_random_intercept_and_refuses_a_smooth(fit):
    rows = fit(OCCUPANCY_FORMULA="rain + column + (1|row)", SELECT=True, **BRIEF).estimates
    assert list(rows.term[rows.component == "occupancy"]) == ["Intercept", "rain", "sd(row)"]
    with pytest.raises(InputError, match="cannot test smooths"):
        fit(OCCUPANCY_FORMULA="s(rain)", SELECT=True, **BRIEF)


def test_a_fit_of_format_2_with_a_detection_group_gives_the_same_outputs(
    curved, tmp_path, monkeypatch
):
    paths = [tmp_path / "now/fit.nc", tmp_path / "earlier/fit.nc"]
    outputs = [every_output("open_fit", path.parent, report=False) for path in paths]
    run("occupancy", **curved.inputs, DETECTED="seen", DETECTION_FIELDS=["t"],
        DETECTION_GROUP="observer", **BRIEF | {"DRAWS": 100}, FIT=paths[0])  # fmt: skip

    file = read_fit(paths[0], with_tables=True)
    covariates = get_covariates(file, "detection")
    values = {v: column for v, column in covariates.values.items() if v.field != "observer"}
    put_covariates(file, "detection", "visit", replace(covariates, values=values))
    del file.groups["constant_data"]["detection_inputs"]
    for design in file.about["designs"].values():
        del design["effects"], design["offsets"]
    file.about["group_field"] = "observer"
    file.put("constant_data", "group", "visit", covariates.effect_rows[0].level)
    monkeypatch.setattr(fit_files, "FORMAT_VERSION", 2)
    write_fit(paths[1], file)
    monkeypatch.undo()

    found = []
    for path, own in zip(paths, outputs, strict=True):
        run("open_fit", FIT=path, **own)
        own["NEXT"] = path.with_name("next.gpkg")
        run("next_sites", FIT=path, COUNT=3, OUTPUT=own["NEXT"])
        found.append(run("check", FIT=path, SIMULATIONS=150).P_VALUE)
    assert {"ESTIMATES", "OCCUPANCY", "NEXT"} <= assert_same_outputs(*outputs)
    assert found[0] == found[1]
