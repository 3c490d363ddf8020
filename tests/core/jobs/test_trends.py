"""Trends over seasons, as a user meets them."""

import html
import re

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from occumap.core.families.trends.falls import fall_chances, relative_size
from occumap.core.families.trends.scores import site_likelihoods
from occumap.core.fit.opening import load_fit
from occumap.core.messages import InputError
from occumap.core.numerics.links import Link
from scipy import integrate, special, stats

from engine import estimates, run, save, vireo
from monitoring import FIRST_YEAR, scheme
from monte_carlo import ERRORS, assert_agree, error_of_estimate

BRIEF = {"CHAINS": 2, "DRAWS": 10, "CHECK": False}
SOME = {"CHAINS": 2, "DRAWS": 300, "CHECK": False}
# spOccupancy's posterior means and sds, for 2010 to 2018.
VIREO_SITES = [157.8, 199.8, 272.2, 255.5, 297.0, 326.0, 205.5, 269.9, 279.8]
VIREO_SDS = [4.4, 5.4, 4.5, 9.0, 3.6, 3.6, 4.9, 4.2, 8.0]


def on_disk(survey, folder):
    files = {"SITES": "sites.gpkg", "VISITS": "visits.csv"}
    return survey.parameters | {k: save(survey.parameters[k], folder / v) for k, v in files.items()}


def text_of(report):
    page = re.sub(r'"data:[^"]*"', "", report.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


@pytest.fixture
def small(tmp_path):
    survey = scheme(np.random.default_rng(0), side=6, years=6)
    survey.parameters["SITES"]["rain"] = np.random.default_rng(1).normal(600, 80, 36)
    return on_disk(survey, tmp_path) | BRIEF


@pytest.fixture(scope="module")
def patch(tmp_path_factory):
    """A fit of a survey whose south-west corner declines, judged from its third year on."""
    folder = tmp_path_factory.mktemp("patch")
    survey = scheme(np.random.default_rng(0), side=14, years=12, patch=-0.3, year_sd=0.15, growth=1)
    sites = survey.parameters["SITES"]
    west, south, east, north = sites.total_bounds
    middle = (west + east) / 2
    halves = [shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)]
    regions = geopandas.GeoDataFrame({"name": ["West", "=East"]}, geometry=halves, crs=sites.crs)
    files = {"OUTPUT": "o.gpkg", "TREND": "t.tif", "INDEX": "i.gpkg", "REPORT": "r.html"}
    files |= {"ESTIMATES": "e.csv", "FIT": "fit.nc", "SERIES": "s.gpkg"}
    paths = {name: folder / file for name, file in files.items()}
    paths["REGIONS"] = save(regions, folder / "regions.gpkg")
    model = {"LOCAL_TRENDS": True, "PERIOD_START": FIRST_YEAR + 2}
    run("trend_occupancy", **on_disk(survey, folder), **model, **SOME, **paths)
    return survey, paths


def assert_matches(rows, theirs, their_sd):
    """Within half of their posterior sd, from draws enough that chance cannot decide it."""
    error = error_of_estimate(rows)
    assert np.all(4.5 * error < 0.5 * np.asarray(their_sd))
    assert np.all(np.abs(rows.estimate - theirs) < 0.5 * np.asarray(their_sd))


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_the_vireo_matches_spoccupancy(tmp_path):
    paths = {"ESTIMATES": tmp_path / "e.csv", "FIT": tmp_path / "fit.nc"}
    run("trend_occupancy", **vireo(), SPATIAL=0, DRAWS=600, CHECK=False, **paths)
    rows = estimates(paths["ESTIMATES"])
    assert_matches(rows[rows.term.str.startswith("sites_occupied")], VIREO_SITES, VIREO_SDS)

    # The reference standardised elevation over the sites, and then squared it.
    inference = load_fit(paths["FIT"]).fit.inference
    draws = dict(
        zip(map("/".join, inference.names), np.moveaxis(inference.draws, 2, 0), strict=True)
    )
    elevation = pd.read_csv(vireo()["SITES"]).elevation
    square = draws["occupancy/elevation^2"]
    found = [
        (draws["occupancy/elevation"] + 2 * square * elevation.mean()) * elevation.std(),
        square * elevation.std() ** 2,
        draws["occupancy/sd(site)"] ** 2,
        draws["occupancy/season"] * np.std(np.arange(9), ddof=1),
    ]
    gaps = np.mean(found, axis=(1, 2)) - [-1.61, -0.69, 2.75, 0.64]
    assert np.all(np.abs(gaps) < 0.5 * np.array([0.13, 0.10, 0.47, 0.49]))


@pytest.mark.real_surveys
@pytest.mark.stochastic
def test_the_vireo_with_a_field_in_place_of_independent_sites(tmp_path):
    field = {"SPATIAL": 3, "SMOOTHNESS": 0.5, "SITE_EFFECT": False}
    run("trend_occupancy", **vireo(), **field, **SOME, ESTIMATES=tmp_path / "e.csv")
    rows = estimates(tmp_path / "e.csv")
    sizes = rows[rows.term.str.startswith("sites_occupied")]
    # The reference's own two fits agree within 2.2 sites.
    assert np.all(np.abs(sizes.estimate - VIREO_SITES) < 2.2 + 4.5 * error_of_estimate(sizes))


@pytest.mark.stochastic
def test_a_planted_patch_of_decline_shows_on_the_map(patch):
    survey, paths = patch
    sites = geopandas.read_file(paths["OUTPUT"])
    far = np.hypot(sites.column, sites.row) > 9
    assert (sites.chance_of_decline[survey.in_patch] > 0.975).mean() > 0.7
    assert (sites.chance_of_decline[far] > 0.975).mean() < 0.1
    assert sites.trend[survey.in_patch].mean() < -0.04 < -0.015 < sites.trend[far].mean()
    with rasterio.open(paths["TREND"]) as raster:
        assert len(raster.descriptions) == 5
        (corner,) = raster.sample([sites.centroid[0].coords[0]])
    columns = ["trend", "trend_sd", "trend_lower", "trend_upper", "chance_of_decline"]
    np.testing.assert_allclose(corner, sites.loc[0, columns].astype(float), rtol=1e-5)


@pytest.mark.stochastic
def test_the_index_follows_each_regions_true_range(patch):
    survey, paths = patch
    index = geopandas.read_file(paths["INDEX"])
    west = survey.parameters["SITES"].column.to_numpy() < 7
    for name, sites in (("West", west), ("=East", ~west)):
        own = index[index.name == name].sort_values("season")
        truth = survey.occupied[sites].sum(axis=0)
        assert_agree(own.sites_occupied, truth, own.sites_occupied_sd, catches=30)
        assert own["index"].iloc[2] == 1
        assert own.chance_of_fall_30.iloc[:3].isna().all()
        assert_agree(
            own["index"].iloc[-1], truth[-1] / truth[2], own.index_sd.iloc[-1], catches=0.6
        )
    last = index[index.season == index.season.max()].set_index("name")
    assert last.chance_of_fall_30["West"] > 0.5 > 0.05 > last.chance_of_fall_30["=East"]


def test_the_report_gives_the_change_and_the_chances_of_the_chosen_period(patch):
    _, paths = patch
    inference = load_fit(paths["FIT"]).fit.inference
    start, end = (
        inference.draws[..., inference.names.index(("derived", f"km2_occupied_{year}"))]
        for year in (2013, 2022)
    )
    change = end / start - 1
    rows = estimates(paths["ESTIMATES"]).estimate
    assert rows["derived/change"] == pytest.approx(change.mean())
    for fall in (30, 50, 80):
        chance = np.mean(change < -fall / 100)
        assert rows[f"derived/chance_of_fall_{fall}"] == pytest.approx(chance, abs=0.004)
    text = text_of(paths["REPORT"])
    said = re.search(r"The range changed by −([\d.]+)% from 2013 to 2022", text)
    assert float(said[1]) == pytest.approx(-100 * np.median(change), abs=0.51)
    assert re.search(r"fell by more than 30% in that time is .*more than 80%, under 1%", text)
    assert "Occupancy falls with season" not in text


def test_a_fall_of_just_a_threshold_is_not_more_than_it():
    chances = fall_chances(np.array([7, 5, 2, 1]) / 10 - 1)
    assert list(chances.values()) == [0.75, 0.5, 0.25]


def test_a_range_that_empties_has_fallen_by_all_of_it():
    first = np.array([4, 1, 0, 0])
    assert relative_size(np.array([0, 0, 0, 3]), first, 0.5).tolist() == [0, 0, 1, 6]


def test_a_prediction_at_the_fitted_sites_is_the_fit_in_any_season(patch, tmp_path):
    _, paths = patch
    series = geopandas.read_file(paths["SERIES"])
    out = tmp_path / "out.gpkg"
    for given, season in (({}, 2022), ({"SEASON": 2014}, 2014)):
        run("predict", FIT=paths["FIT"], OUTPUT=out, **given)
        fitted = series[series.season == season].occupancy.to_numpy()
        np.testing.assert_allclose(geopandas.read_file(out).occupancy, fitted, rtol=1e-6)
    with pytest.raises(InputError, match=r"SEASON is 2030.*from 2011 to 2022"):
        run("predict", FIT=paths["FIT"], SEASON=2030)


def test_a_point_in_a_site_has_its_occupancy_and_one_far_away_is_flagged(patch, tmp_path):
    survey, paths = patch
    sites = survey.parameters["SITES"]
    points = sites.set_geometry(sites.centroid.translate(300, 200))
    points.loc[0, "geometry"] = shapely.Point(400_000, 7_000_000)
    out = tmp_path / "out.gpkg"
    run(
        "predict",
        FIT=paths["FIT"],
        SITES=save(points, tmp_path / "p.gpkg"),
        SEASON=2012,
        OUTPUT=out,
    )
    found = geopandas.read_file(out)
    series = geopandas.read_file(paths["SERIES"])
    fitted = series[series.season == 2012].occupancy.to_numpy()
    np.testing.assert_allclose(found.occupancy[1:], fitted[1:], atol=1e-3)
    assert found.no_spatial_effect.tolist() == [1] + [0] * (len(sites) - 1)
    assert found.occupancy_sd[0] > found.occupancy_sd[1:].max()


def test_totals_by_region_are_those_of_the_index(patch, tmp_path):
    _, paths = patch
    run("predict", FIT=paths["FIT"], REGIONS=paths["REGIONS"], TOTALS=tmp_path / "t.gpkg")
    totals, index = map(geopandas.read_file, (tmp_path / "t.gpkg", paths["INDEX"]))
    pd.testing.assert_frame_equal(totals, index[totals.columns])
    run(
        "predict",
        FIT=paths["FIT"],
        REGIONS=paths["REGIONS"],
        SEASON=2015,
        TOTALS=tmp_path / "t.gpkg",
    )
    one = geopandas.read_file(tmp_path / "t.gpkg").sites_occupied
    np.testing.assert_allclose(one, index[index.season == 2015].sites_occupied, rtol=1e-6)


@pytest.mark.stochastic
def test_a_drift_in_detection_is_no_trend_and_a_model_without_it_fails_its_check(tmp_path):
    survey = scheme(np.random.default_rng(0), side=18, year_sd=0)
    given = on_disk(survey, tmp_path) | SOME | {"SPATIAL": 0, "ESTIMATES": tmp_path / "e.csv"}
    run("trend_occupancy", **given)
    rows = estimates(tmp_path / "e.csv")
    slope = rows.loc["occupancy/season"]
    assert_agree(slope.estimate, 0, slope.sd, catches=0.15)
    assert rows.lower["detection/season"] > 0
    fixed = run("trend_occupancy", **given | {"DETECTION_FORMULA": "1", "CHECK": True})
    misled = estimates(tmp_path / "e.csv").loc["occupancy/season"]
    # The bias exceeds the slope's sd. Whether it passes for a clear trend depends on the survey.
    error = np.hypot(error_of_estimate(misled), error_of_estimate(slope))
    assert misled.estimate - slope.estimate > slope.sd + ERRORS * error
    assert "DETECTION_FORMULA has no term for the season" in fixed.notes
    assert "easier to detect in some seasons" in fixed.warnings


@pytest.mark.stochastic
def test_a_covariate_by_season_acts_in_its_own_season(tmp_path):
    random = np.random.default_rng(0)
    site, year = np.divmod(np.arange(150 * 5), 5)
    rain = random.normal(600, 100, len(site))
    occupied = random.random(len(site)) < special.ndtr((rain - 600) / 100)
    by_season = pd.DataFrame({"site_id": site, "year": 2000 + year, "rain": rain})
    visits = by_season.loc[by_season.index.repeat(3), ["site_id", "year"]]
    visits["seen"] = occupied[visits.index] & (random.random(len(visits)) < 0.6)
    run(
        "trend_occupancy",
        VISITS=save(visits, tmp_path / "visits.csv"),
        SEASON_COVARIATES=save(by_season.sample(frac=1, random_state=0), tmp_path / "rain.csv"),
        OCCUPANCY_SEASON_FIELDS=["rain"],
        DETECTED="seen",
        SEASON="year",
        ESTIMATES=tmp_path / "e.csv",
        **SOME,
    )
    slope = estimates(tmp_path / "e.csv").loc["occupancy/rain"]
    assert_agree(slope.estimate, 0.01, slope.sd, catches=0.006)


@pytest.mark.parametrize("spatial", range(6))
def test_every_spatial_effect_takes_local_trends_and_is_carried_elsewhere(small, tmp_path, spatial):
    paths = {"FIT": tmp_path / "fit.nc", "ESTIMATES": tmp_path / "e.csv"}
    model = {
        "SPATIAL": spatial,
        "CLUSTER": "row",
        "SEASON_EFFECT": spatial % 4,
        "LOCAL_TRENDS": True,
    }
    run("trend_occupancy", **small, **model, OCCUPANCY_FORMULA="s(rain)", **paths)
    rows = estimates(paths["ESTIMATES"]).index
    assert {"occupancy/season", "spatial/local_trend_sd", "occupancy/sd(s(rain))"} <= set(rows)
    assert ("spatial/sigma" in rows) == (spatial > 0)
    sites = geopandas.read_file(small["SITES"])
    moved = save(sites.set_geometry(sites.centroid.translate(100)), tmp_path / "moved.gpkg")
    run("predict", FIT=paths["FIT"], SITES=moved, OUTPUT=tmp_path / "out.gpkg")
    assert geopandas.read_file(tmp_path / "out.gpkg").occupancy.between(0, 1).all()


def test_the_last_seasons_can_be_held_out_and_range_shifts_compared(small, tmp_path):
    fits = [tmp_path / "trend.nc", tmp_path / "shifts.nc"]
    for algorithm, fit in zip(("trend_occupancy", "dynamic_occupancy"), fits, strict=True):
        run(algorithm, **small | {"DRAWS": 50}, FIT=fit)
    assert run("compare", FITS=fits).BEST in ("trend", "shifts")
    out = tmp_path / "out.gpkg"
    run("cross_validate", FIT=fits[0], DESIGN="last_seasons", SEASONS=2, WORKERS=1, OUTPUT=out)
    assert set(geopandas.read_file(out).season) == {2015, 2016}


@pytest.mark.parametrize("link", Link)
def test_a_sites_own_effect_is_summed_out_of_its_likelihood(link):
    random = np.random.default_rng(0)
    site = np.repeat([0, 1], [3, 25])
    predictor = random.normal(size=len(site))
    evidence = np.array([np.where(random.random(len(site)) < 0.5, -np.inf, 0), -np.ones(len(site))])

    def likelihood(effect, own):
        psi = link.probability(predictor[own] + effect)
        by_season = psi * np.exp(evidence[1, own]) + (1 - psi) * np.exp(evidence[0, own])
        return by_season.prod() * stats.norm.pdf(effect, 0, 2.5)

    exact = [
        integrate.quad(likelihood, -20, 20, (site == k,), epsabs=0, points=[0])[0] for k in (0, 1)
    ]
    found = site_likelihoods(link, predictor, evidence, site, 2.5)
    np.testing.assert_allclose(found, np.log(exact), atol=1e-4)


def test_a_batch_gives_each_species_its_trend(small, tmp_path):
    visits = pd.read_csv(small["VISITS"]).assign(other=lambda table: table.seen[::-1].to_numpy())
    given = small | {"VISITS": save(visits, tmp_path / "two.csv"), "DETECTED": None}
    folder = tmp_path / "batch"
    result = run(
        "occupancy_batch", **given, MODEL="trends", SPECIES_FIELDS=["seen", "other"],
        LOCAL_TRENDS=True, WRITE=[2], WORKERS=1, FOLDER=folder,
    )  # fmt: skip
    assert result.FITTED == 2
    summary = pd.read_csv(folder / "summary.csv").set_index("species")
    rows = estimates(folder / "seen" / "estimates.csv").estimate
    assert summary.trend_growth_rate["seen"] == pytest.approx(rows["derived/trend_growth_rate"])
    assert "spatial/local_trend_sd" in rows
    assert len(pd.read_csv(folder / "other" / "index.csv")) == 6
    assert (folder / "other" / "trend.tif").exists()


@pytest.mark.parametrize(
    "given, message",
    [
        ({"METHOD": 1}, "need the Bayesian method"),
        ({"SPATIAL": 3, "MATERN_FORM": 1}, "cut at zero"),
        ({"PERIOD_START": 2001}, "PERIOD_START is 2001.*from 2011 to 2016"),
        ({"PERIOD_START": 2014, "PERIOD_END": 2014}, "must come before"),
        ({"OCCUPANCY_FORMULA": "(1|season)"}, "SEASON_EFFECT"),
        ({"OCCUPANCY_FORMULA": "year"}, "“year” is the season"),
        ({"OCCUPANCY_FORMULA": "(1|cell_id)"}, "SITE_EFFECT is on"),
    ],
)
def test_what_cannot_be_fitted_is_refused(small, given, message):
    with pytest.raises(InputError, match=message):
        run("trend_occupancy", **small, **given)


def test_a_field_that_a_long_table_lacks_is_named_with_that_table_alone(small):
    with pytest.raises(InputError, match=r"^Layer “visits” has no field “wind”"):
        run("trend_occupancy", **small | {"SITES": None}, SPATIAL=0, DETECTION_FORMULA="s(wind)")


def test_regions_that_miss_the_sites_are_refused_before_the_fit(small, tmp_path):
    far = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)], crs="EPSG:32735")
    with pytest.raises(InputError, match="covers no mapped place"):
        run(
            "trend_occupancy",
            **small | {"DRAWS": 1_000_000},
            REGIONS=save(far, tmp_path / "r.gpkg"),
        )


def test_a_region_beyond_the_sites_has_no_index_and_one_warning(small, tmp_path):
    sites = geopandas.read_file(small["SITES"])
    shapes = [shapely.box(*sites.total_bounds), shapely.box(0, 0, 1, 1)]
    regions = save(geopandas.GeoDataFrame(geometry=shapes, crs=sites.crs), tmp_path / "r.gpkg")
    result = run("trend_occupancy", **small, REGIONS=regions, INDEX=tmp_path / "i.csv")
    assert result.warnings.count("beyond what is mapped") == 1
    assert pd.read_csv(tmp_path / "i.csv")["index"].isna().tolist() == [False, True] * 6


def test_each_source_has_its_own_drift_in_detection(small, tmp_path):
    visits = pd.read_csv(small["VISITS"])
    visits["kind"] = np.where(np.arange(len(visits)) % 2, "cards", "cameras")
    given = small | {"VISITS": save(visits, tmp_path / "kinds.csv"), "SOURCE": "kind"}
    run("trend_occupancy", **given, ESTIMATES=tmp_path / "e.csv", REPORT=tmp_path / "r.html")
    rows = set(estimates(tmp_path / "e.csv").index)
    assert {"detection/season[cards]", "detection/sd(season)[cameras]"} <= rows
    assert "by cameras, it depended on season" in text_of(tmp_path / "r.html")
