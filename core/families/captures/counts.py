"""The detectors as a layer, with what each one caught."""

import numpy as np
import shapely

from ...tables.layer import Layer, new_layer
from .detectors import Detectors
from .histories import Captures


def detector_points(detectors: Detectors) -> Layer:
    """In the user's CRS, with the field `detector`."""
    layer = detectors.layer
    points = shapely.centroid(layer.geometry)
    return new_layer("detectors", {"detector": detectors.ids.values}, points, layer.crs)


def with_counts(detectors: Layer, captures: Captures) -> Layer:
    """With the number of captures that the model used at each, and of the animals in them."""
    pairs = np.unique(np.c_[captures.detector, captures.animal], axis=0)
    counts = {
        "captures": np.bincount(captures.detector, minlength=len(detectors)),
        "animals": np.bincount(pairs[:, 0], minlength=len(detectors)),
    }
    return detectors.with_columns(counts)
