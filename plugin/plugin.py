"""Registers the provider with QGIS, and in the desktop the panel and the menu too."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..processing.provider import OccuMapProvider
from ..processing.runs.recording import RECORDER
from ..processing.translation import install_translation


class OccuMapPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: OccuMapProvider | None = None
        self.desktop: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            install_translation()
            self._provider = OccuMapProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()  # the workflows can now find their steps
            RECORDER.start()

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        assert self._provider is not None and RECORDER.runs is not None
        self.desktop = Desktop(self._iface, self._provider.icon(), RECORDER.runs)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()
            self.desktop = None
        if self._provider is not None:
            RECORDER.stop()
            QgsApplication.processingRegistry().removeProvider("occumap")
            self._provider = None
