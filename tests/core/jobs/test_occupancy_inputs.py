"""Inputs that trip other tools."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
from occumap.core.messages import InputError

from engine import atlas, run, save

MODEL = {
    "OCCUPANCY_FIELDS": ["rain"],
    "DETECTION_FIELDS": ["hours"],
    "DETECTION_SITE_FIELDS": ["slope"],
}
BRIEF = {"METHOD": 0, "CHAINS": 2, "DRAWS": 60}


def test_row_order_and_threads_change_nothing(fit):
    sites, visits = atlas()
    first = fit(sites, visits, **MODEL, **BRIEF, MAX_VISITS=4, THREADS=1)
    sites = sites.sample(frac=1, random_state=1)
    second = fit(
        sites, visits.sample(frac=1, random_state=2), **MODEL, **BRIEF, MAX_VISITS=4, THREADS=2
    )
    pd.testing.assert_frame_equal(first.estimates, second.estimates, check_exact=True)
    assert list(second.sites.cell_id) == list(sites.cell_id)
    assert (
        second.sites.set_index("cell_id").occupancy - first.sites.set_index("cell_id").occupancy
        == 0
    ).all()
    assert first.sites.visits.max() == 4
    assert "left out at random" in first.notes
    assert not fit(**MODEL, **BRIEF, MAX_VISITS=4, SEED=2).estimates.equals(first.estimates)


def test_missing_covariates_are_left_out_and_counted(fit, tmp_path):
    sites, visits = atlas()
    lacking = visits.cell.unique()[:3]
    sites.loc[sites.cell_id.isin(lacking), "rain"] = np.nan
    visits.loc[len(visits) - 5 :, "hours"] = np.nan
    result = fit(sites, visits, **MODEL, OCCUPANCY=tmp_path / "m.tif", REPORT=tmp_path / "r.html")
    assert "3 sites left out" in result.warnings and "5 visits left out" in result.warnings
    assert "3 sites left out" in (tmp_path / "r.html").read_text("utf-8")
    assert list(result.sites.occupancy.isna()) == list(sites.rain.isna())
    with rasterio.open(tmp_path / "m.tif") as raster:
        assert raster.read(1, masked=True).mask.sum() == 3
    cleaned = fit(sites.dropna(), visits[~visits.cell.isin(lacking)].dropna(), **MODEL)
    np.testing.assert_allclose(result.estimates.estimate, cleaned.estimates.estimate, rtol=1e-6)
    assert list(fit(sites, visits, **MODEL, **BRIEF).sites.occupancy.isna()) == list(
        sites.rain.isna()
    )


@pytest.mark.parametrize("spatial", [1, 2])
def test_islands_and_pieces(fit, spatial):
    sites, visits = atlas()
    sites = sites[(sites.column != 5) & ~sites.cell_id.isin(["c1", "c12", "c13"])]
    result = fit(sites, visits[visits.cell.isin(sites.cell_id)], **BRIEF, SPATIAL=spatial)
    assert "1 site without a neighbour: “c0”" in result.warnings
    assert "2 separate pieces" in result.notes
    effect = result.sites.spatial_effect
    assert abs(effect.mean()) < 1e-4
    assert effect[0] != 0


@pytest.mark.stochastic
def test_units_and_origins_do_not_change_the_map(fit):
    sites, visits = atlas()
    model = {
        "OCCUPANCY_FORMULA": "rain*slope + rain^2",
        "DETECTION_FIELDS": ["hours"],
        "SPATIAL": 0,
    } | BRIEF
    usual = fit(sites, visits, **model)
    scaled = fit(
        sites.assign(rain=sites.rain * 1e4 + 3e7, slope=sites.slope / 1e3), visits, **model
    )
    np.testing.assert_allclose(scaled.sites.occupancy, usual.sites.occupancy, atol=1e-3)


def test_a_site_covariate_reaches_the_right_visits(fit):
    sites, visits = atlas()
    joined = visits.merge(sites[["cell_id", "slope"]], left_on="cell", right_on="cell_id")
    by_visit = fit(visits=pd.DataFrame(joined), DETECTION_FIELDS=["slope"]).estimates.estimate
    decoy = visits.assign(slope=np.arange(len(visits)))
    np.testing.assert_allclose(
        fit(visits=decoy, DETECTION_SITE_FIELDS=["slope"]).estimates.estimate, by_visit, rtol=1e-6
    )
    np.testing.assert_allclose(
        fit(DETECTION_FORMULA="slope").estimates.estimate, by_visit, rtol=1e-6
    )


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda s, v: (s.assign(rain=3), v), "“rain” is the same at every surveyed site"),
        (
            lambda s, v: (s.assign(rain=2 * s.slope), v),
            "“rain”, “slope” carry the same information",
        ),
        (lambda s, v: (s, v.assign(seen=0)), "“seen” has no detections"),
        (
            lambda s, v: (s.replace({"c3": "c4", "c7": "c8"}), v),
            "2 ids used more than once: “c4”, “c8”",
        ),
        (lambda s, v: (s, v.replace({v.cell[0]: "x9"})), r"\d rows \(the first is row 2\).*“x9”"),
        (
            lambda s, v: (s, v.assign(seen=["1", "maybe", *v.seen[2:]])),
            "field “seen”, row 3: “maybe”",
        ),
        (
            lambda s, v: (s.assign(rain=["1", "2", "wet", *s.rain[3:]]), v),
            "field “rain”, row 3: “wet”",
        ),
        (lambda s, v: (s.drop(columns="rain"), v), "“sites” has no field “rain”"),
    ],
)
def test_messages(fit, change, message):
    with pytest.raises(InputError, match=message):
        fit(*change(*atlas()), OCCUPANCY_FIELDS=["rain", "slope"])


def test_what_cannot_be_estimated(fit):
    _, visits = atlas()
    everywhere = fit(visits=visits.assign(seen=visits.seen.where(visits.cell.duplicated(), 1)))
    assert "a detection at every surveyed site" in everywhere.warnings
    assert not everywhere.CONVERGED
    assert np.isnan(everywhere.estimates.sd["occupancy/Intercept"])
    once = fit(visits=visits.drop_duplicates("cell"))
    assert "only one visit" in once.warnings
    assert not once.CONVERGED


@pytest.mark.stochastic
def test_chains_that_disagree_are_named(fit):
    result = fit(METHOD=0, DRAWS=10, SPATIAL=2)
    assert not result.CONVERGED
    assert f"disagree about {result.estimates.rhat.idxmax()}" in result.warnings
    assert "Raise DRAWS" in result.warnings


def test_odd_field_names(fit):
    sites, visits = atlas()
    names = {"rain": "précip. (mm)", "cell_id": "site code"}
    odd = fit(
        pd.DataFrame(sites.drop(columns="geometry")).rename(columns=names | {"slope": "fid"}),
        visits.rename(columns={"hours": "fid"}),
        SITE_ID="site code",
        OCCUPANCY_FIELDS=["précip. (mm)"],
        DETECTION_FIELDS=["fid"],
        DETECTION_SITE_FIELDS=["fid"],
    )
    np.testing.assert_allclose(odd.estimates.estimate, fit(**MODEL).estimates.estimate, rtol=1e-6)
    assert list(odd.estimates.term[3:5]) == ["fid", "fid (site)"]
    np.testing.assert_allclose(odd.sites.fid.astype(float), sites.slope)


def test_visits_join_by_location_in_another_crs(fit):
    sites, visits = atlas()
    places = sites.set_index("cell_id").centroid[visits.cell].to_numpy()
    points = geopandas.GeoDataFrame(visits.drop(columns="cell"), geometry=places, crs=sites.crs)
    points = pd.concat([points, points[:2].set_geometry(points[:2].translate(1e6))]).to_crs(4326)
    joined = fit(sites, points, VISIT_SITE=None, **MODEL)
    assert "2 visits outside every site" in joined.warnings
    np.testing.assert_allclose(
        joined.estimates.estimate, fit(**MODEL).estimates.estimate, rtol=1e-6
    )


def test_zero_effort_is_not_a_survey(fit):
    _, visits = atlas()
    padded = pd.concat([visits, visits.assign(hours=0, seen=0)])
    result = fit(visits=padded, EFFORT="hours", DETECTION_FORMULA="log(hours)")
    np.testing.assert_allclose(
        result.estimates.estimate, fit(DETECTION_FORMULA="log(hours)").estimates.estimate
    )
    with pytest.raises(InputError, match="name the field as EFFORT"):
        fit(visits=padded, DETECTION_FORMULA="log(hours)")


def test_a_level_that_no_surveyed_site_has(fit):
    sites, visits = atlas()
    unsurveyed = sites.index[~sites.cell_id.isin(visits.cell)][0]
    sites.loc[unsurveyed, "soil"] = "peat"
    result = fit(sites, OCCUPANCY_FIELDS=["soil"])
    assert "“peat”" in result.warnings
    assert list(np.flatnonzero(result.sites.occupancy.isna())) == [unsurveyed]


def test_points_need_neighbours_for_a_spatial_effect(fit, tmp_path):
    sites, _ = atlas()
    points = sites.set_geometry(sites.centroid)
    with pytest.raises(InputError, match="Give NEIGHBOURS"):
        fit(points, **BRIEF)
    links = tmp_path / "links.gpkg"
    run("neighbours", SITES=save(points, tmp_path / "p.gpkg"), RULE=2, DISTANCE=1500, OUTPUT=links)
    of_points, of_cells = fit(points, NEIGHBOURS=links, **BRIEF).estimates, fit(**BRIEF).estimates
    # The share is of the number of points, but of the cells' ground area, which is not quite even.
    share = "derived/share_occupied"
    shares = [share, f"{share}_median"]
    pd.testing.assert_frame_equal(of_points.drop(shares), of_cells.drop(shares), check_exact=True)
    counted = of_points.estimate["derived/sites_occupied"] / len(sites)
    assert of_points.estimate[share] == pytest.approx(counted, rel=1e-12)
    assert of_cells.estimate[share] == pytest.approx(counted, rel=1e-5)


def test_a_first_fit_needs_no_id_fields(fit):
    sites, visits = atlas()
    named = fit(sites.rename(columns={"cell_id": "Cell"}), visits, VISIT_SITE=None)
    assert "by their field “cell”" in named.notes and named.estimates.equals(fit().estimates)
    with pytest.raises(InputError, match="as VISIT_SITE"):
        fit(sites, visits, VISIT_SITE=None)
