import json
import subprocess

import pandas as pd
import pytest
from occumap.core import api

from cluster import ENVIRONMENT
from engine import OCCUMAP, atlas, save

MODEL = {
    "visit_site": "cell",
    "detected": "seen",
    "occupancy_fields": ["rain", "soil"],
    "method": "maximum likelihood",
}


def occumap(*arguments):
    """Its pipes have the code page, as on Windows."""
    environment = ENVIRONMENT | {"PYTHONIOENCODING": "cp1252"}
    return subprocess.run(
        [*OCCUMAP, *map(str, arguments)],
        env=environment,
        capture_output=True,
        encoding="utf-8",
        cwd="/",
    )


def test_frames_give_what_files_do(fit, tmp_path):
    sites, visits = atlas()
    visits = pd.concat([visits.astype({"seen": "boolean"}), pd.DataFrame({"cell": ["c1"]})])
    result = api.run(
        "occupancy",
        sites=sites.astype({"soil": "category"}).set_index("cell_id"),
        visits=visits,
        **MODEL,
        occupancy=tmp_path / "map.tif",
    )
    theirs = fit(OCCUPANCY_FIELDS=["rain", "soil"])
    assert result["OUTPUT"].drop(columns="geometry").equals(theirs.sites.drop(columns="geometry"))
    assert (
        result["OUTPUT"].crs == sites.crs and result["CONVERGED"] and result["OCCUPANCY"].exists()
    )
    assert len(result["ESTIMATES"]) == len(theirs.estimates) and "1 empty row" in "".join(
        result.notes
    )
    assert len(api.run("lattice", extent="28,29,-26,-25 [EPSG:4326]")["OUTPUT"]) == 144


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ocupancy_fields": "rain"}, "Did you mean OCCUPANCY_FIELDS"),
        ({"spatial": 7}, "must be one of: 0 None"),
        ({"chains": 2.5}, "must be a whole number"),
        ({"detected": None}, "DETECTED .* is needed"),
        ({"detected": "rain"}, "no field “rain”"),
        ({"sites": 3}, "must be a path or a frame"),
        ({"report": True}, "REPORT must be a path"),
    ],
)
def test_bad_parameters_keep_an_earlier_file(tmp_path, change, message):
    (tmp_path / "e.csv").write_text("earlier")
    parameters = dict(zip(("sites", "visits"), atlas(), strict=True)) | MODEL | change
    with pytest.raises(api.InputError, match=message):
        api.run("occupancy", **parameters, estimates=tmp_path / "e.csv")
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["earlier"]


def test_warnings_are_raised_and_kept():
    sites, visits = atlas()
    with pytest.warns(api.OccuMapWarning, match="1 site left out"):
        result = api.run(
            "occupancy",
            sites=sites.assign(rain=sites.rain.mask(sites.index == 0)),
            visits=visits,
            **MODEL,
        )
    assert len(result.warnings) == 1


def test_the_command_prints_letters_that_the_code_page_lacks():
    assert "σ" in occumap("help", "occupancy").stdout
    assert "Třeboň" in occumap("help", "Třeboň").stderr


def test_the_command(tmp_path):
    sites, visits = (
        save(frame, tmp_path / name)
        for frame, name in zip(atlas(), ("s.gpkg", "v.csv"), strict=True)
    )
    job = [
        "run",
        "occupancy",
        "--",
        f"SITES={sites}",
        f"VISITS={visits}",
        "VISIT_SITE=cell",
        "DETECTED=seen",
        "METHOD=1",
    ]
    done = occumap(*job, "OCCUPANCY_FIELDS=rain;slope", f"ESTIMATES={tmp_path / 'e.csv'}")
    assert json.loads(done.stdout)["CONVERGED"] is True
    assert {"rain", "slope"} < set(pd.read_csv(tmp_path / "e.csv").term)
    failed = occumap(*job, "OCCUPANCY_FIELDS=snow")
    assert (
        failed.returncode == 1
        and "no field “snow”" in failed.stderr
        and "Traceback" not in failed.stderr
    )
    assert (
        "occupancy_batch" in occumap("list").stdout
        and "2 Intrinsic" in occumap("help", "occupancy").stdout
    )
