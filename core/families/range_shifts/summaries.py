"""What is kept of the dynamic model's draws."""

import numpy as np

from ...arrays import Flags, Floats
from ...inference.diagnostics import MapPrecision
from ...inference.sampler import Name
from ...numerics.compiled import kernel
from ...results.map_error import Batches, effective_draws
from ...results.ranges import RangeMeasures
from ...results.streaming import Moments, Thinned, mean_and_sd, stack
from ...several_seasons.result import change_of, finish_maps
from . import kernels as spread
from .model import COMPONENTS, PERSISTENCE_EFFECT, DynamicChain, DynamicModel
from .survey import DynamicSurvey

STEP_MAPS = ("colonisation", "extinction")  # with a column for each step between seasons
_SITE_MAPS = ("change", "spatial_effect", PERSISTENCE_EFFECT)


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
    names += [("spatial", term) for term in model.state.spatial_terms]
    if persistence := model.spatial_persistence:
        names += [("persistence_spatial", term) for term in persistence.spatial_terms]
    return names + measures.names


class Recorder:
    """What is kept of one chain: the moments of each map, and a thinned sample."""

    def __init__(self, chain: DynamicChain, measures: RangeMeasures, chains: int) -> None:
        self._chain = chain
        self._measures = measures
        self._surveyed = chain.model.survey.surveyed
        sites, seasons = chain.occupied.shape
        columns = {"occupancy": seasons, "occurrence": seasons, "change": 1, "spatial_effect": 1}
        columns |= dict.fromkeys(STEP_MAPS, seasons - 1)
        kept = sites * (2 + seasons // 32)
        kept += sum(e.size for d in chain.model.survey.transitions.designs for e in d.effects)
        if chain.model.spatial_persistence:
            columns[PERSISTENCE_EFFECT] = 1
            kept += sites
        self.maps = {name: Moments(sites * count) for name, count in columns.items()}
        self.known = chain.model.survey.known
        self.batches = Batches(np.zeros(2 * sites), chains)
        self.kept = Thinned(kept, chains)

    def __call__(self) -> Floats:
        """Add the chain's present draw to the maps, and return its value of each of `row_names`."""
        chain = self._chain
        model = self._chain.model
        stays, arrives = spread.step_chances(
            model.steps.layout, chain.chances, chain.around, chain.clear, 0
        )
        occupancy = occupancy_of(chain.first, stays, arrives, chain.occupied)
        maps = {
            "occupancy": occupancy,
            "occurrence": chain.occurrence,
            "colonisation": arrives,
            "extinction": 1 - stays,
            "change": change_of(chain.occupied[:, self._surveyed]),
            "spatial_effect": chain.effect,
        }
        spatial = model.state.spatial_values(chain.positions[0])
        positions = [model.state.formula_position(chain.positions[0]), *chain.positions[1:]]
        if persistence := model.spatial_persistence:
            own = chain.positions[2]
            maps[PERSISTENCE_EFFECT] = persistence.term_values(own, 0, chain.random)
            spatial += persistence.spatial_values(own)
            positions[2] = persistence.formula_position(own)
        for name, values in maps.items():
            self.maps[name].add(values.ravel())
        self.batches.add(occupancy[:, [0, -1]].ravel())
        if self.kept.due():
            draw = dict(zip(COMPONENTS, positions, strict=False))
            draw |= {
                "states": np.packbits(chain.occupied),
                "last": occupancy[:, -1].astype(np.float32),
            }
            if model.state.spatial:
                draw["spatial_effect"] = chain.effect.astype(np.float32)
            if persistence:
                draw[PERSISTENCE_EFFECT] = maps[PERSISTENCE_EFFECT].astype(np.float32)
            self.kept.draws.append(draw)
        reported = [rows.report(p) for rows, p in zip(model.rows, positions, strict=True)]
        return np.concatenate([*reported, spatial, self._measures(chain.occupied)])


def map_precision(records: list[Recorder]) -> MapPrecision:
    """The Monte Carlo error of the mean occupancy in the first and the last season."""
    moments = [record.maps["occupancy"] for record in records]
    known = records[0].known
    effective = effective_draws([r.batches for r in records], sum(m.count for m in moments))
    effective = effective.reshape(len(known), 2)
    sds = mean_and_sd(moments)[1].reshape(len(known), -1)[:, [0, -1]]
    return MapPrecision.of((sds / np.sqrt(effective))[known], effective[known])


def summarise(
    records: list[Recorder], survey: DynamicSurvey
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The maps and the sample of a `DynamicResult`."""
    maps = {}
    sample = stack([record.kept for record in records])
    sites = len(survey.known)
    for name in records[0].maps:
        shape = (sites,) if name in _SITE_MAPS else (sites, -1)
        mean, sd = mean_and_sd([record.maps[name] for record in records])
        maps[name] = mean.reshape(shape)
        maps[f"{name}_sd"] = sd.reshape(shape)
    del maps["spatial_effect_sd"]
    interval = np.quantile(sample.pop("last"), (0.025, 0.975), axis=(0, 1)).astype(float)
    maps["occupancy_lower"], maps["occupancy_upper"] = interval
    return finish_maps(maps, survey), sample
