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


def borrowed_shares(draws: CommunityDraws) -> Floats:
    """For each species: the variance that is left in its departure from the community, over the
    variance that a species without records would have.

    That is averaged over the terms that give its map a pattern. Each is measured by what it adds
    to the predictor, which no rotation of the factors can change.
    """
    layout = draws.layout
    chosen = spread_draws(draws.count, _BORROWING_DRAWS)
    sites = draws.some_sites(_BORROWING_SITES)
    fixed = draws.data_at(sites).sites.columns
    columns = np.concatenate(
        [np.broadcast_to(fixed, (len(chosen), *fixed.shape)), draws.factors[:, :, sites][chosen]], 1
    )
    traits = draws.study.survey.traits.filled()
    deviations = draws.coefficients[chosen] - traits @ draws.means[chosen]
    terms = [own for own in layout.groups if own.stop <= layout.loadings.stop]
    shares = []
    for own in terms[1:] or terms:
        values = columns[:, own]
        if own == layout.loadings:
            values = values - values.mean(axis=2, keepdims=True)
        spread = draws.spreads[chosen, layout.group[own.start]]
        grams = values @ values.swapaxes(1, 2)
        prior = np.mean(spread**2 * np.trace(grams, axis1=1, axis2=2))
        if prior > 0:  # a rare category may be at none of these sites
            own_deviations = deviations[:, :, own]
            square = np.sum((own_deviations @ grams) * own_deviations, axis=2).mean(axis=0)
            mean = np.tensordot(own_deviations, values, axes=((0, 2), (0, 1))) / len(chosen)
            shares.append(np.clip((square - np.sum(mean**2, axis=1)) / prior, 0, 1))
    return np.asarray(np.mean(shares, axis=0))
