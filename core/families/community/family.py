"""The family of communities."""

from pathlib import Path

import numpy as np

from ...assessment.checks import checking_stream
from ...fit import saving
from ...fit.examples import BRIEF, SIDE, example_layer, example_sites
from ...fit.file import FitFile
from ...fit.protocols import Example, Family
from ...job import Job
from ...messages import Feedback, first_few
from ...prediction.totals import region_shares
from ...results.fitted import Sampled, converged
from ...spec.choices import Spatial
from ...spec.common import Common
from ...spec.fitting import DetectionTerms, ModelChoices, OccupancyTerms
from ...spec.surveys import ManySpecies
from .checks import species_p_values
from .draws import CommunityDraws
from .fit import CommunityFit
from .inputs import read_study
from .maps import community_maps
from .result import CommunityResult
from .sampling import sample_community
from .saving import get_result, get_study
from .spec import Spec, SpeciesTable
from .species_rows import LEAST_ESS, MOST_RHAT
from .survey import CommunityStudy


def _warn_of_slow_species(result: CommunityResult, feedback: Feedback) -> None:
    slow = np.array(result.survey.species)[~result.species_estimates.converged]
    if len(slow):
        feedback.warn(
            f"The community has converged, but {len(slow):,} species have an R-hat above "
            f"{MOST_RHAT} or an effective sample size below {LEAST_ESS}: {first_few(slow)}. Their "
            "own estimates are rough, often because two different maps suit their records. If "
            "they matter, set DRAWS to several times what this run took."
        )


class CommunityFamily:
    def read(self, job: Job) -> CommunityStudy:
        study = read_study(job)
        if (regions := job.optional_layer(Spec.REGIONS)) is not None:  # refused now, if at all
            region_shares(job, regions, study.sites, study.survey.known)
        return study

    def fit(self, study: CommunityStudy, job: Job) -> CommunityFit:
        sampled = sample_community(study, job.feedback)
        draws = CommunityDraws(study, sampled.sample)
        maps = community_maps(draws, job.feedback)
        p_values = None
        if job[Common.CHECK]:
            job.feedback.progress("Checking each species", 0.85)
            p_values = species_p_values(draws, checking_stream(job.seed))
        result = CommunityResult(draws, maps, p_values)
        if converged(sampled.inference):
            _warn_of_slow_species(result, job.feedback)
        return CommunityFit(study, sampled, result)

    def load(self, file: FitFile) -> CommunityFit:
        study = get_study(file)
        estimates, inference = saving.get_inference(file)
        sampled = Sampled(estimates, saving.get_sample(file), inference)
        return CommunityFit(study, sampled, get_result(file, CommunityDraws(study, sampled.sample)))

    def examples(self, folder: Path) -> list[Example]:
        random = np.random.default_rng(0)
        names = np.array(["crake", "finch", "lark", "owl", "pipit", "rail"], object)
        occupied = random.random((len(names), SIDE**2, 1)) < 0.5
        detected = occupied & (random.random((len(names), SIDE**2, 3)) < 0.5)
        cell, visit = np.indices(detected.shape[1:]).reshape(2, -1)
        results = dict(zip(names, detected.reshape(len(names), -1).astype(int), strict=True))
        visits = {"cell_id": cell, "visit": visit + 1, **results}
        traits = {"species": names, "mass": np.arange(6.0), "listed": np.arange(6) % 2}
        survey = example_sites(folder) | BRIEF
        survey |= {
            ManySpecies.VISITS: example_layer(folder, "visits", visits),
            ManySpecies.SPECIES_FIELDS: list(names),
            SpeciesTable.TRAITS: example_layer(folder, "species", traits),
            SpeciesTable.GROUP_FIELD: "listed",
        }
        on_points: Example = {
            ModelChoices.SPATIAL: Spatial.MATERN,
            DetectionTerms.DETECTION_GROUP: "visit",
        }
        with_traits: Example = {
            OccupancyTerms.OCCUPANCY_FIELDS: ["row"],
            SpeciesTable.TRAIT_FIELDS: ["mass"],
        }
        return [
            survey | {ModelChoices.SPATIAL: Spatial.NONE},
            survey | on_points,
            survey | with_traits,
        ]


FAMILY: Family[CommunityStudy] = CommunityFamily()
