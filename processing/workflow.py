"""A ready-made model in the toolbox, with the help and the dialog that our algorithms have."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm

from ..core.spec import catalogue
from .help_pages import manual_url
from .translation import tr


class Workflow(QgsProcessingModelAlgorithm):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.is_loaded = self.fromFile(str(path))
        self.setSourceFilePath(str(path))

    def createInstance(self) -> Workflow:
        copy = Workflow(self.path)
        copy.setProvider(self.provider())
        return copy

    def displayName(self) -> str:
        return tr(self.name())

    def group(self) -> str:
        return tr("Workflows")

    def helpUrl(self) -> str:
        return manual_url("walkthroughs")

    def tags(self) -> list[str]:
        """Those of its steps."""
        steps = [child.algorithmId() for child in self.childAlgorithms().values()]
        tags = [tag for step in steps for tag in catalogue.algorithm_named(step).tags]
        return sorted({*tags, *map(tr, tags)})

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .dialogs import dialog_for

        return dialog_for(self, parent)
