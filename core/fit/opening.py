"""Open the saved fit that a job is to use."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, cast

from ..inference.optimiser import Maximum
from ..job import Job
from ..messages import Feedback, InputError
from ..results.fitted import converged
from ..spec import catalogue
from ..spec.common import Common
from .file import FitFile, read_fit
from .protocols import Fit
from .registry import family_named

Ability = TypeVar("Ability")


@dataclass(frozen=True)
class SavedFit:
    """A fit, with the file that it was opened from."""

    file: FitFile
    fit: Fit

    def able(self, protocol: Callable[..., Ability], done: str) -> Ability:
        """The fit, if it meets an optional protocol. `done` is as in "cannot be checked"."""
        if not isinstance(self.fit, cast(type, protocol)):
            maker = catalogue.families()[self.file.family].id
            raise InputError(
                f"The fit “{self.file.name}” was made by {maker}, whose fits cannot be {done}."
            )
        return cast(Ability, self.fit)

    def warn_if_not_converged(self, feedback: Feedback) -> None:
        if converged(self.fit.inference):
            return
        problem = "had not converged, so these results are not reliable"
        if isinstance(self.fit.inference, Maximum):
            problem = "has no clear maximum, so these results rest partly on assumptions"
        feedback.warn(f"The fit “{self.file.name}” {problem}.")


def load_fit(path: Path, with_tables: bool = False) -> SavedFit:
    """Read a FIT file, and have its family rebuild the fit.

    Only `with_tables` does it have the sites' own fields and the covariates' raw values.
    """
    file = read_fit(path, with_tables)
    if file.family not in catalogue.families():
        raise InputError(
            f"“{path.name}” was saved by a newer OccuMap, with a kind of model that this one "
            f"lacks (“{file.family}”). Upgrade to open it."
        )
    return SavedFit(file, family_named(file.family).load(file))


def open_fit(job: Job) -> SavedFit:
    """The job's FIT, with a warning if it had not converged."""
    saved = load_fit(Path(job.require(Common.FIT)))
    saved.warn_if_not_converged(job.feedback)
    return saved
