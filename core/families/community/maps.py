"""A community's maps, worked out from its kept draws for a block of sites at a time."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...executor import cores
from ...interrupts import result_of
from ...messages import Feedback
from .draws import Chances, CommunityDraws, chances_of

_BLOCK_VALUES = 100_000  # species × sites
_MOST_SERIES = 5000  # of which a block keeps every draw


class CommunityMaps(NamedTuple):
    """The last axis is the sites. Four bands are a mean, its sd and its 95% limits."""

    occupancy: Floats  # (species, sites)
    occupancy_sd: Floats
    occurrence: Floats
    richness: Floats  # (all species and then each group, 4, sites)
    uniqueness: Floats  # (4, sites)


def drawn_states(occurrence: Floats, random: np.random.Generator) -> Floats:
    """1 where a species is present, and 0 where not."""
    return (random.random(occurrence.shape, np.float32) < occurrence).astype(np.float32)


def memberships(species: int, groups: dict[str, Flags]) -> Floats:
    """(all species and then each group, species) of 1 and 0."""
    return np.array([np.ones(species), *groups.values()], np.float32)


def count_bands(counts: Floats, mean: Floats) -> Floats:
    """(..., 4, sites) from (draws, ..., sites) of whole numbers, whose `mean` is known better."""
    lower, upper = np.quantile(counts, (0.025, 0.975), axis=0, method="inverted_cdf")
    return np.stack([mean, counts.std(axis=0), lower, upper], axis=-2)


def _uniqueness(states: Floats, shares: Floats) -> Floats:
    """Sørensen's dissimilarity of each site from one that has each species with its share of all
    the sites: 1 − 2 × the species in common / the species of the two."""
    both = states.sum(axis=0) + shares.sum()
    return np.asarray(1 - (2 * shares @ states + 1e-9) / (both + 1e-9))


def chances_at_sites(draws: CommunityDraws, sites: Integers) -> Iterator[Chances]:
    """For each of the draws `for_maps`."""
    return (chances_of(*one) for one in draws.each(sites, draws.for_maps))


def _of_block(draws: CommunityDraws, sites: Integers, random: np.random.Generator) -> CommunityMaps:
    survey = draws.study.survey
    members = memberships(len(survey.species), survey.groups)
    shares = draws.occupied[draws.for_maps] / np.float32(survey.known.sum())
    count = len(shares)
    occupancy, square, occurrence = np.zeros((3, len(survey.species), len(sites)))
    richness = np.empty((count, len(members), len(sites)), np.float32)
    uniqueness = np.empty((count, len(sites)), np.float32)
    for draw, chances in enumerate(chances_at_sites(draws, sites)):
        occupancy += chances.occupancy
        square += chances.occupancy**2
        occurrence += chances.occurrence
        states = drawn_states(chances.occurrence, random)
        richness[draw] = members @ states
        uniqueness[draw] = _uniqueness(states, shares[draw])
    occupancy /= count
    occurrence /= count
    limits = np.quantile(uniqueness, (0.025, 0.975), axis=0)
    return CommunityMaps(
        occupancy=occupancy,
        occupancy_sd=np.sqrt(np.maximum(square / count - occupancy**2, 0)),
        occurrence=occurrence,
        richness=count_bands(richness, members @ occurrence),
        uniqueness=np.array([uniqueness.mean(axis=0), uniqueness.std(axis=0), *limits]),
    )


def blocks_of(sites: Integers, species: int, series: int = 1) -> list[Integers]:
    """Small enough to keep every draw of so many `series` at each site."""
    size = max(min(_BLOCK_VALUES // species, _MOST_SERIES // series), 1)
    return [sites[start : start + size] for start in range(0, len(sites), size)]


def community_maps(draws: CommunityDraws, feedback: Feedback) -> CommunityMaps:
    """A site that lacks a covariate is NaN."""
    survey = draws.study.survey
    sampling = draws.study.settings.sampling
    species = len(survey.species)
    shapes = [(species,)] * 3 + [(1 + len(survey.groups), 4), (4,)]
    maps = CommunityMaps(
        *(np.full((*one, len(survey.known)), np.nan, np.float32) for one in shapes)
    )
    blocks = blocks_of(np.flatnonzero(survey.known), species, series=2 + len(survey.groups))

    def fill(sites: Integers, random: np.random.Generator) -> None:
        for whole, part in zip(maps, _of_block(draws, sites, random), strict=True):
            whole[..., sites] = part

    streams = np.random.default_rng([sampling.seed, 3]).spawn(len(blocks))
    pool = ThreadPoolExecutor(sampling.threads or cores())
    try:
        futures = [pool.submit(fill, *pair) for pair in zip(blocks, streams, strict=True)]
        for done, future in enumerate(futures):
            feedback.progress(f"Mapping the species ({done / len(blocks):.0%})", 0.85)
            result_of(future)
    finally:
        pool.shutdown(cancel_futures=True)
    return maps


def spatial_effects(draws: CommunityDraws) -> Floats:
    """(species, sites): the mean of what the factors add to each predictor."""
    chosen = draws.for_maps
    loadings = draws.coefficients[chosen][:, :, draws.layout.loadings]
    effects = np.tensordot(loadings, draws.factors[chosen], axes=((0, 2), (0, 1))) / len(chosen)
    return np.where(draws.study.survey.known, effects, np.nan)
