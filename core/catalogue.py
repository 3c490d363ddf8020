"""The algorithms and their parameters, as the toolbox declares them, for use without QGIS."""

import difflib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from .messages import InputError

_FILE = Path(__file__).parents[1] / "resources" / "algorithms.json"
_EXTENT = re.compile(r"([^,]+),([^,]+),([^,]+),([^,\[]+)\[(.+)\]\s*")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@cache
def algorithms() -> dict[str, Any]:
    described: dict[str, Any] = json.loads(_FILE.read_text(encoding="utf-8"))
    del described["install_engine"]
    return described


def _unknown(what: str, name: str, known: list[str]) -> InputError:
    near = difflib.get_close_matches(name, known, 1)
    return InputError(
        f"There is no {what} “{name}”." + (f" Did you mean {near[0]}?" if near else "")
    )


def algorithm(name: str) -> tuple[str, dict[str, Any]]:
    name = name.removeprefix("occumap:")
    if name not in algorithms():
        raise _unknown("algorithm", name, list(algorithms()))
    return name, algorithms()[name]


def _choice(value: Any, options: list[str]) -> int:
    """By its number, or by words that only its label has."""
    if str(value).isdecimal() and int(value) < len(options):
        return int(value)
    whole = [k for k, option in enumerate(options) if option.casefold() == str(value).casefold()]
    pattern = rf"\b{re.escape(str(value))}\b"
    found = whole or [k for k, option in enumerate(options) if re.search(pattern, option, re.I)]
    if len(found) != 1 or str(value).isdecimal():
        raise ValueError
    return found[0]


def _extent(value: Any) -> dict[str, Any]:
    if not (parts := _EXTENT.fullmatch(str(value))):
        raise ValueError
    west, east, south, north = map(float, parts.groups()[:4])
    return {"bounds": [west, south, east, north], "crs": parts[5]}


def _converted(name: str, value: Any, about: dict[str, Any]) -> Any:
    kind = about["kind"]
    try:
        if kind == "choice":
            return _choice(value, about["options"])
        if kind == "whole number" and not float(value).is_integer():
            raise ValueError
        if kind.endswith("number"):
            return float(value)
        if kind == "boolean":
            return _TRUTHS[str(value).lower()]
        if kind == "extent":
            return _extent(value)
    except (ValueError, TypeError, KeyError):
        options = "; ".join(f"{k} {option}" for k, option in enumerate(about.get("options", [])))
        wanted = {
            "choice": f"one of: {options}",
            "boolean": "true or false",
            "extent": "as west,east,south,north [EPSG:4326]",
        }
        raise InputError(
            f"{name} is “{value}”, but must be {wanted.get(kind, f'a {kind}')}."
        ) from None
    if kind == "text" and isinstance(value, list | tuple):
        return ";".join(map(str, value))
    return str(value) if kind in ("text", "field", "crs") else value


def checked(parameters: dict[str, Any], described: dict[str, Any]) -> dict[str, Any]:
    """Under their names in capitals, as their kinds, and with the defaults, which DEFAULTS
    lists. Layers stay as given."""
    given = {name.upper(): value for name, value in parameters.items()}
    for name in given.keys() - described.keys():
        raise _unknown("parameter", name, list(described))
    values: dict[str, Any] = {"DEFAULTS": []}
    for name, about in described.items():
        value = given.get(name)
        if value is None or (isinstance(value, str) and not value):
            value = about.get("default")
            values["DEFAULTS"].append(name)
        if value is None:
            if about.get("needed"):
                raise InputError(f"{name} ({about['label']}) is needed.")
        elif about.get("several"):
            items = value.split(";") if isinstance(value, str) else value
            if not isinstance(items, list | tuple):
                items = list(items) if getattr(items, "ndim", 0) == 1 else [items]
            values[name] = [_converted(name, item, about) for item in items]
        else:
            values[name] = _converted(name, value, about)
    return values
