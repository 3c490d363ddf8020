"""Registers the provider and the menu with QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..processing.provider import OccuMapProvider
from ..processing.translation import install_translation


class OccuMapPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: OccuMapProvider | None = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            install_translation()
            self._provider = OccuMapProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()  # the workflows can now find their steps

    def initGui(self) -> None:
        from .menu import Menu

        self.initProcessing()
        assert self._provider is not None
        self.menu = Menu(self._iface, self._provider.icon())

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("occumap")
            self._provider = None
