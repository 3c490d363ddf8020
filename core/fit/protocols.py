"""What every family and every fit offers. The rest of the engine sees a model only through these.

A fit may offer more, by meeting these protocols too:

    assessment.checks.Checkable             `check`, and the fit's own quick check
    assessment.criteria.Comparable          `compare`
    assessment.cross_validation.Foldable    `cross_validate`
    prediction.predictors.Predictable       `predict`
    prediction.totals.Seasonal              `predict`, for totals by season alone
    planning.next_sites.Plannable           `next_sites`

A family that meets `batch.models.Batchable` can be fitted to many species.
"""

from pathlib import Path
from typing import Any, Protocol, TypeVar, runtime_checkable

from ..arrays import Floats
from ..job import Job
from ..messages import Feedback
from ..report.page import Page
from ..results.estimates import Estimate
from ..results.fitted import Inference
from ..results.outputs import Rasters
from ..results.rasters import Canvas
from ..spec.parameters import Parameter
from ..tables.layer import Layer
from .descriptions import Description
from .file import FitFile

# The parameters of a small simulated survey, by their declarations.
Example = dict[Parameter[Any], object]


class Study(Protocol):
    """A checked survey with the choices of its model: all that a fit needs."""

    @property
    def sites(self) -> Layer | None:
        """Those to be mapped, or None if the fit decides what they are."""


@runtime_checkable
class OfSeasons(Protocol):
    """A study or a fit whose maps have a band for each season."""

    @property
    def season_count(self) -> int: ...


@runtime_checkable
class OfSpecies(Protocol):
    """A study or a fit whose maps have a band for each species."""

    @property
    def species_count(self) -> int: ...


def map_count(mapped: "Study | Fit") -> int:
    """The number of its seasons, or of its species."""
    if isinstance(mapped, OfSpecies):
        return mapped.species_count
    return mapped.season_count if isinstance(mapped, OfSeasons) else 1


class Fit(Protocol):
    """One that is opened from its file, with the file's tables, has the same estimates, maps,
    tables and story as when it was made. `open_fit` rests on that.

    `saving.put_sites` and `put_covariates` keep the sites' fields and the covariates' raw values.
    The run's `Record` keeps its messages, verdict, pixel size and regions, and any layer that was
    written before the fit's own. `to_file` must keep all else, so `maps` and `write_tables` may
    ask the job only for its outputs and REGIONS.
    """

    @property
    def species(self) -> str:
        """It names the run. If it is `UNNAMED`, the algorithm's first needed input does."""

    @property
    def estimates(self) -> list[Estimate]: ...

    @property
    def inference(self) -> Inference: ...

    @property
    def seed(self) -> int: ...

    @property
    def sites(self) -> Layer:
        """The places for which each band of the maps has a value."""

    def description(self) -> Description: ...

    def maps(self, job: Job) -> Rasters:
        """At least those that the job asks for."""

    def write_tables(self, job: Job) -> None:
        """Its layer outputs, but for the estimates."""

    def story(self, canvas: Canvas | None, feedback: Feedback) -> Page:
        """Its report."""

    def to_file(self) -> FitFile: ...


FamilyStudy = TypeVar("FamilyStudy", bound=Study)


class Family(Protocol[FamilyStudy]):
    """A family's `family.py` holds one, as `FAMILY`."""

    def read(self, job: Job) -> FamilyStudy:
        """Refuses all bad input that can be seen before the fit."""

    def fit(self, study: FamilyStudy, job: Job) -> Fit: ...

    def load(self, file: FitFile) -> Fit: ...

    def examples(self, folder: Path) -> list[Example]:
        """Quick fits that between them run every kernel, with their files written in `folder`.

        The installer compiles by them, and the tests of every family run them.
        """


@runtime_checkable
class Differentiable(Protocol):
    """A fit that meets this has its gradient tested, at its maximum-likelihood examples."""

    def log_likelihood(self, position: Floats) -> tuple[float, Floats]:
        """With its gradient."""
