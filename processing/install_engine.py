"""The algorithm that installs the engine, and so runs without it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..core.spec.installing import InstallEngine
from ..core.spec.parameters import Folder
from .algorithm import SpecAlgorithm
from .engine.installer import Wishes, install


class Installer(SpecAlgorithm):
    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        def folder(parameter: Folder) -> Path | None:
            path = self.parameterAsFile(parameters, parameter.name, context)
            return Path(path).absolute() if path else None

        feedback = feedback or QgsProcessingFeedback()
        wishes = Wishes(
            python=self.parameterAsFile(parameters, InstallEngine.PYTHON.name, context) or None,
            afresh=self.parameterAsBoolean(parameters, InstallEngine.AFRESH.name, context),
            dask=self.parameterAsBoolean(parameters, InstallEngine.DASK.name, context),
            wheels=folder(InstallEngine.WHEELS),
            save_wheels=folder(InstallEngine.SAVE_WHEELS),
        )
        try:
            engine = install(wishes, feedback)
        except OSError as error:
            raise QgsProcessingException(f"The engine cannot be installed: {error}") from None
        feedback.pushInfo(f"The engine is ready, in {engine.folder.parent}.")
        return {InstallEngine.ENGINE.name: str(engine.python)}
