"""The choices that define an occupancy model, and the state part that they make."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from .. import limits
from ..arrays import Floats
from ..inference.sampler import Sampling
from ..messages import Feedback, InputError
from ..models.basis_state import independent_state, rsr_state
from ..models.icar_state import IcarState
from ..models.links import Link
from ..models.moran import MoranBasis, moran_basis
from ..models.priors import CoefficientPrior, Priors, flat_prior
from ..models.state import Sites, State
from ..models.vecchia_state import SHARPNESS, ClusterState, MaternState


class Method(IntEnum):
    BAYESIAN = 0
    MAXIMUM_LIKELIHOOD = 1


class Spatial(IntEnum):
    NONE = 0
    RSR = 1
    ICAR = 2
    MATERN = 3
    CLUSTER = 4


@dataclass(frozen=True)
class Settings:
    method: Method = Method.BAYESIAN
    link: Link = Link.PROBIT
    spatial: Spatial = Spatial.RSR
    basis_size: int | None = None
    moran_threshold: float | None = None
    priors: Priors = Priors()
    sampling: Sampling = Sampling()
    highest_peak: bool = False
    matern_range: float | None = None  # metres; None to estimate it
    smoothness: float | None = None
    cut_at_zero: bool = False

    @property
    def bayesian(self) -> bool:
        return self.method is Method.BAYESIAN

    @property
    def sharpness(self) -> float:
        """See `State.sharpness`."""
        return SHARPNESS if self.spatial is Spatial.MATERN and self.cut_at_zero else 1.0

    def prior_on(self, constant: bool) -> CoefficientPrior:
        """For a regression, which is `constant` if each coefficient stands for a probability."""
        if not self.bayesian:
            return flat_prior(self.link)
        return self.priors.on_coefficients(self.link, constant)


# What a spatial effect needs to know of the sites: their neighbours for RSR and ICAR, their
# earth-centred places in metres for Matérn, and their clusters' numbers for the cluster effect.
# For RSR it may be the basis instead.
Structure = Any


def shared_structure(
    design: Floats, structure: Structure, settings: Settings, feedback: Feedback
) -> Structure:
    """With the work done that does not depend on the detections, for many fits to share."""
    if settings.spatial not in (Spatial.RSR, Spatial.ICAR) or isinstance(structure, MoranBasis):
        return structure
    if structure.nnz == 0:
        raise InputError(
            "No site has a neighbour, so there can be no spatial effect. Give NEIGHBOURS by "
            "distance, or set SPATIAL to none."
        )
    if settings.spatial is Spatial.ICAR:
        return structure
    feedback.progress("Finding the spatial basis", 0.05)
    values = len(design) * min(settings.basis_size or 400, len(design))
    limits.check(values, limits.BASIS_VALUES, "values in the basis", "Lower BASIS_SIZE.")
    basis = moran_basis(structure, design, settings.basis_size, settings.moran_threshold, feedback)
    feedback.note(
        f"The spatial effect uses {len(basis.moran):,} eigenvectors, with Moran's I from "
        f"{basis.moran[0]:.2f} down to {basis.moran[-1]:.2f}."
    )
    return basis


def state_part(sites: Sites, structure: Structure, settings: Settings, feedback: Feedback) -> State:
    link, priors = settings.link, settings.priors
    if settings.spatial is Spatial.NONE or not settings.bayesian:
        return independent_state(sites, settings.prior_on(sites.design.shape[1] == 1))
    structure = shared_structure(sites.design, structure, settings, feedback)
    if settings.spatial is Spatial.CLUSTER:
        return ClusterState(sites, structure, link, priors)
    if settings.spatial is Spatial.MATERN:
        shape = settings.matern_range, settings.smoothness
        return MaternState(sites, structure, link, priors, shape, settings.cut_at_zero)
    if settings.spatial is Spatial.ICAR:
        return IcarState(sites, structure, link, priors)
    return rsr_state(sites, structure.vectors, link, priors)
