"""What is needed to check a saved fit, whatever its family."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from ..arrays import Floats, Integers
from ..families.captures.checks import capture_trials
from ..families.captures.saving import get_model
from ..fit.file import FitFile
from ..fit.saved import SavedDynamic, SavedOccupancy
from ..space import ground
from ..tables.layer import Layer, new_layer
from .checks import Trials
from .expectations import dynamic_trials, single_season_trials


@dataclass(frozen=True)
class Simulations:
    trials: Trials
    places: Layer  # the sites, or the detectors
    surveyed: Integers  # the places that have residuals

    def points(self) -> Floats | None:
        """Of the surveyed places, in metres, if all of them are on a map."""
        places = self.places.take(self.surveyed)
        if places.geometry is None or places.crs is None:
            return None
        if ground.are_absent(places.geometry).any():
            return None
        return ground.earth_centred(ground.lonlat_centres(places, "check for spatial pattern"))


def simulations(file: FitFile, seed: int, refit: bool) -> Simulations:
    """With `refit`, a fit by maximum likelihood of one season is made again for each survey."""
    random = np.random.default_rng([seed, 2])  # not the stream that may have simulated the data
    if file.family == "capture":
        model = get_model(file)
        trials = capture_trials(model, file.get("maximum", "position"), refit, random)
        points = shapely.points(model.captures.places)
        names = {"detector": file.get("observed_data", "detector_id")}
        detectors = new_layer("detectors", names, points, CRS(file.about["local_crs"]))
        return Simulations(trials, detectors, np.arange(len(points)))
    if file.family == "dynamic":
        dynamic = SavedDynamic(file)
        trials = dynamic_trials(dynamic, random)
        survey = dynamic.survey.visits
    else:
        saved = SavedOccupancy(file)
        trials = single_season_trials(saved, refit, random)
        survey = saved.fieldwork.survey
    return Simulations(trials, survey.sites, np.unique(survey.site))
