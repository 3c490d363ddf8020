"""What the fits of occupancy families have in common."""

from dataclasses import dataclass
from typing import Protocol

from ..parts.settings import Settings
from ..results.estimates import Estimate
from ..results.fitted import Inference, Sampled
from ..tables.layer import Layer


class OccupancyStudy(Protocol):
    @property
    def species(self) -> str: ...

    @property
    def settings(self) -> Settings: ...

    @property
    def sites(self) -> Layer: ...


@dataclass(frozen=True)
class SampledFit:
    """Meets the first part of `Fit`. A subclass narrows the types of its fields."""

    study: OccupancyStudy
    result: Sampled

    @property
    def species(self) -> str:
        return self.study.species

    @property
    def estimates(self) -> list[Estimate]:
        return self.result.estimates

    @property
    def inference(self) -> Inference:
        return self.result.inference

    @property
    def seed(self) -> int:
        return self.study.settings.sampling.seed

    @property
    def sites(self) -> Layer:
        return self.study.sites
