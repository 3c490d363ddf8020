"""QGIS without a window, for the demo and the tests."""

from __future__ import annotations

import atexit
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsProcessingFeedback,
)

_alive: list[Any] = []


class PrintedFeedback(QgsProcessingFeedback):
    def pushInfo(self, text: str) -> None:
        if not text.startswith("Results: "):
            print(text)

    def pushWarning(self, text: str) -> None:
        print("Warning:", text)


def start_qgis() -> Callable[..., dict[str, Any]]:
    """Load Processing and the plugin. Returns `processing.run`, taking parameters by keyword."""
    application = QgsApplication([], True)
    application.initQgis()
    import occumap
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = occumap.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    atexit.register(application.exitQgis)

    def run(algorithm: str, feedback: Any = None, **parameters: Any) -> dict[str, Any]:
        results: dict[str, Any] = processing.run(
            algorithm, parameters, feedback=feedback or PrintedFeedback()
        )
        return results

    return run
