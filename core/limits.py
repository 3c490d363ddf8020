"""The largest jobs accepted. Each is checked before anything of that size is allocated."""

from .messages import InputError

CELLS = 2_000_000
VISITS = 20_000_000
SEASONS = 500
SITE_SEASONS = 50_000_000
NEIGHBOUR_PAIRS = 30_000_000
SPECIES = 1_500
SPECIES_VISITS = 150_000_000
FACTOR_LEVELS = 100
COEFFICIENTS = 300
RASTER_CLASSES = 200
RASTER_VALUES = 400_000_000  # pixels × bands of a raster that we write
MASK_VALUES = 60_000_000  # mask points × detectors
BASIS_VECTORS = 2000
BASIS_VALUES = 400_000_000  # cells × eigenvectors


def check(count: float, limit: int, what: str, advice: str) -> None:
    if not count <= limit:
        raise InputError(f"This needs {count:,.0f} {what}, and the limit is {limit:,}. {advice}")
