"""Rules of Windows, imposed on any system."""

import ast
import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher
from occumap.core import api, executor
from occumap.core.report.provenance import unrecorded
from occumap.core.report.writing import command_of
from occumap.core.spec import catalogue
from occumap.core.storage import windows_names

from checkout import ROOT
from engine import atlas, save

LONGEST_PATH = 259
LONGEST_CACHE_FOLDER = 100  # the characters that docs/installing.md allows


def source_files(*folders):
    return [path for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]


def takes_the_code_page(call):
    """Whether this call opens a text file without naming its encoding."""
    name = ast.unparse(call.func)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name.endswith(".read_text"):
        return not call.args
    if name.endswith(".write_text"):
        return len(call.args) < 2
    words = [one.value for one in call.args if isinstance(one, ast.Constant)]
    is_text = bool({"r", "w", "a", "x"} & set(words))
    if name in ("open", "os.fdopen"):
        return is_text or len(call.args) == 1
    return name.endswith(".open") and name != "rasterio.open" and (is_text or not call.args)


def test_every_text_file_names_its_encoding():
    calls = [
        f"{path.name}: {ast.unparse(node)}"
        for path in source_files("core")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and takes_the_code_page(node)
    ]
    assert not calls


@pytest.mark.parametrize("count", [None, 200])
def test_a_pool_has_no_more_workers_than_windows_allows(count, monkeypatch):
    monkeypatch.setattr(executor, "cores", lambda: 128)
    workers = executor.Workers(count)
    ProcessPoolExecutor(1).shutdown()  # imports this system's own modules
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(ValueError, match="max_workers"):
        ProcessPoolExecutor(workers.processes(500) + 1)
    ProcessPoolExecutor(workers.processes(500)).shutdown()
    assert workers.threads(500) == 2


@pytest.fixture
def sites(tmp_path, monkeypatch):
    """On a Windows that allows no long paths."""
    monkeypatch.setattr(windows_names, "ON_WINDOWS", True)
    monkeypatch.setattr(windows_names, "_allows_long_paths", lambda: False)
    return save(atlas()[0], tmp_path / "sites.gpkg")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nul.gpkg", "for a device"),
        ("AUX.2024.csv", "for a device"),
        ("com1 .csv", "for a device"),
        ("fit 12:30.gpkg", "does not allow :"),
        ("why?.csv", r"does not allow \?"),
    ],
)
def test_a_name_that_windows_cannot_write_is_refused(sites, tmp_path, name, message):
    with pytest.raises(api.InputError, match=f"OUTPUT: Windows .*{message}"):
        api.run("neighbours", SITES=sites, OUTPUT=tmp_path / name)


def of_length(folder, length, ending=""):
    return folder / ("conifers".ljust(length - len(f"{folder}/{ending}"), "s") + ending)


def test_a_path_is_refused_if_its_hidden_files_would_be_too_long(sites, tmp_path, monkeypatch):
    longest = LONGEST_PATH - len(".occumap-12345678/") - len("-journal")
    assert api.run("neighbours", SITES=sites, OUTPUT=of_length(tmp_path, longest, ".gpkg"))["PAIRS"]
    too_long = of_length(tmp_path, longest + 1, ".gpkg")
    with pytest.raises(api.InputError, match=f"OUTPUT: .* too long for Windows.*have {longest}"):
        api.run("neighbours", SITES=sites, OUTPUT=too_long)
    monkeypatch.setattr(windows_names, "_allows_long_paths", lambda: True)
    assert api.run("neighbours", SITES=sites, OUTPUT=too_long)["OUTPUT"].exists()


def test_a_batch_is_refused_at_once_if_a_species_path_would_be_too_long(sites, tmp_path):
    visits = save(atlas()[1], tmp_path / "visits.csv")
    batch = {"SITES": sites, "VISITS": visits, "VISIT_SITE": "cell", "SPECIES_FIELDS": "seen"}
    folder = of_length(tmp_path, 220)
    with pytest.raises(api.InputError, match=r"FOLDER: .*seen.* too long for Windows"):
        api.run("occupancy_batch", **batch, FOLDER=folder)
    assert not folder.exists()


def kernels():
    for path in source_files("core"):
        if b"@kernel" in path.read_bytes() or b"@inlined" in path.read_bytes():
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            module = importlib.import_module(f"occumap.{name}")
            yield from (one for one in vars(module).values() if isinstance(one, Dispatcher))


def test_the_kernels_cache_has_short_enough_paths():
    lengths = []
    for kernel in kernels():
        code = kernel.py_func.__code__
        folder = "/".join(Path(kernel.stats.cache_path).parts[-3:])
        stem = f"{Path(code.co_filename).stem}.{kernel.__qualname__}-{code.co_firstlineno}"
        lengths.append(len(f"/{folder}/{stem}.py312.10.nbc.tmp.{'0' * 16}"))
    assert LONGEST_CACHE_FOLDER + max(lengths) <= LONGEST_PATH


@pytest.mark.parametrize(
    ("argument", "quoted"),
    [
        ("FOLDER=C:\\my surveys\\", r'"FOLDER=C:\my surveys\\"'),
        (r"NAME=a \" b", r'"NAME=a \\"" b"'),
        ("NAME=%OS% 5%%", '"NAME="^%"OS"^%" 5"^%^%'),
        ("NAME=a\r\nb", '"NAME=a b"'),
    ],
)
def test_text_stays_text_at_the_command_prompt(argument, quoted):
    provenance = replace(unrecorded(catalogue.algorithm_named("occupancy")), arguments=[argument])
    assert command_of(provenance, windows=True) == f"occumap run occupancy {quoted}"
