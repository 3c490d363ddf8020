"""What a person would see in the Layers panel and in a layout."""

from qgis.core import QgsRasterLayer
from qgis.PyQt.QtCore import Qt


def group_named(user, name):
    return user.project.layerTreeRoot().findGroup(name)


def ticked(group):
    """The names of its ticked layers that are on the map, from the top."""
    nodes = [node for node in group.findLayers() if node.layer().isSpatial()]
    return [node.name() for node in nodes if node.itemVisibilityChecked()]


def on_show(user):
    """The caption of each of the runs' rasters that is drawn."""
    user.pause()
    ours = {layer for run in user.runs for layer in run.layers.values()}
    drawn = [layer for layer in user.project.layerTreeRoot().checkedLayers() if layer.id() in ours]
    return [user.legend(layer)[0] for layer in drawn if isinstance(layer, QgsRasterLayer)]


def layout_legend(layout):
    model = layout.itemById("legend").model()
    lines = []
    for node in model.rootGroup().findLayers():
        lines.append(node.customProperty("legend/title-label"))
        lines += [line.data(Qt.ItemDataRole.DisplayRole) for line in model.layerLegendNodes(node)]
    return [line.replace("|", " ") for line in lines if line]
