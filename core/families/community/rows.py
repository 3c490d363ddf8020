"""The community's rows among the estimates."""

import math

import numpy as np

from ...arrays import Floats
from ...inference.sampler import Name
from .factor_fields import MaternFactors
from .factor_moves import Position
from .layout import Part
from .model import CommunityModel

MEAN_RICHNESS = "mean_richness"


def group_row(group: str) -> str:
    return f"{MEAN_RICHNESS}[{group}]"


class CommunityRows:
    """Coefficients are in the units of the user's fields."""

    def __init__(self, model: CommunityModel) -> None:
        self._model = model
        survey = model.study.survey
        self._of_traits = survey.traits.design.to_user_units()[1:, 1:]
        self._members = np.array([np.ones(len(survey.species)), *survey.groups.values()])
        self._mapped = int(survey.known.sum())
        field = model.field
        self._matern = field if isinstance(field, MaternFactors) and field.has_free_range else None
        self.names: list[Name] = []
        for part in model.layout.parts:
            terms = part.design.names
            traits = survey.traits.design.names[1:]
            effects = [one.row(e.row) for one in part.design.sources for e in one.design.effects]
            self.names += [(f"{part.component}_mean", term) for term in terms + effects]
            self.names += [(f"{part.component}_sd", term) for term in terms]
            pairs = [f"{term}:{trait}" for trait in traits for term in terms]
            self.names += [(f"{part.component}_trait", pair) for pair in pairs]
            self.names += [(part.component, effect) for effect in effects]
        if field is not None:
            self.names += [("spatial", "sigma"), ("spatial", "sigma_shared")]
        if self._matern:
            self.names.append(("spatial", "range"))
        self.names += [
            ("derived", term) for term in (MEAN_RICHNESS, *map(group_row, survey.groups))
        ]

    def _of_part(self, part: Part, now: Position) -> list[Floats]:
        means, spreads, shared = now.community
        group = self._model.layout.group
        effects = [group[own.start] for own in part.effects]
        scales = [effect.scale for effect in part.design.effects]
        return [
            part.in_user_units(means[0]),
            shared[effects] / scales,
            np.sqrt(part.to_user_units**2 @ spreads[group[part.fixed]] ** 2),
            (self._of_traits @ means[1:, part.fixed] @ part.to_user_units.T).ravel(),
            np.hypot(shared[effects], spreads[effects]) / scales,
        ]

    def values(self, now: Position, occupied: Floats) -> Floats:
        """One for each of the `names`. `occupied` is each species' number of sites."""
        layout = self._model.layout
        values = [one for part in layout.parts for one in self._of_part(part, now)]
        if layout.factors:
            group = layout.group[layout.loadings.start]
            shared = now.community.shared[group]
            sds = np.array([math.hypot(shared, now.community.spreads[group]), shared])
            values.append(math.sqrt(layout.factors) * sds)
        if self._matern:
            values.append(self._matern.usual_range * np.exp([now.log_range]))
        return np.concatenate([*values, self._members @ occupied / self._mapped])
