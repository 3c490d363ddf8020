"""Describe the provider's algorithms, for use without QGIS and for the manual.

Usage: tools/qgis-python tools/catalogue.py
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from headless import start_qgis
from qgis.core import QgsApplication, QgsProcessing, QgsProcessingParameterDefinition

ROOT = Path(__file__).resolve().parents[1]
GROUPS = ("Prepare", "Fit", "Use a fit", "Plan a survey", "Set-up")
_FLAG = QgsProcessingParameterDefinition.Flag
_KINDS = {
    "source": "layer",
    "layer": "layer or raster",
    "enum": "choice",
    "string": "text",
    "sink": "layer output",
    "rasterDestination": "raster output",
    "fileDestination": "file output",
    "folderDestination": "folder output",
}


def _kind(definition: Any) -> str:
    if definition.type() == "multilayer":
        sources = QgsProcessing.SourceType
        return {sources.TypeRaster: "raster", sources.TypeFile: "file"}.get(
            definition.layerType(), "layer"
        )
    if definition.type() == "number" and definition.dataType() == definition.Type.Integer:
        return "whole number"
    return str(_KINDS.get(definition.type(), definition.type()))


def _parameter(definition: Any) -> dict[str, Any]:
    several = definition.type() == "multilayer" or getattr(definition, "allowMultiple", bool)()
    about = {
        "kind": _kind(definition),
        "label": definition.description(),
        "help": definition.help(),
        "several": several,
        "needed": not definition.flags() & _FLAG.FlagOptional and definition.defaultValue() is None,
        "advanced": bool(definition.flags() & _FLAG.FlagAdvanced),
        "usual": definition.isDestination() and definition.createByDefault(),
        "options": definition.options() if definition.type() == "enum" else None,
    }
    default = {} if definition.defaultValue() is None else {"default": definition.defaultValue()}
    return {**{key: value for key, value in about.items() if value}, **default}


def describe() -> dict[str, Any]:
    provider = QgsApplication.processingRegistry().providerById("occumap")
    return {
        algorithm.name(): {
            "title": algorithm.displayName(),
            "group": algorithm.group(),
            "help": algorithm.shortHelpString(),
            "parameters": {p.name(): _parameter(p) for p in algorithm.parameterDefinitions()},
            "values": {
                output.name(): output.description()
                for output in algorithm.outputDefinitions()
                if not algorithm.parameterDefinition(output.name())
            },
        }
        for algorithm in sorted(provider.algorithms(), key=lambda algorithm: algorithm.name())
        if algorithm.group() in GROUPS
    }


def as_json(catalogue: dict[str, Any]) -> str:
    """A line to a parameter, so that a change is easy to read."""

    def text(value: Any, depth: int) -> str:
        if depth == 3 or not isinstance(value, dict) or not value:
            return json.dumps(value, ensure_ascii=False)
        indent = "\n" + "  " * depth
        items = (
            f"{indent}  {json.dumps(key)}: {text(item, depth + 1)}" for key, item in value.items()
        )
        return "{" + ",".join(items) + indent + "}"

    return text(catalogue, 0) + "\n"


def _row(name: str, about: dict[str, Any]) -> str:
    default = about.get("default")
    chosen = default if isinstance(default, list) else [default]
    options = ", ".join(
        f"**{k} {option}**" if k in chosen else f"{k} {option}"
        for k, option in enumerate(about.get("options", []))
    )
    meaning = ". ".join(filter(None, [about["label"], options, about.get("help")]))
    kind = about["kind"] + ", several" * ("several" in about) + ", needed" * ("needed" in about)
    shown = (
        ""
        if default is None or options
        else f"{default:g}"
        if isinstance(default, float)
        else str(default)
    )
    return f"| `{name}` | {kind} | {shown} | {meaning} |"


def as_markdown(catalogue: dict[str, Any]) -> str:
    lines = [
        "# Algorithms",
        "",
        "`make catalogue` writes this page from the provider. Each id follows `occumap:`.",
        "A choice is given by its number, and the default is in bold.",
        "",
    ]
    groups = {group: [n for n, a in catalogue.items() if a["group"] == group] for group in GROUPS}
    lines += [
        f"- **{group}:** " + ", ".join(f"[{n}](#{n})" for n in names)
        for group, names in groups.items()
    ]
    for name in (name for names in groups.values() for name in names):
        algorithm = catalogue[name]
        lines += [
            "",
            f"## {name}",
            "",
            f"**{algorithm['title']}.** " + algorithm["help"].replace("\n", "\n\n"),
            "",
        ]
        lines += ["| Name | Kind | Default | Meaning |", "|---|---|---|---|"]
        lines += [_row(*item) for item in algorithm["parameters"].items()]
        lines += [
            f"| `{value}` | value output | | {label} |"
            for value, label in algorithm["values"].items()
        ]
    return "\n".join(lines) + "\n"


def files() -> dict[Path, str]:
    catalogue = describe()
    return {
        ROOT / "resources/algorithms.json": as_json(catalogue),
        ROOT / "docs/algorithms.md": as_markdown(catalogue),
    }


if __name__ == "__main__":
    start_qgis()
    for path, content in files().items():
        path.write_text(content, encoding="utf-8")
