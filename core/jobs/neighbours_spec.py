from .. import limits
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.choices import Rule
from ..spec.common import TablePoints, TableText
from ..spec.outputs import FileOutput, LayerOutput, NumberValue
from ..spec.parameters import Choice, Count, Flag, Geometry, OptionalNumber
from ..spec.styles import Look, Style
from ..spec.surveys import SiteLayer


class Spec(Algorithm):
    """Finds which sites are neighbours, for a spatial effect or for dispersal.

    The output has a line for each ordered pair, so you can see the links, and delete those that
    cross a barrier (both ways). Hairline gaps between cells are closed. Sites without a neighbour
    and separate pieces are reported. Distances are on the ground, from centre to centre.

    Example: point counts 500 m apart, by distance, with 750 m.
    """

    id = "neighbours"
    title = "Find neighbours"
    group = ToolboxGroup.PREPARE
    tags = (
        "neighbors",
        "adjacency",
        "contiguity",
        "queen",
        "rook",
        "spatial weights",
        "k nearest",
        "GAL",
        "spdep",
        "ICAR",
        "barrier",
    )
    manual = ("inputs", "occupancy")

    SITES = SiteLayer.SITES.but(
        label="Sites",
        help="The same polygons or points, with the same ids, as you will give to the fit.",
    )
    SITE_ID = SiteLayer.SITE_ID
    RULE = Choice(
        "Rule",
        Rule.QUEEN,
        worded=4,
        help="Queen and rook are for polygons, and give a square eight neighbours or four. Points "
        "need a distance, or the nearest.",
    )
    DISTANCE = OptionalNumber(
        "Distance (m)",
        help="For the rule by distance, from centre to centre. If not set: the least that gives "
        "every site a neighbour.",
    )
    NEAREST = Count(
        "Number of nearest sites",
        6,
        help="For the rule of the nearest: each site is linked to this many, however far away "
        "they are.",
    )
    MUTUAL = Flag(
        "Make nearest neighbours mutual",
        True,
        help="If A is among B's nearest, B becomes a neighbour of A too. Models make one-way "
        "pairs mutual in any case.",
        advanced=True,
    )
    ORDER = Count(
        "Order (2 for neighbours of neighbours)",
        1,
        most=limits.CELLS,
        help="Raise it to link sites that are several steps apart, as for a species that "
        "disperses beyond the next cell.",
        advanced=True,
    )
    LOWER_ORDERS = Flag(
        "Include the lower orders",
        True,
        help="With an order of 2, the direct neighbours are kept too. If not ticked, only sites "
        "exactly that many steps apart are linked.",
        advanced=True,
    )
    TOLERANCE = OptionalNumber(
        "Widest gap to close (m)",
        help="Polygons this close count as touching. If not set: 2% of a cell's width if the "
        "cells are equal, and otherwise 0.1%.",
        advanced=True,
    )
    points = TablePoints
    text = TableText
    OUTPUT = LayerOutput(
        "Neighbours",
        Geometry.LINES,
        Style(Look.THIN_LINES),
        help="A line for each ordered pair, with from_id, to_id, direction and distance. Give it "
        "to a fit as the neighbours.",
    )
    MATRIX = FileOutput(
        "Neighbour matrix",
        "GAL files (*.gal)",
        usual=False,
        help="The same links as a GAL file, which GeoDa and the R package spdep read.",
    )
    PAIRS = NumberValue(
        "Ordered pairs", help="The number of links. Two mutual neighbours count twice."
    )
    ISLANDS = NumberValue(
        "Sites without a neighbour",
        help="They can borrow nothing from other sites. If there are many, use a longer distance "
        "or the nearest.",
    )
    PIECES = NumberValue(
        "Separate pieces, islands included",
        help="The number of groups of sites with no link between them. Each gets its own level in "
        "a spatial effect.",
    )
