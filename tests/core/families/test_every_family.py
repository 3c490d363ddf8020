"""What every family must do, tried on its own examples."""

import html
import io
import re
from dataclasses import astuple
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from occumap.core.assessment.checks import Checkable
from occumap.core.assessment.criteria import Comparable
from occumap.core.assessment.cross_validation import Foldable
from occumap.core.fit.opening import load_fit
from occumap.core.fit.protocols import Differentiable
from occumap.core.fit.registry import family_named
from occumap.core.fitting import run_fit
from occumap.core.inference.optimiser import Maximum, slopes
from occumap.core.planning.next_sites import Plannable
from occumap.core.prediction.predictors import Predictable
from occumap.core.spec import catalogue
from occumap.core.spec.outputs import RasterOutput

from engine import job_of, run
from remade import assert_same_outputs, every_output
from reports import downloads_of


@pytest.fixture(scope="module", params=catalogue.families())
def examples(request, tmp_path_factory):
    """Each one's job, outputs, values and fit; and that fit, saved and opened.

    Reports are slow to draw, so only the last example has one.
    """
    folder = tmp_path_factory.mktemp(request.param)
    spec = catalogue.families()[request.param]
    family = family_named(request.param)
    made = []
    examples = family.examples(folder)
    for number, example in enumerate(examples):
        given = {one.name: value for one, value in example.items()}
        outputs = every_output(spec.id, folder / str(number), report=example is examples[-1])
        path = folder / f"{number}.nc"
        job = job_of(spec.id, **given, **outputs, FIT=path)
        study = family.read(job)
        fit = family.fit(study, job)
        fitted = SimpleNamespace(read=lambda job, it=study: it, fit=lambda study, job, it=fit: it)
        values = {value.name: given for value, given in run_fit(fitted, job).items()}
        opened = load_fit(path).fit
        made.append(
            SimpleNamespace(
                job=job, outputs=outputs, values=values, fit=fit, path=path, opened=opened
            )
        )
    assert made
    return made


def test_a_fit_opens_as_it_was_saved(examples):
    for one in examples:
        np.testing.assert_equal(
            *([astuple(row) for row in fit.estimates] for fit in (one.fit, one.opened))
        )
        assert one.opened.description().name == one.fit.description().name
        maps = one.fit.maps(one.job)
        declared = {
            name
            for name, output in one.job.spec.parameters.items()
            if isinstance(output, RasterOutput)
        }
        assert {output.name for output in maps} == declared
        np.testing.assert_equal(one.opened.maps(one.job), maps)
        assert all(
            len(band) == len(one.opened.sites) for bands in maps.values() for band in bands.values()
        )


def test_every_output_is_made_again_from_the_saved_fit(examples, tmp_path):
    for one in examples:
        remade = every_output("open_fit", tmp_path / one.path.stem, "REPORT" in one.outputs)
        result = run("open_fit", FIT=one.path, **remade)
        assert len(assert_same_outputs(one.outputs, remade)) > 2
        assert set(one.values) == set(one.job.spec.values)
        assert {name: getattr(result, name) for name in one.values} == one.values
        assert one.job.spec.id == result.ALGORITHM


def test_the_criterion_is_that_of_a_comparison(examples):
    for one in examples[0], examples[-1]:
        name = one.values["CRITERION_NAME"]
        assert name or not isinstance(one.fit.inference, Maximum)
        if name and isinstance(one.opened, Comparable):
            compared = one.opened.criteria().values[name.lower()]
            assert one.values["CRITERION"] == pytest.approx(compared, rel=1e-9)


def test_a_report_has_its_figures_numbers_labels_and_references(examples):
    report = examples[-1].outputs["REPORT"]
    files = downloads_of(report)
    page = html.unescape(re.sub(r'"data:[^"]*"', "", report.read_text(encoding="utf-8")))
    figures = [name for name in files if name.endswith(".svg")]
    assert len(figures) == page.count("<img")
    for name in figures:
        assert ElementTree.fromstring(files[name]).findall(".//{*}text")
        assert len(pd.read_csv(io.BytesIO(files[name.replace(".svg", ".csv")]))) > 0
    text, _, rest = page.partition("<h2>Inputs and settings")
    prose = re.sub("“[^”]*”", "", " ".join(re.findall(r"<(?:p|li)\b.*?</(?:p|li)>", text)))
    assert not set(re.findall(r"\b[A-Z_]{4,}\b", prose)) & set(examples[-1].job.spec.parameters)
    for author, year in re.findall(r"([A-Z][\w-]+)(?: et al\.)? (\d{4})[,)]", prose):
        assert re.search(rf"<li>{author}, [^<]*\({year}\)", rest)


def test_the_gradient_of_the_likelihood(examples):
    fits = [one.opened for one in examples if isinstance(one.opened.inference, Maximum)]
    random = np.random.default_rng(0)
    for fit in filter(lambda fit: isinstance(fit, Differentiable), fits):
        peak = fit.inference.position
        assert fit.log_likelihood(peak)[0] == pytest.approx(fit.inference.log_likelihood)
        position = peak.clip(-8, 8) + random.normal(0, 0.2, len(peak))
        by_differences = slopes(lambda x, fit=fit: np.array([fit.log_likelihood(x)[0]]), position)[
            0
        ]
        assert fit.log_likelihood(position)[1] == pytest.approx(by_differences, rel=1e-4, abs=1e-4)


def test_it_does_all_that_it_offers(examples):
    fit, path = examples[0].opened, examples[0].path
    if isinstance(fit, Checkable):
        assert 0 < run("check", FIT=path, SIMULATIONS=150).P_VALUE <= 1
    assert isinstance(fit, Comparable) == examples[0].job.spec.comparable
    if isinstance(fit, Comparable):
        assert path.stem == run("compare", FITS=[path]).BEST
    if isinstance(fit, Foldable):
        assert 0 < run("cross_validate", FIT=path, FOLDS=2, WORKERS=1).BRIER < 1
    if isinstance(fit, Predictable):
        assert len(fit.sites) == run("predict", FIT=path, DRAWS=10).PREDICTED
    if isinstance(fit, Plannable):
        assert fit.prospects(3, 1).occurrence.shape[1] == len(fit.sites)
