"""What a fit of several seasons holds."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..results.fitted import Sampled
from .survey import SeasonsSurvey


@dataclass(frozen=True)
class SeasonsResult(Sampled):
    """The `sample` has the `states`, as packed bits.

    Of the `maps`, `occupancy` and `occurrence` are (sites, seasons) and `change` is (sites,); each
    has a `_sd`. There are also `spatial_effect`, and the last season's `occupancy_lower` and
    `occupancy_upper`.
    """

    maps: dict[str, Floats]

    def states(self, draw: int) -> Flags:
        """Whether each site is occupied in one draw, as (sites, seasons)."""
        shape = self.maps["occurrence"].shape
        return np.unpackbits(self.pooled("states")[draw], count=np.prod(shape)).reshape(shape) > 0


def change_of(occupied: Flags | Floats) -> Floats:
    """At each site, from the first of its seasons to the last."""
    return np.asarray(occupied[:, -1].astype(float) - occupied[:, 0])


def finish_maps(maps: dict[str, Floats], survey: SeasonsSurvey) -> dict[str, Floats]:
    """Set the maps that follow from occurrence, and blank the sites that lack a covariate, in
    place."""
    occurrence = maps["occurrence"]
    maps["occurrence_sd"] = np.sqrt(np.maximum(occurrence * (1 - occurrence), 0))
    maps["change"] = change_of(occurrence[:, survey.surveyed])
    for values in maps.values():
        values[~survey.known] = np.nan
    return maps
