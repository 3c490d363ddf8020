"""Which sites are neighbours. A result is a square matrix with 1 where the column is the row's."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from .. import limits
from ..arrays import Floats, Integers, Shapes
from ..messages import Feedback, InputError, counted, first_few
from ..tables.ids import Ids
from ..tables.layer import Layer
from . import ground
from .grids import ROUNDING, Grid, find_grid

_MEASURE = "measure distances between sites"


def adjacency(start: Integers, end: Integers, sites: int, mutual: bool = True) -> sparse.csr_array:
    if mutual:
        start, end = np.r_[start, end], np.r_[end, start]
    apart = start != end
    matrix = sparse.csr_array((np.ones(apart.sum()), (start[apart], end[apart])), (sites, sites))
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix


def _on_grid(grid: Grid, corners: bool) -> Integers:
    place = np.column_stack([grid.column, grid.row])
    return np.asarray(KDTree(place).query_pairs(1.5 if corners else 1.1, output_type="ndarray").T)


def _check_pairs(tree: KDTree, metres: float, advice: str) -> None:
    """Those within so many metres of each other, as judged from a sample of the points."""
    sample = tree.data[:: max(1, tree.n // 1000)]
    pairs = tree.query_ball_point(sample, metres, return_length=True).mean() * tree.n
    limits.check(pairs, limits.NEIGHBOUR_PAIRS, "pairs of neighbours", advice)


def _within_reach(shapes: Shapes, reach: Floats, corners: bool) -> Integers:
    start, end = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=reach)
    start, end = start[start < end], end[start < end]
    reach = np.minimum(reach[start], reach[end])
    keep = shapely.dwithin(shapes[start], shapes[end], reach)
    if not corners:
        # Of a boundary that only meets a corner, about twice the reach is within reach.
        around = shapely.buffer(shapes[end], reach, quad_segs=2)
        shared = shapely.length(shapely.intersection(shapely.boundary(shapes[start]), around))
        keep &= (shared > 6 * reach) | shapely.within(shapes[end], shapes[start])
    return np.array([start[keep], end[keep]])


def touching(
    sites: Layer, corners: bool = True, tolerance: float | None = None
) -> sparse.csr_array:
    """Queen neighbours, or rook without `corners`. Gaps up to `tolerance` metres are closed.

    Unless it is given, the tolerance is 2% of a cell's width on a lattice of equal cells, and
    0.1% of the smaller polygon's width otherwise.
    """
    shapes = ground.shapes_of(sites, "find neighbours")
    if not ground.are_polygons(shapes):
        raise InputError(
            f"Layer “{sites.name}” is not made of polygons, so no sites touch. "
            "Find neighbours by distance, or take the nearest."
        )
    grid = find_grid(shapes, sites.crs) if tolerance is None else None
    if grid is not None:
        start, end = _on_grid(grid, corners)
        return adjacency(start, end, len(sites))
    if tolerance is None:
        shapes = ground.repaired(ground.unwrapped(shapes, sites.crs))
        width = np.sqrt(shapely.area(shapes))
        equal = np.mean(np.abs(width / np.median(width) - 1) < 0.05) > 0.5
        reach = np.maximum(width * (ROUNDING if equal else 0.001), 1e-12)
    else:
        shapes = ground.repaired(ground.on_the_ground(sites, "apply a tolerance in metres")[0])
        _check_pairs(KDTree(ground.centres(shapes)), tolerance, "Lower TOLERANCE.")
        reach = np.full(len(shapes), max(tolerance, 1e-3))
    start, end = _within_reach(shapes, reach, corners)
    return adjacency(start, end, len(sites))


def within_distance(
    sites: Layer, metres: float | None, feedback: Feedback, parameter: str = "DISTANCE"
) -> sparse.csr_array:
    """Centre to centre. Without a distance, the least that gives every site a neighbour.

    Messages name the distance as that `parameter`.
    """
    lonlat = ground.lonlat_centres(sites, _MEASURE)
    tree = KDTree(ground.earth_centred(lonlat))
    if metres is None:
        nearest = tree.query(tree.data, k=min(2, len(sites)))[1].reshape(len(sites), -1)[:, -1]
        metres = float(np.ceil(ground.bearings_and_distances(lonlat, lonlat[nearest])[1].max()))
        feedback.note(
            f"{parameter} is {metres:,.0f} m, the least that gives every site a neighbour."
        )
    metres *= 1 + 1e-9
    _check_pairs(tree, metres, f"Lower {parameter}.")
    start, end = tree.query_pairs(metres, output_type="ndarray").T
    near = ground.bearings_and_distances(lonlat[start], lonlat[end])[1] <= metres
    return adjacency(start[near], end[near], len(sites))


def nearest(sites: Layer, count: int, mutual: bool) -> sparse.csr_array:
    if count >= len(sites):
        raise InputError(
            f"Layer “{sites.name}” has {counted(len(sites), 'site')}, so none can have "
            f"{counted(count, 'neighbour')}. Lower NEAREST."
        )
    limits.check(
        count * len(sites), limits.NEIGHBOUR_PAIRS, "pairs of neighbours", "Lower NEAREST."
    )
    points = ground.earth_centred(ground.lonlat_centres(sites, _MEASURE))
    found = KDTree(points).query(points, k=count + 1)[1]
    # Among sites at one place, a site need not be its own nearest.
    others_first = np.argsort(found == np.arange(len(sites))[:, None], axis=1, kind="stable")
    end = np.take_along_axis(found, others_first, axis=1)[:, :count]
    return adjacency(np.repeat(np.arange(len(sites)), count), end.ravel(), len(sites), mutual)


def higher_order(matrix: sparse.csr_array, order: int, with_lower: bool) -> sparse.csr_array:
    """Sites `order` steps apart by the shortest way; with `with_lower`, nearer ones too."""
    sites = matrix.shape[0]
    pairs = min(matrix.nnz * order**2, sites**2)
    limits.check(pairs, limits.NEIGHBOUR_PAIRS, "pairs of neighbours", "Lower ORDER.")
    step = matrix.astype(bool)
    reached = farthest = sparse.eye_array(sites, dtype=bool, format="csr")
    for _ in range(order):
        farthest = (farthest @ step) > reached
        if not farthest.nnz:
            break
        reached = reached + farthest
    start, end = (reached if with_lower else farthest).nonzero()
    return adjacency(start, end, sites, mutual=False)


def from_pairs(pairs: Layer, ids: Ids) -> sparse.csr_array:
    """Read the output of `neighbours`, which may have been edited. Models need mutual pairs."""
    start = ids.find(pairs, "from_id")
    end = ids.find(pairs, "to_id")
    known = (start >= 0) & (end >= 0)
    if not known.all():
        linked = len(np.union1d(start[known], end[known]))
        if linked < 0.5 * len(ids):  # made with other ids, rather than for more sites
            ids.locate(pairs, "from_id")
            ids.locate(pairs, "to_id")
        pairs.feedback.warn_left_out(
            f"Layer “{pairs.name}”: {counted((~known).sum(), 'pair')} left out, for naming a "
            f"site that is not in layer “{ids.layer_name}”."
        )
    matrix = adjacency(start[known], end[known], len(ids))
    added = matrix.nnz - adjacency(start[known], end[known], len(ids), mutual=False).nnz
    if added:
        pairs.feedback.note(f"Layer “{pairs.name}”: {counted(added, 'one-way pair')} made mutual.")
    return matrix


def describe(matrix: sparse.csr_array, ids: Ids, feedback: Feedback) -> tuple[int, int]:
    """Report the islands, and the pieces (islands included), and return their numbers."""
    pieces, piece = csgraph.connected_components(matrix, directed=False)
    sizes = np.bincount(piece)
    islands = ids.values[sizes[piece] == 1]
    if len(islands):
        feedback.warn(f"{counted(len(islands), 'site')} without a neighbour: {first_few(islands)}.")
    if (sizes > 1).sum() > 1:
        largest = ", ".join(f"{size:,}" for size in np.sort(sizes[sizes > 1])[::-1][:5])
        feedback.note(
            f"The connected sites form {(sizes > 1).sum():,} separate pieces (largest: {largest})."
        )
    return len(islands), int(pieces)
