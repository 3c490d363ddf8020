"""The first sentences of a single-season report: how many sites are occupied."""

import numpy as np
import shapely

from ..arrays import Floats, Integers
from ..messages import counted
from ..report.page import Doubt
from ..report.rounding import rounded, rounded_share
from ..results.estimates import find
from ..space import ground
from ..survey.single_season import SiteSurvey
from ..tables.layer import Layer
from .model import OccupancyResult

_SKEW = 0.05  # a mean that is this much above or below the median gives way to it


def has_area(sites: Layer) -> bool:
    """Whether the share occupied is of the sites' area. Otherwise it is of their number."""
    shapes = sites.geometry
    if shapes is None or sites.crs is None or shapely.is_missing(shapes).any():
        return False
    return ground.are_polygons(shapes)


def detections_per_effort(result: OccupancyResult, effort: Floats, detections: Integers) -> float:
    """The detections over the effort at occupied sites, and so an average over the real mix of
    conditions and observers there."""
    return float(detections.sum() / np.nansum(result.occurrence * effort))


def headline(result: OccupancyResult, survey: SiteSurvey) -> list[str]:
    """The sentences on the number and the share of sites occupied, and on where it was found."""
    visits = survey.visits
    detections = survey.detections
    sites = counted(np.isfinite(result.occurrence).sum(), "site")
    found = (
        f"It was found at {np.count_nonzero(detections):,} of the {np.count_nonzero(visits):,} "
        "that were surveyed"
    )
    if reason := result.cannot_tell(survey):
        doubt = f"The data cannot tell how many of the {sites} the species occupies"
        return [Doubt(f"{doubt}, because {reason}."), f"{found}."]
    occupied = find(result.estimates, "derived", "sites_occupied")
    share = find(result.estimates, "derived", "share_occupied")
    totals = {row.term: row.estimate for row in result.estimates if row.component == "derived"}
    median = totals.get("sites_occupied_median", occupied.estimate)
    skewed = abs(occupied.estimate - median) > max(_SKEW * median, 1)
    ending = "_median" if skewed else ""
    by_area = has_area(survey.sites)
    count = rounded(totals["sites_occupied" + ending], occupied.lower, occupied.upper, decimals=0)
    percentage = rounded_share(totals["share_occupied" + ending], share.lower, share.upper)
    whole = "their area" if by_area else "them"
    part = f"That is {percentage.estimate} of {whole}{percentage.interval}."
    if skewed:
        part += (
            " These figures are medians, because the uncertainty is lopsided. The mean, which the "
            f"map of occurrence adds up to, is {counted(occupied.estimate, 'site')}."
        )
    missed = result.occurrence[(visits > 0) & (detections == 0)].sum()
    if missed >= 0.5:
        found += f", and is estimated to have been missed at about {missed:,.0f} more"
    return [
        f"The species occupies about {count.estimate} of the {sites}{count.interval}.",
        part,
        f"{found}.",
    ]
