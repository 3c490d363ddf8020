"""The choices that define an occupancy model, and the state part that they make."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from scipy import sparse

from .. import limits
from ..arrays import Flags, Floats, Integers
from ..inference.sampler import Sampling
from ..messages import Feedback, InputError
from ..numerics.links import Link
from ..spec.choices import Method, Spatial
from ..spec.fitting import ModelChoices, RunChoices
from ..survey.covariates import Covariates
from ..survey.design import Design
from ..survey.joined_design import JoinedDesign
from .bases import DEFAULT_MOST_VECTORS, Basis, smooth_basis
from .basis_field import BasisField, lattice_field
from .basis_state import BasisState, independent_state
from .fields import RandomField
from .icar_field import IcarField
from .icar_state import IcarState
from .many_term_state import ManyTermState
from .moran import moran_basis
from .pieces import warn_of_shared_levels
from .predictor import Sites
from .priors import CoefficientPrior, Priors, flat_prior, side_by_side
from .state import State
from .terms import effect_terms, site_term
from .vecchia_fields import ClusterField, MaternField
from .vecchia_state import SHARPNESS, CutMaternState, VecchiaState


@dataclass(frozen=True)
class Settings:
    """The user's choices. A saved fit holds them by name."""

    method: Method = ModelChoices.METHOD.default
    link: Link = Link(ModelChoices.LINK.default)
    spatial: Spatial = ModelChoices.SPATIAL.default
    basis_size: int | None = None
    moran_threshold: float | None = None
    priors: Priors = Priors()
    sampling: Sampling = Sampling()
    highest_peak: bool = RunChoices.HIGHEST_PEAK.default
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
        """The state's predictor is this many times what is reported of it."""
        return SHARPNESS if self.spatial is Spatial.MATERN and self.cut_at_zero else 1.0

    def prior_on(self, terms: int, varies: bool = False) -> CoefficientPrior:
        """The prior of a regression of so many terms. It `varies` if it has effects or offsets."""
        if not self.bayesian:
            return flat_prior(self.link)
        if terms or varies:
            return self.priors.on_coefficients(self.link, terms)
        return self.priors.on_probability(self.link)

    def prior_on_detection(self, design: Design) -> CoefficientPrior:
        """The same, for the chance of detection. Each of several sources has its own."""
        if isinstance(design, JoinedDesign):
            designs = [source.design for source in design.sources]
            return side_by_side(list(map(self.prior_on_detection, designs)), designs)
        prior = self.prior_on(design.terms, not design.constant)
        return self.priors.tilted(prior, self.link) if self.bayesian else prior


# What a spatial effect needs to know of the sites: their earth-centred places in metres for
# Matérn, their clusters' numbers for the cluster effect, and otherwise their neighbours or a
# basis made from those.
Structure: TypeAlias = sparse.csr_array | Basis | Floats | Integers | None


def refuse_no_neighbours(adjacency: sparse.csr_array) -> None:
    if adjacency.nnz == 0:
        raise InputError(
            "No site has a neighbour, so there can be no spatial effect. Give NEIGHBOURS by "
            "distance, or set SPATIAL to none."
        )


def shared_structure(
    design: Floats, structure: Structure, settings: Settings, feedback: Feedback
) -> Structure:
    """The structure with the work done that needs no detections, for many fits to share.

    `design` is (sites, any): what RSR's effect is kept apart from.
    """
    if not settings.spatial.needs_neighbours or isinstance(structure, Basis):
        return structure
    assert isinstance(structure, sparse.csr_array)
    refuse_no_neighbours(structure)
    if settings.spatial is Spatial.ICAR:
        return structure
    feedback.progress("Finding the spatial basis", 0.05)
    values = len(design) * min(settings.basis_size or DEFAULT_MOST_VECTORS, len(design))
    limits.check(values, limits.BASIS_VALUES, "values in the basis", "Lower BASIS_SIZE.")
    warn_of_shared_levels(structure, feedback)
    if settings.spatial is Spatial.BROAD_AND_LOCAL:
        return smooth_basis(structure, settings.basis_size, feedback)
    return moran_basis(structure, design, settings.basis_size, settings.moran_threshold, feedback)


def state_sites(covariates: Covariates, surveyed: Integers, found: Flags, link: Link) -> Sites:
    """The sites as a state part sees them."""
    return Sites(
        design=covariates.filled(),
        terms=covariates.design.terms,
        surveyed=surveyed,
        found=found,
        effects=effect_terms(covariates, link, of_state=True),
        offset=covariates.offset,
    )


def spatial_field(structure: Structure, surveyed: Integers, settings: Settings) -> RandomField:
    """The field that the settings choose, from a `shared_structure`. Its levels are the sites."""
    if isinstance(structure, Basis):
        return lattice_field(structure, surveyed)
    if settings.spatial is Spatial.ICAR:
        return IcarField(structure, surveyed)
    assert structure is not None
    if settings.spatial is Spatial.CLUSTER:
        return ClusterField(structure, surveyed)
    return MaternField(structure, surveyed, settings.matern_range, settings.smoothness)


def state_part(
    covariates: Covariates,
    surveyed: Integers,
    found: Flags,
    structure: Structure,
    settings: Settings,
    feedback: Feedback,
) -> State:
    """The state part of one season, with the settings' spatial effect.

    `found` says at which of the `surveyed` sites the species was detected.
    """
    sites = state_sites(covariates, surveyed, found, settings.link)
    if not sites.plain and settings.sharpness > 1:
        raise InputError(
            "A Matérn field that is cut at zero takes no random effects, smooths or offsets in "
            "occupancy. Set MATERN_FORM to free variance."
        )
    if settings.spatial is Spatial.NONE or not settings.bayesian:
        prior = settings.prior_on(sites.terms, varies=not sites.plain)
        return independent_state(sites, prior) if sites.plain else ManyTermState(sites, prior, [])
    structure = shared_structure(covariates.explained(), structure, settings, feedback)
    field = spatial_field(structure, sites.surveyed, settings)
    prior = settings.priors.on_coefficients(settings.link, sites.terms, settings.sharpness)
    if isinstance(field, MaternField) and settings.cut_at_zero:
        return CutMaternState(sites, prior, field)
    sigma_prior = settings.priors.on_sigma(settings.link, field.unit_sd)
    spatial = site_term(field, sigma_prior, len(sites.design))
    if not sites.plain:
        return ManyTermState(sites, prior, [spatial])
    if isinstance(field, BasisField):
        return BasisState(sites, prior, spatial)
    if isinstance(field, IcarField):
        return IcarState(sites, prior, spatial)
    return VecchiaState(sites, prior, spatial)
