"""The algorithm that installs the engine, and so runs without it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingFeedback

from ..core.spec.installing import InstallEngine
from .algorithm import SpecAlgorithm
from .engine.installer import install


class Installer(SpecAlgorithm):
    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        python = install(
            self.parameterAsFile(parameters, InstallEngine.PYTHON.name, context) or None,
            self.parameterAsBoolean(parameters, InstallEngine.AFRESH.name, context),
            self.parameterAsBoolean(parameters, InstallEngine.DASK.name, context),
            feedback,
        )
        feedback.pushInfo("The engine is ready.")
        return {InstallEngine.ENGINE.name: str(python)}
