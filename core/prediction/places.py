"""Places to predict at, a block at a time: the rows of a layer, or the pixels of rasters."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from rasterio.windows import Window

from ..arrays import Floats, Integers
from ..covariates.raster_files import Raster, open_raster
from ..messages import Feedback, InputError, first_few
from ..space import ground
from ..survey.covariates import Covariates, evaluated
from ..survey.design import Design
from ..survey.terms import Variable
from ..survey.variables import Values, read_variable
from ..tables.files import Source
from ..tables.layer import Layer, fold, new_layer

BLOCK = 50_000


@dataclass(frozen=True)
class Places:
    """Where to predict, with the covariates there."""

    layer: Layer
    covariates: Covariates
    twin: Integers  # the fitted site that each place is, or −1

    def take(self, rows: Integers) -> "Places":
        return Places(self.layer.take(rows), self.covariates.take(rows), self.twin[rows])


def _as_fitted(levels: np.ndarray, variable: Variable, design: Design, place: str) -> np.ndarray:
    """In the fit's own spelling."""
    known = {fold(level): level for level in ["", *design.levels[variable]]}
    words, which = np.unique(levels.astype(str), return_inverse=True)
    if new := [word for word in words if fold(word) not in known]:
        raise InputError(
            f"{place} has the level {first_few(new)}, which the fit has not seen. It knows "
            f"{first_few(design.levels[variable], 10)}. Recode the level, or empty it."
        )
    return np.array([known[fold(word)] for word in words], object)[which]


def layer_values(layer: Layer, design: Design, given: Values) -> Values:
    """The values of the design's variables. Those not `given` come from the layer's fields."""
    values = dict(given)
    for variable in design.variables:
        if variable not in given:
            values[variable] = read_variable(layer, variable, variable in design.levels)
        if variable in design.levels:
            place = layer.place(variable.field)
            values[variable] = _as_fitted(values[variable], variable, design, place)
    return values


class _Band(NamedTuple):
    source: Source
    raster: Raster
    number: int  # from 1
    names: list[str]  # of the covariate that it may stand for


class RasterStack:
    """Rasters of covariates. The first sets the pixels, at whose centres the others are read."""

    def __init__(
        self, sources: list[Source], names: list[str], files: ExitStack, feedback: Feedback
    ) -> None:
        """`names` are the covariates that the bands stand for, if their own names do not say."""
        self._bands: list[_Band] = []
        for source in sources:
            raster = files.enter_context(open_raster(source, feedback))
            for number, label in enumerate(raster.labels, start=1):
                # The names that `covariates` gives to its fields will do too.
                whole = source.name + (f"_{label or number}" if len(raster.labels) > 1 else "")
                aliases = [whole, f"{whole}_mean", label or ""]
                self._bands.append(_Band(source, raster, number, aliases))
        if names and len(names) != len(self._bands):
            raise InputError(
                f"RASTER_FIELDS names {len(names)} covariates, but the rasters have "
                f"{len(self._bands)} bands."
            )
        for band, name in zip(self._bands, names, strict=False):
            band.names[:] = [name]
        self._first = self._bands[0].raster
        self.crs = self._first.crs
        self.transform = self._first.transform
        self.shape = self._first.shape
        self.undefined: Counter[str] = Counter()  # pixels without a log or a root, by variable

    def _band(self, variable: Variable) -> _Band:
        found = [band for band in self._bands if fold(variable.field) in map(fold, band.names)]
        if len(found) != 1:
            raise InputError(
                f"{'More than one' if found else 'No'} raster stands for the covariate "
                f"“{variable.field}”. The rasters are "
                f"{first_few((band.names[0] for band in self._bands), 20)}. Rename them, or list "
                "their covariates in RASTER_FIELDS."
            )
        return found[0]

    def _read(self, variable: Variable, design: Design, points: Floats) -> np.ndarray:
        source, raster, band, _ = self._band(variable)
        values = raster.at_points(band, ground.move_points(points, self.crs, raster.crs))
        if variable in design.levels:
            levels = read_variable(new_layer("", {variable.field: values}), variable, True)
            return _as_fitted(levels, variable, design, f"Raster “{source.name}”")
        if variable.function == "factor":  # the groups of a random effect
            return read_variable(new_layer("", {variable.field: values}), variable)
        if variable.function:
            outside = values <= 0 if variable.function == "log" else values < 0
            self.undefined[variable.label] += int(outside.sum())
            return np.asarray(getattr(np, variable.function)(np.where(outside, np.nan, values)))
        return np.where(np.isinf(values), np.nan, values)

    def windows(self) -> Iterator[tuple[Window, Layer]]:
        """Strips of whole rows, with their pixels' centres as points."""
        height, width = self.shape
        place = self.transform
        rows = max(BLOCK // width, 1)
        for top in range(0, height, rows):
            window = Window(0, top, width, min(rows, height - top))
            row, column = np.divmod(np.arange(window.height * width), width)
            x = place.c + (column + 0.5) * place.a
            y = place.f + (top + row + 0.5) * place.e
            yield window, new_layer("pixels", {}, shapely.points(x, y), self.crs)

    def places(self, pixels: Layer, design: Design, given: Values) -> Places:
        """The pixels with their covariates. Those not `given` are read from the rasters."""
        points = shapely.get_coordinates(pixels.geometry)
        read = {v: self._read(v, design, points) for v in design.variables if v not in given}
        covariates = evaluated(design, given | read, len(pixels))
        if not read:  # the raster only gives the outline
            empty = np.isnan(self._first.at_points(1, points))
            matrix = np.where(empty[:, None], np.nan, covariates.matrix)
            covariates = replace(covariates, matrix=matrix)
        return Places(pixels, covariates, np.full(len(pixels), -1))

    def pixel_km2(self, pixels: Layer) -> Floats:
        """Each pixel's area on the ground: the cross product of its width and its height."""
        points = shapely.get_coordinates(pixels.geometry)
        across, down = np.diag([self.transform.a, self.transform.e]) / 2

        def span(half: Floats) -> Floats:
            ends = [ground.move_points(points + s * half, self.crs, ground.WGS84) for s in (1, -1)]
            return ground.earth_centred(ends[0]) - ground.earth_centred(ends[1])

        return np.asarray(np.linalg.norm(np.cross(span(across), span(down)), axis=1) / 1e6)
