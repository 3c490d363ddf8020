"""Rules of Windows, imposed on any system."""

import ast
import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher
from occumap.core import executor
from occumap.core.report.provenance import unrecorded
from occumap.core.report.writing import command_of
from occumap.core.spec import catalogue

from checkout import ROOT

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
