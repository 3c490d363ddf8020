"""How the hazard of detection varies over a cycle: Distiller (2016), section 2.5.1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from .spec import Hazard

_STEPS = 1440


@dataclass(frozen=True)
class Activity:
    """Its mean over a cycle is 1, so g0 keeps its meaning (equation 2.39)."""

    hazard: Hazard = Hazard.CONSTANT
    cycle: float = 24.0
    knots: int = 6

    @property
    def size(self) -> int:
        return (0, 2, self.knots - 1)[self.hazard]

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
        """At `hours`. The cosine's amplitude stays below 1, as in equation 2.35."""
        shape = self._basis @ parameters
        if self.hazard is Hazard.SPLINE:
            curve = np.exp(shape - shape.max())
        else:
            curve = 1 + shape / np.sqrt(1 + parameters @ parameters)
        return np.asarray(curve / curve[1:].mean())

    def at(self, curve: Floats, times: Floats) -> Floats:
        return np.asarray(np.interp(times % self.cycle, self.hours, curve))

    def integral(self, curve: Floats, times: Floats) -> Floats:
        """From time zero. It is linear in the curve."""
        within = np.r_[0, np.cumsum(curve[1:] + curve[:-1])] * self.cycle / (2 * _STEPS)
        return np.asarray(
            times // self.cycle * within[-1] + np.interp(times % self.cycle, self.hours, within)
        )
