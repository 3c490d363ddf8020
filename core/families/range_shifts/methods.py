"""Fit the dynamic model: by sampling, or without neighbours also by maximum likelihood."""

from functools import partial

import numpy as np

from ...arrays import Floats
from ...inference.optimiser import Maximum, judge, likelihood_sample, maximise
from ...inference.sampler import Sampler
from ...messages import Feedback
from ...parts.linear import linear
from ...parts.settings import Settings
from ...parts.shrinkage import Coefficients
from ...parts.trials import NO_UNIONS, Outcomes, Trials
from ...results.estimates import Estimate, likelihood_rows, posterior_estimates
from ...results.fitted import LIKELIHOOD_DRAWS
from ...results.ranges import RangeMeasures
from . import kernels as spread
from .model import DynamicChain, DynamicModel, DynamicResult
from .summaries import (
    STEP_MAPS,
    Recorder,
    finish_maps,
    map_precision,
    occupancy_of,
    row_names,
    summarise,
)

# The latent states take longer to settle than the metrics do.
_WINDOWS = (15, 35, 100, 50)
_STARTS = 4


def _measures(model: DynamicModel) -> RangeMeasures:
    survey = model.survey
    return RangeMeasures(survey.visits.sites, survey.known, survey.seasons, survey.surveyed)


def _sample(model: DynamicModel, settings: Settings, feedback: Feedback) -> DynamicResult:
    measures = _measures(model)
    names = row_names(model, measures)
    settings.sampling.check_size(names)
    chains = [DynamicChain(model, random) for random in settings.sampling.generators()]
    sampler = Sampler(chains, settings.sampling, feedback)
    sampler.warm_up(_WINDOWS)
    records = [Recorder(chain, measures, len(chains)) for chain in chains]
    run = sampler.run(names, records, partial(map_precision, records))
    maps, sample = summarise(records, model.survey)
    return DynamicResult(posterior_estimates(run), sample, run, maps)


class Likelihood:
    """Of the colonisation-extinction model, with the states summed out.

    Its gradient is that of the complete data, with each count replaced by its expectation.
    """

    def __init__(self, model: DynamicModel, settings: Settings) -> None:
        self._model = model
        first = Trials(linear(model.state.sites.design, [], model.state.prior))
        self._blocks = [first, model.detection, *model.step_blocks]
        ends = np.cumsum([block.size for block in self._blocks])
        self.slices = [slice(end - b.size, end) for b, end in zip(self._blocks, ends, strict=True)]

    def states(self, position: Floats) -> dict[str, Floats]:
        """The log-likelihood, and the maps by season, from the forward-backward algorithm.

        `both` is the chance that a site is occupied at both ends of a step, as (sites, steps).
        """
        model = self._model
        layout = self._model.steps.layout
        parts = [position[where] for where in self.slices]
        first, detection = (self._blocks[k].offer(parts[k]) for k in (0, 1))
        chances = model.offered(parts[2:])
        stays = chances.persistence[layout.persistence]
        arrives = chances.long_distance[layout.long_distance]
        by_site, state, both = spread.smooth(
            first, stays, arrives, model.unseen(parts[1]), model.found
        )
        certain = np.sum(model.misses.certain * np.log([1 - detection, detection]))
        return {
            "log_likelihood": by_site.sum() + certain,
            "occurrence": state,
            "both": both,
            "colonisation": arrives,
            "extinction": 1 - stays,
            "occupancy": occupancy_of(first, stays, arrives, state),
        }

    def __call__(self, position: Floats) -> tuple[float, Floats]:
        found = self.states(position)
        layout = self._model.steps.layout
        state = found["occurrence"]
        both = found["both"]
        before = state[:, :-1]
        after = state[:, 1:]

        def by_kind(kind: Floats, *weights: Floats) -> Floats:
            return np.array([np.bincount(kind.ravel(), weight.ravel()) for weight in weights])

        counts = [
            np.array([1 - state[:, 0], state[:, 0]]),
            spread.tally_visits(self._model.misses, state.ravel()),
            by_kind(layout.persistence, before - both, both),
            by_kind(layout.long_distance, 1 - before - after + both, after - both),
        ]
        gradient = [
            block.log_density(Outcomes(count, NO_UNIONS), position[where])[1]
            for block, count, where in zip(self._blocks, counts, self.slices, strict=True)
        ]
        return float(found["log_likelihood"]), np.concatenate(gradient)


def simulate_likelihood(
    model: DynamicModel, maximum: Maximum, settings: Settings
) -> tuple[Recorder, Floats]:
    """Draw parameters from the likelihood, and states for each. Returns their record, and the
    range's measures as (draws, measures)."""
    likelihood = Likelihood(model, settings)
    measures = _measures(model)
    chain = DynamicChain(model, settings.sampling.generators()[0])
    record = Recorder(chain, measures, 1)
    first, detection, *steps = likelihood.slices
    of_sources = [
        slice(detection.start + source.columns.start, detection.start + source.columns.stop)
        for source in model.survey.visits.detection.design.sources
    ]
    regressions = [
        Coefficients(where, settings.link.width)
        for where in (first, *of_sources, *steps)
        if where.stop - where.start > 1
    ]
    seed = settings.sampling.seed
    positions = likelihood_sample(
        likelihood, maximum, LIKELIHOOD_DRAWS, seed, regressions=regressions
    )
    draws = []
    for position in positions:
        chain.positions = [position[where] for where in likelihood.slices]
        chain.draw_states()
        draws.append(record()[-len(measures.names) :])
    return record, np.array(draws)


def _maximise(model: DynamicModel, settings: Settings, feedback: Feedback) -> DynamicResult:
    feedback.progress("Maximising the likelihood", 0.2)
    likelihood = Likelihood(model, settings)
    measures = _measures(model)
    starts = [DynamicChain(model, random) for random in np.random.default_rng(0).spawn(_STARTS)]
    positions = [np.concatenate(chain.positions) for chain in starts]
    maximum = maximise(likelihood, positions, highest=settings.highest_peak)
    names = ["/".join(name) for rows in model.rows for name in rows.coefficient_names]
    judge(maximum, names, feedback)

    feedback.progress("Simulating the uncertainty", 0.6)
    record, draws = simulate_likelihood(model, maximum, settings)
    maps, sample = summarise([record], model.survey)
    exact = likelihood.states(maximum.position)
    maps |= {name: exact[name] for name in ("occupancy", "occurrence", *STEP_MAPS)}

    # At a boundary the estimate is beyond every draw, so the interval is stretched to reach it.
    values = measures(exact["occurrence"])
    lower = np.minimum(np.quantile(draws, 0.025, axis=0), values)
    upper = np.maximum(np.quantile(draws, 0.975, axis=0), values)
    maps["occupancy_lower"] = np.minimum(maps["occupancy_lower"], maps["occupancy"][:, -1])
    maps["occupancy_upper"] = np.maximum(maps["occupancy_upper"], maps["occupancy"][:, -1])
    columns = zip(measures.names, values, draws.std(axis=0), lower, upper, strict=True)
    derived = [Estimate(*name, *row) for name, *row in columns]
    rows = zip(model.rows, likelihood.slices, strict=True)
    estimates = [row for part, where in rows for row in part.estimates(maximum, where)]
    estimates += derived + likelihood_rows(maximum)
    return DynamicResult(estimates, sample, maximum, finish_maps(maps, model.survey))


def fit_dynamic(model: DynamicModel, settings: Settings, feedback: Feedback) -> DynamicResult:
    """By sampling or by maximum likelihood, as the settings say."""
    if settings.bayesian:
        return _sample(model, settings, feedback)
    return _maximise(model, settings, feedback)
