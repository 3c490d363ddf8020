"""How the hazard of detection varies over a cycle: Distiller (2016), section 2.5.1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from .spec import Hazard, Spec, TrappingDetails

_STEPS = 1440  # in a cycle: a minute each, if it is a day


@dataclass(frozen=True)
class Activity:
    """A curve whose mean over a cycle is 1, so that g0 keeps its meaning: Distiller (2016),
    equation 2.39."""

    hazard: Hazard = Spec.HAZARD.default
    cycle: float = TrappingDetails.CYCLE.default
    knots: int = Spec.KNOTS.default

    @property
    def size(self) -> int:
        """The number of its parameters."""
        sizes = {Hazard.CONSTANT: 0, Hazard.COSINE: 2, Hazard.SPLINE: self.knots - 1}
        return sizes[self.hazard]

    @cached_property
    def hours(self) -> Floats:
        return np.linspace(0, self.cycle, _STEPS + 1)

    @cached_property
    def _basis(self) -> Floats:
        if self.hazard is not Hazard.SPLINE:
            angle = 2 * np.pi * self.hours / self.cycle
            return np.c_[np.cos(angle), np.sin(angle)][:, : self.size]
        # Cubic B-splines that wrap round. The first is dropped, as the curve is scaled anyway.
        place = self.hours[:, None] / self.cycle * self.knots - np.arange(1, self.knots)
        apart = np.abs((place + self.knots / 2) % self.knots - self.knots / 2)
        return np.asarray((np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3) / 6)

    def curve(self, parameters: Floats) -> Floats:
        """The activity at `hours`. The cosine's amplitude stays below 1, as in Distiller (2016),
        equation 2.35."""
        shape = self._basis @ parameters
        if self.hazard is Hazard.SPLINE:
            curve = np.exp(shape - shape.max())
        else:
            curve = 1 + shape / np.sqrt(1 + parameters @ parameters)
        return np.asarray(curve / curve[1:].mean())

    def at(self, curve: Floats, times: Floats) -> Floats:
        return np.asarray(np.interp(times % self.cycle, self.hours, curve))

    def integral(self, curve: Floats, times: Floats) -> Floats:
        """From time zero to each time, by the trapezium rule. It is linear in the curve."""
        within = np.r_[0, np.cumsum(curve[1:] + curve[:-1])] * self.cycle / (2 * _STEPS)
        whole_cycles = times // self.cycle * within[-1]
        return np.asarray(whole_cycles + np.interp(times % self.cycle, self.hours, within))
