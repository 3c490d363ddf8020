"""What is kept of the dynamic model's draws."""

import numpy as np

from ...arrays import Flags, Floats
from ...compiled import kernel
from ...inference.sampler import Name
from ...models import spread
from ...results.ranges import RangeMeasures
from ...results.streaming import Moments, Thinned, mean_and_sd, stack
from .dynamic import COMPONENTS, DynamicChain, DynamicModel

_MAPS = ("occupancy", "occurrence", "colonisation", "change", "spatial_effect")


@kernel
def occupancy_of(first: Floats, stays: Floats, arrives: Floats, occupied: Flags | Floats) -> Floats:
    """ψ in the first season, and then θ of Broms (2013), equation 4.7."""
    out = np.empty(occupied.shape)
    for i in range(len(out)):
        out[i, 0] = first[i]
        for t in range(stays.shape[1]):
            out[i, t + 1] = arrives[i, t] + occupied[i, t] * (stays[i, t] - arrives[i, t])
    return out


def row_names(model: DynamicModel, measures: RangeMeasures) -> list[Name]:
    names = [name for rows in model.rows for name in rows.names]
    return names + [("spatial", term) for term in model.state.spatial_terms] + measures.names


class Recorder:
    def __init__(self, chain: DynamicChain, measures: RangeMeasures, chains: int) -> None:
        self._chain, self._measures = chain, measures
        sites, seasons = chain.occupied.shape
        sizes = (seasons, seasons, seasons - 1, 1, 1)
        self.maps = {name: Moments(sites * size) for name, size in zip(_MAPS, sizes, strict=True)}
        self.kept = Thinned(sites * (2 + seasons // 32), chains)

    def __call__(self) -> Floats:
        chain, model = self._chain, self._chain.model
        stays, arrives = spread.step_chances(
            model.steps.layout, chain.chances, chain.around, chain.clear, 0
        )
        occupancy = occupancy_of(chain.first, stays, arrives, chain.occupied)
        change = chain.occupied[:, -1] * 1.0 - chain.occupied[:, 0]
        for name, values in zip(
            _MAPS, (occupancy, chain.occurrence, arrives, change, chain.effect), strict=True
        ):
            self.maps[name].add(values.ravel())
        spatial = model.state.spatial_values(chain.positions[0])
        positions = [model.state.coefficients(chain.positions[0]), *chain.positions[1:]]
        if self.kept.due():
            draw = dict(zip(COMPONENTS, positions, strict=False))
            draw |= {
                "states": np.packbits(chain.occupied),
                "last": occupancy[:, -1].astype(np.float32),
            }
            if model.state.spatial:
                draw["spatial_effect"] = chain.effect.astype(np.float32)
            self.kept.draws.append(draw)
        reported = [rows.report(p) for rows, p in zip(model.rows, positions, strict=True)]
        return np.concatenate([*reported, spatial, self._measures(chain.occupied)])


def summarise(records: list[Recorder], known: Flags) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The maps and the sample of a `DynamicFit`."""
    maps, sample = {}, stack([record.kept for record in records])
    for name in _MAPS:
        shape = (len(known),) if name in ("change", "spatial_effect") else (len(known), -1)
        mean, sd = mean_and_sd([record.maps[name] for record in records])
        maps[name], maps[f"{name}_sd"] = mean.reshape(shape), sd.reshape(shape)
    del maps["spatial_effect_sd"]
    interval = np.quantile(sample.pop("last"), (0.025, 0.975), axis=(0, 1)).astype(float)
    maps["occupancy_lower"], maps["occupancy_upper"] = interval
    return finish_maps(maps, known), sample


def finish_maps(maps: dict[str, Floats], known: Flags) -> dict[str, Floats]:
    occurrence = maps["occurrence"]
    maps["occurrence_sd"] = np.sqrt(np.maximum(occurrence * (1 - occurrence), 0))
    maps["change"] = occurrence[:, -1] - occurrence[:, 0]
    for values in maps.values():
        values[~known] = np.nan
    return maps
