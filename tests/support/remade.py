"""A run's outputs, and the same again from its saved fit."""

import numpy as np
import pyogrio
import rasterio
from occumap.core.spec import catalogue
from occumap.core.spec.outputs import LayerOutput, RasterOutput

_SUFFIXES = {LayerOutput: ".gpkg", RasterOutput: ".tif"}


def every_output(algorithm, folder, report=True):
    """Paths in a new folder for all the algorithm's layers and rasters, and for its report."""
    folder.mkdir()
    declared = catalogue.algorithm_named(algorithm).parameters
    paths = {
        name: folder / (name + _SUFFIXES[type(one)])
        for name, one in declared.items()
        if type(one) in _SUFFIXES
    }
    return paths | ({"REPORT": folder / "REPORT.html"} if report else {})


def _contents(path):
    if path.suffix == ".html":
        return path.read_text(encoding="utf-8").splitlines()
    if path.suffix == ".tif":
        with rasterio.open(path) as raster:
            return [raster.read(), raster.descriptions, tuple(raster.transform), str(raster.crs)]
    about, keys, shapes, columns = pyogrio.raw.read(path, return_fids=True)
    return [about, keys, shapes, *columns]


def assert_same_outputs(original, remade):
    """Both are paths by output. Gives the names of those that were written."""
    written = {name for name, path in original.items() if path.exists()}
    assert {name for name, path in remade.items() if path.exists()} == written
    for name in written:
        np.testing.assert_equal(_contents(remade[name]), _contents(original[name]), name)
    return written
