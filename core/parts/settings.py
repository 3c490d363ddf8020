"""The choices that define an occupancy model, and the state part that they make."""

from dataclasses import dataclass, replace
from typing import Any

from .. import limits
from ..arrays import Flags, Floats, Integers
from ..inference.sampler import Sampling
from ..messages import Feedback, InputError
from ..numerics.links import Link
from ..spec.choices import Method, Spatial
from ..survey.single_season import Covariates
from .bases import DEFAULT_MOST_VECTORS, Basis, smooth_basis
from .basis_state import independent_state, spatial_state
from .icar_state import IcarState
from .moran import moran_basis
from .pieces import warn_of_shared_levels
from .priors import CoefficientPrior, Priors, flat_prior
from .state import Sites, State
from .vecchia_state import SHARPNESS, ClusterState, MaternState


@dataclass(frozen=True)
class Settings:
    method: Method = Method.BAYESIAN
    link: Link = Link.PROBIT
    spatial: Spatial = Spatial.BROAD_AND_LOCAL
    basis_size: int | None = None
    moran_threshold: float | None = None
    priors: Priors = Priors()
    sampling: Sampling = Sampling()
    highest_peak: bool = True
    matern_range: float | None = None  # metres; None to estimate it
    smoothness: float | None = None
    cut_at_zero: bool = False

    @property
    def bayesian(self) -> bool:
        return self.method is Method.BAYESIAN

    def without_space(self) -> "Settings":
        """For a model that is only evaluated, at saved draws of the spatial effect."""
        return replace(self, spatial=Spatial.NONE)

    @property
    def sharpness(self) -> float:
        """See `State.sharpness`."""
        return SHARPNESS if self.spatial is Spatial.MATERN and self.cut_at_zero else 1.0

    def prior_on(self, terms: int, grouped: bool = False) -> CoefficientPrior:
        """For a regression without a spatial effect, but with random intercepts if `grouped`."""
        if not self.bayesian:
            return flat_prior(self.link)
        if terms or grouped:
            return self.priors.on_coefficients(self.link, terms)
        return self.priors.on_probability(self.link)

    def prior_on_detection(self, terms: int, grouped: bool) -> CoefficientPrior:
        prior = self.prior_on(terms, grouped)
        return self.priors.tilted(prior, self.link) if self.bayesian else prior


# What a spatial effect needs to know of the sites: their earth-centred places in metres for
# Matérn, their clusters' numbers for the cluster effect, and otherwise their neighbours or a
# basis made from those.
Structure = Any


def shared_structure(
    design: Floats, structure: Structure, settings: Settings, feedback: Feedback
) -> Structure:
    """With the work done that does not depend on the detections, for many fits to share."""
    if not settings.spatial.needs_neighbours or isinstance(structure, Basis):
        return structure
    if structure.nnz == 0:
        raise InputError(
            "No site has a neighbour, so there can be no spatial effect. Give NEIGHBOURS by "
            "distance, or set SPATIAL to none."
        )
    if settings.spatial is Spatial.ICAR:
        return structure
    feedback.progress("Finding the spatial basis", 0.05)
    values = len(design) * min(settings.basis_size or DEFAULT_MOST_VECTORS, len(design))
    limits.check(values, limits.BASIS_VALUES, "values in the basis", "Lower BASIS_SIZE.")
    warn_of_shared_levels(structure, feedback)
    if settings.spatial is Spatial.BROAD_AND_LOCAL:
        return smooth_basis(structure, settings.basis_size, feedback)
    return moran_basis(structure, design, settings.basis_size, settings.moran_threshold, feedback)


def state_sites(covariates: Covariates, surveyed: Integers, found: Flags) -> Sites:
    return Sites(covariates.filled(), covariates.design.terms, surveyed, found)


def state_part(sites: Sites, structure: Structure, settings: Settings, feedback: Feedback) -> State:
    link, priors = settings.link, settings.priors
    if settings.spatial is Spatial.NONE or not settings.bayesian:
        return independent_state(sites, settings.prior_on(sites.terms))
    structure = shared_structure(sites.design, structure, settings, feedback)
    if settings.spatial is Spatial.CLUSTER:
        return ClusterState(sites, structure, link, priors)
    if settings.spatial is Spatial.MATERN:
        shape = settings.matern_range, settings.smoothness
        return MaternState(sites, structure, link, priors, shape, settings.cut_at_zero)
    if settings.spatial is Spatial.ICAR:
        return IcarState(sites, structure, link, priors)
    return spatial_state(sites, structure, link, priors)
