"""A community's totals within regions, summed draw by draw."""

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers
from ...job import Job
from ...messages import Feedback
from ...prediction.regions import summary
from ...prediction.totals import region_names, region_shares, site_areas
from ...tables.layer import Column, Layer, new_layer
from .draws import CommunityDraws
from .maps import blocks_of, chances_at_sites, drawn_states, memberships
from .spec import Spec

_MOST_VALUES = 10_000_000  # regions × species × draws, at a time
_WITHIN = 0.5  # the share of a site that must lie in a region for its species to count there


def _sites_within(shares: sparse.csr_array) -> sparse.csr_array:
    """(regions, sites) of 1. A region that has half of no site takes the one it has most of."""
    most = shares.max(axis=1).toarray().ravel()
    within = shares.copy()
    within.data = 1.0 * (
        shares.data >= np.repeat(np.minimum(most, _WITHIN), np.diff(shares.indptr))
    )
    return within


def _sums(draws: CommunityDraws, weights: sparse.csc_array, random: np.random.Generator) -> Floats:
    """(rows of the weights, species, draws), over the occupied sites."""
    species = draws.study.species_count
    sums = np.zeros((weights.shape[0], species, len(draws.for_maps)), np.float32)
    for sites in blocks_of(np.flatnonzero(np.diff(weights.indptr)), species):
        own = weights[:, sites].astype(np.float32).tocsr()
        for draw, chances in enumerate(chances_at_sites(draws, sites)):
            sums[:, :, draw] += own @ drawn_states(chances.occurrence, random).T
    return sums


def _of_regions(
    draws: CommunityDraws, shares: sparse.csr_array, km2: Floats, random: np.random.Generator
) -> tuple[dict[str, Column], dict[str, Column]]:
    """The columns of these regions, and those of each species in each."""
    survey = draws.study.survey
    by_area = np.isfinite(km2).all()
    spread = shares @ sparse.diags_array(km2) if by_area else shares
    weights = sparse.vstack([shares, spread, _sites_within(shares)], format="csc")
    sites_mapped, extent, _ = np.asarray(weights.sum(axis=1)).reshape(3, -1)
    sums = _sums(draws, weights, random)
    sums = sums.reshape(3, -1, *sums.shape[1:])
    sums[:, sites_mapped == 0] = np.nan
    sites, covered, within = sums
    present = np.minimum(within, 1)
    share = covered / np.where(extent > 0, extent, np.nan)[:, None, None]
    of_regions: dict[str, Column] = {}
    prefixes = ["", *(f"{group}_" for group in survey.groups)]
    for prefix, members in zip(prefixes, memberships(sites.shape[1], survey.groups), strict=True):
        of_regions |= summary(f"{prefix}species_present", members @ present)
        of_regions |= summary(f"{prefix}mean_richness", members @ share)
    found = _sites_within(shares) @ survey.found.T > 0
    of_regions |= {"species_found": found.sum(axis=1), "sites_mapped": sites_mapped}
    if by_area:
        of_regions["km2_mapped"] = extent
    count = sites.shape[2]
    of_species = {
        "found": found.ravel().astype(int),
        "chance_present": present.mean(axis=2).ravel(),
    }
    of_species |= summary("sites_occupied", sites.reshape(-1, count))
    of_species |= summary("share_occupied", share.reshape(-1, count))
    if by_area:
        of_species |= summary("km2_occupied", covered.reshape(-1, count))
    return of_regions, of_species


def _joined(parts: tuple[dict[str, Column], ...]) -> dict[str, Column]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def write_totals(job: Job, draws: CommunityDraws, regions: Layer) -> None:
    """Write TOTALS and SPECIES_TOTALS."""
    survey = draws.study.survey
    sites = survey.visits.sites
    said = Feedback()
    shares = region_shares(job.telling(said), regions, sites, survey.known)
    for warning in said.warnings:
        if warning not in job.feedback.warnings:  # a fit's own regions were judged before it
            job.feedback.warn(warning)
    shares = sparse.csr_array(shares @ sparse.diags_array(1.0 * survey.known))
    shares.eliminate_zeros()
    km2 = site_areas(sites)
    random = np.random.default_rng([draws.study.settings.sampling.seed, 4])
    species = len(survey.species)
    size = max(_MOST_VALUES // (species * len(draws.for_maps)), 1)
    starts: Integers = np.arange(0, len(regions), size)
    parts = [_of_regions(draws, shares[start : start + size], km2, random) for start in starts]
    of_regions, of_species = map(_joined, zip(*parts, strict=True))
    job.write(Spec.TOTALS, regions.with_columns(of_regions))
    names: dict[str, Column] = {
        "region": np.repeat(np.array(region_names(regions), object), species),
        "species": np.tile(np.array(survey.species, object), len(regions)),
    }
    job.write(Spec.SPECIES_TOTALS, new_layer("species_totals", names | of_species))
