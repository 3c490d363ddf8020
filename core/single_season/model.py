"""What a single-season fit holds, whichever method made it and however detection is modelled."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..assessment.information import cannot_tell
from ..inference.optimiser import Maximum
from ..inference.sampler import Name
from ..numerics.links import Link
from ..parts.linear_block import LinearBlock
from ..parts.state import State
from ..results.estimates import Estimate, find
from ..results.fitted import Sampled
from ..results.streaming import Surface
from ..survey.covariates import Covariates
from ..survey.single_season import SiteSurvey


class Step(NamedTuple):
    """One step of forward selection."""

    action: str
    component: str
    terms: str
    log_likelihood: float  # with the step taken
    p_value: float


class Reported(Protocol):
    """Turns a detection part's position into rows of the estimates."""

    names: list[Name]
    coefficient_names: list[Name]

    def report(self, coefficients: Floats) -> Floats:
        """A value for each of `names`, from one draw."""

    def estimates(self, maximum: Maximum, where: slice) -> list[Estimate]:
        """`where` is the place of detection's parameters in the maximum."""


@dataclass(frozen=True)
class OccupancyModel:
    """Which sites are occupied (`state`), and how the species is found there (`detection`)."""

    covariates: Covariates
    area_shares: Floats
    state: State
    detection: LinearBlock
    reported: Reported
    detection_link: Link | None  # None if detection is the log of a rate
    mean_occupancy: bool = False  # whether to report it as `derived/occupancy`

    def occurrence(self, predictor: Floats, evidence: Floats) -> tuple[Floats, Floats, Floats]:
        """Occupancy and occurrence at every site, and the surveyed sites' log-likelihoods.

        `predictor` is that of occupancy, at every site. `evidence` is the log-likelihood of each
        surveyed site's records under each state: see `parts/latent.py`.
        """
        link = self.state.link
        sites = self.state.sites
        occupancy = link.probability(predictor)
        likelihood = self.state.site_likelihoods(predictor[sites.surveyed], evidence)
        occurrence = occupancy.copy()
        occurrence[sites.surveyed] = likelihood[2]
        return occupancy, occurrence, likelihood[0]


@dataclass(frozen=True)
class OccupancyResult(Sampled):
    """The `sample` has the positions of the formulas `occupancy` and `detection`, and for a
    Bayesian fit `log_likelihood` by site. With a spatial effect it also has `spatial_effect`, and
    `spatial`: σ and the field's shape."""

    occupancy: Surface
    occurrence: Floats
    spatial_effect: Floats

    def cannot_tell(self, survey: SiteSurvey) -> str | None:
        """Why the data cannot tell how many sites are occupied, or None if they can."""
        occupied = find(self.estimates, "derived", "sites_occupied")
        mapped = int(np.isfinite(self.occurrence).sum())
        return cannot_tell(occupied, mapped, survey.visits, survey.detections)


def blanked(values: Floats, covariates: Covariates) -> Floats:
    """With NaN at the sites that lack a covariate."""
    return np.where(covariates.known, values, np.nan)
