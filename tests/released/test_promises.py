"""Whatever a release offered or saved still works."""

import json
from pathlib import Path

import pytest
from record import figures, interface

from checkout import ROOT
from engine import run

HERE = Path(__file__).parent


@pytest.mark.parametrize("path", sorted(HERE.glob("*/interface.json")), ids=lambda p: p.parent.name)
def test_algorithms_parameters_and_choices_are_only_added_to(path):
    promised, now = json.loads(path.read_text(encoding="utf-8")), interface()
    for name, kind in promised.items():
        assert (now[name][: len(kind)] if isinstance(kind, list) else now[name]) == kind, name
    described = json.loads((ROOT / "resources/algorithms.json").read_text(encoding="utf-8"))
    for algorithm in {name.split()[0] for name in promised}:
        needed = [
            name
            for name, about in described[algorithm]["parameters"].items()
            if about.get("needed")
        ]
        assert all(f"{algorithm} {name}" in promised for name in needed)


@pytest.mark.parametrize(
    "fit", sorted(HERE.glob("*/*.nc")), ids=lambda p: f"{p.parent.name} {p.stem}"
)
def test_a_saved_fit_opens_whole_and_can_be_used(fit, tmp_path):
    recorded = json.loads(fit.with_name("figures.json").read_text())[fit.stem]
    assert figures(fit, tmp_path) == pytest.approx(recorded, rel=1e-5)
    assert 0 < run("check", FIT=fit, SIMULATIONS=150).P_VALUE <= 1
    if fit.stem == "dynamic":
        run("forecast", FIT=fit, PATHS=20, OCCUPANCY=tmp_path / "forecast.tif")
        assert (tmp_path / "forecast.tif").exists()
    if fit.stem != "capture":
        assert 0 < run("cross_validate", FIT=fit, DESIGN=1, FOLDS=2, WORKERS=1).BRIER < 1
