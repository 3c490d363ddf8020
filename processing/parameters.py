"""Short spellings of QGIS's parameter definitions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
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

Parameter = Any

TABLE = QgsProcessing.SourceType.TypeVector
SPATIAL = QgsProcessing.SourceType.TypeVectorAnyGeometry
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
RASTER = QgsProcessing.SourceType.TypeRaster
FIT_FILES = "OccuMap fits (*.nc)"


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def explained(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(help_text)
    return parameter


def source(name: str, label: str, kind: Any = TABLE, optional: bool = False) -> Parameter:
    return QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)


def layers(name: str, label: str, kind: Any) -> Parameter:
    return QgsProcessingParameterMultipleLayers(name, label, kind, optional=True)


def any_layer(name: str, label: str) -> Parameter:
    return QgsProcessingParameterMapLayer(name, label, optional=True, types=[TABLE, RASTER])


def raster(name: str, label: str) -> Parameter:
    return QgsProcessingParameterRasterLayer(name, label, optional=True)


def field(name: str, label: str, parent: str, optional: bool = True) -> Parameter:
    """Of any type, because every field of a CSV is text to QGIS."""
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, optional=optional
    )


def fields(name: str, label: str, parent: str) -> Parameter:
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, allowMultiple=True, optional=True
    )


def choice(name: str, label: str, options: Sequence[str], default: int = 0) -> Parameter:
    return QgsProcessingParameterEnum(name, label, list(options), defaultValue=default)


def choices(name: str, label: str, options: Sequence[str], default: list[int]) -> Parameter:
    return QgsProcessingParameterEnum(name, label, list(options), True, default)


def number(
    name: str, label: str, default: float | None = None, least: float = 0, most: float | None = None
) -> Parameter:
    """Optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, least)
    if most is not None:
        parameter.setMaximum(most)
    return parameter


def count(name: str, label: str, default: int | None = None, least: int = 1) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, least)


def flag(name: str, label: str, default: bool = False) -> Parameter:
    return QgsProcessingParameterBoolean(name, label, default)


def text(name: str, label: str, default: str | None = None) -> Parameter:
    return QgsProcessingParameterString(name, label, default, optional=True)


def file(name: str, label: str, kinds: str = "All files (*)", optional: bool = False) -> Parameter:
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds)


def sink(name: str, label: str, kind: Any = SPATIAL, usual: bool = True) -> Parameter:
    """`usual` outputs are made unless skipped; the others only if asked for."""
    return QgsProcessingParameterFeatureSink(
        name, label, kind, optional=True, createByDefault=usual
    )


def raster_output(name: str, label: str, usual: bool = True) -> Parameter:
    return QgsProcessingParameterRasterDestination(
        name, label, optional=True, createByDefault=usual
    )


def file_output(name: str, label: str, kinds: str, usual: bool = True) -> Parameter:
    return QgsProcessingParameterFileDestination(
        name, label, kinds, optional=True, createByDefault=usual
    )


def report() -> Parameter:
    return file_output("REPORT", "Report", "HTML files (*.html)")


def seed() -> Parameter:
    return count("SEED", "Random seed", 1, least=0)


def workers() -> list[Parameter]:
    address = text("SCHEDULER", "Or the address of a Dask scheduler")
    return advanced(
        count("WORKERS", "Worker processes, if not one per core"),
        explained(address, "Such as tcp://host:8786. Use only a scheduler that you trust."),
    )


def files(name: str, label: str) -> Parameter:
    return QgsProcessingParameterMultipleLayers(name, label, QgsProcessing.SourceType.TypeFile)


def folder_output(name: str, label: str) -> Parameter:
    return QgsProcessingParameterFolderDestination(name, label)


def site_id(parent: str = "SITES") -> Parameter:
    return explained(
        field("SITE_ID", "Site id", parent),
        "If not set: the field cell_id or site_id, or the row numbers.",
    )


def spelling() -> list[Parameter]:
    """For what a table file leaves in doubt."""
    return advanced(
        choice("DATE_ORDER", "Order in dates", ["Detect", "Day first", "Month first"]),
        text("ENCODING", "Code page of tables that are not Unicode, such as cp1250"),
        choice("DECIMAL", "Decimal mark in tables", ["Detect", "Point", "Comma"]),
        count("HEADER_ROW", "Row of the headings in table files, or 0 if there are none", least=0),
        flag("MATCH_CASE", "Names that differ only in case are different"),
        explained(
            text("IGNORE", "Fields to ignore, separated by commas"),
            "They are not taken for what their names suggest, and no warning names them.",
        ),
    )


def coordinate_fields() -> list[Parameter]:
    return advanced(
        text("X", "Field of x or longitude, if its heading is unusual"),
        text("Y", "Field of y or latitude, if its heading is unusual"),
    )


def coordinates() -> list[Parameter]:
    """By which a table serves as points."""
    return [*advanced(crs("CRS of a table's coordinates")), *coordinate_fields()]


def saved_fit() -> Parameter:
    return file("FIT", "Saved fit", FIT_FILES)


def month(name: str, label: str) -> Parameter:
    months = "January February March April May June July August September October November December"
    return choice(name, label, months.split())


def crs(label: str) -> Parameter:
    return QgsProcessingParameterCrs("CRS", label, optional=True)
