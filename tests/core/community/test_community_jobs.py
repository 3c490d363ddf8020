"""`community_occupancy` as a user runs it, and what other algorithms make of its fit."""

import tracemalloc
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from occumap.core.families.community.draws import CommunityDraws
from occumap.core.families.community.maps import community_maps
from occumap.core.fit.opening import load_fit
from occumap.core.messages import Feedback, InputError
from scipy import special

from communities import MODEL, bands, community, saved
from engine import estimates, run, save, squares
from monte_carlo import ERRORS, assert_agree, error_of_estimate
from reports import answer_of
from swiss_birds import REFERENCE, swiss_birds

FILES = {
    "OUTPUT": "sites_out.gpkg",
    "TOTALS": "totals.gpkg",
    "FIT": "fit.nc",
    "REPORT": "report.html",
    **{name: f"{name}.tif" for name in ("RICHNESS", "GROUP_RICHNESS", "OCCUPANCY", "OCCURRENCE")},
    **{
        name: f"{name}.csv"
        for name in ("ESTIMATES", "SPECIES_ESTIMATES", "SUMMARY", "ASSOCIATIONS", "SPECIES_TOTALS")
    },
}
GROUP = ["bird 0", "bird 1", "bird 2"]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Sixteen species. Three more always go together, and one of them was found once."""
    folder = tmp_path_factory.mktemp("community")
    truth = community(1, shared=0.6, species=16, side=10, surveyed=80, visits=4)
    random = np.random.default_rng(0)
    east = truth.visits.cell_id.map(truth.sites.set_index("cell_id").column) >= 5
    for name, present in {"eastern": east, "=also eastern": east, "western": ~east}.items():
        truth.visits[name] = 1 * (present & (random.random(len(east)) < 0.7))
    truth.visits["once"] = 1 * (truth.visits.index == 0)
    truth.names += ["eastern", "=also eastern", "western", "once"]
    truth.sites.loc[99, "rain"] = np.nan
    halves = [shapely.box(500_000, 7e6, x, 7_010_000) for x in (505_000, 510_000)]
    regions = geopandas.GeoDataFrame({"name": ["west", "all"]}, geometry=halves, crs=32735)
    given = saved(truth, folder) | MODEL | {"REGIONS": save(regions, folder / "regions.gpkg")}
    paths = {name: folder / file for name, file in FILES.items()}
    choices = {"GROUP_SPECIES": ", ".join(GROUP), "KEEP_UNSEEN": True, "CHAINS": 2, "DRAWS": 300}
    result = run("community_occupancy", **given, **paths, **choices)
    return SimpleNamespace(
        truth=truth,
        given=given,
        paths=paths,
        result=result,
        sites=geopandas.read_file(paths["OUTPUT"]),
        summary=pd.read_csv(paths["SUMMARY"]).set_index("species"),
    )


def test_the_maps_are_those_of_a_plain_sum_over_the_draws(fitted):
    draws = load_fit(fitted.paths["FIT"]).fit.derived.draws
    survey = draws.study.survey
    layout = draws.layout
    order = np.argsort(survey.visits.sites.rows)
    occupancy, occurrence = (bands(fitted.paths[name]) for name in ("OCCUPANCY", "OCCURRENCE"))
    assert list(occupancy) == fitted.truth.names
    for s in 0, 17, 19:
        own = draws.coefficients[:, s].astype(float)
        predictor = survey.visits.occupancy.predictor(layout.occupancy.positions(own))
        psi = special.ndtr(
            predictor + np.einsum("dk,dki->di", own[:, layout.loadings], draws.factors)
        )
        p = special.ndtr(survey.visits.detection.predictor(layout.detection.positions(own)))
        missed = np.exp(np.log1p(-p) @ np.eye(100)[survey.visits.site])
        given = np.where(survey.found[s], 1, psi * missed / (psi * missed + 1 - psi + 1e-300))
        name = survey.species[s]
        assert occupancy[name][:99] == pytest.approx(psi.mean(axis=0)[order][:99], abs=1e-4)
        assert occurrence[name][:99] == pytest.approx(given.mean(axis=0)[order][:99], abs=1e-4)


def test_richness_adds_up_the_species_and_never_falls_below_those_found(fitted):
    occurrence = bands(fitted.paths["OCCURRENCE"])
    sites = fitted.sites[:99]
    assert sites.richness.to_numpy() == pytest.approx(sum(occurrence.values())[:99], abs=1e-3)
    of_group = sum(occurrence[name] for name in GROUP)[:99]
    assert bands(fitted.paths["GROUP_RICHNESS"])["group"][:99] == pytest.approx(of_group, abs=1e-3)
    assert (sites.richness_lower >= sites.species_found).all()
    assert (sites.group_richness_upper <= 3).all()
    assert sites.uniqueness.between(0, 1).all()
    assert fitted.sites.loc[99, ["richness", "uniqueness"]].isna().all()  # it lacks its rain


@pytest.mark.stochastic
def test_uniqueness_is_the_dissimilarity_from_an_average_site(fitted):
    """Plugging in the mean states is near enough where those are nearly certain."""
    states = np.array(list(bands(fitted.paths["OCCURRENCE"]).values()))[:, :99]
    shares = states.mean(axis=1)
    plain = 1 - 2 * shares @ states / (states.sum(axis=0) + shares.sum())
    surveyed = fitted.sites.visits[:99] > 0
    assert fitted.sites.uniqueness[:99][surveyed].to_numpy() == pytest.approx(
        plain[surveyed], abs=0.04
    )


@pytest.mark.stochastic
def test_regions_sum_each_species_within_each_draw(fitted):
    totals = geopandas.read_file(fitted.paths["TOTALS"]).set_index("name")
    error = totals.mean_richness_sd / 600**0.5  # the states are drawn afresh, from the same draws
    west = fitted.sites.column < 5
    means = [fitted.sites.richness[west].mean(), fitted.sites.richness.mean()]
    assert_agree(totals.mean_richness, means, error, catches=0.1)
    assert totals.sites_mapped.tolist() == pytest.approx([50, 99])
    assert (totals.species_present_lower >= totals.species_found).all()
    by_species = pd.read_csv(fitted.paths["SPECIES_TOTALS"]).set_index(["region", "species"])
    assert by_species.chance_present["west"].sum() == pytest.approx(totals.species_present["west"])
    assert by_species.sites_occupied["west", "western"] > 45
    assert by_species.sites_occupied["west", "eastern"] < 5


@pytest.mark.stochastic
def test_the_report_finds_the_planted_pairs_and_the_borrower(fitted):
    pairs = pd.read_csv(fitted.paths["ASSOCIATIONS"]).set_index(["species", "other_species"])
    assert pairs.lower["eastern", "'=also eastern"] > 0.3  # guarded, as any text in a CSV is
    assert pairs.upper["eastern", "western"] < -0.3
    assert fitted.summary.borrowed["once"] > fitted.summary.borrowed["eastern"]
    assert fitted.summary.sites_found["once"] == 1
    answer = answer_of(fitted.paths["REPORT"])
    assert "of the 20 species" in answer and "Of the 3 species in “group”" in answer
    assert "borrowing" in answer


def test_species_rows_are_in_the_units_of_the_fields(fitted):
    rows = pd.read_csv(fitted.paths["SPECIES_ESTIMATES"])
    assert rows.columns[0] == "species"
    rain = rows[(rows.component == "occupancy") & (rows.term == "rain")].estimate.to_numpy()
    draws = load_fit(fitted.paths["FIT"]).fit.derived.draws
    surveyed = fitted.truth.sites[:99][fitted.sites.visits[:99] > 0]
    standardised = draws.coefficients[:, :, 1].mean(axis=0)
    assert rain == pytest.approx(standardised / surveyed.rain.std(ddof=0), rel=1e-3, abs=1e-7)


def test_the_maps_never_hold_every_species_site_and_draw(fitted):
    fit = load_fit(fitted.paths["FIT"]).fit
    draws = CommunityDraws(fit.study, fit.result.sample)
    tracemalloc.start()
    community_maps(draws, Feedback())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 20 * 100 * draws.count * 4


@pytest.mark.stochastic
def test_prediction_of_richness_and_of_one_species(fitted, tmp_path):
    fit = fitted.paths["FIT"]
    out = {"OUTPUT": tmp_path / "out.gpkg", "TOTALS": tmp_path / "totals.gpkg"}
    run("predict", FIT=fit, REGIONS=fitted.given["REGIONS"], **out)
    richness = geopandas.read_file(out["OUTPUT"]).richness.to_numpy()
    np.testing.assert_allclose(richness, fitted.sites.richness)
    ours, theirs = (geopandas.read_file(one["TOTALS"]) for one in (out, fitted.paths))
    assert_agree(ours.mean_richness, theirs.mean_richness, ours.mean_richness_sd / 300**0.5, 0.1)

    # The same ground in other cells, and one cell far away.
    finer = squares(20, 20, 500)
    within = finer.row // 2 * 10 + finer.column // 2
    finer[["rain", "forest"]] = fitted.truth.sites.loc[within, ["rain", "forest"]].to_numpy()
    finer.loc[0, "geometry"] = shapely.box(0, 0, 500, 500)
    given = {"SITES": save(finer, tmp_path / "finer.gpkg"), "OUTPUT": out["OUTPUT"]}
    result = run("predict", FIT=fit, SPECIES="Eastern", **given)
    predicted = geopandas.read_file(out["OUTPUT"])
    expected = bands(fitted.paths["OCCUPANCY"])["eastern"][within]
    known = (within < 99) & (finer.index > 0)
    assert predicted.occupancy[known].to_numpy() == pytest.approx(expected[known], abs=1e-4)
    assert predicted.no_spatial_effect.sum() == 1 and "1 site, which are not" in result.warnings
    with pytest.raises(InputError, match="no species “dodo”"):
        run("predict", FIT=fit, SPECIES="dodo")


@pytest.mark.stochastic
def test_cross_validation_scores_every_species_at_every_site(fitted, tmp_path):
    out = {"SCORES": tmp_path / "scores.csv", "OUTPUT": tmp_path / "held.gpkg"}
    run("cross_validate", FIT=fitted.paths["FIT"], DESIGN=1, FOLDS=2, DRAWS=30, WORKERS=1, **out)
    held = geopandas.read_file(out["OUTPUT"])
    found = fitted.truth.visits.groupby("cell_id").max()
    assert len(held) == 20 * fitted.sites.visits.gt(0).sum()
    assert all(row.found == found.loc[row.site_id, row.species] for row in held.itertuples())
    scores = pd.read_csv(out["SCORES"]).iloc[0]
    assert scores.brier < scores.naive_brier


@pytest.mark.stochastic
def test_the_checks_find_a_species_that_misfits_and_species_that_go_together(fitted, tmp_path):
    """One species is seen on every visit to some sites, and once at others. No factor is fitted."""
    visits = fitted.truth.visits.copy()
    site, visit = np.divmod(visits.index, 4)
    visits["uneven"] = 1 * ((site % 2 == 0) | (visit == site % 4))
    names = [*fitted.truth.names, "uneven"]
    given = fitted.given | {"VISITS": save(visits, tmp_path / "v.csv"), "SPECIES_FIELDS": names}
    path = tmp_path / "summary.csv"
    result = run("community_occupancy", **given, FACTORS=0, CHAINS=1, DRAWS=200, SUMMARY=path)
    summary = pd.read_csv(path).set_index("species")
    assert summary.p_site_counts["uneven"] < 0.025 and not summary.passed["uneven"]
    assert summary.passed.sum() > len(summary) / 2
    assert result.PASSED is False and "Set FACTORS to 2 or more" in result.warnings


@pytest.mark.stochastic
def test_the_order_and_names_of_the_species_change_nothing(fitted, tmp_path):
    names = fitted.truth.names[::-1]
    renamed = {name: f"z{k:02}" for k, name in enumerate(names)}
    visits = save(fitted.truth.visits.rename(columns=renamed), tmp_path / "visits.csv")
    given = fitted.given | {"VISITS": visits, "SPECIES_FIELDS": list(renamed.values())}
    out = {"ESTIMATES": tmp_path / "e.csv", "SPECIES_ESTIMATES": tmp_path / "s.csv"}
    run("community_occupancy", **given, **out, KEEP_UNSEEN=True, CHAINS=2, DRAWS=300, CHECK=False)
    ours = estimates(out["ESTIMATES"])
    theirs = estimates(fitted.paths["ESTIMATES"]).loc[ours.index]
    by_species = [pd.read_csv(one["SPECIES_ESTIMATES"]) for one in (out, fitted.paths)]
    back = by_species[0].to_numpy().reshape(20, -1, 10)[::-1].reshape(-1, 10)
    pairs = (ours, theirs), (pd.DataFrame(back, columns=by_species[0].columns), by_species[1])
    for one, other in pairs:
        one, other = (rows[["estimate", "sd", "ess_bulk"]].astype(float) for rows in (one, other))
        error = np.hypot(error_of_estimate(one), error_of_estimate(other))
        gaps = (one.estimate - other.estimate).abs() / error
        assert np.sqrt(np.nanmean(gaps**2)) < 1 + ERRORS / np.sqrt(2 * len(ours))


@pytest.mark.stochastic
@pytest.mark.real_surveys
def test_the_swiss_birds_match_spoccupancy(tmp_path):
    """Its priors differ from ours, so half a posterior sd is allowed besides Monte Carlo error."""
    choices = {"SPATIAL": 0, "CHAINS": 1, "DRAWS": 1200, "CHECK": False}
    result = run(
        "community_occupancy", **swiss_birds(tmp_path), **choices, ESTIMATES=tmp_path / "e.csv"
    )
    assert "13 species had no detection" in result.warnings
    ours = estimates(tmp_path / "e.csv")
    assert set(ours.index) == set(REFERENCE)
    for name, (mean, sd) in REFERENCE.items():
        row = ours.loc[name]
        assert abs(row.estimate - mean) < 0.5 * sd + ERRORS * error_of_estimate(row), name
        assert row.sd == pytest.approx(sd, rel=0.2 + ERRORS / np.sqrt(2 * row.ess_bulk)), name
