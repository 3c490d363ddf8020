"""How large a range is, season by season, and how fast it grows and moves."""

import numpy as np
import shapely

from ..arrays import Flags, Floats
from ..inference.sampler import Name
from ..space import ground
from ..survey.seasons import Seasons
from ..tables.layer import Layer

# What is summed over the occupied sites: one for each, and if known, its area and its place.
_SITES = 0
_KM2 = 1
_PLACE = slice(-2, None)


def ground_measures(sites: Layer) -> tuple[Floats | None, Floats | None]:
    """Each site's area in km², and its place in km east and north, as far as they are known."""
    if sites.geometry is None or sites.crs is None:
        return None, None
    shapes = ground.on_the_ground(sites, "measure the range")[0]
    km2 = shapely.area(shapes) / 1e6 if ground.are_polygons(shapes) else None
    return km2, ground.centres(shapes) / 1e3


def area_shares(sites: Layer, known: Flags) -> Floats:
    """Each mapped site's share of their area. Sites without an area on the ground count equally."""
    drawn = sites.geometry is not None and not shapely.is_missing(sites.geometry).any()
    area = ground_measures(sites)[0] if drawn else None
    weights = known * (1.0 if area is None else area)
    return np.asarray(weights / weights.sum())


class RangeMeasures:
    """Rates are per unit of the seasons' numbers (so per year), from the first season of `period`
    to its last.

    The front's speed is the growth of the radius of a circle with the range's area. An empty range
    counts as half a site in the growth rate; it has no centre, and so no shift.
    """

    def __init__(
        self, sites: Layer, known: Flags, seasons: Seasons, period: slice = slice(None)
    ) -> None:
        self._area, self._place = ground_measures(sites)
        self._period = period
        self._span = int(np.ptp(seasons.numbers[period]))
        terms = [f"sites_occupied_{label}" for label in seasons.labels] + ["growth_rate"]
        weights = [np.ones(len(known))]
        if self._area is not None:
            terms += [f"km2_occupied_{label}" for label in seasons.labels] + ["front_speed_km"]
            weights.append(self._area)
        if self._place is not None:
            terms += ["shift_east_km", "shift_north_km"]
            weights += list(self._place.T)
        self.names: list[Name] = [("derived", term) for term in terms]
        self._weights = np.array(weights) * known

    def __call__(self, occupied: Flags | Floats) -> Floats:
        """A value for each of `names`, from (sites, seasons)."""
        sums = self._weights @ occupied
        first = sums[:, self._period][:, 0]
        last = sums[:, self._period][:, -1]
        ratio = max(last[_SITES], 0.5) / max(first[_SITES], 0.5)
        growth = ratio ** (1 / self._span) - 1
        values = [sums[_SITES], [growth]]
        if self._area is not None:
            widening = (last[_KM2] / np.pi) ** 0.5 - (first[_KM2] / np.pi) ** 0.5
            values += [sums[_KM2], [widening / self._span]]
        if self._place is not None:
            shift = np.zeros(2)
            if min(first[_SITES], last[_SITES]) >= 0.5:
                shift = last[_PLACE] / last[_SITES] - first[_PLACE] / first[_SITES]
            values.append(shift / self._span)
        return np.concatenate(values)
