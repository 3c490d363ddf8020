"""The largest jobs accepted. Each is checked before anything of that size is allocated."""

from .messages import InputError

CELLS = 2_000_000
VISITS = 20_000_000
SEASONS = 500
SITE_SEASONS = 50_000_000
TREND_SITE_SEASONS = 5_000_000  # each has a row of covariates, and of every chain's maps
NEIGHBOUR_PAIRS = 30_000_000
SPECIES = 1_500
SPECIES_VISITS = 150_000_000
SPECIES_SITES = 50_000_000  # of a community, which has maps of each in memory
COMMUNITY_VALUES = 1_000_000_000  # that a community's chains hold together, or keep as draws
FACTORS = 20  # of a community
FACTOR_LEVELS = 100
COEFFICIENTS = 300
RASTER_CLASSES = 200
RASTER_VALUES = 400_000_000  # pixels × bands of a raster that we write
MASK_VALUES = 60_000_000  # mask points × detectors
BASIS_VECTORS = 2000
BASIS_VALUES = 400_000_000  # cells × eigenvectors
OUTLINE_POINTS = 200_000_000  # on the circles round all sites
DRAW_VALUES = 1_000_000_000  # draws or paths × the quantities kept from each
REPEATS = 10_000_000  # simulated surveys, or draws of one chain
SIMULATED_SITES = 1_000_000_000_000  # sites × simulated surveys
METRES = 20_000_000  # half-way round the Earth

_COUNTLESS = 10**15


def check(count: float, limit: int, what: str, advice: str) -> None:
    if not count <= limit:
        needed = f"{count:,.0f}" if count < _COUNTLESS else f"over {_COUNTLESS:,}"
        raise InputError(f"This needs {needed} {what}, and the limit is {limit:,}. {advice}")


def check_rows(count: int, layer: str) -> None:
    check(count, VISITS, f"or more rows of “{layer}”", "Split the table.")
