import geopandas
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from occumap.core.assessment import misfits
from occumap.core.assessment.correlogram import Correlogram
from occumap.core.fit.file import read_fit
from occumap.core.fit.opening import load_fit
from occumap.core.messages import InputError

import simulated
from engine import run, save, taken_by
from monte_carlo import assert_agree

BRIEF = {"CHAINS": 2, "DRAWS": 200}
RIGHT = {"OCCUPANCY_FIELDS": ["north", "clustered"], "SPATIAL": 0}


@pytest.fixture
def check(tmp_path):
    """The data are fixed, so only the simulations vary. The right models' p-values are all above
    0.1, and 150 simulations fail such a check less than once in a million."""

    def check(algorithm="occupancy", **parameters):
        fit = simulated.saved(
            tmp_path, algorithm, **taken_by(algorithm, BRIEF) | parameters, CHECK=False
        )
        result = run(
            "check",
            FIT=fit,
            SIMULATIONS=150 if "maximum" in read_fit(fit).about else 400,
            CHECKS=tmp_path / "checks.csv",
            OUTPUT=tmp_path / "r.gpkg",
        )
        result.p = pd.read_csv(tmp_path / "checks.csv", index_col="check").p_value
        return result

    return check


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.stochastic
def test_a_right_model_passes_and_each_planted_misfit_is_named(check, tmp_path, method):
    survey = simulated.repeat_visits(tmp_path, 20, CLUSTERED_SLOPE=1.5)
    right = check(**survey, **RIGHT, METHOD=method)
    assert right.PASSED and "do not call for a spatial effect" in right.notes
    assert (right.C_HAT is None) == (method == 0)
    patchy = check(**survey, OCCUPANCY_FIELDS=["north"], SPATIAL=0, METHOD=method)
    assert not patchy.PASSED and "A spatial model is needed" in patchy.notes

    visits = pd.read_csv(survey["VISITS"]).sample(frac=1, random_state=0)
    visits.loc[visits.visit == 4, "detected"] = 0
    late = check(**survey | {"VISITS": save(visits, tmp_path / "late.csv")}, **RIGHT, METHOD=method)
    assert "changes from one visit to the next" in late.notes

    survey = simulated.repeat_visits(tmp_path, 20, DETECTION_SD=1.2, VISITS_PER_SITE=6)
    assert "easier to detect" in check(**survey, **RIGHT, METHOD=method).notes


@pytest.mark.stochastic
def test_a_spatial_effect_is_seen_to_be_enough(tmp_path):
    survey = simulated.repeat_visits(tmp_path, 20, CLUSTERED_SLOPE=1.5)
    fit = simulated.saved(tmp_path, "occupancy", **survey, **BRIEF)
    outputs = {"OUTPUT": "r.gpkg", "RESIDUALS": "r.tif", "MORAN": "m.csv", "REPORT": "r.html"}
    result = run("check", FIT=fit, SIMULATIONS=150, **{k: tmp_path / v for k, v in outputs.items()})
    assert "the spatial effect was enough" in (tmp_path / "r.html").read_text("utf-8")
    assert result.SPATIAL_P_VALUE > 0.05
    assert pd.read_csv(tmp_path / "m.csv").to_m[0] == pytest.approx(1500, rel=0.01)
    found = pd.read_csv(survey["VISITS"]).groupby("site_id").detected.max()
    residuals = geopandas.read_file(tmp_path / "r.gpkg").set_index("site_id").residual
    assert ((residuals[found.index] > 0) == found).all() and residuals.count() == len(found)


def test_morans_i_is_that_of_a_distance_band():
    random = np.random.default_rng(0)
    points = random.uniform(0, 100, (300, 2))
    values, correlogram = np.sin(points[:, 0] / 9) + random.normal(size=300), Correlogram(points)
    weights = Graph.build_distance_band(points, correlogram.limits[0][1]).sparse
    centred = values - values.mean()
    moran = 300 / weights.sum() * (centred @ weights @ centred) / (centred @ centred)
    assert correlogram(values)[0] == pytest.approx(moran)


def test_the_chi_square_of_histories_by_hand():
    """Two sites with two visits, 10 and 00, and one with a single detection."""
    unit, number = np.array([0, 0, 1, 1, 2]), np.array([0, 1, 0, 1, 0])
    detected, chances = np.array([1, 0, 0, 0, 1]) > 0, np.array([0.5, 0.2, 0.5, 0.2, 0.5])
    expected = {
        "00": 2 * (0.4 + 0.6 * 0.4),
        "10": 1.2 * 0.4,
        "01": 1.2 * 0.1,
        "11": 1.2 * 0.1,
        "0": 0.7,
        "1": 0.3,
    }
    total = sum(((history in ("00", "10", "1")) - e) ** 2 / e for history, e in expected.items())
    assert misfits.histories(unit, number, detected, chances, np.full(3, 0.6)) == pytest.approx(
        total
    )


CLUSTERED = {"RATE": 6, "RATE_LOW": 0.1, "STAY_HIGH": 0.5, "STAY_LOW": 3}


@pytest.mark.parametrize(
    ("kind", "model"), [("lines", k) for k in range(5)] + [("segments", k) for k in range(3)]
)
@pytest.mark.stochastic
def test_simulated_lines_agree_with_the_likelihood(tmp_path, kind, model):
    if kind == "lines":
        survey = {
            "algorithm": "transect_occupancy",
            "PROCESS": model,
            **simulated.tracks(tmp_path, **CLUSTERED),
        }
    else:
        survey = {
            "algorithm": "segment_occupancy",
            "DEPENDENCE": model,
            **simulated.segments(tmp_path),
        }
        survey["VISITS"] = save(
            pd.read_csv(survey["VISITS"]).query("km != 5"), tmp_path / "gaps.csv"
        )
    fit = load_fit(simulated.saved(tmp_path, **survey, CHAINS=1, DRAWS=10)).fit
    records = fit.study.fieldwork.records(fit.study.settings)
    random = np.random.default_rng(0)
    position = random.normal(0, 0.5, fit.result.pooled("detection").shape[1])
    position[-1] = 0.7 if kind == "lines" else -0.7
    everywhere = np.ones(len(records.units), bool)
    counts = np.array(
        [records.counts(records.simulate(position, everywhere, random)) for _ in range(400)]
    )
    for values, expected in zip((counts > 0, counts), records.expected(position), strict=True):
        means = values.mean(axis=1)
        error = means.std() / len(means) ** 0.5
        assert_agree(means.mean(), expected.mean(), error, catches=0.05 * expected.mean())


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.stochastic
def test_runs_of_signs_fail_a_poisson_process_and_pass_two_states(check, tmp_path, method):
    survey = simulated.tracks(tmp_path, **CLUSTERED) | {"METHOD": method}
    assert "come in runs" in check("transect_occupancy", **survey).notes
    assert check("transect_occupancy", **survey, PROCESS=1).PASSED


@pytest.mark.stochastic
def test_segments_and_range_shifts_and_captures(check, tmp_path):
    assert check("segment_occupancy", **simulated.segments(tmp_path), DEPENDENCE=1, METHOD=1).PASSED
    survey = simulated.seasons(tmp_path, 16, RATES="0.3", FIRST_OCCUPANCY=0.01, LONG_DISTANCE=0)
    assert check("dynamic_occupancy", **survey, DISPERSAL=2).PASSED
    assert check("dynamic_occupancy", **survey, DISPERSAL=3, METHOD=1).p["space"] < 0.01

    survey = simulated.cameras(tmp_path)
    assert check("capture_recapture", **survey, BEHAVIOUR=1).PASSED
    captures = pd.read_csv(survey["CAPTURES"])
    bold = captures[captures.animal.isin(captures.animal.unique()[:2])]
    more = pd.concat([captures, *(bold.assign(time=bold.time * k / 9) for k in range(1, 9))])
    assert (
        "caught more often"
        in check(
            "capture_recapture", **survey | {"CAPTURES": save(more, tmp_path / "more.csv")}
        ).notes
    )
    with pytest.raises(InputError, match="Single-catch"):
        check("capture_recapture", **simulated.cameras(tmp_path, DETECTOR_TYPE=1), DETECTOR_TYPE=1)
