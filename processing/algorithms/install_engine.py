from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingFeedback

from .. import parameters as p
from ..algorithm import SET_UP, Algorithm
from ..engine.installer import install


class InstallEngine(Algorithm):
    """Sets up the private Python environment in which OccuMap computes. Run it once.

    It downloads about 250 MB of libraries, compiles the models, and takes a few minutes. QGIS's
    own Python is not changed. Run it again after an upgrade, if an algorithm asks you to.
    """

    title = "Install the engine"
    section = SET_UP
    texts = {"ENGINE": "The engine's Python"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file("PYTHON", "Use this Python (3.10 or later)", optional=True),
            p.flag("AFRESH", "Install afresh, even if the engine is there"),
            *p.advanced(p.flag("DASK", "Also install Dask, to run on a cluster")),
        ]

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        python = install(
            self.parameterAsFile(parameters, "PYTHON", context) or None,
            self.parameterAsBoolean(parameters, "AFRESH", context),
            self.parameterAsBoolean(parameters, "DASK", context),
            feedback,
        )
        feedback.pushInfo("The engine is ready.")
        return {"ENGINE": str(python)}
