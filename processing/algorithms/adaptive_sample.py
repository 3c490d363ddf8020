from __future__ import annotations

from .. import fitting, styles
from .. import parameters as p
from ..algorithm import PLAN, Algorithm


class AdaptiveSample(Algorithm):
    """Chooses the sites to survey next, round those where the species was found.

    No site is chosen twice, and each belongs to one cluster. For a further stage, run it again with
    “Sites with clusters” as the sites and all visits so far. Fit the results with the Matérn field
    or the cluster effect, never as independent.

    Example: the whole lattice, the first sample's visits, and a budget of 60 sites.
    """

    title = "Draw an adaptive sample"
    section = PLAN
    styles = {"OUTPUT": styles.marked}
    numbers = {"ADDED": "Sites to survey"}

    def parameters(self) -> list[p.Parameter]:
        return [
            *fitting.sites(),
            *fitting.visits(),
            *fitting.species(),
            *fitting.surroundings(),
            p.count("THRESHOLD", "Detections that trigger a cluster", 1),
            p.count("BUDGET", "Most sites to add"),
            *p.advanced(p.count("PER_CLUSTER", "Most sites to add round each trigger"), p.seed()),
            *p.coordinates(),
            *p.spelling(),
            p.sink("OUTPUT", "Sites to survey next"),
            p.sink("CLUSTERS", "Sites with clusters"),
        ]
