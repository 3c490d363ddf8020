"""Each family of algorithms, chained in QGIS with temporary and memory layers."""

from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

EXTENT = "28,29,-26,-25 [EPSG:4326]"
MEMORY, TEMPORARY = "memory:", "TEMPORARY_OUTPUT"
SURVEY = {"VISIT_SITE": "site_id", "DETECTED": "detected"}


@pytest.fixture
def cells(run):
    return run("occumap:lattice", EXTENT=EXTENT, SHAPE=3, CELL_AREA=100, OUTPUT=MEMORY)["OUTPUT"]


def rows(layer):
    return {f"{row['component']}/{row['term']}": row["estimate"] for row in layer.getFeatures()}


def test_spread_and_forecast(run, cells, tmp_path):
    visits = run("occumap:simulate_spread", SITES=cells, VISITS=MEMORY)["VISITS"]
    files = {
        "SERIES": "series.gpkg",
        "DISPERSAL_FLOW": "flow.gpkg",
        "OCCURRENCE": "z.tif",
        "DISPERSAL_SURFACE": "d.tif",
        "FIT": "fit.nc",
    }
    outputs = {name: str(tmp_path / file) for name, file in files.items()}
    run(
        "occumap:dynamic_occupancy",
        SITES=cells,
        VISITS=visits,
        **SURVEY,
        SEASON="season",
        DRAWS=30,
        **outputs,
    )
    series, flow, raster = (
        QgsVectorLayer(outputs["SERIES"]),
        QgsVectorLayer(outputs["DISPERSAL_FLOW"]),
        QgsRasterLayer(outputs["OCCURRENCE"]),
    )
    series.loadDefaultStyle()  # as the desktop does; the constructor resets the timing
    assert series.temporalProperties().isActive()
    timing = series.temporalProperties()
    starts, ends = (
        [row[f] for row in series.getFeatures()] for f in (timing.startField(), timing.endField())
    )
    assert (str(min(starts).toString("yyyy")), str(max(ends).toString("yyyy"))) == ("2001", "2007")
    strengths = flow.renderer().ranges()
    assert strengths[0].symbol().symbolLayer(1).layerType() == "ArrowLine"
    assert raster.renderer().usesBands() == [6]
    forecast = run(
        "occumap:forecast",
        FIT=outputs["FIT"],
        SEASONS=2,
        BARRED=cells,
        ESTIMATES=MEMORY,
        ARRIVAL=TEMPORARY,
    )
    assert rows(forecast["ESTIMATES"])["derived/sites_occupied_2008"] == 0
    assert (
        run("occumap:next_sites", FIT=outputs["FIT"], COUNT=4, OUTPUT=MEMORY)[
            "OUTPUT"
        ].featureCount()
        == 4
    )


def test_adaptive_sampling(run, cells, tmp_path):
    first = run("occumap:initial_sample", SITES=cells, SIZE=20, DESIGN=2, OUTPUT=MEMORY)["OUTPUT"]
    lines = [
        f"{site['cell_id']},{int(k < 5 and visit)}"
        for k, site in enumerate(first.getFeatures())
        for visit in (0, 1, 1)
    ]
    (tmp_path / "v.csv").write_text("\n".join(["site_id,detected", *lines]))
    survey = {"VISITS": str(tmp_path / "v.csv"), **SURVEY}
    second = run(
        "occumap:adaptive_sample", SITES=cells, **survey, BUDGET=6, OUTPUT=MEMORY, CLUSTERS=MEMORY
    )
    assert second["ADDED"] == second["OUTPUT"].featureCount() == 6
    fit = run(
        "occumap:occupancy",
        SITES=second["CLUSTERS"],
        **survey,
        SPATIAL=4,
        CLUSTER="cluster",
        DRAWS=30,
        ESTIMATES=MEMORY,
    )
    assert 0.1 < rows(fit["ESTIMATES"])["derived/share_occupied"] < 0.6


def test_transects(run, cells):
    lines = run(
        "native:creategrid",
        TYPE=1,
        EXTENT="28.05,28.95,-25.95,-25.05 [EPSG:4326]",
        HSPACING=0.2,
        VSPACING=0.2,
        CRS="EPSG:4326",
        OUTPUT=MEMORY,
    )["OUTPUT"]
    signs = run(
        "occumap:simulate_transects", SITES=cells, TRANSECTS=lines, RATE=1, DETECTIONS=MEMORY
    )["DETECTIONS"]
    fit = run(
        "occumap:transect_occupancy",
        SITES=cells,
        TRANSECTS=lines,
        DETECTIONS=signs,
        METHOD=1,
        ESTIMATES=MEMORY,
        UNPLACED=MEMORY,
    )
    assert rows(fit["ESTIMATES"])["detection/rate"] == pytest.approx(1, abs=0.15)
    assert fit["UNPLACED"].featureCount() == 0
    assert run("occumap:survey_effort", OCCUPANCY=0.25, RATE=0.1, BUDGET=600)["SITE_COUNT"] == 38


def test_captures(run, cells):
    cameras = run("native:centroids", INPUT=cells, OUTPUT=MEMORY)["OUTPUT"]
    survey = {"DETECTORS": cameras, "DURATION": 2160}
    captures = run(
        "occumap:simulate_captures", **survey, DENSITY=0.01, SIGMA=5000, CAPTURES=MEMORY
    )["CAPTURES"]
    habitat = QgsProject.instance().addMapLayer(
        run("native:buffer", INPUT=cells, DISTANCE=30_000, DISSOLVE=True, OUTPUT=MEMORY)["OUTPUT"]
    )
    fit = run(
        "occumap:capture_recapture",
        **survey,
        CAPTURES=captures,
        MASK=habitat,
        SPACING=2500,
        ESTIMATES=MEMORY,
        DENSITY=TEMPORARY,
        ABUNDANCE=MEMORY,
    )
    assert rows(fit["ESTIMATES"])["density/per_km2"] == pytest.approx(0.01, rel=0.3)
    assert Path(fit["DENSITY"]).with_suffix(".qml").exists()
    again = run(
        "occumap:capture_recapture",
        **survey,
        CAPTURES=captures,
        MASK=fit["DENSITY"],
        SPACING=2500,
        ESTIMATES=MEMORY,
    )
    assert rows(again["ESTIMATES"])["density/per_km2"] == pytest.approx(
        rows(fit["ESTIMATES"])["density/per_km2"], rel=0.01
    )
    QgsProject.instance().clear()


def test_importers(run, tmp_path):
    def written(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return str(tmp_path / name)

    wide = run(
        "occumap:import_histories",
        INPUT=written("y.csv", "site;y1;y2\n007;0;1\nb;1;1\n", "utf-16"),
        SITE_TABLES=[written("xy.csv", "site,x,y\nb,1,2\n007,3,4\n")],
        CRS="EPSG:32735",
        SITES=MEMORY,
        VISITS=MEMORY,
    )
    assert [
        (site["site_id"], site.geometry().asPoint().x()) for site in wide["SITES"].getFeatures()
    ] == [("007", 3), ("b", 1)]
    segments = run(
        "occumap:segment_occupancy",
        SITES=wide["SITES"],
        VISITS=wide["VISITS"],
        **SURVEY,
        ORDER="visit",
        SPATIAL=0,
        DRAWS=20,
        ESTIMATES=MEMORY,
    )
    assert rows(segments["ESTIMATES"])["derived/sites_occupied"] == 2
    cards = run(
        "occumap:import_atlas",
        INPUT=written("c.csv", "Pentad,StartDate,seen\n2550_2540,03/04/2019,1\n"),
        DATE_ORDER=1,
        VISITS=MEMORY,
    )
    assert next(cards["VISITS"].getFeatures())["day_of_year"] == 93
    cameras = run(
        "occumap:import_cameras",
        STATIONS=written("s.csv", "Station,Setup_date,Retrieval_date\nA,2020-05-01,2020-05-14\n"),
        RECORDS=written("r.csv", "Station,Species,Date,Time\nA,fox,2020-05-09,3:00\n"),
        VISITS=MEMORY,
    )
    assert [visit["fox"] for visit in cameras["VISITS"].getFeatures()] == [0, 1]
    secr = run(
        "occumap:import_captures",
        TRAP_FILE=written("t.txt", "A 0 0\nB 0 50\n"),
        CAPTURE_FILE=written("k.txt", "s 1 2 A\ns 1 3 B\n"),
        CAPTURES=MEMORY,
    )
    assert secr["DURATION"] == 72


def test_using_a_fit(run, cells, tmp_path):
    truth = run("occumap:simulate_occupancy", SITES=cells, SURVEYED=1, VISITS=MEMORY, TRUTH=MEMORY)
    survey = {"SITES": truth["TRUTH"], "VISITS": truth["VISITS"], **SURVEY, "METHOD": 1}
    fits = [
        run(
            "occumap:occupancy", **survey, OCCUPANCY_FIELDS=fields, FIT=str(tmp_path / f"{name}.nc")
        )["FIT"]
        for name, fields in (("plain", []), ("right", ["north", "clustered"]))
    ]
    assert run("occumap:compare", FITS=fits, OUTPUT=MEMORY)["BEST"] == "right"
    checked = run("occumap:check", FIT=fits[1], SIMULATIONS=150, OUTPUT=str(tmp_path / "r.gpkg"))
    assert (
        checked["PASSED"]
        and QgsVectorLayer(checked["OUTPUT"]).renderer().classAttribute() == "residual"
    )
    assert run("occumap:cross_validate", FIT=fits[1], WORKERS=1)["AUC"] > 0.7

    sites = QgsProject.instance().addMapLayer(truth["TRUTH"])
    sites.selectByExpression("north > 0")
    chosen = QgsProcessingFeatureSourceDefinition(sites.id(), True)
    predicted = run(
        "occumap:predict",
        FIT=fits[1],
        SITES=chosen,
        REGIONS=cells,
        PREDICTION=TEMPORARY,
        TOTALS=MEMORY,
    )
    assert predicted["PREDICTED"] == sites.selectedFeatureCount() < sites.featureCount()
    raster = QgsRasterLayer(predicted["PREDICTION"])
    assert raster.renderer().classificationMax() == 1

    del survey["DETECTED"]
    batch = run(
        "occumap:occupancy_batch",
        **survey,
        SPECIES_FIELDS=["detected"],
        WRITE=[0],
        FOLDER=TEMPORARY,
        RICHNESS=TEMPORARY,
    )
    assert batch["FITTED"] == 1 and Path(batch["FOLDER"], "detected", "occupancy.qml").exists()
    QgsProject.instance().clear()
