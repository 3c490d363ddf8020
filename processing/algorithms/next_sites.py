from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import PLAN, Algorithm


class NextSites(Algorithm):
    """Ranks the sites where another survey would tell most, or most likely find the species.

    Each choice allows for those before it, so the sites do not crowd together. Only the observed
    data are used, so the new surveys can be fitted with the old. For range shifts it plans next
    season.

    Example: a saved Matérn fit, and the 30 sites that would most reduce uncertainty.
    """

    title = "Choose the next sites"
    section = PLAN
    styles = {"OUTPUT": styles.marked}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.saved_fit(),
            p.count("COUNT", "Number of sites", 20),
            p.choice("AIM", "Aim", ["Reduce uncertainty", "Find the species"]),
            p.count("VISITS_PER_SITE", "Visits or segments planned for each", 3),
            p.flag("REVISIT", "Allow sites that were surveyed without a detection"),
            p.source("WITHIN", "Only within", p.POLYGONS, optional=True),
            *p.advanced(p.seed()),
            p.sink("OUTPUT", "Sites to survey next"),
        ]
