"""Each species' own estimates, and how much its map borrows from the rest."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ...inference.diagnostics import Diagnostics
from ...inference.many_series import diagnose_many
from ...inference.sampler import Name
from ...results.streaming import spread_draws
from ...tables.layer import Column, Layer, new_layer
from .draws import CommunityDraws

# A thousand quantities cannot all meet the community's limits by chance, so these are looser.
MOST_RHAT = 1.05
LEAST_ESS = 100
MOSTLY_BORROWED = 0.5
_BORROWING_SITES = 100
_BORROWING_DRAWS = 400
_OCCUPIED: Name = ("derived", "sites_occupied")


@dataclass(frozen=True)
class SpeciesEstimates:
    species: list[str]
    names: list[Name]
    columns: dict[str, Floats]  # each (species, names), under its field in the table

    def occupied(self, field: str) -> Floats:
        """Each species' number of sites."""
        return self.columns[field][:, self.names.index(_OCCUPIED)]

    @property
    def max_rhat(self) -> Floats:
        return np.asarray(np.fmax.reduce(self.columns["rhat"], axis=1))

    @property
    def min_ess(self) -> Floats:
        return np.asarray(np.fmin.reduce(self.columns["ess_bulk"], axis=1))

    @property
    def converged(self) -> Flags:
        return np.asarray((self.max_rhat <= MOST_RHAT) & (self.min_ess >= LEAST_ESS))

    def layer(self) -> Layer:
        components, terms = np.array(self.names, object).T
        labels: dict[str, Column] = {
            "species": np.repeat(np.array(self.species, object), len(self.names)),
            "component": np.tile(components, len(self.species)),
            "term": np.tile(terms, len(self.species)),
        }
        values = {field: column.ravel() for field, column in self.columns.items()}
        return new_layer("species_estimates", labels | values)


def species_estimates(draws: CommunityDraws) -> SpeciesEstimates:
    """Coefficients are in the units of the user's fields."""
    survey = draws.study.survey
    parts = draws.layout.parts
    names = [(part.component, term) for part in parts for term in part.design.names]
    names += [_OCCUPIED, ("derived", "share_occupied")]
    occupied = draws.occupied[..., None]
    values = [part.in_user_units(draws.coefficients) for part in parts]
    series = np.concatenate([*values, occupied, occupied / survey.known.sum()], axis=2)
    checks: Diagnostics = diagnose_many(draws.by_chain(series.reshape(draws.count, -1)))
    lower, upper = np.quantile(series, (0.025, 0.975), axis=0)
    columns = {
        "estimate": series.mean(axis=0),
        "sd": series.std(axis=0, ddof=1),
        "lower": lower,
        "upper": upper,
        "rhat": checks.rhat,
        "ess_bulk": checks.ess_bulk,
        "ess_tail": checks.ess_tail,
    }
    shaped = {field: column.reshape(lower.shape) for field, column in columns.items()}
    return SpeciesEstimates(survey.species, names, shaped)


def _on_their_patterns(factors: Floats) -> Floats:
    """(draws, factors, sites), centred, and without what lies outside the patterns that the draws
    agree on. That part is doubt about the sites, not about any species."""
    centred = factors - factors.mean(axis=2, keepdims=True)
    every = centred.reshape(-1, centred.shape[2])
    patterns = np.linalg.eigh(every.T @ every)[1][:, ::-1][:, : centred.shape[1]]
    return np.asarray(centred @ patterns @ patterns.T)


def borrowed_shares(draws: CommunityDraws) -> Floats:
    """For each species: the sd that is left in its departure from the community, as a share of
    what there was to learn. That is the sd for a species without records, or the size of this
    one's departure if that is more.

    Both are summed, as variances, over the terms that give its map a pattern. Each is measured by
    what it adds to the predictor, which no rotation of the factors can change.
    """
    layout = draws.layout
    chosen = spread_draws(draws.count, _BORROWING_DRAWS)
    sites = draws.some_sites(_BORROWING_SITES)
    fixed = draws.data_at(sites).sites.columns
    factors = _on_their_patterns(draws.factors[:, :, sites][chosen])
    columns = np.concatenate([np.broadcast_to(fixed, (len(chosen), *fixed.shape)), factors], axis=1)
    traits = draws.study.survey.traits.filled()
    deviations = draws.coefficients[chosen] - traits @ draws.means[chosen]
    terms = [own for own in layout.groups if own.stop <= layout.loadings.stop]
    left, to_learn = np.zeros((2, len(traits)))
    for own in terms[1:] or terms:
        values = columns[:, own]
        departures = deviations[:, :, own]
        grams = values @ values.swapaxes(1, 2)
        spread = draws.spreads[chosen, layout.group[own.start]]
        square = np.sum((departures @ grams) * departures, axis=2).mean(axis=0)
        mean = np.tensordot(departures, values, axes=((0, 2), (0, 1))) / len(chosen)
        left += square - np.sum(mean**2, axis=1)
        to_learn += np.maximum(square, np.mean(spread**2 * np.trace(grams, axis1=1, axis2=2)))
    return np.asarray(np.sqrt(left / to_learn))
