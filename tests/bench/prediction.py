"""Five million pixels, from the default fit of the Highveld grebe, with totals in a region."""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely

import simulated
from benchmarks import whole_run
from engine import engine_command, grebe, save
from studies import print_table


def rasters(folder, bounds, side):
    place, random = rasterio.transform.from_bounds(*bounds, side, side), np.random.default_rng(0)
    for name in grebe()["OCCUPANCY_FIELDS"]:
        shape = {"width": side, "height": side, "count": 1, "dtype": "float32"}
        with rasterio.open(folder / f"{name}.tif", "w", crs=4326, transform=place, **shape) as file:
            file.write(random.standard_normal((side, side), np.float32), 1)
        yield folder / f"{name}.tif"


def rows_of(folder):
    fit, bounds = (
        simulated.saved(folder, "occupancy", **grebe()),
        geopandas.read_file(grebe()["SITES"]).total_bounds,
    )
    region = geopandas.GeoDataFrame(geometry=[shapely.box(*bounds).centroid.buffer(1)], crs=4326)
    job = {
        "REGIONS": save(region, folder / "region.gpkg"),
        "TOTALS": folder / "t.gpkg",
        "PREDICTION": folder / "p.tif",
    }
    for side in (707, 2237):
        command = engine_command(
            folder, "predict", FIT=fit, RASTERS=list(rasters(folder, bounds, side)), **job
        )
        seconds, memory = whole_run(command)
        yield [f"{side**2:,}", f"{seconds:.0f}", f"{memory:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            "Prediction from 1,000 draws", ["Pixels", "Seconds", "GB"], list(rows_of(Path(scratch)))
        )
