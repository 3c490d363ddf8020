"""Warm a community's chains up together, and draw from them until they have converged."""

import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np

from ...arrays import Floats
from ...executor import cores
from ...inference.sampler import Sampler
from ...messages import Feedback
from ...results.estimates import posterior_estimates
from ...results.fitted import Sampled
from ...results.streaming import Thinned, stack
from .chain import CommunityChain, Stage
from .draws import CommunityDraws
from .factor_moves import FactorMoves
from .information import Sums
from .model import CommunityModel
from .precision import map_precision
from .rows import CommunityRows
from .surrogate import Surrogate
from .survey import CommunityStudy
from .tuning import Sizes

# Iterations. Each window ends with a new surrogate, but for the last, which tunes the steps alone.
_SEARCH_WINDOWS = (2, 2, 3, 3, 5, 5, 10)
_TUNING_WINDOWS = (15, 30, 60)
_LAST_WINDOW = 35
_DRAWS_PER_SURROGATE = 12  # of each chain
KEPT_VALUES = 40_000_000


def _retune(
    model: CommunityModel, chains: list[CommunityChain], sums: list[Sums], draws: int
) -> None:
    layout = model.layout
    detection = slice(layout.detection.fixed.start, layout.dense)
    surrogate = Surrogate(sums, draws * len(chains), detection)
    factor_moves = None
    if model.field is not None:
        factor_moves = FactorMoves(model, surrogate, [chain.now for chain in chains])
    for chain in chains:
        chain.tune(surrogate, factor_moves)


def _measurer(chain: CommunityChain, sums: Sums, when: range) -> Callable[[], Floats]:
    """What adds the chain's draws to the sums, at these iterations of a window. Every iteration
    gives the species' `expected_sites`."""
    iterations = itertools.count()

    def measure() -> Floats:
        if next(iterations) in when:
            chain.add_to(sums)
        return chain.expected_sites()

    return measure


def _warm_up(model: CommunityModel, chains: list[CommunityChain], sampler: Sampler) -> None:
    sampler.expect(sum(_SEARCH_WINDOWS) + sum(_TUNING_WINDOWS) + _LAST_WINDOW)
    sums = [Sums.zeros(model.data, model.layout.size) for _ in chains]
    for chain, own in zip(chains, sums, strict=True):
        chain.add_to(own)
    _retune(model, chains, sums, draws=1)
    for stage, windows in ((Stage.SEARCHING, _SEARCH_WINDOWS), (Stage.TUNING, _TUNING_WINDOWS)):
        for iterations in windows:
            every = max(iterations // _DRAWS_PER_SURROGATE, 1)
            when = range(iterations - 1, iterations // 3, -every)
            sums = [Sums.zeros(model.data, model.layout.size) for _ in chains]
            for chain in chains:
                chain.stage = stage
            pairs = zip(chains, sums, strict=True)
            series = sampler.pilot(
                iterations, [_measurer(chain, own, when) for chain, own in pairs]
            )
            _retune(model, chains, sums, draws=len(when))
            Sizes.pool([chain.sizes for chain in chains], averaged=False)
    for chain in chains:
        chain.sizes.lengthen(series)
    sampler.pilot(_LAST_WINDOW, [lambda: np.empty(0)] * len(chains))
    Sizes.pool([chain.sizes for chain in chains], averaged=True)
    for chain in chains:
        chain.stage = Stage.SAMPLING


def values_in_a_draw(species: int, coefficients: int, factors: int, sites: int) -> int:
    return species * (coefficients + 1) + factors * sites


def _recorder(chain: CommunityChain, rows: CommunityRows, kept: Thinned) -> Callable[[], Floats]:
    def record() -> Floats:
        now = chain.now
        factors = chain.factors_at_sites()
        occupied = chain.sites_occupied(factors)
        if kept.due():
            draw = now.community._asdict() | {
                "coefficients": now.coefficients,
                "factors": factors,
                "log_range": np.array([now.log_range]),
                "occupied": occupied,
            }
            kept.draws.append({name: one.astype(np.float32).ravel() for name, one in draw.items()})
        return rows.values(now, occupied)

    return record


def sample_community(study: CommunityStudy, feedback: Feedback) -> Sampled:
    """The chains run on threads, and any threads that are left over share each chain's species."""
    sampling = study.settings.sampling
    threads = sampling.threads or cores()
    with ThreadPoolExecutor(threads) if threads > sampling.chains else nullcontext() as pool:
        model = CommunityModel(study, pool)
        rows = CommunityRows(model)
        sampling.check_size(rows.names)
        chains = [CommunityChain(model, random) for random in sampling.generators()]
        sampler = Sampler(chains, sampling, feedback)
        _warm_up(model, chains, sampler)
        sites = len(study.survey.known)
        size = values_in_a_draw(study.species_count, model.layout.size, study.factors, sites)
        kept = [Thinned(size, len(chains), KEPT_VALUES) for _ in chains]
        records = [_recorder(chain, rows, own) for chain, own in zip(chains, kept, strict=True)]
        run = sampler.run(
            rows.names, records, lambda: map_precision(CommunityDraws(study, stack(kept)))
        )
    return Sampled(posterior_estimates(run), stack(kept), run)
