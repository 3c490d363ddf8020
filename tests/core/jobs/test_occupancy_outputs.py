import json
from dataclasses import replace

import arviz
import geopandas
import numpy as np
import pytest
import rasterio
from occumap.core.fit import saving
from occumap.core.fit.file import read_fit, write_fit
from occumap.core.messages import InputError
from occumap.core.results.fitted import LIKELIHOOD_DRAWS
from occumap.core.single_season import saving as occupancy_saving

from engine import atlas, run
from monte_carlo import assert_agree
from site_draws import assert_between, site_draws

BRIEF = {"METHOD": 0, "CHAINS": 2, "DRAWS": 200, "OCCUPANCY_FIELDS": ["rain", "soil"]}


@pytest.mark.stochastic
def test_sites_and_estimates(fit):
    result = fit(**BRIEF)
    sites, rows = result.sites, result.estimates
    assert (sites.occurrence[sites.detections > 0] == 1).all()
    unsurveyed, missed = sites[sites.visits == 0], sites.query("visits > 0 and detections == 0")
    np.testing.assert_allclose(unsurveyed.occurrence, unsurveyed.occupancy)
    assert (missed.occurrence < missed.occupancy).all()
    # The draws beyond a limit can pull the mean past it, but by no more than their share.
    assert (sites.occupancy_lower < sites.occupancy_upper).all()
    assert sites.occupancy.between(
        0.975 * sites.occupancy_lower, sites.occupancy_upper + 0.025
    ).all()
    assert sites.occupancy.between(sites.occupancy_lower, sites.occupancy_upper).mean() > 0.9
    # Given the chances that the map averages, each draw's states are independent.
    error = np.sqrt(np.sum(sites.occurrence * (1 - sites.occurrence)) / (2 * BRIEF["DRAWS"]))
    assert_agree(rows.estimate["derived/sites_occupied"], sites.occurrence.sum(), error, catches=1)
    assert list(rows.columns) == [
        "component",
        "term",
        "estimate",
        "sd",
        "lower",
        "upper",
        "rhat",
        "ess_bulk",
        "ess_tail",
    ]
    assert {"occupancy/soil[sand]", "detection/probability", "spatial/sigma", "fit/waic"} < set(
        rows.index
    )


@pytest.mark.stochastic
def test_likelihood_and_posterior_maps_agree_without_a_spatial_effect(fit, tmp_path):
    frames = atlas(columns=40, rows=30)
    one = fit(*frames, OCCUPANCY_FIELDS=["rain"], FIT=tmp_path / "f.nc")
    other = fit(*frames, OCCUPANCY_FIELDS=["rain"], METHOD=0, SPATIAL=0, CHAINS=2, DRAWS=6000)
    rows = other.estimates
    draws = min(rows.ess_bulk.min(), rows.ess_tail.min())
    sd = one.sites.occupancy_sd.max()
    # The methods differ by terms of order 1 / sites, however long the chains are.
    apart = 4 / np.count_nonzero(one.sites.visits)
    # Errors of a mean, an sd and a 2.5% quantile, in units of sd / √draws.
    errors = {"occupancy": 1, "occupancy_sd": 0.71}
    errors |= {"occupancy_lower": 2.67, "occupancy_upper": 2.67}
    for field, error in errors.items():
        gap = np.abs(one.sites[field] - other.sites[field]).max()
        assert_between(0, gap, apart, error * sd / draws**0.5, catches=0.005, name=field)
    # Occurrence is so curved that its mean is not its value at the estimate, so means are compared.
    occurrence = site_draws(tmp_path / "f.nc")["occurrence"][0]
    gaps = occurrence.mean(axis=0) - other.sites.occurrence
    assert_between(-apart, gaps, apart, occurrence.std(axis=0) / draws**0.5, catches=0.005)
    np.testing.assert_allclose(one.sites.occurrence, np.median(occurrence, axis=0), atol=apart)
    for row in ("occupancy/rain", "detection/probability"):
        ratio = one.estimates.sd[row] / rows.sd[row]
        assert_between(0.97, ratio, 1.03, (2 * draws) ** -0.5, catches=0.07, name=row)
    total = "derived/sites_occupied"
    error = np.hypot((2 * draws) ** -0.5, LIKELIHOOD_DRAWS**-0.5)  # its draws are in pairs
    assert_agree(one.estimates.sd[total] / rows.sd[total], 1, error, catches=0.16)


@pytest.mark.parametrize("kind", ["hexagons", "points", "turned"])
def test_rasters_show_each_sites_value_at_its_centre(fit, tmp_path, kind):
    sites, visits = atlas()
    if kind == "hexagons":
        extent = "25,26.5,-30,-29 [EPSG:4326]"
        run("lattice", EXTENT=extent, SHAPE=2, OUTPUT=tmp_path / "h.gpkg")
        shapes = geopandas.read_file(tmp_path / "h.gpkg").geometry[: len(sites)]
    elif kind == "points":
        shapes = geopandas.GeoSeries.from_xy(
            *np.random.default_rng(0).uniform(20, 21, (2, len(sites))), crs=4326
        )
    else:
        shapes = sites.rotate(30, origin=(5e5, 7e6))
    sites = geopandas.GeoDataFrame(sites.drop(columns="geometry"), geometry=shapes)
    result = fit(sites, visits, OCCUPANCY_FIELDS=["rain"], OCCURRENCE=tmp_path / "m.tif")
    with rasterio.open(tmp_path / "m.tif") as raster:
        pixels = np.ravel(
            list(raster.sample(shapes.representative_point().get_coordinates().to_numpy()))
        )
    assert np.mean(np.abs(pixels - result.sites.occurrence) < 1e-6) >= (
        0.97 if kind == "points" else 1
    )


@pytest.mark.parametrize("method", [0, 1])
def test_a_saved_fit_opens_whole(fit, tmp_path, method):
    result = fit(**BRIEF | {"METHOD": method}, SEED=5, FIT=tmp_path / "fit.nc")
    file = read_fit(tmp_path / "fit.nc")
    saved, survey = occupancy_saving.get_result(file), saving.get_survey(file)
    order = np.argsort(survey.sites.rows)
    np.testing.assert_array_equal(saved.occupancy.upper[order], result.sites.occupancy_upper)
    np.testing.assert_array_equal(survey.detections[order], result.sites.detections)
    assert list(survey.sites.geometry[order]) == list(result.sites.geometry)
    np.testing.assert_allclose([row.estimate for row in saved.estimates], result.estimates.estimate)
    assert saving.get_settings(file).sampling.seed == 5

    opened = arviz.from_netcdf(tmp_path / "fit.nc")
    assert opened.attrs["format_version"] == 3
    assert json.loads(opened.attrs["settings"])["method"] == method
    if method == 0:
        rain = opened.posterior["occupancy"].sel(occupancy_term="rain")
        assert float(rain.mean()) == pytest.approx(result.estimates.estimate["occupancy/rain"])
        assert float(arviz.rhat(rain.to_numpy())) == pytest.approx(
            result.estimates.rhat["occupancy/rain"]
        )


def test_damaged_and_newer_fits_get_a_message(fit, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    fit(FIT=path)
    file, whole = read_fit(path), path.read_bytes()
    value = file.get("sample", "occupancy").tobytes()[:8]
    for damaged in (whole[: len(whole) // 2], b"words", whole.replace(value, bytes(8))):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="is damaged"):
            read_fit(path)
    with monkeypatch.context() as patch:
        patch.setattr("occumap.core.fit.file.FORMAT_VERSION", 99)
        write_fit(tmp_path / "newer.nc", file)
    with pytest.raises(InputError, match="newer OccuMap"):
        read_fit(tmp_path / "newer.nc")
    write_fit(tmp_path / "unknown.nc", replace(file, family="orchids"))
    for algorithm in ("check", "predict", "next_sites", "cross_validate", "forecast", "open_fit"):
        with pytest.raises(InputError, match=r"newer OccuMap, with a kind of model .*“orchids”"):
            run(algorithm, FIT=tmp_path / "unknown.nc")
    with pytest.raises(InputError, match="newer OccuMap"):
        run("compare", FITS=[tmp_path / "unknown.nc"] * 2)


@pytest.mark.stochastic
def test_the_report_answers_first_and_keeps_text_as_text(fit, tmp_path):
    sites, visits = atlas()
    name = "=<script>$\\bad{$"
    result = fit(
        sites.rename(columns={"rain": name}),
        visits,
        **BRIEF | {"OCCUPANCY_FIELDS": [name]},
        REPORT=tmp_path / "r.html",
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    occupied = result.estimates.estimate["derived/sites_occupied"]
    assert page.index(f"occupies about {occupied:.0f} of the 120 sites") < page.index("<h2>Maps")
    assert "Occupancy rises with =&lt;script&gt;" in page
    assert "<script" not in page and "http" not in page.replace("data:image", "").split("base64")[0]
    assert page.count("<img") == page.count('src="data:image/svg+xml') == 4
    assert result.estimates.term.iloc[1] == "'" + name
