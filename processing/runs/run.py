"""What a project remembers of one run."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ...core.spec import catalogue
from ...core.spec.algorithm import Algorithm, FamilyAlgorithm
from ...core.spec.common import Common
from ...core.spec.fitting import FitOutputs

OPEN_FIT = "open_fit"
_MAKER = "ALGORITHM"  # the value by which open_fit says what made its fit


def _now() -> str:
    return datetime.now().isoformat(timespec="seconds")


@dataclass
class Run:
    """Parameters and outputs are by their ids. Projects hold these fields, so add only fields that
    have a default."""

    algorithm: str
    name: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # all but layers and files
    inputs: dict[str, list[str]] = field(default_factory=dict)  # the files that were read
    files: dict[str, str] = field(default_factory=dict)  # that were written
    values: dict[str, Any] = field(default_factory=dict)
    layers: dict[str, str] = field(default_factory=dict)  # their ids in the project
    folder: str = ""  # its own, once anything has been kept there
    date: str = field(default_factory=_now)
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def spec(self) -> type[Algorithm]:
        return catalogue.algorithms()[self.algorithm]

    @property
    def maker(self) -> type[Algorithm]:
        """The algorithm that declares its outputs: for an opened fit, the one that fitted it."""
        if self.algorithm == OPEN_FIT:
            return catalogue.algorithms()[self.values[_MAKER]]
        return self.spec

    @property
    def fit_used(self) -> str | None:
        """The saved fit that it checked, forecast or otherwise read."""
        return next(iter(self.inputs.get(Common.FIT.name, [])), None)

    @property
    def fit(self) -> str | None:
        """The saved fit that it made or opened."""
        if not issubclass(self.maker, FamilyAlgorithm):
            return None
        return self.files.get(FitOutputs.FIT.name) or self.fit_used

    def suits(self, user: type[Algorithm]) -> bool:
        """Whether an algorithm can take its fit. One in a family's folder takes only that
        family's."""
        folder = user.__module__.rpartition(".")[0]
        owners = [
            one for one in catalogue.families().values() if one.__module__ == f"{folder}.spec"
        ]
        return self.fit is not None and (not owners or self.maker in owners)

    @property
    def report(self) -> str | None:
        return self.files.get(Common.REPORT.name)

    def parameters(self) -> dict[str, Any]:
        """Those that repeat it, but for the outputs, in the order of the dialog."""
        given = dict(self.settings)
        declared = self.spec.parameters
        for name, paths in self.inputs.items():
            given[name] = paths if declared[name].several else paths[0]
        return {name: given[name] for name in declared if name in given}

    def with_paths(self, change: Callable[[str], str]) -> Run:
        return replace(
            self,
            inputs={name: list(map(change, paths)) for name, paths in self.inputs.items()},
            files={name: change(path) for name, path in self.files.items()},
            folder=self.folder and change(self.folder),
        )
