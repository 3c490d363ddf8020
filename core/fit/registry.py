"""The families, by their keys. Each is imported only when it is needed."""

import importlib
from typing import Any

from ..spec import catalogue
from .protocols import Family


def family_named(key: str) -> Family[Any]:
    package = catalogue.families()[key].__module__.removesuffix(".spec")
    family: Family[Any] = importlib.import_module(f"{package}.family").FAMILY
    return family
