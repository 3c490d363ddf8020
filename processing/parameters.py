"""QGIS's definition of each declared parameter and output."""

from __future__ import annotations

import math
from html import escape
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..core.spec import outputs
from ..core.spec import parameters as kinds
from .translation import tr

_SOURCE = QgsProcessing.SourceType
_GEOMETRIES = {
    kinds.Geometry.TABLE: _SOURCE.TypeVector,
    kinds.Geometry.ANY: _SOURCE.TypeVectorAnyGeometry,
    kinds.Geometry.POINTS: _SOURCE.TypeVectorPoint,
    kinds.Geometry.LINES: _SOURCE.TypeVectorLine,
    kinds.Geometry.POLYGONS: _SOURCE.TypeVectorPolygon,
}
_VALUES = {
    outputs.FlagValue: QgsProcessingOutputBoolean,
    outputs.NumberValue: QgsProcessingOutputNumber,
    outputs.TextValue: QgsProcessingOutputString,
}


def _input(one: kinds.Input) -> Any:
    named = (one.name, tr(one.label))
    optional = not one.needed
    if isinstance(one, kinds.Vector) and one.several:
        return QgsProcessingParameterMultipleLayers(
            *named, _GEOMETRIES[one.geometry], optional=optional
        )
    if isinstance(one, kinds.Vector):
        return QgsProcessingParameterFeatureSource(
            *named, [_GEOMETRIES[one.geometry]], optional=optional
        )
    if one.several:
        source = _SOURCE.TypeFile if isinstance(one, kinds.File) else _SOURCE.TypeRaster
        return QgsProcessingParameterMultipleLayers(*named, source, optional=optional)
    if isinstance(one, kinds.Folder):
        folder = QgsProcessingParameterFile.Behavior.Folder
        return QgsProcessingParameterFile(*named, folder, optional=optional)
    if isinstance(one, kinds.File):
        return QgsProcessingParameterFile(*named, optional=optional, fileFilter=one.types)
    if isinstance(one, kinds.RasterLayer):
        return QgsProcessingParameterRasterLayer(*named, optional=optional)
    types = [_SOURCE.TypeVector, _SOURCE.TypeRaster]
    return QgsProcessingParameterMapLayer(*named, optional=optional, types=types)


def _output(one: outputs.Output) -> Any:
    named = (one.name, tr(one.label))
    usual = {"optional": True, "createByDefault": one.usual}
    if isinstance(one, outputs.LayerOutput):
        return QgsProcessingParameterFeatureSink(*named, _GEOMETRIES[one.geometry], **usual)
    if isinstance(one, outputs.FileOutput):
        return QgsProcessingParameterFileDestination(*named, one.types, **usual)
    if isinstance(one, outputs.RasterOutput):
        return QgsProcessingParameterRasterDestination(*named, **usual)
    return QgsProcessingParameterFolderDestination(*named)


def _number(one: kinds.Bounded[Any]) -> Any:
    types = QgsProcessingParameterNumber.Type
    definition = QgsProcessingParameterNumber(
        one.name,
        tr(one.label),
        types.Integer if isinstance(one, kinds.Whole) else types.Double,
        defaultValue=one.default,
        optional=one.default is None,
        minValue=one.least,
    )
    if one.most != math.inf:
        definition.setMaximum(one.most)
    return definition


def _setting(one: kinds.Parameter[Any]) -> Any:
    named = (one.name, tr(one.label))
    if isinstance(one, kinds.Bounded):
        return _number(one)
    if isinstance(one, kinds.Chosen):
        labels = [tr(option.label) for option in one.options]
        return QgsProcessingParameterEnum(*named, labels, one.several, one.plain_default)
    if isinstance(one, (kinds.Field, kinds.Fields)):
        return QgsProcessingParameterField(
            *named,
            parentLayerParameterName=one.layer.name,
            allowMultiple=one.several,
            optional=not one.needed,
        )
    if isinstance(one, kinds.Flag):
        return QgsProcessingParameterBoolean(*named, one.default)
    if isinstance(one, kinds.Crs):
        return QgsProcessingParameterCrs(*named, optional=True)
    if isinstance(one, kinds.Extent):
        return QgsProcessingParameterExtent(*named, optional=True)
    return QgsProcessingParameterString(*named, one.default, optional=True)


def definition_of(parameter: kinds.Parameter[Any]) -> Any:
    if isinstance(parameter, kinds.Input):
        definition = _input(parameter)
    elif isinstance(parameter, outputs.Output):
        definition = _output(parameter)
    else:
        definition = _setting(parameter)
    definition.setHelp(escape(tr(parameter.help), quote=False))  # a tooltip is rich text
    if parameter.advanced:
        # Optional too, or QGIS 3.22 calls a model invalid that was saved before it was added.
        flag = QgsProcessingParameterDefinition.Flag
        definition.setFlags(definition.flags() | flag.FlagAdvanced | flag.FlagOptional)
    return definition


def output_of(value: outputs.ValueOutput) -> Any:
    return _VALUES[type(value)](value.name, tr(value.label))
