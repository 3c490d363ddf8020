"""A predictor of any terms, packed for the kernels of `many_terms.py`."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..inference.centring import to_coordinates
from .basis_field import BasisField, PackedBasis
from .coordinates import coordinates_of
from .fields import CorrelatedField, RandomField
from .icar_field import NO_ICAR, IcarField
from .linear import OTHER, linear
from .many_terms import (
    BASIS,
    ICAR,
    MOST_SPATIAL,
    NO_TERM,
    VECCHIA,
    Coordinates,
    ManyTerms,
    Spatial,
    point_at,
)
from .predictor import Predictor, Sites
from .priors import CoefficientPrior
from .terms import Term
from .vecchia_anchor import Anchor, Factors, from_anchored, to_anchored
from .vecchia_fields import SHAPE, VecchiaField

_NO_BASIS = PackedBasis(np.empty((0, 0), np.int16), np.empty(0))
_NO_ANCHORS: Mapping[int, Anchor] = {}


class Frame(NamedTuple):
    """All that decides the coordinates of trajectories."""

    coordinates: Coordinates
    anchors: dict[int, Anchor]  # by their terms


class View(NamedTuple):
    """A predictor in the shapes of one position, as a frame sees it."""

    model: ManyTerms
    coordinates: Coordinates
    position: Floats  # with the coordinates of any anchored field in place of its innovations


def _spatial(fields: dict[int, RandomField]) -> Spatial:
    """From the fields by their terms, but without the factors, which depend on a position."""
    if len(fields) > MOST_SPATIAL:
        raise ValueError(f"A predictor takes at most {MOST_SPATIAL} spatial fields.")
    kinds = []
    bases = [_NO_BASIS] * MOST_SPATIAL
    icar = NO_ICAR
    place = np.empty(0, np.uint32)
    for k, field in enumerate(fields.values()):
        if isinstance(field, BasisField):
            kinds.append(BASIS)
            bases[k] = field.surveyed_basis
        elif isinstance(field, IcarField):
            kinds.append(ICAR)
            icar = field.model
        else:
            assert isinstance(field, VecchiaField)
            kinds.append(VECCHIA)
            place = field.surveyed_place
    terms = np.array(list(zip(fields, kinds, strict=True)), np.int64).reshape(-1, 2)
    return Spatial(terms, (bases[0], bases[1]), icar, place, (Factors(), Factors()))


class ManyTermPredictor(Predictor):
    """Two ICAR fields, or two nearest-neighbour ones, must be of the same sites. At most one
    field may be a correlated one."""

    def __init__(self, sites: Sites, terms: Sequence[Term], prior: CoefficientPrior) -> None:
        super().__init__(sites, terms, prior)
        self.linear = linear(sites.design, self.terms, prior, sites.offset, sites.surveyed)
        fields = [term.field for term in self.terms]
        others = np.flatnonzero(self.linear.terms["kind"] == OTHER).tolist()
        self.spatial = {t: fields[t] for t in others}
        correlated = [t for t, field in enumerate(fields) if isinstance(field, CorrelatedField)]
        if len(correlated) > 1:
            raise ValueError("A predictor takes at most one correlated field.")
        self._model = ManyTerms(
            linear=self.linear,
            variances=np.array([self.stretch_variances, self.local_variances]),
            spatial=_spatial(self.spatial),
            correlated=correlated[0] if correlated else NO_TERM,
            precision=np.empty((0, 0)),
        )
        centring, self.dense = coordinates_of(self.linear)
        self.plain = Coordinates(centring, NO_TERM, np.empty(0))
        self._of_correlated = np.flatnonzero(
            centring["scale"] == self.count + self._model.correlated
        )

    def model(self, position: Floats, anchors: Mapping[int, Anchor] = _NO_ANCHORS) -> ManyTerms:
        """With the fields in the shapes of this position."""
        model = self._model
        factors = list(model.spatial.factors)
        for k, (t, field) in enumerate(self.spatial.items()):
            if isinstance(field, VecchiaField):
                present = field.factor(position[self.own[t]][-SHAPE:])
                factors[k] = anchors[t].factors(present) if t in anchors else Factors(present)
                spatial = model.spatial._replace(factors=(factors[0], factors[1]))
                model = model._replace(spatial=spatial)
        if model.correlated != NO_TERM:
            field = self.terms[model.correlated].field
            assert isinstance(field, CorrelatedField)
            precision = field.prior_precision(position[self.own[model.correlated]])
            model = model._replace(precision=precision)
        return model

    def view(self, frame: Frame, position: Floats) -> View:
        model = self.model(position, frame.anchors)
        centring = frame.coordinates.centring
        if model.correlated != NO_TERM:
            centring = centring.copy()
            centring["precision"][self._of_correlated] = np.diag(model.precision)
        coordinates = frame.coordinates._replace(centring=centring)
        return View(model, coordinates, self._converted(model, position, to_anchored))

    def own_position(self, view: View, position: Floats) -> Floats:
        """From one that is like the view's."""
        return self._converted(view.model, position, from_anchored)

    def _converted(
        self, model: ManyTerms, position: Floats, convert: Callable[[Factors, Floats], Floats]
    ) -> Floats:
        position = position.copy()
        for t, factors in zip(self.spatial, model.spatial.factors, strict=False):
            if factors.anchor.spreads.size:
                coordinates = position[self.own[t]][:-SHAPE]
                coordinates[:] = convert(factors, coordinates)
        return position

    def at_surveyed(self, position: Floats) -> Floats:
        at = to_coordinates(self.plain.centring, position)
        return point_at(self.model(position), self.plain, at).predictor
