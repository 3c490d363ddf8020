"""The two processes keep to their own libraries, and the folders import in one order."""

import ast
import re
import runpy
import sys

import pytest
from occumap.core.spec import catalogue
from occumap.core.version import VERSION

from checkout import ROOT

# Each may import from those on earlier lines. docs/architecture.md has the same order.
ORDER = """
    arrays messages version interrupts
    limits fingerprints executor
    spec
    storage
    numerics
    tables
    space
    covariates survey job
    inference
    parts
    results reading
    report
    importers fit
    assessment prediction planning
    fitting
    batch
    single_season several_seasons
    families jobs
    running
    api compiling
    command serve
"""
RANKS = {name: rank for rank, line in enumerate(ORDER.splitlines()) for name in line.split()}
FAMILIES = sorted(path.parent.name for path in ROOT.glob("core/families/*/spec.py"))


def imports(path):
    """Each as its dotted parts; from the checkout's root, if it is ours."""
    package = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            yield from ((*base, *module, alias.name) for alias in node.names)


def files(folder):
    return sorted((ROOT / folder).rglob("*.py"))


def is_a_declaration(parts):
    """Whether QGIS may import this module, or name, of core/."""
    light = parts[1] in ("spec", "storage", "messages", "limits", "version")
    return light or any(part == "spec" or part.endswith("_spec") for part in parts[2:4])


def test_the_engine_never_imports_qgis():
    used = {parts[0] for path in files("core") for parts in imports(path)}
    assert "numpy" in used
    assert not {"qgis", "PyQt5", "processing", "plugin"} & used


def test_what_qgis_loads_needs_only_qgis_and_the_standard_library():
    in_core = [
        path
        for path in files("core")
        if path.stem == "__init__" or is_a_declaration(path.relative_to(ROOT).with_suffix("").parts)
    ]
    assert len(in_core) > len(catalogue.algorithms())
    allowed = {*sys.stdlib_module_names, "qgis", "processing", "plugin"}
    for path in (*files("plugin"), *files("processing"), *in_core):
        ast.parse(path.read_text(), feature_version=(3, 9))
        for parts in imports(path):
            assert is_a_declaration(parts) if parts[0] == "core" else parts[0] in allowed, path


def test_the_folders_import_in_one_order():
    backwards = []
    for path in files("core"):
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        others = {parts[1] for parts in imports(path) if parts[0] == "core"} - {own}
        backwards += [(path.name, own, other) for other in others if RANKS[other] >= RANKS[own]]
    assert backwards == []


def test_nothing_outside_a_familys_folder_names_it():
    """Neither by importing from it, nor by testing its key."""
    assert len(FAMILIES) == len(catalogue.families()) >= 5
    switch = re.compile(r"""family\s*(==|!=|in \(|not in \()|(==|!=)\s*\S*\.family\b""")
    for path in (*files("core"), *files("processing"), *files("plugin")):
        own = path.relative_to(ROOT).parts[:3]
        for parts in imports(path):
            assert parts[:2] != ("core", "families") or parts[:3] == own, (path, parts)
        assert not switch.search(path.read_text()), path


@pytest.mark.parametrize("folder", ["bench", "validate"])
def test_the_long_scripts_still_import(folder, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests" / folder)
    loaded = [runpy.run_path(str(path)) for path in files(f"tests/{folder}")]
    assert len(loaded) >= 10


def test_one_version():
    assert f"\nversion={VERSION}\n" in (ROOT / "metadata.txt").read_text()
