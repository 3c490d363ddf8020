"""Saved fits, with their models put together again."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..families.range_shifts import kernels as spread
from ..families.range_shifts import saving as dynamic_saving
from ..families.range_shifts.model import COMPONENTS, DynamicFit, dynamic_model
from ..families.range_shifts.summaries import occupancy_of
from ..inference.optimiser import Maximum
from ..messages import Feedback
from ..parts.settings import Settings
from ..single_season import saving as occupancy_saving
from ..single_season.fieldwork import get_fieldwork
from ..single_season.model import OccupancyFit
from ..spec.choices import Spatial
from . import saving
from .file import FitFile


def spread_draws(count: int, most: int) -> Integers:
    return np.unique(np.linspace(0, count - 1, most).astype(int))


def without_space(settings: Settings) -> Settings:
    """For a model that is only evaluated, at saved draws of the spatial effect."""
    return replace(settings, spatial=Spatial.NONE)


def predictor_at(
    design: Floats, fit: OccupancyFit | DynamicFit, settings: Settings, draw: int
) -> Floats:
    predictor = design @ fit.pooled("occupancy")[draw]
    if "spatial_effect" in fit.sample:
        predictor = predictor + fit.pooled("spatial_effect")[draw]
    return np.asarray(settings.sharpness * predictor)


def parts_at_maximum(fit: DynamicFit) -> dict[str, Floats]:
    """The position of each component."""
    assert isinstance(fit.inference, Maximum)
    names = [name for name in COMPONENTS if name in fit.sample]
    ends = np.cumsum([fit.sample[name].shape[-1] for name in names])
    return dict(zip(names, np.split(fit.inference.position, ends[:-1]), strict=True))


class SavedOccupancy:
    def __init__(self, file: FitFile) -> None:
        self.settings, self.fieldwork = saving.get_settings(file), get_fieldwork(file)
        self.fit = occupancy_saving.get_fit(file)
        self.model = self.fieldwork.unmapped().model(None, without_space(self.settings), Feedback())
        self.draws = len(self.fit.pooled("occupancy"))

    def occupancy(self, draw: int) -> Floats:
        predictor = predictor_at(self.model.state.sites.design, self.fit, self.settings, draw)
        return self.settings.link.probability(predictor)

    def states(self, draw: int) -> tuple[Floats, Floats, Floats]:
        """See `OccupancyModel.occurrence`."""
        predictor = predictor_at(self.model.state.sites.design, self.fit, self.settings, draw)
        if_occupied = self.model.detection.offer(self.fit.pooled("detection")[draw])
        return self.model.occurrence(predictor, if_occupied)


class SavedDynamic:
    def __init__(self, file: FitFile) -> None:
        self.settings, self.survey = saving.get_settings(file), dynamic_saving.get_survey(file)
        self.fit = dynamic_saving.get_fit(file)
        self.model = dynamic_model(self.survey, None, without_space(self.settings), Feedback())
        self.draws = len(self.fit.pooled("states"))

    def parts(self, draw: int) -> dict[str, Floats]:
        """The position of each component, and any spatial effect."""
        names = [name for name in (*COMPONENTS, "spatial_effect") if name in self.fit.sample]
        return {name: self.fit.pooled(name)[draw] for name in names}

    def chances(self, draw: int) -> tuple[Floats, Floats, Floats]:
        """Of first occupancy, and of persistence and colonisation given the draw's states."""
        steps = self.model.steps
        chances = steps.chances(self.fit.step_positions(draw))
        around, clear = spread.surroundings(steps.layout, chances.dispersal, self.fit.states(draw))
        predictor = predictor_at(self.model.state.sites.design, self.fit, self.settings, draw)
        stays, arrives = spread.step_chances(steps.layout, chances, around, clear, 0)
        return self.settings.link.probability(predictor), stays, arrives

    def occupancy(self, draw: int) -> Floats:
        """(sites, seasons), each given the season before."""
        return occupancy_of(*self.chances(draw), self.fit.states(draw))

    def visit_chances(self, draw: int) -> Floats:
        by_kind = self.model.detection.offer(self.fit.pooled("detection")[draw])
        return by_kind[self.model.visit_kind]
