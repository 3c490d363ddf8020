"""What is worked out from a community's draws, each thing once."""

from dataclasses import dataclass
from functools import cached_property

from ...arrays import Floats
from .associations import Associations, associations_of
from .draws import CommunityDraws
from .maps import CommunityMaps
from .species_rows import SpeciesEstimates, borrowed_shares, species_estimates
from .survey import CommunitySurvey


@dataclass(frozen=True)
class CommunityResult:
    draws: CommunityDraws
    maps: CommunityMaps
    p_values: Floats | None  # of each species' checks, if they were made

    @property
    def survey(self) -> CommunitySurvey:
        return self.draws.study.survey

    @cached_property
    def species_estimates(self) -> SpeciesEstimates:
        return species_estimates(self.draws)

    @cached_property
    def borrowed(self) -> Floats:
        return borrowed_shares(self.draws)

    @cached_property
    def associations(self) -> Associations | None:
        return associations_of(self.draws) if self.draws.study.factors else None
