"""Whether a season's surveys say enough to give the number of sites occupied."""

import numpy as np

from ..arrays import Integers
from ..messages import counted
from ..results.estimates import Estimate

FEWEST_DETECTIONS = 5
# Before any survey the share occupied is about uniform, so its 95% interval is 0.95 wide.
_WIDEST_SHARE = 0.7
_WIDEST_RATIO = 10


def cannot_tell(
    occupied: Estimate, mapped: int, visits: Integers, detections: Integers
) -> str | None:
    """Why the data cannot tell how many sites are occupied, or None if they can.

    `occupied` is their number, out of `mapped`. `visits` and `detections` are counts at each site.
    The reason is a clause, to follow "because".
    """
    total = int(detections.sum())
    if total < FEWEST_DETECTIONS:
        sites = counted(int(np.count_nonzero(detections)), "site")
        return f"the surveys made only {counted(total, 'detection')}, at {sites}"
    if visits.max() == 1 and detections.max() == 1:
        return (
            "no site was surveyed twice or gave two detections, so nothing shows how often the "
            "species is missed"
        )
    if np.isnan(occupied.lower):
        return "the likelihood has no clear maximum"
    if occupied.upper - occupied.lower > _WIDEST_SHARE * mapped:
        return "the surveys rule out little that was possible before them"
    if occupied.upper > _WIDEST_RATIO * occupied.lower:
        return "the surveys suit both a rare species and a widespread one that is seldom detected"
    return None
