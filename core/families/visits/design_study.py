"""Adaptive against random sampling at equal effort: the study of Pacifici et al. (2016)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ...arrays import Flags, Floats
from ...inference.sampler import Run
from ...messages import Feedback
from ...parts.settings import Settings
from ...planning.samples import next_stage
from ...single_season.model import OccupancyResult
from ...single_season.sampling import sample_occupancy
from ...spec.choices import Spatial
from ...tables.ids import Ids
from .fieldwork import visits_model
from .populations import matern_field, plain_survey

PAIRS = (
    ("adaptive", "Matérn"),
    ("adaptive", "cluster"),
    ("adaptive", "independent"),
    ("random", "Matérn"),
    ("random", "independent"),
)
MEASURES = ("bias", "mse", "coverage", "brier")
_MODELS = {"Matérn": Spatial.MATERN, "cluster": Spatial.CLUSTER, "independent": Spatial.NONE}
_LEAST_FOUND = 3


@dataclass(frozen=True)
class DesignStudy:
    """The species to simulate, and the effort that each design spends on it."""

    ids: Ids
    points: Floats
    neighbours: sparse.csr_array
    occupancy: float
    practical_range: float
    smoothness: float
    detection: float
    visits: int
    first_stage: int
    level: float  # of the intervals
    settings: Settings


def _measures(result: OccupancyResult, occupied: Flags, level: float) -> list[float]:
    """How far a fit is from the true states, in the order of `MEASURES`."""
    run = result.inference
    assert isinstance(run, Run)
    draws = run.draws[..., run.names.index(("derived", "sites_occupied"))]
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    error = draws.mean() / len(occupied) - occupied.mean()
    covered = lower <= occupied.sum() <= upper
    brier = np.mean((result.occurrence - occupied) ** 2)
    return [error, error**2, covered, brier]


def one_data_set(study: DesignStudy, number: int) -> tuple[int, Floats] | None:
    """The number of sites surveyed, and (pairs, measures) of the share occupied.

    None if either design finds the species at fewer than three sites, as in Pacifici et al. (2016).
    """
    random = np.random.default_rng([study.settings.sampling.seed, number])
    count = len(study.ids)
    field = matern_field(study.points, study.practical_range, study.smoothness, random)
    occupied = special.ndtri(study.occupancy) + field > 0
    detected = occupied[:, None] & (random.random((count, study.visits)) < study.detection)
    found = detected.any(axis=1)
    first = random.permutation(count)[: study.first_stage]
    added, parents = next_stage(
        study.neighbours, first[found[first]], np.isin(np.arange(count), first), random
    )
    cluster = np.arange(count)
    cluster[added] = parents
    samples = {
        "adaptive": np.r_[first, added],
        "random": random.permutation(count)[: len(first) + len(added)],
    }
    if min(found[sample].sum() for sample in samples.values()) < _LEAST_FOUND:
        return None
    rows = []
    for design, name in PAIRS:
        sampling = replace(study.settings.sampling, seed=int(random.integers(2**31)))
        settings = replace(study.settings, spatial=_MODELS[name], sampling=sampling)
        survey = plain_survey(study.ids, samples[design], detected)
        structure = study.points if name == "Matérn" else cluster
        model = visits_model(survey, structure, settings, Feedback())
        result = sample_occupancy(model, sampling, Feedback())
        rows.append(_measures(result, occupied, study.level))
    return len(samples["adaptive"]), np.array(rows)


def summarise(results: list[Floats]) -> tuple[Floats, Floats]:
    """The means over data sets, and their Monte Carlo errors."""
    return np.mean(results, axis=0), np.std(results, axis=0, ddof=1) / np.sqrt(len(results))
