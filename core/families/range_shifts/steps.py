"""The steps from one season to the next: their chances in a draw, and their blocks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...messages import Feedback
from ...numerics.links import Link
from ...parts.bases import Basis
from ...parts.linear import linear
from ...parts.many_term_state import ManyTermState
from ...parts.predictor import Sites
from ...parts.settings import Settings, shared_structure, spatial_field
from ...parts.terms import Term, effect_terms
from ...parts.trials import Counted, Trials, chances_of
from . import kernels as spread
from .rates import Rates
from .spec import Dispersal
from .transitions import Space, Transitions

NOT_DISPERSING = np.zeros(1)  # the chances of dispersal, in a model without any


class Steps:
    """What leads from one season to the next."""

    def __init__(self, transitions: Transitions, link: Link) -> None:
        links = transitions.links
        kind = transitions.dispersal.kind
        self._parts = transitions.parts
        self._link = int(link)
        self.layout = spread.Layout(
            starts=np.r_[0, np.cumsum(links.degree)].astype(np.uint64),
            neighbour=links.end.astype(np.uint32),
            inward=kind,
            outward=kind[links.reverse],
            persistence=transitions.persistence.kind,
            long_distance=transitions.long_distance.kind,
            by_neighbours=int(transitions.by_neighbours),
            disperses=transitions.form is not Dispersal.NONE,
            by_season=int(transitions.dispersal.by_season),
        )

    def chances(
        self,
        positions: Sequence[Floats],
        effect: Floats | None = None,
        random: np.random.Generator | None = None,
    ) -> spread.Chances:
        """From a saved draw of each part, and of any spatial `effect` in persistence. `random`
        gives the effects of future seasons."""
        pairs = zip(self._parts, positions, strict=True)
        predictors = [rates.predictor(position, random) for rates, position in pairs]
        if (site := self._parts[0].site) is not None:
            assert effect is not None
            predictors[0] += effect[site]
        return as_chances([chances_of(self._link, predictor) for predictor in predictors])

    def dispersal_in(self, chances: spread.Chances, step: int) -> Floats:
        """The chances of dispersal in one step, by the links' kinds in the first."""
        return chances.dispersal[self.layout.by_season * step :]

    def advance(self, chances: spread.Chances, occupied: Flags, step: int) -> tuple[Floats, Floats]:
        """From one season's states, the next season's chances of occupancy and of colonisation."""
        around, clear = spread.surroundings(
            self.layout, self.dispersal_in(chances, step), occupied[:, None].copy()
        )
        stays, arrives = spread.step_chances(self.layout, chances, around, clear, step)
        return np.where(occupied, stays[:, 0], arrives[:, 0]), arrives[:, 0]


def as_chances(of_parts: list[Floats]) -> spread.Chances:
    """From those of each part that the model has."""
    return spread.Chances(*[*of_parts, NOT_DISPERSING][:3])


def rates_block(rates: Rates, settings: Settings) -> Trials:
    """The block of a part that has no spatial effect."""
    design = rates.design
    terms = effect_terms(rates.covariates, settings.link, of_state=True)
    prior = settings.prior_on(design.terms, not design.constant)
    return Trials(linear(rates.matrix, terms, prior, rates.covariates.offset))


def spatial_block(
    rates: Rates, space: Space, settings: Settings, feedback: Feedback
) -> ManyTermState:
    """The block of persistence with a spatial effect. It is given the counts of each kind."""
    assert rates.site is not None
    link = settings.link
    sites = len(rates.kind)
    kinds = len(rates.site)
    settings = replace(settings, spatial=space.form.spatial)
    structure = shared_structure(np.empty((sites, 0)), space.structure, settings, feedback)
    if isinstance(structure, Basis):  # local variation cannot be integrated out of repeated trials
        structure = replace(structure, local_sd=0.0)
    field = spatial_field(structure, np.arange(sites), settings)
    sigma_prior = settings.priors.on_sigma(link, field.unit_sd)
    rows = Sites(
        design=rates.matrix,
        terms=rates.design.terms,
        surveyed=np.arange(kinds),
        found=np.zeros(kinds, bool),
        effects=effect_terms(rates.covariates, link, of_state=True),
        offset=rates.covariates.offset,
    )
    return ManyTermState(
        rows,
        settings.priors.on_coefficients(link, rates.design.terms),
        [Term("sigma", field, sigma_prior, rates.site, np.ones(kinds))],
        Counted(int(link)),
    )
