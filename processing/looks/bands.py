"""What the bands of our rasters hold, from their names."""

from __future__ import annotations

import re
from typing import Any

_SEASON = re.compile(r"-?\d+(--?\d+)?")  # or a step from one to the next
_BANDS_EACH = {"bands=species": 1, "bands=groups": 4}  # by the file's tag


def band_name(layer: Any, band: int) -> str:
    """Without the "Band 1: " that QGIS puts before it."""
    return str(layer.bandName(band).partition(": ")[2])


def bands_by_name(layer: Any) -> dict[str, int]:
    return {band_name(layer, band): band for band in range(1, layer.bandCount() + 1)}


def seasons_of(layer: Any) -> list[str]:
    """The name of each band, if they are seasons; otherwise none."""
    names = list(bands_by_name(layer))
    return names if all(map(_SEASON.fullmatch, names)) and not species_of(layer) else []


def species_of(layer: Any) -> list[str]:
    """The name of each species or group of species, if its bands are of those; otherwise none."""
    metadata = layer.dataProvider().htmlMetadata()
    for tag, step in _BANDS_EACH.items():
        if tag in metadata:
            return [band_name(layer, band) for band in range(1, layer.bandCount() + 1, step)]
    return []


def alike_bands(layer: Any, band: int) -> list[int]:
    """Those that hold the same quantity as this one: in each season, or for each species."""
    maps = len(seasons_of(layer) or species_of(layer))
    if not maps:
        return [band]
    step = layer.bandCount() // maps
    return list(range((band - 1) % step + 1, layer.bandCount() + 1, step))


def subject_of(layer: Any, band: int) -> str:
    """The season, species or group that a band is of, if any."""
    names = seasons_of(layer) or species_of(layer)
    return names[alike_bands(layer, band).index(band)] if names else ""


def uncertainty_band(layer: Any, band: int) -> int | None:
    """That of another band's standard deviation."""
    bands = bands_by_name(layer)
    return bands.get(f"{band_name(layer, band)}_sd") or bands.get("sd")


def shown_band(layer: Any) -> int:
    return int(next(iter(layer.renderer().usesBands()), 1))


def extremes(layer: Any, band: int) -> tuple[float, float]:
    """Of a band; or of every season or species, so that the colours mean the same in each."""
    found = [layer.dataProvider().bandStatistics(one) for one in alike_bands(layer, band)]
    found = [one for one in found if one.minimumValue <= one.maximumValue]
    lowest = min((one.minimumValue for one in found), default=0.0)
    highest = max((one.maximumValue for one in found), default=1.0)
    return lowest, highest
