"""Chosen sites as a layer to take into the field."""

from ..arrays import Integers
from ..space import ground
from ..tables.layer import Column, Layer


def for_the_field(sites: Layer, chosen: Integers, columns: dict[str, Column]) -> Layer:
    """The chosen sites with these columns, and each one's longitude and latitude for a GPS."""
    layer = sites.take(chosen)
    mapped = sites.geometry is not None and sites.crs is not None
    if mapped and not (sites.find("longitude") and sites.find("latitude")):
        longitude, latitude = ground.lonlat_centres(sites, "give coordinates")[chosen].T
        columns = columns | {
            "longitude": ((longitude + 180) % 360 - 180).round(6),
            "latitude": latitude.round(6),
        }
    return layer.replacing(columns)
