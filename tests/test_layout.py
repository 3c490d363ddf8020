"""The two processes keep to their own libraries."""

import ast
import sys

import pytest
from occumap.core.version import VERSION

from checkout import ROOT


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("core"):
                yield "core"
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.split(".")[0]


def test_the_engine_never_imports_qgis():
    assert "numpy" in set(imports("core"))
    assert not {"qgis", "PyQt5", "processing"} & set(imports("core"))


@pytest.mark.parametrize("folder", ["plugin", "processing"])
def test_the_qgis_side_imports_only_qgis_and_the_standard_library(folder):
    assert set(imports(folder)) - sys.stdlib_module_names - {"processing"} == {"qgis"}
    for path in (ROOT / folder).rglob("*.py"):
        ast.parse(path.read_text(), feature_version=(3, 9))


def test_one_version():
    assert f"\nversion={VERSION}\n" in (ROOT / "metadata.txt").read_text()
