"""What libpysal does with neighbours: higher orders and GAL files. It is slow to import."""

import re
from pathlib import Path

from libpysal.graph import Graph
from scipy import sparse

from .. import limits
from ..messages import Feedback, InputError, counted, first_few
from ..tables.ids import Ids
from .neighbours import adjacency


def higher_order(matrix: sparse.csr_array, order: int, with_lower: bool) -> sparse.csr_array:
    """Sites `order` steps apart by the shortest way; with `with_lower`, nearer ones too."""
    sites = matrix.shape[0]
    if matrix.nnz == 0:
        return matrix
    pairs = min(matrix.nnz * order**2, sites**2)
    limits.check(pairs, limits.NEIGHBOUR_PAIRS, "pairs of neighbours", "Lower ORDER.")
    graph = Graph.from_sparse(matrix).higher_order(order, lower_order=with_lower)
    links = graph.adjacency[graph.adjacency > 0].index
    start, end = (links.get_level_values(level).to_numpy() for level in (0, 1))
    return adjacency(start, end, sites, mutual=False)


def write_gal(matrix: sparse.csr_array, ids: Ids, path: Path, feedback: Feedback) -> None:
    names = [re.sub(r"\s", "_", name) for name in ids.values]
    changed = [old for old, new in zip(ids.values, names, strict=True) if old != new]
    if len(set(names)) < len(names):
        raise InputError(
            f"A GAL file cannot hold spaces, and without them some ids are the same: "
            f"{first_few(changed)}. Name another field as SITE_ID, or skip MATRIX."
        )
    if changed:
        feedback.warn(
            f"A GAL file cannot hold spaces, so it has underscores in "
            f"{counted(len(changed), 'id')}: {first_few(changed)}."
        )
    rows = zip(names, matrix.indptr[:-1], matrix.indptr[1:], strict=True)
    neighbours = {name: [names[k] for k in matrix.indices[a:b]] for name, a, b in rows}
    Graph.from_dicts(neighbours).to_gal(path)
