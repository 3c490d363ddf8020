"""Which species go together, beyond what the covariates explain."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...results.streaming import spread_draws
from ...tables.layer import Layer, new_layer
from .draws import CommunityDraws

_DRAWS = 400


class Associations(NamedTuple):
    """Correlations, each (species, species)."""

    mean: Floats
    lower: Floats
    upper: Floats

    def layer(self, species: list[str]) -> Layer:
        """The most alike pairs first."""
        one, other = np.triu_indices(len(species), 1)
        order = np.argsort(-self.mean[one, other], kind="stable")
        pairs = one[order], other[order]
        names = np.array(species, object)
        columns = {
            "species": names[pairs[0]],
            "other_species": names[pairs[1]],
            "correlation": self.mean[pairs],
            "lower": self.lower[pairs],
            "upper": self.upper[pairs],
        }
        return new_layer("associations", columns)


def associations_of(draws: CommunityDraws) -> Associations:
    """A species is present where its predictor plus the link's noise is above zero. These are the
    correlations over the surveyed sites of that sum, less all that the covariates can explain.
    Neither a rotation of the factors changes them, nor a trade with the covariates."""
    surveyed = draws.study.survey.surveyed
    explained = np.linalg.qr(draws.data_at(surveyed).sites.columns.T.astype(float))[0]
    noise = draws.study.settings.link.width**2
    effects = []
    for draw in spread_draws(draws.count, _DRAWS):
        factors = draws.factors[draw][:, surveyed]
        left = factors - (factors @ explained) @ explained.T
        variances, axes = np.linalg.eigh(left @ left.T / len(surveyed))
        own = draws.coefficients[draw][:, draws.layout.loadings] @ (axes * variances.clip(0) ** 0.5)
        effects.append(own / np.sqrt(noise + np.sum(own**2, axis=1, keepdims=True)))
    scaled = np.array(effects)  # (draws, species, factors)
    found = np.ones((3, scaled.shape[1], scaled.shape[1]))
    for s in range(1, scaled.shape[1]):
        correlations = (scaled[:, :s] @ scaled[:, s, :, None])[..., 0]
        found[0, s, :s] = correlations.mean(axis=0)
        found[1:, s, :s] = np.quantile(correlations, (0.025, 0.975), axis=0)
        found[:, :s, s] = found[:, s, :s]
    return Associations(*found)
