import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from occumap.core.families.captures.saving import get_model
from occumap.core.fit.file import read_fit
from occumap.core.messages import InputError

from checkout import real_data
from engine import estimates, imported, jaguars, run, save
from reports import answer_of


@pytest.fixture
def density(tmp_path):
    def density(**parameters):
        result = run("capture_recapture", **parameters, ESTIMATES=tmp_path / "e.csv")
        result.rows = estimates(tmp_path / "e.csv")
        result.of = result.rows.estimate
        return result

    return density


@pytest.mark.real_surveys
@pytest.mark.parametrize(
    "behaviour, per_100, interval, g0s, sigmas",
    [
        (0, 2.80, (1.71, 4.58), [0.074], [2950]),
        (1, 3.26, (1.95, 5.45), [0.035, 0.075], [2950]),
        (2, 3.15, (1.88, 5.30), [0.073], [2680, 3000]),
        (3, 3.05, (1.78, 5.23), [0.027, 0.078], [3270, 2900]),
    ],
)
def test_table_3_2(density, behaviour, per_100, interval, g0s, sigmas):
    fit = density(**jaguars(), BEHAVIOUR=behaviour, CHECK=False)
    row = fit.rows.loc["density/per_km2"]
    assert (100 * row.estimate, 100 * row.lower, 100 * row.upper) == pytest.approx(
        (per_100, *interval), rel=0.01
    )
    assert list(fit.of.filter(like="detection/g0")) == pytest.approx(g0s, abs=0.001)
    assert list(fit.of.filter(like="detection/sigma")) == pytest.approx(sigmas, rel=0.01)
    assert fit.CONVERGED and not fit.warnings


@pytest.mark.real_surveys
def test_jaguars_are_active_at_dawn_and_in_the_evening(density, tmp_path):
    density(**jaguars(), HAZARD=2, FIT=tmp_path / "f.nc", REPORT=tmp_path / "r.html")
    file = read_fit(tmp_path / "f.nc")
    model = get_model(file)
    activity, position = model.choices.activity, file.get("maximum", "position")
    assert model.evaluate(position)[0] == pytest.approx(file.about["maximum"]["log_likelihood"])
    curve = activity.curve(position[model.parts["activity"]])[:-1]
    dawn, evening = np.flatnonzero((curve > np.roll(curve, 1)) & (curve > np.roll(curve, -1)))
    assert 3 < activity.hours[dawn] < 6.5 and 19 < activity.hours[evening] < 21.5
    assert curve[evening] > curve[dawn]
    assert "spline hazard fits the times" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.real_surveys
@pytest.mark.parametrize(
    "record, expected",
    [(1, (0.02812, 0.0731, 2941)), (2, (0.02796, 0.0735, 2952)), (3, (0.02796, 0.0735, 2952))],
)
def test_jaguars_by_occasion_match_secr(density, record, expected):
    fit = density(**jaguars(), RECORD=record)
    assert list(fit.of[["density/per_km2", "detection/g0", "detection/sigma"]]) == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.real_surveys
@pytest.mark.parametrize(
    "files, model, expected",
    [
        (("trap", "capt"), {"DETECTOR_TYPE": 2, "BUFFER": 100}, (548.0, 0.2732, 29.37)),
        (
            ("trap", "capt"),
            {"DETECTOR_TYPE": 2, "BUFFER": 100, "BEHAVIOUR": 1},
            (546.4, 0.2781, 29.37),
        ),
        (("stoattrap", "stoatcapt"), {"RECORD": 1, "BUFFER": 1000}, (2.456, 0.0453, 254.8)),
        (
            ("stoattrap", "stoatcapt"),
            {"RECORD": 1, "BUFFER": 1000, "FUNCTION": 1},
            (2.449, 0.1120, 162.7),
        ),
    ],
)
def test_secrs_own_examples(density, tmp_path, files, model, expected):
    traps, captures = (real_data(f"formats/secr/{name}.txt") for name in files)
    made = imported(
        tmp_path,
        "import_captures",
        ("DETECTORS", "CAPTURES"),
        TRAP_FILE=traps,
        CAPTURE_FILE=captures,
    )
    fit = density(**made.paths, DURATION=made.DURATION, **model)
    assert list(fit.of[["density/per_km2", "detection/g0", "detection/sigma"]]) == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.real_surveys
def test_date_times_with_mixed_offsets_fit_as_hours(density, tmp_path):
    def stamps(hours):
        local = pd.Timestamp("2020-01-01 00:00-06:00") + pd.to_timedelta(hours, unit="h")
        return [
            (t.tz_convert("UTC") if k % 3 == 1 else t).round("s").isoformat()
            for k, t in enumerate(local)
        ]

    captures, outages = (pd.read_csv(jaguars()[name]) for name in ("CAPTURES", "OUTAGES"))
    dated = {
        "CAPTURES": save(
            captures.assign(Caught=stamps(captures.Caught)).sample(frac=1, random_state=0),
            tmp_path / "c.csv",
        ),
        "OUTAGES": save(
            outages.assign(start=stamps(outages.start), end=stamps(outages.end)), tmp_path / "o.csv"
        ),
        "DETECTORS": save(
            geopandas.read_file(jaguars()["DETECTORS"]).to_crs(4326), tmp_path / "d.gpkg"
        ),
        "START": "2020-01-01",
    }
    np.testing.assert_allclose(
        density(**jaguars() | dated, HAZARD=1).of, density(**jaguars(), HAZARD=1).of, rtol=1e-3
    )


@pytest.mark.real_surveys
def test_masks_regions_and_rasters(density, tmp_path):
    data, points = jaguars() | {"MASK": None}, geopandas.read_file(jaguars()["MASK"])
    centre = points.union_all().centroid
    regions = geopandas.GeoDataFrame(
        geometry=[centre.buffer(5000), centre.buffer(80_000)], crs=points.crs
    ).to_crs(4326)
    outputs = {
        "DENSITY": tmp_path / "d.tif",
        "CENTRES": tmp_path / "c.tif",
        "ABUNDANCE": tmp_path / "a.gpkg",
    }
    made = density(**data, REGIONS=save(regions, tmp_path / "r.gpkg"), **outputs)
    assert made.of["density/per_km2"] == pytest.approx(0.028, rel=0.01)
    inside, whole = geopandas.read_file(outputs["ABUNDANCE"]).abundance
    assert (inside, whole) == pytest.approx(
        (made.of["density/per_km2"] * 25 * np.pi, made.of["derived/abundance"]), rel=0.005
    )
    assert made.of["derived/effective_area_km2"] * made.of["density/per_km2"] == pytest.approx(
        17, rel=1e-4
    )
    with rasterio.open(outputs["CENTRES"]) as raster:
        assert raster.read(1, masked=True).sum() * raster.res[0] ** 2 / 1e6 == pytest.approx(
            17, rel=1e-4
        )

    assert "overstates density" in density(**data, BUFFER=4000).warnings
    assert "too coarse" in density(**data, SPACING=4000).warnings
    east = geopandas.GeoDataFrame(
        geometry=[shapely.box(centre.x + 12_000, 1e6, 5e5, 2e6)], crs=points.crs
    )
    habitat = geopandas.GeoDataFrame(
        geometry=[centre.buffer(25_000) - east.geometry[0]], crs=points.crs
    )
    cut = density(
        **data, NON_HABITAT=save(east, tmp_path / "e.gpkg"), DENSITY=tmp_path / "cut.tif"
    ).of["density/per_km2"]
    for mask in (save(habitat, tmp_path / "h.gpkg"), tmp_path / "cut.tif"):
        assert density(**data | {"MASK": mask}).of["density/per_km2"] == pytest.approx(
            cut, rel=0.01
        )
    assert cut > 1.02 * made.of["density/per_km2"]


@pytest.fixture
def traps(tmp_path):
    x, y = np.meshgrid(np.arange(8), np.arange(6))
    places = geopandas.points_from_xy(500_000 + 100 * x.ravel(), 7_000_000 + 100 * y.ravel())
    return save(
        geopandas.GeoDataFrame({"detector": range(48)}, geometry=places, crs=32735),
        tmp_path / "t.gpkg",
    )


def test_single_catch_traps_recover_a_density_surface(density, traps, tmp_path):
    place, slope = (
        rasterio.Affine(20, 0, 499_000, 0, -3000, 7_002_000),
        np.linspace(-1, 1.7, 135, dtype="float32")[None],
    )
    for name, values in (("slope", slope), ("truth", 100 * np.exp(1.5 * slope))):
        with rasterio.open(
            tmp_path / f"{name}.tif", "w", "GTiff", 135, 1, 1, "EPSG:32735", place, "float32"
        ) as file:
            file.write(values, 1)
    survey = {
        "DETECTORS": traps,
        "DETECTOR_TYPE": 1,
        "DURATION": 480,
        "CHECK_HOUR": 8,
        "CAPTURES": tmp_path / "c.csv",
    }
    run(
        "simulate_captures",
        **survey,
        DENSITY_RASTER=tmp_path / "truth.tif",
        G0=0.2,
        SIGMA=60,
        ACTIVITY="3 1 1 3",
    )
    fit = density(
        **survey, DENSITY_RASTERS=[tmp_path / "slope.tif"], HAZARD=1, REPORT=tmp_path / "r.html"
    )
    for term, truth in {
        "density/slope": 1.5,
        "density/Intercept": np.log(100),
        "detection/g0": 0.2,
        "detection/sigma": 60,
    }.items():
        assert abs(fit.of[term] - truth) < 3 * fit.rows.sd[term]
    assert "extrapolated" in fit.warnings
    assert density(
        **survey, RELEASE="release", DENSITY_RASTERS=[tmp_path / "slope.tif"], HAZARD=1
    ).of["fit/aic"] == pytest.approx(fit.of["fit/aic"])
    others = pd.read_csv(tmp_path / "c.csv").astype({"animal": "Int64"})
    others.loc[others.animal % 2 == 0, "animal"] = None
    save(others, tmp_path / "c.csv")
    sprung = density(**survey, HAZARD=1)
    assert abs(sprung.of["detection/g0"] - 0.2) < 3 * sprung.rows.sd["detection/g0"]


@pytest.mark.parametrize(
    "row, kind, message",
    [
        ("a,99,30", 0, "row 5.*“99”"),
        ("a,1,99", 0, r"outside the survey's 72 hours \(rows “5”\)"),
        ("a,5,12", 0, r"not working \(rows “5”\)"),
        ("a,3,12", 1, r"an animal that was already held \(rows “5”\)"),
        ("c,0,12", 1, r"a trap that was already full \(rows “5”\)"),
        ("a,3,12", 2, r"already held on that occasion \(rows “5”\)"),
    ],
)
def test_bad_captures_are_named(density, traps, tmp_path, row, kind, message):
    (tmp_path / "c.csv").write_text(f"animal,detector,time\na,0,10\na,1,50\nb,2,11\n{row}\n")
    (tmp_path / "o.csv").write_text("detector,start,end\n5,0,24\n")
    with pytest.raises(InputError, match=message):
        density(
            DETECTORS=traps,
            CAPTURES=tmp_path / "c.csv",
            OUTAGES=tmp_path / "o.csv",
            DURATION=72,
            DETECTOR_TYPE=kind,
        )


def test_no_recaptures(density, traps, tmp_path):
    (tmp_path / "c.csv").write_text("animal,detector,time\na,0,10\nb,1,50\n")
    with pytest.raises(InputError, match="no recaptures"):
        density(DETECTORS=traps, CAPTURES=tmp_path / "c.csv", DURATION=72)


@pytest.mark.parametrize(
    "again, reason",
    [
        ("a,1,50\n", "only 1 recapture"),
        ("".join(f"a,0,{hour}\n" for hour in range(20, 70, 8)), "no animal was caught at two"),
    ],
    ids=["one recapture", "no movement"],
)
def test_few_recaptures_give_no_density(density, traps, tmp_path, again, reason):
    (tmp_path / "c.csv").write_text(f"animal,detector,time\na,0,10\nb,20,11\nc,30,40\n{again}")
    survey = {"DETECTORS": traps, "CAPTURES": tmp_path / "c.csv", "DURATION": 72}
    assert reason in density(**survey, REPORT=tmp_path / "r.html").warnings
    answer = answer_of(tmp_path / "r.html")
    assert answer.startswith("The data cannot tell the density") and reason in answer
    assert "animals per" not in answer
