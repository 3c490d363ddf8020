"""How large a range is, season by season, and how fast it grows and moves."""

import numpy as np
import shapely

from ..arrays import Flags, Floats
from ..inference.sampler import Name
from ..space import ground
from ..survey.seasons import Seasons
from ..tables.layer import Layer


def ground_measures(sites: Layer) -> tuple[Floats | None, Floats | None]:
    """Each site's area in km², and its place in km east and north, as far as they are known."""
    if sites.geometry is None or sites.crs is None:
        return None, None
    shapes = ground.on_the_ground(sites, "measure the range")[0]
    return shapely.area(shapes) / 1e6 if ground.are_polygons(shapes) else None, ground.centres(
        shapes
    ) / 1e3


def area_shares(sites: Layer, known: Flags) -> Floats:
    """Each mapped site's share of their area. Sites without an area on the ground count equally."""
    drawn = sites.geometry is not None and not shapely.is_missing(sites.geometry).any()
    area = ground_measures(sites)[0] if drawn else None
    weights = known * (1.0 if area is None else area)
    return np.asarray(weights / weights.sum())


class RangeMeasures:
    """Rates are per unit of the seasons' numbers (so per year), from the first season to the last.

    The front's speed is the growth of the radius of a circle with the range's area.
    """

    def __init__(self, sites: Layer, known: Flags, seasons: Seasons) -> None:
        self._area, self._place = ground_measures(sites)
        self._span = seasons.step * (seasons.count - 1)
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
        """`occupied` is (sites, seasons)."""
        sums = self._weights @ occupied
        first, last = np.maximum(sums[0, [0, -1]], 0.5)  # half a site stands for none
        values = [sums[0], [(last / first) ** (1 / self._span) - 1]]
        if self._area is not None:
            values += [
                sums[1],
                [(sums[1, -1] ** 0.5 - sums[1, 0] ** 0.5) / np.pi**0.5 / self._span],
            ]
        if self._place is not None:
            values.append((sums[-2:, -1] / last - sums[-2:, 0] / first) / self._span)
        return np.concatenate(values)
