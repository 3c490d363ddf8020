"""What a paper needs of a report: its numbers, its command, its references and its doubts."""

import datetime
import html
import json
import shlex
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import geopandas
import numpy as np
import pytest
import rasterio
from occumap.core import api
from occumap.core.assessment.ranking import ranking
from occumap.core.assessment.validation_report import skill_in_words
from occumap.core.report import downloads, references
from occumap.core.report.page import Doubt, Page, Verdict
from occumap.core.report.provenance import Provenance, provenance_of
from occumap.core.report.writing import command_of
from occumap.core.spec import quantities

from checkout import ROOT
from cluster import ENVIRONMENT
from engine import OCCUMAP, atlas, job_of, run, save
from reports import command_in, downloads_of, numbers_of, tone_of

NAME = 'Kim\'s "first" $HOME `fit`; 2'


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a survey's (files)")
    sites, visits = atlas()
    sites["cell_id"] = "=" + sites.cell_id
    visits["cell"] = "=" + visits.cell
    given = {
        "SITES": save(sites, folder / "my sites.gpkg"),
        "VISITS": save(visits, folder / "visits.csv"),
        "VISIT_SITE": "cell",
        "DETECTED": "seen",
        "OCCUPANCY_FIELDS": ["rain", "soil"],
        "DETECTION_FORMULA": "hours + hours^2",
        "SPATIAL": 0,
        "CHAINS": 2,
        "DRAWS": 40,
        "SEED": 7,
        "CHECK": False,
        "NAME": NAME,
    }
    paths = {
        "ESTIMATES": folder / "e.csv",
        "OUTPUT": folder / "o.gpkg",
        "REPORT": folder / "r.html",
    }
    run("occupancy", **given, **paths)
    return SimpleNamespace(given=given, **paths)


def test_the_command_repeats_the_fit(fitted, tmp_path):
    joined = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    line = command_in(fitted.REPORT).replace("occumap", joined(OCCUMAP), 1)
    subprocess.run(line, shell=True, cwd=tmp_path, env=ENVIRONMENT, check=True)
    assert (tmp_path / "e.csv").read_bytes() == fitted.ESTIMATES.read_bytes()
    assert command_in(tmp_path / "r.html") == command_in(fitted.REPORT)


def test_the_report_has_its_name_date_settings_and_references(fitted):
    page = html.unescape(fitted.REPORT.read_text(encoding="utf-8"))
    assert f"<h1>{NAME}: Occupancy of" in page
    written = datetime.date.fromtimestamp(fitted.REPORT.stat().st_mtime)
    assert f'datetime="{written}"' in page
    assert ">Random seed</td>" in page and ">my sites</td>" in page
    assert references.VEHTARI_2021.doi in page and references.JOHNSON_2013.doi not in page


def test_chains_that_have_not_converged_are_bad_news(fitted):
    assert tone_of(fitted.REPORT) == "bad"


def test_a_maps_numbers_are_those_of_the_layer(fitted):
    numbers = numbers_of(fitted.REPORT, "_maps.csv")
    assert numbers.site.str.startswith("'=").all()
    sites = geopandas.read_file(fitted.OUTPUT).set_index("cell_id").loc[numbers.site.str[1:]]
    np.testing.assert_allclose(numbers.occupancy, sites.occupancy, rtol=1e-4)
    np.testing.assert_allclose(numbers.uncertainty_of_occupancy, sites.occupancy_sd, rtol=1e-4)
    np.testing.assert_allclose(numbers[["x", "y"]], sites.centroid.get_coordinates())
    svg = downloads_of(fitted.REPORT)["kim_s_first_home_fit_2_occupancy_of_the_species_maps.svg"]
    assert f">{quantities.OCCUPANCY.title}<" in svg.decode()
    assert f">{quantities.CERTAINTY_NAME}<" in svg.decode()


def test_responses_and_tables_are_numbers(fitted):
    responses = numbers_of(fitted.REPORT, "_responses.csv")
    assert list(responses.query("covariate == 'soil'").level) == ["clay", "loam", "sand"]
    rain = responses.query("covariate == 'rain'")
    assert rain.value.min() == pytest.approx(atlas()[0].rain.min(), rel=0.2)
    assert ((rain.lower <= rain["median"]) & (rain["median"] <= rain.upper)).all()
    assert numbers_of(fitted.REPORT, "_estimates_table.csv").Estimate.dtype == float


def test_a_large_table_is_zipped(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "_LARGEST_PLAIN", 10)
    run("survey_effort", PRECISION=0.05, SIMULATIONS=100, REPORT=tmp_path / "r.html")
    assert "zipped CSV" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert numbers_of(tmp_path / "r.html", "_estimates.csv").simulated_surveys.sum() == 100


@pytest.mark.filterwarnings("ignore::occumap.core.api.OccuMapWarning")
def test_a_frame_must_first_be_saved(tmp_path):
    sites, visits = atlas()
    report = tmp_path / "r.html"
    model = {"visit_site": "cell", "detected": "seen", "method": 1, "check": False}
    api.run(
        "occupancy", sites=save(sites, tmp_path / "s.gpkg"), visits=visits, **model, report=report
    )
    page = report.read_text(encoding="utf-8")
    assert page.count("must first be saved") == 1 and ".occumap-" not in page
    assert {"VISITS=input_visits.gpkg", "REPORT=r.html"} <= set(command_in(report).split())
    assert tone_of(report) == "plain"


def test_layers_as_qgis_gives_them(fitted, tmp_path):
    lasting = fitted.given["SITES"]
    export = {"path": lasting, "name": "cells", "fields": ["cell_id"]}
    raster = tmp_path / "rain.tif"
    grid = {"width": 1, "height": 1, "count": 1, "transform": rasterio.Affine(9, 0, 0, 0, -9, 0)}
    rasterio.open(raster, "w", dtype="uint8", crs="EPSG:32735", **grid).close()

    def used(sites=lasting, **about):
        job = job_of("covariates", SITES=sites, RASTERS=[{"path": str(raster), **about}])
        return [one.file for one in provenance_of(job).inputs]

    assert used(export | {"origin": f"{lasting}|layername=a"})[0] == f"{lasting}|layername=a"
    assert used(export)[0] == used({"path": lasting, "selected": "01"})[0] == "input_sites.gpkg"
    assert used("PG:dbname=a password=b")[0] == "input_sites.gpkg"
    assert used(crs="EPSG:32735")[1] == str(raster)
    assert used(crs="EPSG:32734")[1] == "input_rasters_1.tif"


def test_a_default_that_is_given_stays_in_the_command(fitted):
    """Without SPATIAL, a BASIS_SIZE would choose another spatial effect."""
    given = fitted.given | {"SPATIAL": "broad_and_local", "BASIS_SIZE": 20}
    provenance = provenance_of(job_of("occupancy", **given))
    assert "SPATIAL=broad_and_local" in provenance.arguments
    assert Provenance.from_json(json.loads(json.dumps(provenance.to_json()))) == provenance
    on_windows = replace(provenance, arguments=[r"A=C:\a.gpkg|layername=b", r"B=C:\b.csv"])
    wanted = r'occumap run occupancy "A=C:\a.gpkg|layername=b" B=C:\b.csv'
    assert command_of(on_windows, windows=True) == wanted


def test_only_good_news_is_green():
    page = Page("", ["It does not fit, says a species' name."], [], [])
    assert page.tone == page.with_verdict(Verdict(True, [""])).tone == "good"
    assert page.with_verdict(Verdict(False, [""])).tone == "bad"
    assert replace(page, answer=["", Doubt("")]).with_verdict(Verdict(True, [""])).tone == "bad"
    for brier, doubted in ((0.1, False), (0.2, True), (0.3, True)):
        said = skill_in_words({"brier": brier, "naive_brier": 0.2, "gain_se": 0.01})
        assert isinstance(said, Doubt) == doubted
    for gap, doubted in ((9, False), (1, True)):
        rows = [{"fit": "", "aicc": one, "delta_aicc": one, "converged": True} for one in (0, gap)]
        assert isinstance(ranking(rows)[0], Doubt) == doubted


def test_every_reference_is_in_the_manual():
    manual = " ".join((ROOT / "docs/references.md").read_text("utf-8").replace("*", "").split())
    works = [one for one in vars(references).values() if isinstance(one, references.Work)]
    assert works
    for work in works:
        assert work.citation + (f" <https://doi.org/{work.doi}>" if work.doi else "") in manual
