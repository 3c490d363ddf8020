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
from .model import OccupancyModel, OccupancyResult, blanked
from .starts import start_chains

_PILOT_DRAWS = 32
_WAIC_SITES = 1000  # taken at a time, to save memory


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
        self._model = model
        self._rows = rows
        self._chain = chain
        self._known = model.covariates.known
        sites = len(self._known)
        self.occupancy = Moments(sites)
        self.occurrence = Moments(sites)
        self.effect = Moments(sites)
        self.predictor = Histograms(pilot)
        self.batches = Batches(model.state.link.probability(pilot).mean(axis=0), chains)
        self.kept = Thinned(sites + model.detection.size, chains)

    def __call__(self) -> Floats:
        """Add the chain's present draw to the maps, and return its value of each estimate."""
        model = self._model
        chain = self._chain
        state = self._model.state
        position, detection = chain.positions
        of_formula = state.formula_position(position)
        averaged = state.predictor(position, chain.random)
        occupancy, occurrence, log_likelihood = model.occurrence(averaged, chain.given(0))
        occupied = chain.random.random(len(averaged)) < occurrence
        predictor = state.whole_predictor(position, averaged, occupied, chain.random)
        if predictor is not averaged:
            occupancy = state.link.probability(predictor)
        effect = state.effect(position, predictor, chain.random)
        self.occupancy.add(occupancy)
        self.batches.add(occupancy)
        self.occurrence.add(occurrence)
        self.effect.add(effect)
        self.predictor.add(predictor)
        if self.kept.due():
            draw = {
                "occupancy": of_formula,
                "detection": detection,
                "log_likelihood": log_likelihood.astype(np.float32),
            }
            if state.spatial:
                draw["spatial_effect"] = effect.astype(np.float32)
                draw["spatial"] = np.array([*state.sigmas(position), *state.shape(position)])
            self.kept.draws.append(draw)
        occupied &= self._known
        return np.concatenate(
            [
                self._rows.report(of_formula),
                model.reported.report(detection),
                state.spatial_values(position),
                [np.count_nonzero(occupied), model.area_shares @ occupied],
                [occupancy[self._known].mean()] if model.mean_occupancy else [],
            ]
        )


def _map_precision(model: OccupancyModel, records: list[_Recorder]) -> MapPrecision:
    """The Monte Carlo error of occupancy at each site: of its mean or its limits, whichever is
    worst."""
    moments = [record.occupancy for record in records]
    effective = effective_draws([r.batches for r in records], sum(m.count for m in moments))
    limits = quantiles([record.predictor for record in records], limit_shares(effective))
    ends = model.state.link.probability(np.array(limits))
    of_limits = np.max(ends[1::2] - ends[::2], axis=0) / 2
    of_mean = mean_and_sd(moments)[1] / np.sqrt(effective)
    known = model.covariates.known
    return MapPrecision.of(np.maximum(of_mean, of_limits)[known], effective[known])


def waic(log_likelihood: Floats) -> Estimate:
    """Watanabe's information criterion, from log-likelihoods that are (chains, draws, sites).

    WAIC = −2 Σ (log mean exp(ℓ) − var(ℓ)), summed over sites, with the mean and the variance over
    draws. Its sd is the standard error of that sum.
    """
    pooled = log_likelihood.reshape(-1, log_likelihood.shape[-1])
    scores = []
    for start in range(0, pooled.shape[1], _WAIC_SITES):
        block = pooled[:, start : start + _WAIC_SITES].astype(float)
        log_mean = special.logsumexp(block, axis=0) - math.log(len(block))
        scores.append(log_mean - block.var(axis=0))
    by_site = np.concatenate(scores)
    error = 2 * math.sqrt(len(by_site) * by_site.var())
    return Estimate("fit", "waic", -2 * by_site.sum(), error)


def sample_occupancy(
    model: OccupancyModel, sampling: Sampling, feedback: Feedback
) -> OccupancyResult:
    """Warm up, size the maps' histograms from a few pilot draws, and then sample."""
    state = model.state
    covariates = model.covariates
    rows = Regressors("occupancy", covariates.design, state.link, constant=not state.spatial)
    names = [
        *rows.names,
        *model.reported.names,
        *[("spatial", term) for term in state.spatial_terms],
        ("derived", "sites_occupied"),
        ("derived", "share_occupied"),
    ]
    if model.mean_occupancy:
        names.append(("derived", "occupancy"))
    sampling.check_size(names)
    chains = start_chains(model, sampling)
    sampler = Sampler(chains, sampling, feedback)
    pilot_draws = math.ceil(_PILOT_DRAWS / len(chains))
    sampler.warm_up(pilot=pilot_draws)
    predictors = [partial(_predictor, model, chain) for chain in chains]
    pilot = np.concatenate(sampler.pilot(pilot_draws, predictors))
    records = [_Recorder(model, rows, chain, pilot, len(chains)) for chain in chains]
    run = sampler.run(names, records, partial(_map_precision, model, records))

    interval = quantiles([record.predictor for record in records], (0.025, 0.975))
    mean, sd = mean_and_sd([record.occupancy for record in records])
    occurrence = mean_and_sd([record.occurrence for record in records])[0]
    effect = mean_and_sd([record.effect for record in records])[0]
    # Without surveys the two are one quantity, and occurrence is free of the local draws' noise.
    unsurveyed = np.setdiff1d(np.arange(len(mean)), state.sites.surveyed)
    mean[unsurveyed] = occurrence[unsurveyed]
    bands = [mean, sd, *map(state.link.probability, interval)]
    sample = stack([record.kept for record in records])
    return OccupancyResult(
        estimates=[*posterior_estimates(run), waic(sample["log_likelihood"])],
        sample=sample,
        inference=run,
        occupancy=Surface(*(blanked(band, covariates) for band in bands)),
        occurrence=blanked(occurrence, covariates),
        spatial_effect=blanked(effect, covariates),
    )
