"""OccuMap: occupancy models and maps for QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Create the plugin. The import is late, so that `occumap.core` works without QGIS."""
    from .plugin.plugin import OccuMapPlugin

    return OccuMapPlugin(iface)
