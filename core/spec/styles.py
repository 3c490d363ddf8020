"""How an output is to look in QGIS. processing/styles.py draws each look."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple


class Look(Enum):
    PROBABILITY = auto()  # from 0 to 1
    AMOUNT = auto()  # from zero, with no natural top
    UNCERTAINTY = auto()  # the same, from pale to dark
    DIVERGING = auto()  # either side of zero
    CHANGE = auto()  # from −1 to 1
    ARRIVAL = auto()  # a season
    IN_TIME = auto()  # a probability for each site and season, for the Temporal Controller
    PREDICTION = auto()  # a probability or an amount, whichever the output holds
    MEAN_OR_LATEST = auto()  # a probability: the band “mean”, or else the last season
    ARROWS = auto()
    MARKED = auto()
    OUTLINES = auto()
    THIN_LINES = auto()


class Style(NamedTuple):
    look: Look
    field: str = ""  # of a vector layer
    band: int = 1  # of a raster; a negative one counts from the last
    amount: str = ""  # for PREDICTION, the field that stands in for a probability


LATEST_PROBABILITY = Style(Look.PROBABILITY, band=-1)
LATEST_UNCERTAINTY = Style(Look.UNCERTAINTY, band=-1)
