"""Maps of dispersal: the surface, and arrows of net spread."""

import numpy as np
import shapely

from ...arrays import Floats
from ...results.streaming import Moments, mean_and_sd
from ...space import ground
from ...space.links import COMPASS
from ...survey.multi_season import DynamicSurvey
from ...survey.transitions import Dispersal
from ...tables.layer import Layer, new_layer
from ..settings import Settings
from .dynamic import DynamicFit, Steps
from .forecast import future_transitions

_DRAWS = 300


def _some_draws(fit: DynamicFit) -> list[int]:
    count = len(fit.pooled("states"))
    return np.unique(np.linspace(0, count - 1, _DRAWS).astype(int)).tolist()


def dispersal_surface(
    survey: DynamicSurvey, fit: DynamicFit, settings: Settings
) -> dict[str, Floats]:
    """With gradients, Broms's figure 4.3 and its mirror image; otherwise next season's
    colonisation.

    Her surface puts a site's habitat in place of the gradient, so it is the chance that the site
    colonises an average neighbour. The chance that an average neighbour colonises *it* shows where
    the species is heading.
    """
    sites, steps = len(survey.known), survey.transitions
    moments: dict[str, Moments] = {}
    if steps.form is Dispersal.HABITAT_GRADIENT:
        for name, sign in (("as_source", 1), ("as_destination", -1)):
            habitat = {v: sign * (x - np.nanmean(x)) for v, x in steps.habitat.items()}
            matrix, moments[name] = steps.dispersal.design.matrix(habitat, sites), Moments(sites)
            for draw in _some_draws(fit):
                moments[name].add(settings.link.probability(matrix @ fit.pooled("dispersal")[draw]))
    else:
        moments["colonisation"], draws = Moments(sites), _some_draws(fit)
        random = np.random.default_rng(settings.sampling.seed)
        for batch, future in future_transitions(survey, 1, draws, random):
            ahead = Steps(future, settings)
            for draw in batch:
                chances = ahead.chances(fit.step_positions(draw))
                moments["colonisation"].add(ahead.advance(chances, fit.states(draw)[:, -1], 0)[1])
    bands = {}
    for name, one in moments.items():
        bands[name], bands[f"{name}_sd"] = np.where(survey.known, mean_and_sd([one]), np.nan)
    return bands


def net_spread(survey: DynamicSurvey, fit: DynamicFit, settings: Settings) -> Floats:
    """(draws, sites), as east + i·north: half the sum over neighbours of (out − in) × direction.

    Out and in are the chances of colonising and of being colonised. With one rate those are
    equal, so each is then weighted by how often the source was occupied and the other empty.
    """
    links, rates = survey.transitions.links, survey.transitions.dispersal
    east, north = np.sin(np.radians(links.bearing)), np.cos(np.radians(links.bearing))
    reverse, draws = links.reverse, _some_draws(fit)
    vectors = np.empty((len(draws), links.sites), np.complex64)
    for row, draw in zip(vectors, draws, strict=True):
        inward = settings.link.probability(rates.matrix @ fit.pooled("dispersal")[draw])[rates.kind]
        if survey.transitions.form is Dispersal.ONE_RATE:
            states = fit.states(draw)[:, :-1]
            inward = inward * np.mean(states[links.end] & ~states[links.start], axis=1)
        net = (inward[reverse] - inward) / 2
        row.real, row.imag = (
            np.bincount(links.start, net * part, links.sites) for part in (east, north)
        )
    return vectors


def bearing_of(vector: np.ndarray | complex) -> Floats:
    return np.asarray(np.degrees(np.arctan2(np.real(vector), np.imag(vector))) % 360)


def certainty_of(draws: np.ndarray) -> Floats:
    """The share of draws within 45° of their mean direction."""
    turned = draws * np.conj(draws.mean(axis=0))
    return np.asarray(np.mean(turned.real > np.abs(turned.imag), axis=0))


def arrows(survey: DynamicSurvey, vectors: Floats) -> Layer:
    """A line through each site's centre, pointing the way of spread. The longest spans a cell."""
    sites, links = survey.visits.sites, survey.transitions.links
    mean, certainty = vectors.mean(axis=0).astype(complex), certainty_of(vectors)
    lonlat = ground.lonlat_centres(sites, "draw arrows")
    metres = ground.bearings_and_distances(lonlat[links.start], lonlat[links.end])[1]
    shown = np.flatnonzero(survey.known & (np.abs(mean) > 1e-9))
    strength, bearing = np.abs(mean[shown]), bearing_of(mean[shown])
    usual = np.quantile(strength, 0.95) if len(shown) else 1.0
    half = 0.42 * np.median(metres / links.widths) * np.minimum(strength / usual, 1)
    ends = []
    for way in (bearing + 180, bearing):
        longitude, latitude, _ = ground.ELLIPSOID.fwd(lonlat[shown, 0], lonlat[shown, 1], way, half)
        longitude = lonlat[shown, 0] + (longitude - lonlat[shown, 0] + 180) % 360 - 180
        ends.append(
            ground.move_points(np.c_[longitude, latitude], ground.WGS84, ground.crs_of(sites, ""))
        )
    columns = {
        "site_id": survey.visits.ids.values[shown],
        "bearing": bearing,
        "direction": np.array(COMPASS, object)[np.round(bearing / 45).astype(int) % 8],
        "strength": strength,
        "certainty": certainty[shown],
        "length_m": 2 * half,
    }
    return new_layer("arrows", columns, shapely.linestrings(np.stack(ends, axis=1)), sites.crs)
