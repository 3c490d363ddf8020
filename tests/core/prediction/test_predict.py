import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from occumap.core.messages import InputError
from scipy import special

import simulated
from checkout import real_data
from engine import atlas, estimates, run, save
from monte_carlo import assert_agree, error_of_mean, error_of_sd
from site_draws import assert_between, site_draws

BANDS = ["occupancy", "occupancy_sd", "occupancy_lower", "occupancy_upper"]
CRS = "EPSG:32735"


def predict(folder, fit, sites=None, **parameters):
    if sites is not None:
        parameters["SITES"] = save(
            sites, folder / ("new.gpkg" if hasattr(sites, "crs") else "new.csv")
        )
    result = run(
        "predict",
        FIT=fit,
        OUTPUT=folder / "predicted.gpkg",
        TOTALS=folder / "totals.gpkg",
        **parameters,
    )
    for name in ("predicted", "totals"):
        if (folder / f"{name}.gpkg").exists():
            setattr(result, name, geopandas.read_file(folder / f"{name}.gpkg"))
    return result


def raster(path, values, size=1000, corner=(500_000, 7_000_000), crs=CRS):
    """From rows that run from the south."""
    place = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1] + size * len(values))
    shape = dict(zip(("height", "width"), values.shape, strict=True))
    with rasterio.open(
        path, "w", count=1, dtype="float64", crs=crs, transform=place, **shape
    ) as file:
        file.write(values[::-1], 1)
    return str(path)


def bands(path):
    with rasterio.open(path) as file:
        return dict(
            zip(file.descriptions, file.read(masked=True).filled(np.nan)[:, ::-1], strict=True)
        )


def boxes(folder, *bounds):
    shapes = shapely.box(*(np.array(bounds) * 1000 + np.tile((500_000, 7_000_000), 2)).T)
    frame = geopandas.GeoDataFrame(geometry=shapely.segmentize(shapes, 500), crs=CRS)
    return save(frame.to_crs(4326), folder / "regions.gpkg")


MODELS = {
    "ML": {"METHOD": 1, "LINK": 1},
    "none": {"SPATIAL": 0},
    "RSR": {"SPATIAL": 1},
    "ICAR": {"SPATIAL": 2},
    "Matérn": {"SPATIAL": 3, "SMOOTHNESS": 1},
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.stochastic
def test_prediction_onto_the_fitted_cells_is_the_fits_own_map(tmp_path, model):
    survey = simulated.repeat_visits(tmp_path, 12)
    outputs = {"OUTPUT": tmp_path / "own.gpkg", "ESTIMATES": tmp_path / "e.csv"}
    fit = simulated.saved(
        tmp_path,
        "occupancy",
        **survey,
        **MODELS[model],
        **outputs,
        OCCUPANCY_FORMULA="north + north^2",
        DRAWS=250,
    )
    own, sites = geopandas.read_file(outputs["OUTPUT"])[BANDS], geopandas.read_file(survey["SITES"])
    for given in (None, sites, sites.to_crs(4326)):
        assert predict(tmp_path, fit, given).predicted[BANDS].to_numpy() == pytest.approx(
            own.to_numpy()
        )
    # Pixels are never taken for the fitted sites, so these are worked out from the draws.
    result = predict(
        tmp_path,
        fit,
        RASTERS=[raster(tmp_path / "north.tif", sites.north.to_numpy().reshape(12, 12))],
        PREDICTION=tmp_path / "p.tif",
    )
    pixels = bands(tmp_path / "p.tif")
    # The fit's own limits come from histograms, whose bins are a sixth of an sd wide there.
    exact, binned = 1e-3 if model == "Matérn" else 1e-5, own.occupancy_sd.mean() / 12
    for name, band, slack in zip(BANDS, pixels.values(), [exact] * 2 + [binned] * 2, strict=False):
        assert np.abs(band.ravel() - own[name]).mean() < slack, name
    assert result.EXTRAPOLATED == 0 and "cannot be carried" not in result.warnings

    totals = predict(
        tmp_path, fit, REGIONS=boxes(tmp_path, (0, 0, 12, 12), (0, 0, 12, 4.5), (0, 4.5, 12, 12))
    ).totals
    whole = estimates(outputs["ESTIMATES"]).loc["derived/sites_occupied"]
    # Both take the same draws of the parameters, and each simulates states of its own.
    occurrence = site_draws(fit)["occurrence"]
    draws = occurrence[..., 0].size
    noise = np.sqrt(np.mean(np.sum(occurrence * (1 - occurrence), axis=-1)))
    error = noise * np.sqrt(2 / draws)
    assert_agree(totals.sites_occupied[0], whole.estimate, error, catches=0.25 * whole.sd)
    assert_agree(totals.sites_occupied_sd[0], whole.sd, error, catches=0.25 * whole.sd)
    if model == "ML":
        assert totals.sites_occupied[0] == pytest.approx(whole.estimate, rel=1e-4)
    assert totals.km2_mapped.tolist() == pytest.approx([144, 54, 90], rel=2e-3)
    assert totals.km2_occupied[0] == pytest.approx(totals.km2_occupied[1:].sum(), rel=1e-4)


@pytest.mark.stochastic
def test_kriging_agrees_with_a_fit_that_held_the_places(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 14, SURVEYED=0.5, CLUSTERED_SLOPE=2) | {
        "SPATIAL": 3,
        "DRAWS": 400,
    }
    run(
        "occupancy",
        **survey | {"RANGE": None},
        OUTPUT=tmp_path / "own.gpkg",
        FIT=tmp_path / "own.nc",
    )
    own = geopandas.read_file(tmp_path / "own.gpkg")
    sites = geopandas.read_file(survey["SITES"])
    fit = simulated.saved(
        tmp_path,
        "occupancy",
        **survey | {"SITES": save(sites[own.visits > 0], tmp_path / "some.gpkg")},
    )
    kriged = predict(tmp_path, fit, sites[own.visits == 0]).predicted
    draws = site_draws(tmp_path / "own.nc")["occupancy"][..., own.visits == 0]
    # A gap's size has a mean of 0.8 errors, and an sd of 0.6. Averaging over the sites halves that
    # for their means, but not for their sds, which all rise and fall with σ.
    cases = (("occupancy", error_of_mean, 0.3), ("occupancy_sd", error_of_sd, 0.6))
    for name, error_of, spread in cases:
        gap = np.abs(kriged[name] - own[name][own.visits == 0].to_numpy()).mean()
        error = np.sqrt(2) * error_of(draws).mean()  # of the difference at one site
        assert_between(0, gap, 0.8 * error, spread * error, catches=0.02, name=name)
    far = predict(tmp_path, fit, sites[:1].set_geometry(sites[:1].translate(500_000)))
    assert far.predicted.no_spatial_effect[0] == 1 and "cannot be carried to 1 site" in far.warnings


def test_new_places_take_the_fits_scaling_and_levels(fit, tmp_path):
    rows = fit(OCCUPANCY_FORMULA="log(rain) + soil", FIT=tmp_path / "f.nc").estimates.estimate
    new = pd.DataFrame({"rain": [600, 5000, None, 610], "soil": ["Sand", "clay", "sand", ""]})
    result = predict(tmp_path, tmp_path / "f.nc", new)
    sand = special.ndtr(
        rows["occupancy/Intercept"]
        + rows["occupancy/log(rain)"] * np.log(600)
        + rows["occupancy/soil[sand]"]
    )
    assert result.predicted.occupancy[0] == pytest.approx(sand)
    assert result.predicted.extrapolated.fillna(-1).tolist() == [0, 1, -1, -1]
    assert "“log(rain)” outside" in result.warnings and "2 left out" in result.notes
    assert predict(tmp_path, tmp_path / "f.nc", new[:1]).predicted.occupancy[0] == pytest.approx(
        sand
    )
    with pytest.raises(InputError, match="field “soil” has the level “peat”"):
        predict(tmp_path, tmp_path / "f.nc", new.assign(soil="peat"))
    with pytest.raises(InputError, match="no field “rain”"):
        predict(tmp_path, tmp_path / "f.nc", new[["soil"]])


def test_a_stack_of_rasters_in_blocks(fit, tmp_path):
    sites, visits = atlas()
    sites["soil"] = sites.soil.map({"clay": 1, "loam": 2, "sand": 3})
    rows = fit(
        sites, visits, OCCUPANCY_FORMULA="log(rain) + factor(soil)", FIT=tmp_path / "f.nc"
    ).estimates.estimate
    rain = np.random.default_rng(0).uniform(450, 750, (300, 400))
    rain[0, :3] = np.nan, 0, 2000
    soil = np.tile([[3.0], [1.0]], (1, 2))
    rasters = [raster(tmp_path / "a.tif", rain, 10), raster(tmp_path / "soil.tif", soil, 2000)]
    stack = {
        "RASTERS": rasters,
        "PREDICTION": tmp_path / "p.tif",
        "REGIONS": boxes(tmp_path, (0, 1, 4, 3), (50, 0, 51, 1)),
    }
    with pytest.raises(InputError, match="No raster stands for the covariate “rain”"):
        predict(tmp_path, tmp_path / "f.nc", **stack)
    result, pixels = (
        predict(tmp_path, tmp_path / "f.nc", **stack, RASTER_FIELDS="rain; soil"),
        bands(tmp_path / "p.tif"),
    )
    rain[0, 1] = np.nan
    expected = special.ndtr(
        rows["occupancy/Intercept"]
        + rows["occupancy/log(rain)"] * np.log(rain)
        + rows["occupancy/soil[3]"] * (np.arange(300) < 200)[:, None]
    )
    np.testing.assert_allclose(pixels["mean"], expected, atol=1e-6)
    assert pixels["extrapolated"][0, 2] == 1 and "no log(rain)" in result.warnings
    assert result.totals.km2_mapped.tolist() == pytest.approx([8, 0], rel=2e-3)
    assert result.totals.km2_occupied[0] == pytest.approx(expected[100:].sum() / 1e4, rel=0.02)
    assert np.isnan(result.totals.km2_occupied[1]) and "reach beyond" in result.warnings


@pytest.mark.stochastic
def test_beyond_a_lattice_the_spatial_effect_only_widens_the_interval(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 12, CLUSTERED_SLOPE=2)
    fit = simulated.saved(tmp_path, "occupancy", **survey, DRAWS=250)
    result = predict(
        tmp_path,
        fit,
        RASTERS=[raster(tmp_path / "outline.tif", np.ones((24, 30)), 500)],
        PREDICTION=tmp_path / "p.tif",
    )
    pixels = bands(tmp_path / "p.tif")
    assert (
        pixels["no_spatial_effect"] == (np.arange(30) >= 24)
    ).all() and "carried to 144 pixels" in result.warnings
    # A place beyond is like any fitted site, so it also has the variance between their means.
    own_variance = np.mean(pixels["sd"][:, :24] ** 2)
    expected = np.sqrt(own_variance + pixels["mean"][:, :24].var())
    error = expected / np.sqrt(2 * 4 * 250)
    widening = expected - np.sqrt(own_variance)
    assert_agree(pixels["sd"][:, 24:], expected, error, catches=widening / 1.5)


@pytest.mark.stochastic
def test_density_and_seasons_within_regions(tmp_path):
    regions = boxes(tmp_path, (0, 0, 3, 5))
    outputs = {"ABUNDANCE": tmp_path / "a.gpkg", "DENSITY": tmp_path / "d.tif"}
    fit = simulated.saved(
        tmp_path,
        "capture_recapture",
        **simulated.cameras(tmp_path),
        DENSITY_FORMULA="x",
        REGIONS=regions,
        **outputs,
    )
    own = geopandas.read_file(outputs["ABUNDANCE"])
    for places in ({}, {"RASTERS": [raster(tmp_path / "outline.tif", np.ones((60, 60)), 100)]}):
        totals = predict(tmp_path, fit, REGIONS=regions, DRAWS=20_000, **places).totals
        assert totals.abundance[0] == pytest.approx(own.abundance[0], rel=0.005)
        assert totals.abundance_upper[0] == pytest.approx(own.abundance_upper[0], rel=0.05)

    fit = simulated.saved(
        tmp_path,
        "dynamic_occupancy",
        **simulated.seasons(tmp_path),
        DRAWS=50,
        ESTIMATES=tmp_path / "e.csv",
    )
    totals = predict(tmp_path, fit, REGIONS=boxes(tmp_path, (-1, -1, 13, 13), (0, 0, 1, 1))).totals[
        ::2
    ]
    own = estimates(tmp_path / "e.csv").estimate[
        [f"derived/km2_occupied_{season}" for season in totals.season]
    ]
    assert totals.km2_occupied.tolist() == pytest.approx(own.tolist())
    with pytest.raises(InputError, match="use forecast"):
        predict(tmp_path, fit, RASTERS=[tmp_path / "outline.tif"])


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_the_ovenbird_onto_the_elevation_raster(tmp_path):
    files = {
        name: real_data(f"birds_hubbard_brook/{name}")
        for name in ("sites.gpkg", "visits.csv", "elevation_m.tif")
    }
    fit = simulated.saved(
        tmp_path,
        "occupancy",
        SITES=files["sites.gpkg"],
        SITE_ID="site",
        VISITS=files["visits.csv"],
        VISIT_SITE="site",
        DETECTED="OVEN",
        OCCUPANCY_FORMULA="elevation_m + elevation_m^2",
        SPATIAL=3,
        SMOOTHNESS=0.5,
        DRAWS=150,
        OUTPUT=tmp_path / "own.gpkg",
    )
    result = predict(
        tmp_path, fit, RASTERS=[files["elevation_m.tif"]], PREDICTION=tmp_path / "p.tif", DRAWS=300
    )
    own = geopandas.read_file(tmp_path / "own.gpkg")
    with (
        rasterio.open(files["elevation_m.tif"]) as heights,
        rasterio.open(tmp_path / "p.tif") as predicted,
    ):
        elevation = heights.read(1, masked=True)
        assert (predicted.read_masks(1) == heights.read_masks(1)).all()
        at_points = [values[0] for values in predicted.sample(own.get_coordinates().to_numpy())]
    covered = np.array(at_points) >= 0
    assert covered.mean() > 0.99
    assert np.corrcoef(np.array(at_points)[covered], own.occupancy[covered])[0, 1] > 0.99
    assert (
        (elevation < own.elevation_m.min() - 0.001) | (elevation > own.elevation_m.max() + 0.001)
    ).sum() == result.EXTRAPOLATED
