from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import PREPARE, Algorithm


class Neighbours(Algorithm):
    """Finds which sites are neighbours, for a spatial effect or for dispersal.

    The output has a line for each ordered pair, so you can see the links, and delete those that
    cross a barrier (both ways). Hairline gaps between cells are closed. Sites without a neighbour
    and separate pieces are reported. Distances are on the ground, from centre to centre.

    Example: point counts 500 m apart, by distance, with 750 m.
    """

    title = "Find neighbours"
    section = PREPARE
    styles = {"OUTPUT": styles.thin_lines}
    numbers = {
        "PAIRS": "Ordered pairs",
        "ISLANDS": "Sites without a neighbour",
        "PIECES": "Separate pieces, islands included",
    }

    def parameters(self) -> list[p.Parameter]:
        rules = [
            "Queen: share an edge or a corner",
            "Rook: share an edge",
            "Within a distance",
            "The nearest",
        ]
        return [
            p.source("SITES", "Sites"),
            p.site_id(),
            p.choice("RULE", "Rule", rules),
            p.explained(
                p.number("DISTANCE", "Distance (m)"),
                "If not set: the least that gives every site a neighbour.",
            ),
            p.count("NEAREST", "Number of nearest sites", 6),
            *p.advanced(
                p.flag("MUTUAL", "Make nearest neighbours mutual", True),
                p.count("ORDER", "Order (2 for neighbours of neighbours)", 1),
                p.flag("LOWER_ORDERS", "Include the lower orders", True),
                p.explained(
                    p.number("TOLERANCE", "Widest gap to close (m)"),
                    "If not set: 2% of a cell's width if the cells are equal, and otherwise 0.1%.",
                ),
            ),
            *p.coordinates(),
            *p.spelling(),
            p.sink("OUTPUT", "Neighbours", p.LINES),
            p.file_output("MATRIX", "Neighbour matrix", "GAL files (*.gal)", usual=False),
        ]
