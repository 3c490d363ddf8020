"""Every algorithm, found by its file. Nothing here imports a job, so QGIS can list them all.

`<id>_spec.py` declares the job in `<id>.py`, in jobs/ or in a family's folder. A family's own
algorithm is in its `spec.py`. Each is a class called `Spec`.
"""

from __future__ import annotations

import pkgutil
from functools import cache
from types import ModuleType

from .algorithm import Algorithm, FamilyAlgorithm, unknown_name
from .installing import InstallEngine

_CORE = __name__.rsplit(".", 2)[0]


def _module(name: str) -> ModuleType:
    """QGIS notes what passes through `__import__`, and so can unload it before an upgrade."""
    return __import__(name, fromlist=["__name__"])


def _contents(package: str) -> list[pkgutil.ModuleInfo]:
    _module(package.rpartition(".")[0])
    return list(pkgutil.iter_modules(_module(package).__path__, f"{package}."))


def _family_packages() -> list[str]:
    return [module.name for module in _contents(f"{_CORE}.families") if module.ispkg]


@cache
def families() -> dict[str, type[FamilyAlgorithm]]:
    """Each family's algorithm, by the family's key."""
    specs = [_module(f"{package}.spec").Spec for package in _family_packages()]
    return {spec.family: spec for spec in specs}


@cache
def algorithms() -> dict[str, type[Algorithm]]:
    """By id, in alphabetical order."""
    specs: list[type[Algorithm]] = list(families().values())
    for package in (f"{_CORE}.jobs", *_family_packages()):
        modules = [module.name for module in _contents(package) if module.name.endswith("_spec")]
        specs += [_module(module).Spec for module in modules]
    return {spec.id: spec for spec in sorted(specs, key=lambda spec: spec.id)}


def toolbox() -> list[type[Algorithm]]:
    """With the installer, which only QGIS has."""
    return [*algorithms().values(), InstallEngine]


def algorithm_named(name: str) -> type[Algorithm]:
    name = name.removeprefix("occumap:")
    if name not in algorithms():
        raise unknown_name("algorithm", name, algorithms())
    return algorithms()[name]
