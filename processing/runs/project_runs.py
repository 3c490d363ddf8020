"""The open project's runs, which are saved and opened with it."""

from __future__ import annotations

import json
from dataclasses import asdict, fields
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.spec import catalogue
from ..translation import tr
from . import moving
from .keeping import keep_files
from .run import Run

_ENTRY = ("occumap", "runs")


def _is_known(saved: dict[str, Any]) -> bool:
    """A later release may have saved algorithms or fields that this one lacks."""
    spec = catalogue.algorithms().get(saved["algorithm"])
    known = {one.name for one in fields(Run)}
    return spec is not None and set(saved) <= known and set(saved["inputs"]) <= set(spec.parameters)


class ProjectRuns(QObject):
    """In memory their paths are absolute. The project holds them as it does its layers'."""

    changed = pyqtSignal()
    added = pyqtSignal(object)
    troubled = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.project = QgsProject.instance()
        self.all: list[Run] = []  # the oldest first
        self._unknown: list[dict[str, Any]] = []
        self.project.readProject.connect(self._read)
        self.project.writeProject.connect(self._save)
        self.project.cleared.connect(self._read)
        self._read()

    def close(self) -> None:
        self._write()
        self.project.readProject.disconnect(self._read)
        self.project.writeProject.disconnect(self._save)
        self.project.cleared.disconnect(self._read)

    def _read(self, document: Any = None) -> None:
        saved = json.loads(self.project.readEntry(*_ENTRY, "[]")[0])
        self.all = [Run(**one).with_paths(self.project.readPath) for one in saved if _is_known(one)]
        self._unknown = [one for one in saved if not _is_known(one)]
        self.changed.emit()

    def _write(self) -> None:
        saved = [asdict(run.with_paths(self.project.writePath)) for run in self.all]
        if saved or self._unknown:
            self.project.writeEntry(*_ENTRY, json.dumps(saved + self._unknown))
        elif self.project.readEntry(*_ENTRY)[1]:
            self.project.removeEntry(*_ENTRY)

    def _save(self, document: Any) -> None:
        """QGIS calls this before it writes the layers and the entries, so both may still change."""
        try:
            moving.bring_beside(self.project, self.all)
            for run in self.all:  # in case its files could not be kept at first
                keep_files(run, self.project, {})
        except OSError as error:
            text = tr("The results could not be copied beside the project: {error}")
            self.troubled.emit(text.format(error=error))
        self._write()
        self.changed.emit()

    def add(self, run: Run) -> None:
        self.all.append(run)
        self.note_change()

    def remove(self, run: Run) -> None:
        """Its files stay."""
        self.all.remove(run)
        self.note_change()

    def note_change(self) -> None:
        self._write()
        self.changed.emit()

    def with_id(self, run_id: str) -> Run | None:
        return next((run for run in self.all if run.id == run_id), None)

    def fits(self) -> list[Run]:
        """The runs that have a saved fit. One that reopened another's is not a fit of its own."""
        return [run for run in self.all if run.fit and self.parent_of(run) is None]

    def parent_of(self, run: Run) -> Run | None:
        """The run whose fit this one used. Of two that wrote one file, it is the later."""
        if run.fit_used is None:
            return None
        earlier = self.all[: self.all.index(run)] if run in self.all else self.all
        owners = [one for one in earlier if one.fit and Path(one.fit) == Path(run.fit_used)]
        makers = [one for one in owners if one.fit_used is None]
        return makers[-1] if makers else next(iter(owners), None)

    def children_of(self, run: Run) -> list[Run]:
        if run.fit is None:
            return []
        fit = Path(run.fit)
        users = [one for one in self.all if one.fit_used and Path(one.fit_used) == fit]
        return [one for one in users if self.parent_of(one) is run]

    def unused_name(self, name: str) -> str:
        taken = {run.name.casefold() for run in self.all}
        numbered = (name if number == 1 else f"{name} {number}" for number in count(1))
        return next(one for one in numbered if one.casefold() not in taken)
