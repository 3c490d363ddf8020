import arviz
import geopandas
import numpy as np
import pandas as pd
import pytest
from occumap.core.messages import InputError
from scipy import special
from sklearn.metrics import roc_auc_score

import simulated
from engine import estimates, run, save
from monte_carlo import assert_agree

BRIEF = {"CHAINS": 2, "DRAWS": 50, "SPATIAL": 0}
RIGHT = ["north", "clustered"]


def compare(folder, *fits):
    result = run("compare", FITS=list(fits), OUTPUT=folder / "c.csv", REPORT=folder / "c.html")
    result.table = pd.read_csv(folder / "c.csv", index_col="fit")
    return result


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
@pytest.mark.stochastic
def test_loo_and_waic_match_arviz_on_the_saved_file(tmp_path):
    """With 100 draws both smooth the same 20, so their tails are of one length. The fits are
    about 20 apart, which is several times the Monte Carlo error."""
    survey = simulated.repeat_visits(tmp_path)
    models = {"none": {}, "right": {"OCCUPANCY_FIELDS": RIGHT}, "icar": {"SPATIAL": 2}}
    fits = {
        name: simulated.saved(tmp_path, "occupancy", name, **survey, **BRIEF | model)
        for name, model in models.items()
    }
    result = compare(tmp_path, *fits.values())
    assert result.BEST == "right" and list(result.table.index) == ["right", "icar", "none"]
    data = {name: arviz.from_netcdf(path) for name, path in fits.items()}
    for name, row in result.table.iterrows():
        loo, waic = (
            f(data[name], scale="deviance", pointwise=True) for f in (arviz.loo, arviz.waic)
        )
        ours = row[["looic", "looic_se", "p_loo", "waic", "waic_se", "p_waic"]].tolist()
        assert ours == pytest.approx(
            [loo.elpd_loo, loo.se, loo.p_loo, waic.elpd_waic, waic.se, waic.p_waic], abs=0.02
        )
        # A k that is close to the limit may fall on either side of it.
        least, most = ((loo.pareto_k > loo.good_k + slack).sum() for slack in (0.05, -0.05))
        assert least <= row.loo_doubtful <= most
    theirs = arviz.compare(data, scale="deviance")
    assert result.table.delta_looic_se.tolist() == pytest.approx(theirs.dse.tolist(), abs=0.02)


def test_the_other_criteria_by_hand(tmp_path):
    survey = simulated.repeat_visits(tmp_path) | {"METHOD": 1}
    plain = simulated.saved(
        tmp_path, "occupancy", "plain", **survey, OCCUPANCY_FIELDS=[*RIGHT, "east"]
    )
    outputs = {"OUTPUT": tmp_path / "o.gpkg", "ESTIMATES": tmp_path / "e.csv"}
    right = simulated.saved(
        tmp_path, "occupancy", "right", **survey, OCCUPANCY_FIELDS=RIGHT, **outputs
    )
    table, rows = compare(tmp_path, plain, right).table, estimates(outputs["ESTIMATES"]).estimate
    sites, visits = (
        geopandas.read_file(outputs["OUTPUT"]).set_index("cell_id"),
        pd.read_csv(survey["VISITS"]),
    )
    mean = sites.occurrence[visits.site_id].to_numpy() * rows["detection/probability"]
    expected = {
        "aicc": rows["fit/aic"] + 2 * 4 * 5 / (visits.site_id.nunique() - 5),
        "aic_weight": special.expit((table.aic["plain"] - rows["fit/aic"]) / 2),
        "pplc": np.sum((visits.detected - mean) ** 2 + mean * (1 - mean)),
        "auc": roc_auc_score(sites.occurrence > 0.5, sites.occupancy),
        "apc": np.abs(sites.occupancy - sites.occurrence).mean(),
    }
    assert table.loc["right", list(expected)].to_dict() == pytest.approx(expected)


def test_fits_of_different_data_are_refused_but_another_row_order_is_not(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 8) | {"METHOD": 1}
    first, visits = (
        simulated.saved(tmp_path, "occupancy", "first", **survey),
        pd.read_csv(survey["VISITS"]),
    )

    def against(other, **model):
        changed = survey | {"VISITS": save(other, tmp_path / "other.csv")} | model
        return compare(tmp_path, first, simulated.saved(tmp_path, "occupancy", "other", **changed))

    assert against(visits[::-1]).table.delta_aic.max() == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="differ in the detections"):
        against(visits.assign(detected=np.roll(visits.detected, 4)))
    with pytest.raises(InputError, match="differ in the effort"):
        against(
            visits.assign(weather=visits.weather.mask(visits.index == 3)),
            DETECTION_FIELDS=["weather"],
        )


def test_range_shifts_and_captures(tmp_path):
    survey = simulated.seasons(tmp_path) | {"CHAINS": 2, "DRAWS": 50}
    models = {
        "near": {"DISPERSAL": 2},
        "far": {"DISPERSAL": 3},
        "ml": {"DISPERSAL": 3, "METHOD": 1},
    }
    result = compare(
        tmp_path,
        *(
            simulated.saved(tmp_path, "dynamic_occupancy", n, **survey, **m)
            for n, m in models.items()
        ),
    )
    assert result.table.looic.notna().to_dict() == {"near": True, "far": True, "ml": False}
    assert result.table.waic.notna().to_dict() == {"near": False, "far": True, "ml": False}
    assert result.table.dic.notna().to_dict() == {"near": True, "far": True, "ml": False}
    assert "Do not choose by this DIC" in (tmp_path / "c.html").read_text(encoding="utf-8")

    survey = simulated.cameras(tmp_path)
    fits = [
        simulated.saved(tmp_path, "capture_recapture", f"f{k}", **survey, FUNCTION=k)
        for k in (1, 0)
    ]
    assert compare(tmp_path, *fits).BEST == "f0"
    with pytest.raises(InputError, match="kind of survey"):
        compare(
            tmp_path, fits[0], simulated.saved(tmp_path, "capture_recapture", **survey, RECORD=1)
        )


def cross_validate(folder, fit, **parameters):
    result = run(
        "cross_validate",
        FIT=fit,
        OUTPUT=folder / "held.gpkg",
        SCORES=folder / "s.csv",
        **{"WORKERS": 1} | parameters,
    )
    result.held = geopandas.read_file(folder / "held.gpkg")
    return result


def test_a_fold_is_predicted_as_by_a_fit_without_it(tmp_path):
    survey = simulated.repeat_visits(tmp_path) | {"METHOD": 1, "OCCUPANCY_FIELDS": RIGHT}
    result = cross_validate(
        tmp_path,
        simulated.saved(tmp_path, "occupancy", **survey),
        BLOCK_SIZE=4.2,
        REPORT=tmp_path / "r.html",
    )
    held, visits = result.held.set_index("site_id"), pd.read_csv(survey["VISITS"])
    assert sorted(held.index) == sorted(set(visits.site_id))
    assert pytest.approx(np.mean((held.predicted - held.found) ** 2)) == result.BRIER
    assert pytest.approx(roc_auc_score(held.found, held.predicted)) == result.AUC
    corner = held.cx[:502_500, :7_002_500]
    assert len(corner) > 4 and corner.fold.nunique() == 1

    second = held[held.fold == 2]
    rest = save(visits[~visits.site_id.isin(second.index)], tmp_path / "rest.csv")
    run(
        "occupancy",
        **survey | {"VISITS": rest},
        OUTPUT=tmp_path / "o.gpkg",
        ESTIMATES=tmp_path / "e.csv",
    )
    occupancy = (
        geopandas.read_file(tmp_path / "o.gpkg").set_index("cell_id").occupancy[second.index]
    )
    detectable = 1 - (1 - estimates(tmp_path / "e.csv").estimate["detection/probability"]) ** 4
    assert second.predicted.to_numpy() == pytest.approx(occupancy * detectable, abs=1e-5)


@pytest.mark.stochastic
def test_cross_validation_rewards_a_spatial_effect_on_any_workers(tmp_path):
    survey = simulated.repeat_visits(tmp_path, CLUSTERED_SLOPE=2, RANGE=10_000) | {
        "CHAINS": 1,
        "DRAWS": 150,
    }
    plain, rsr = (
        simulated.saved(tmp_path, "occupancy", f"f{k}", **survey, SPATIAL=k) for k in (0, 1)
    )
    without, alone = (cross_validate(tmp_path, fit, DESIGN=1, FOLDS=3) for fit in (plain, rsr))
    assert alone.BRIER < 0.85 * without.BRIER and alone.held.fold.equals(without.held.fold)
    assert cross_validate(tmp_path, rsr, DESIGN=1, FOLDS=3, WORKERS=2).held.equals(alone.held)
    with pytest.raises(InputError, match="one season"):
        cross_validate(tmp_path, rsr, DESIGN=2)
    with pytest.raises(InputError, match="only 1 blocks"):
        cross_validate(tmp_path, rsr, BLOCK_SIZE=100)


@pytest.mark.stochastic
def test_an_observer_may_be_held_out_altogether(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 8) | {"CHAINS": 1, "DRAWS": 100, "SPATIAL": 0}
    fit = simulated.saved(tmp_path, "occupancy", **survey, DETECTION_GROUP="site_id")
    held = cross_validate(tmp_path, fit, DESIGN=1).held
    assert held.predicted.mean() == pytest.approx(held.found.mean(), abs=0.1)


@pytest.mark.stochastic
def test_the_last_season_is_forecast_without_its_surveys(tmp_path):
    survey = simulated.seasons(tmp_path, RATES="0.2", FIRST_OCCUPANCY=0.03) | {
        "CHAINS": 2,
        "DISPERSAL": 2,
    }
    held = cross_validate(
        tmp_path,
        simulated.saved(tmp_path, "dynamic_occupancy", **survey),
        DESIGN=2,
        REPORT=tmp_path / "r.html",
    ).held
    assert set(held.season) == {2006}
    early = save(pd.read_csv(survey["VISITS"]).query("season < 2006"), tmp_path / "early.csv")
    fit = tmp_path / "early.nc"
    outputs = {"FIT": fit, "ESTIMATES": tmp_path / "e.csv"}
    effective = run("dynamic_occupancy", **survey | {"VISITS": early}, **outputs).MIN_ESS
    run("forecast", FIT=fit, SEASONS=1, PATHS=2000, OUTPUT=tmp_path / "f.gpkg")
    forecast = geopandas.read_file(tmp_path / "f.gpkg").set_index("site_id").loc[held.site_id]
    detectable = 1 - (1 - estimates(tmp_path / "e.csv").estimate["detection/probability"]) ** 4
    theirs = forecast.occupancy.to_numpy() * detectable
    # Each side is a mean of chances, whose variance is at most that of the states they stand for.
    errors = np.sqrt(2 * np.maximum(theirs * (1 - theirs), 0.02) / effective)
    assert_agree(held.predicted, theirs, errors, catches=0.2)
    # That bound is loose. The mean difference, over all the sites, is about a tenth of this limit.
    assert np.abs(held.predicted - theirs).mean() < 0.02


@pytest.mark.parametrize(
    ("algorithm", "make"),
    [("transect_occupancy", simulated.tracks), ("segment_occupancy", simulated.segments)],
)
def test_lines_are_cross_validated(tmp_path, algorithm, make):
    held = cross_validate(
        tmp_path, simulated.saved(tmp_path, algorithm, **make(tmp_path), METHOD=1), DESIGN=1
    ).held
    others = [held.found[held.fold != fold].mean() for fold in held.fold]
    assert held.predicted.to_numpy() == pytest.approx(others, abs=0.01)


def test_forward_selection(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 24, WEATHER_SLOPE=0.5) | {"METHOD": 1}
    outputs = {
        "ESTIMATES": tmp_path / "e.csv",
        "REPORT": tmp_path / "r.html",
        "FIT": tmp_path / "f.nc",
    }
    offered = {
        "OCCUPANCY_FORMULA": "east * north + clustered + clustered^2",
        "DETECTION_FORMULA": "weather + factor(visit)",
    }
    result = run("occupancy", **survey, **offered, **outputs, SELECT=True, SELECT_LEVEL=0.001)
    chosen = estimates(outputs["ESTIMATES"]).estimate
    run(
        "occupancy",
        **survey,
        OCCUPANCY_FIELDS=RIGHT,
        DETECTION_FIELDS=["weather"],
        ESTIMATES=outputs["ESTIMATES"],
    )
    assert chosen.to_dict() == pytest.approx(
        estimates(outputs["ESTIMATES"]).estimate.to_dict(), abs=1e-4
    )
    assert "occupancy term clustered added" in result.notes
    assert "Choice of covariates" in outputs["REPORT"].read_text(
        "utf-8"
    ) and "not added" in outputs["REPORT"].read_text("utf-8")
    assert run("predict", FIT=outputs["FIT"], SITES=survey["SITES"]).PREDICTED == 24**2
