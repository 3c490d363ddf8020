"""Real surveys through qgis_process, against other tools' answers."""

import geopandas
import numpy as np
import pytest
import rasterio

from checkout import real_data
from engine import alpine_wolves, estimates, grebe, qgis_process
from other_draws import SEED
from references import assert_matches_posterior, assert_matches_unmarked, reference

pytestmark = pytest.mark.real_surveys


def test_grebe_matches_unmarked(tmp_path):
    qgis_process(
        "occupancy", **grebe(), METHOD=1, LINK=1, HIGHEST_PEAK=False, ESTIMATES=tmp_path / "e.csv"
    )
    assert_matches_unmarked(estimates(tmp_path / "e.csv"), "grebe")


def test_ovenbird_matches_unmarked(tmp_path):
    results = qgis_process(
        "occupancy", SITES=real_data("birds_hubbard_brook/sites.csv"), SITE_ID="site",
        VISITS=real_data("birds_hubbard_brook/visits.csv"), VISIT_SITE="site", DETECTED="OVEN",
        OCCUPANCY_FORMULA="elevation + elevation^2", DETECTION_FIELDS=["day", "time"],
        METHOD=1, LINK=1, ESTIMATES=tmp_path / "e.csv",
    )  # fmt: skip
    assert results["CONVERGED"]
    assert_matches_unmarked(estimates(tmp_path / "e.csv"), "ovenbird")


@pytest.mark.stochastic
def test_grebe_rsr_matches_stocc(tmp_path):
    results = qgis_process(
        "occupancy",
        **grebe(),
        BASIS_SIZE=200,
        SPATIAL_PRIOR=1,
        DRAWS=1500,
        SEED=SEED,
        ESTIMATES=tmp_path / "e.csv",
        OUTPUT=tmp_path / "sites.gpkg",
        OCCUPANCY=tmp_path / "map.tif",
    )
    assert results["CONVERGED"]
    assert_matches_posterior(estimates(tmp_path / "e.csv"), "grebe_rsr", ["occupancy/water"])
    theirs = reference("grebe_rsr_cells.csv").set_index("pentad")
    ours = geopandas.read_file(tmp_path / "sites.gpkg").set_index("pentad")
    for field in ("occupancy", "occupancy_sd", "occurrence"):
        assert (ours[field] - theirs[field]).abs().mean(skipna=False) < 0.015
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert raster.width * raster.height == len(ours)
        assert raster.descriptions == ("mean", "sd", "lower", "upper")
        pixels = np.array(list(raster.sample(zip(ours.lon, ours.lat, strict=True))))
    columns = ["occupancy", "occupancy_sd", "occupancy_lower", "occupancy_upper"]
    np.testing.assert_allclose(pixels, ours[columns], atol=1e-6)


@pytest.mark.stochastic
def test_grebe_icar_matches_stocc(tmp_path):
    model = {"SPATIAL": 2, "SPATIAL_PRIOR": 1, "DRAWS": 400, "SEED": SEED}
    qgis_process("occupancy", **grebe(), **model, ESTIMATES=tmp_path / "e.csv")
    assert_matches_posterior(estimates(tmp_path / "e.csv"), "grebe_icar")


@pytest.mark.stochastic
@pytest.mark.parametrize(
    "case, dispersal",
    [("wolves_direction", {}), ("wolves_gradient", {"DISPERSAL": 1, "GRADIENT_FIELDS": "forest"})],
)
def test_wolves_match_jags(tmp_path, case, dispersal):
    model = dispersal | {"PRIORS": 1, "SEED": SEED}
    results = qgis_process(
        "dynamic_occupancy", **alpine_wolves(), **model, ESTIMATES=tmp_path / "e.csv"
    )
    assert results["CONVERGED"]
    assert_matches_posterior(estimates(tmp_path / "e.csv"), case)
