"""What the bands of our rasters hold, from their names."""

from __future__ import annotations

import re
from typing import Any

_SEASON = re.compile(r"-?\d+(--?\d+)?")  # or a step from one to the next


def band_name(layer: Any, band: int) -> str:
    """Without the "Band 1: " that QGIS puts before it."""
    return str(layer.bandName(band).partition(": ")[2])


def bands_by_name(layer: Any) -> dict[str, int]:
    return {band_name(layer, band): band for band in range(1, layer.bandCount() + 1)}


def seasons_of(layer: Any) -> list[str]:
    """The name of each band, if they are seasons; otherwise none."""
    names = list(bands_by_name(layer))
    return names if all(map(_SEASON.fullmatch, names)) else []


def uncertainty_band(layer: Any, band: int) -> int | None:
    """That of another band's standard deviation."""
    bands = bands_by_name(layer)
    return bands.get(f"{band_name(layer, band)}_sd") or bands.get("sd")


def shown_band(layer: Any) -> int:
    return int(next(iter(layer.renderer().usesBands()), 1))


def extremes(layer: Any, band: int) -> tuple[float, float]:
    """Of a band; or of every season, so that the colours mean the same in each."""
    bands = range(1, layer.bandCount() + 1) if seasons_of(layer) else [band]
    found = [layer.dataProvider().bandStatistics(one) for one in bands]
    found = [one for one in found if one.minimumValue <= one.maximumValue]
    lowest = min((one.minimumValue for one in found), default=0.0)
    highest = max((one.maximumValue for one in found), default=1.0)
    return lowest, highest
