"""A run's layers, as one group in a fixed order, with one map ticked."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsSingleSymbolRenderer,
    QgsWkbTypes,
)

from ...core.spec.outputs import Output
from ...core.spec.styles import Look, Style
from ..looks.legends import write_caption
from ..looks.shading import is_flat
from .run import Run

UNCERTAINTY = ":sd"  # ends the key of a second layer, which shows a raster's band of uncertainty
_RUN = "occumap/run"
_MOST_MARKS = 1000  # more points or outlines than this would hide a map


def style_of(run: Run, key: str) -> Style | None:
    output = run.maker.parameters.get(key.removesuffix(UNCERTAINTY))
    return output.style if isinstance(output, Output) else None


def group_of(run: Run, project: Any) -> Any:
    groups = project.layerTreeRoot().findGroups(True)
    return next((group for group in groups if group.customProperty(_RUN) == run.id), None)


def layers_of(run: Run, project: Any) -> dict[str, Any]:
    """Those that are still in the project, by their outputs."""
    layers = {key: project.mapLayer(layer_id) for key, layer_id in run.layers.items()}
    return {key: layer for key, layer in layers.items() if layer is not None}


def _is_marks(run: Run, key: str) -> bool:
    style = style_of(run, key)
    return style is not None and style.look.is_marks


def _is_main(run: Run, key: str) -> bool:
    style = style_of(run, key)
    return style is not None and style.main and not key.endswith(UNCERTAINTY)


def _in_order(run: Run, layers: dict[str, Any]) -> list[str]:
    """Marks, the main map, the other maps, and then tables."""
    declared = list(run.maker.parameters)

    def place(key: str) -> tuple[bool, bool, bool, int, str]:
        output = key.removesuffix(UNCERTAINTY)
        index = declared.index(output) if output in declared else len(declared)
        is_table = not layers[key].isSpatial()
        return is_table, not _is_marks(run, key), not _is_main(run, output), index, key

    return sorted(layers, key=place)


def maps_of(run: Run, project: Any) -> list[str]:
    """The layers that would hide one another, the best first. A flat map has little to show."""
    layers = layers_of(run, project)
    maps = [key for key in _in_order(run, layers) if layers[key].isSpatial() and style_of(run, key)]
    maps = [key for key in maps if not _is_marks(run, key)]
    return sorted(maps, key=lambda key: (is_flat(layers[key]), not _is_main(run, key)))


def _hides_little(layer: Any) -> bool:
    if not hasattr(layer, "featureCount") or layer.featureCount() > _MOST_MARKS:
        return False
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return True
    renderer = layer.renderer()
    return isinstance(renderer, QgsSingleSymbolRenderer) and not renderer.symbol().color().alpha()


def _drawn(node: Any) -> list[Any]:
    """The layers of a node that are on the map and ticked within it."""
    nodes = node.findLayers() if QgsLayerTree.isGroup(node) else [node]
    layers = [one.layer() for one in nodes if one.itemVisibilityChecked()]
    return [layer for layer in layers if layer is not None and layer.isSpatial()]


def _place_for(run: Run, root: Any) -> int:
    """At the top; but under sites, detectors and tracks that the run's map would hide."""
    looks = {style.look for name in run.files if (style := style_of(run, name))}
    if Look.DETECTORS in looks or all(look.is_marks for look in looks):
        return 0
    place = 0
    for index, node in enumerate(root.children()):
        layers = _drawn(node)
        if not all(map(_hides_little, layers)):
            break
        if layers:
            place = index + 1
    return place


def new_group(run: Run, project: Any) -> Any:
    root = project.layerTreeRoot()
    group = QgsLayerTreeGroup(run.name)
    group.setCustomProperty(_RUN, run.id)
    root.insertChildNode(_place_for(run, root), group)
    return group


def add_to_group(run: Run, project: Any, key: str, layer: Any) -> None:
    """The layer is in the project, and may be anywhere in its tree or nowhere."""
    loaded_at = project.layerTreeRoot().findLayer(layer.id())
    group = group_of(run, project) or new_group(run, project)
    run.layers[key] = layer.id()
    order = [run.layers[one] for one in _in_order(run, layers_of(run, project))]
    above = order[: order.index(layer.id())]
    places = [k for k, node in enumerate(group.findLayers()) if node.layerId() in above]
    node = QgsLayerTreeLayer(layer)
    has_marks = _is_marks(run, key) and layer.featureCount() > 0
    node.setItemVisibilityChecked(has_marks)
    node.setExpanded(has_marks)
    write_caption(node)
    group.insertChildNode(min(max(places, default=-1) + 1, len(group.children())), node)
    if loaded_at is not None:  # only now, or QGIS would take the layer out of the project
        loaded_at.parent().removeChildNode(loaded_at)


def shown_map(run: Run, project: Any) -> str | None:
    """The key of the map that is ticked, if any is."""
    root = project.layerTreeRoot()
    for key in maps_of(run, project):
        node = root.findLayer(run.layers[key])
        if node is not None and node.itemVisibilityChecked():
            return key
    return None


def show_map(run: Run, project: Any, key: str) -> None:
    """Tick this map of the run, and no other."""
    for other in maps_of(run, project):
        if (node := project.layerTreeRoot().findLayer(run.layers[other])) is not None:
            node.setItemVisibilityChecked(other == key)
            node.setExpanded(other == key)


def show_alone(run: Run, runs: list[Run], project: Any) -> None:
    """Untick the other runs that have a map, or one map would be read by another's legend."""
    if not maps_of(run, project):
        return
    for other in runs:
        group = group_of(other, project)
        if group is not None and maps_of(other, project):
            group.setItemVisibilityChecked(other is run)
        if group is not None:
            group.setExpanded(other is run)


def ticked_layers(run: Run, project: Any) -> list[Any]:
    """Of its group, from the top down as far as the first map, which hides any below it."""
    group = group_of(run, project)
    maps = {run.layers[key] for key in maps_of(run, project)}
    layers = []
    for layer in [] if group is None else _drawn(group):
        layers.append(layer)
        if layer.id() in maps:
            break
    return layers
