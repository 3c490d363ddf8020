"""A family is one folder: nothing else has to change for it."""

import json
import os
import subprocess
import sys

import geopandas
import pandas as pd
import pytest

import toy

SCRIPT = """
import json, runpy, sys
runpy.run_path("checkout/start_engine.py")["register_package"]()
from occumap.core import api

seen = {}
for field in ("nests", "flocks"):
    outputs = {"fit": f"{field}.nc", "estimates": f"{field}.csv", "report": f"{field}.html"}
    fit = api.run("toy_counts", sites="counts.geojson", count=field, **outputs)
    check = api.run("check", fit=f"{field}.nc", report=f"{field}_check.html")
    seen[field] = [fit["PASSED"], check["PASSED"], len(check["OUTPUT"]), " ".join(check.notes)]
opened = api.run("open_fit", fit="nests.nc", mean="mean.tif", report="again.html")
seen["opened"] = opened["ALGORITHM"]
for algorithm in ("predict", "cross_validate", "next_sites", "forecast", "compare"):
    try:
        api.run(algorithm, **{"fits" if algorithm == "compare" else "fit": "nests.nc"})
    except api.InputError as error:
        seen[algorithm] = str(error)
print(json.dumps(seen))
"""


def test_it_is_fitted_saved_reopened_and_checked_and_refused_what_it_lacks(tmp_path):
    toy.checkout_with_toy(tmp_path)
    counts = geopandas.read_file(toy.counts_file(tmp_path))
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=alone, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)

    assert pd.read_csv(tmp_path / "nests.csv").estimate[0] == pytest.approx(counts.nests.mean())
    assert f"The mean is {counts.nests.mean():.2f}." in (tmp_path / "nests.html").read_text("utf-8")
    assert seen.pop("nests")[:3] == [True, True, 64]
    *verdicts, notes = seen.pop("flocks")
    assert verdicts == [False, False, 64]
    assert "The counts are too uneven. Count something else." in notes
    assert (tmp_path / "flocks_check.html").exists()
    assert seen.pop("opened") == "toy_counts" and (tmp_path / "mean.tif").exists()
    assert (tmp_path / "again.html").read_text("utf-8") == (tmp_path / "nests.html").read_text(
        "utf-8"
    )
    assert len(seen) == 5
    for refusal in seen.values():
        assert refusal.startswith("The fit “nests” was made by toy_counts, whose fits cannot be ")
