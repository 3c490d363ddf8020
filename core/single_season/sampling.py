"""Sample a single-season model, and summarise its maps on the way."""

import math
from functools import partial

import numpy as np
from scipy import special

from ..arrays import Floats
from ..inference.chain import Chain
from ..inference.diagnostics import MapPrecision
from ..inference.sampler import Sampler, Sampling
from ..messages import Feedback
from ..results.estimates import Estimate, posterior_estimates
from ..results.map_error import Batches, effective_draws, limit_shares
from ..results.regressors import Regressors
from ..results.streaming import Histograms, Moments, Surface, Thinned, mean_and_sd, quantiles, stack
from .model import OccupancyFit, OccupancyModel, blanked
from .starts import start_chains

_PILOT_DRAWS = 32


def _predictor(model: OccupancyModel, chain: Chain) -> Floats:
    state = model.state
    predictor = state.predictor(chain.positions[0], chain.random)
    occupied = chain.random.random(len(predictor)) < model.occurrence(predictor, chain.given(0))[1]
    return state.whole_predictor(chain.positions[0], predictor, occupied, chain.random)


class _Recorder:
    """What is kept of one chain."""

    def __init__(
        self, model: OccupancyModel, rows: Regressors, chain: Chain, pilot: Floats, chains: int
    ) -> None:
        self._model, self._rows, self._chain = model, rows, chain
        self._known = model.covariates.known
        sites = len(self._known)
        self.occupancy, self.occurrence, self.effect = (Moments(sites) for _ in range(3))
        self.predictor = Histograms(pilot)
        self.batches = Batches(model.state.link.probability(pilot).mean(axis=0), chains)
        self.kept = Thinned(sites, chains)

    def __call__(self) -> Floats:
        model, chain, state = self._model, self._chain, self._model.state
        position, detection = chain.positions
        coefficients = state.coefficients(position)
        averaged = state.predictor(position, chain.random)
        occupancy, occurrence, log_likelihood = model.occurrence(averaged, chain.given(0))
        occupied = chain.random.random(len(averaged)) < occurrence
        predictor = state.whole_predictor(position, averaged, occupied, chain.random)
        if predictor is not averaged:
            occupancy = state.link.probability(predictor)
        effect = state.effect(predictor, coefficients=coefficients)
        self.occupancy.add(occupancy)
        self.batches.add(occupancy)
        self.occurrence.add(occurrence)
        self.effect.add(effect)
        self.predictor.add(predictor)
        if self.kept.due():
            draw = {
                "occupancy": coefficients,
                "detection": detection,
                "log_likelihood": log_likelihood.astype(np.float32),
            }
            if state.spatial:
                draw["spatial_effect"] = effect.astype(np.float32)
                draw["spatial"] = np.array(
                    [math.exp(position[state.head - 1]), *state.shape(position)]
                )
            self.kept.draws.append(draw)
        occupied &= self._known
        return np.concatenate(
            [
                self._rows.report(coefficients),
                model.reported.report(detection),
                state.spatial_values(position),
                [np.count_nonzero(occupied), model.area_shares @ occupied],
                [occupancy[self._known].mean()] if model.mean_occupancy else [],
            ]
        )


def _map_precision(model: OccupancyModel, records: list[_Recorder]) -> MapPrecision:
    moments = [record.occupancy for record in records]
    effective = effective_draws([r.batches for r in records], sum(m.count for m in moments))
    limits = quantiles([record.predictor for record in records], limit_shares(effective))
    ends = model.state.link.probability(np.array(limits))
    of_limits = np.max(ends[1::2] - ends[::2], axis=0) / 2
    of_mean = mean_and_sd(moments)[1] / np.sqrt(effective)
    known = model.covariates.known
    return MapPrecision.of(np.maximum(of_mean, of_limits)[known], effective[known])


def waic(log_likelihood: Floats) -> Estimate:
    """On the deviance scale, from (chains, draws, sites). Its sd is the standard error."""
    pooled = log_likelihood.reshape(-1, log_likelihood.shape[-1])
    by_site = np.concatenate(
        [
            special.logsumexp(block, axis=0) - math.log(len(block)) - block.var(axis=0)
            for start in range(0, pooled.shape[1], 1000)
            for block in [pooled[:, start : start + 1000].astype(float)]
        ]
    )
    return Estimate("fit", "waic", -2 * by_site.sum(), 2 * math.sqrt(len(by_site) * by_site.var()))


def sample_occupancy(model: OccupancyModel, sampling: Sampling, feedback: Feedback) -> OccupancyFit:
    state, covariates = model.state, model.covariates
    rows = Regressors("occupancy", covariates.design, state.link, constant=not state.spatial)
    names = [
        *rows.names,
        *model.reported.names,
        *[("spatial", term) for term in state.spatial_terms],
        ("derived", "sites_occupied"),
        ("derived", "share_occupied"),
        *[("derived", "occupancy")] * model.mean_occupancy,
    ]
    chains = start_chains(model, sampling)
    sampler = Sampler(chains, sampling, feedback)
    sampler.warm_up()
    pilot = np.concatenate(
        sampler.pilot(
            math.ceil(_PILOT_DRAWS / len(chains)), [partial(_predictor, model, c) for c in chains]
        )
    )
    records = [_Recorder(model, rows, chain, pilot, len(chains)) for chain in chains]
    run = sampler.run(names, records, partial(_map_precision, model, records))

    interval = quantiles([record.predictor for record in records], (0.025, 0.975))
    mean, sd = mean_and_sd([record.occupancy for record in records])
    occurrence = mean_and_sd([record.occurrence for record in records])[0]
    # Without surveys the two are one quantity, and occurrence is free of the local draws' noise.
    unsurveyed = np.setdiff1d(np.arange(len(mean)), state.sites.surveyed)
    mean[unsurveyed] = occurrence[unsurveyed]
    bands = [mean, sd, *map(state.link.probability, interval)]
    sample = stack([record.kept for record in records])
    return OccupancyFit(
        [*posterior_estimates(run), waic(sample["log_likelihood"])],
        Surface(*(blanked(band, covariates) for band in bands)),
        blanked(occurrence, covariates),
        blanked(mean_and_sd([record.effect for record in records])[0], covariates),
        sample,
        run,
    )
