"""The capture-recapture likelihood.

A position holds the coefficients of log density per km², of logit g0 and of log σ (each of the
last two followed by its behavioural response, if it has one), then log z, then the activity's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Floats
from ...inference.optimiser import Maximum, likelihood_sample, maximise, slopes
from ...survey.covariates import Covariates
from . import kernels
from .activity import Activity
from .histories import Captures, Histories
from .spec import Behaviour, Function, Record, Spec, TrappingDetails

_KERNEL_KINDS = {Record.BINARY: kernels.BINARY, Record.MULTI_CATCH: kernels.MULTI_CATCH}


@dataclass(frozen=True)
class CaptureSettings:
    record: Record = Spec.RECORD.default
    occasion_hours: float = TrappingDetails.OCCASION_HOURS.default
    function: Function = TrappingDetails.FUNCTION.default
    behaviour: Behaviour = Spec.BEHAVIOUR.default
    activity: Activity = Activity()


def rough_sigma(captures: Captures) -> float:
    """The pooled spread of each animal's captures, but at least a third of the detectors'
    spacing."""
    places = captures.places[captures.detector]
    counts = np.bincount(captures.animal)
    totals = np.array([np.bincount(captures.animal, axis) for axis in places.T]).T
    centres = totals / counts[:, None]
    recaptures = max((counts - 1).sum(), 1)
    spread = np.sqrt(np.sum((places - centres[captures.animal]) ** 2) / (2 * recaptures))
    apart = np.linalg.norm(captures.places[:200, None] - captures.places, axis=2)
    nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
    return float(max(spread, np.median(nearest) / 3))


class CaptureModel:
    """The likelihood of some captures on a mask. `parts` gives each parameter's place in a
    position. A behavioural response makes two *phases*: before and after first capture."""

    def __init__(
        self,
        captures: Captures,
        points: Floats,
        cell_km2: float,
        covariates: dict[str, Covariates],
        choices: CaptureSettings,
    ) -> None:
        """`covariates` are of `density`, by mask point; and of `g0` and `sigma`, by detector."""
        self.captures = captures
        self.points = points
        self.cell_km2 = cell_km2
        self.covariates = covariates
        self.choices = choices
        self.histories = histories = Histories(captures, choices.record, choices.occasion_hours)
        sizes = {
            "density": covariates["density"].matrix.shape[1],
            "g0": covariates["g0"].matrix.shape[1],
            "g0_after": int(choices.behaviour in (Behaviour.G0, Behaviour.BOTH)),
            "sigma": covariates["sigma"].matrix.shape[1],
            "sigma_after": int(choices.behaviour in (Behaviour.SIGMA, Behaviour.BOTH)),
            "z": int(choices.function is Function.HAZARD_RATE),
            "activity": choices.activity.size,
        }
        ends = np.cumsum(list(sizes.values()))
        self.parts = {
            name: slice(end - size, end)
            for (name, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.size = int(ends[-1])
        self._phases = 1 if choices.behaviour is Behaviour.NONE else 2
        events = histories.events
        self._data = kernels.Data(
            mask=np.ascontiguousarray(points.T),
            places=np.ascontiguousarray(captures.places.T),
            kind=_KERNEL_KINDS.get(choices.record, kernels.POISSON),
            starts=np.searchsorted(events.animal, np.arange(captures.animals + 1)),
            detector=events.detector,
            phase=events.after * (self._phases - 1),
            repeats=events.repeats,
            usage=events.usage,
            pattern=events.pattern,
            patterns=histories.patterns,
        )
        self._steady = self._exposure(histories.working.times)

    def _exposure(self, integral: Floats) -> tuple[Floats, Floats]:
        whole, by_animal = self.histories.exposure(integral)
        return whole, by_animal if self._phases == 2 else by_animal.sum(axis=0, keepdims=True)

    def exposure(self, position: Floats) -> tuple[Floats, Floats]:
        """An unseen animal's, by detector; and the others', as (phases, animals, detectors)."""
        activity = self.choices.activity
        if not activity.size:
            return self._steady
        curve = activity.curve(position[self.parts["activity"]])
        return self._exposure(activity.integral(curve, self.histories.working.times))

    def _predictor(self, name: str, position: Floats) -> Floats:
        """Of logit g0 or of log σ, as (phases, detectors)."""
        naive = self.covariates[name].matrix @ position[self.parts[name]]
        response = position[self.parts[f"{name}_after"]].sum()  # 0 if there is none
        return naive + np.arange(self._phases)[:, None] * response

    def detection(self, position: Floats) -> kernels.Detection:
        """The detection function, with g0 and σ for each phase and detector."""
        return kernels.Detection(
            function=int(self.choices.function),
            g0=np.minimum(special.expit(self._predictor("g0", position)), 1 - 1e-12),
            sigma=np.exp(self._predictor("sigma", position)),
            z=float(np.exp(position[self.parts["z"]].sum())),
        )

    def density(self, position: Floats) -> Floats:
        """Animals per km², at each mask point."""
        log_density = self.covariates["density"].matrix @ position[self.parts["density"]]
        return np.asarray(np.exp(log_density))

    def chance_seen(self, position: Floats, points: Floats | None = None) -> Floats:
        """The chance that an animal centred at each point is detected at all."""
        mask = self._data.mask if points is None else np.ascontiguousarray(points.T)
        hazards = kernels.hazards_of(mask, self._data.places, self.detection(position))
        return np.asarray(-np.expm1(-hazards[0] @ self.exposure(position)[0]))

    def evaluate(self, position: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient, and the detected animals' expected centres by mask
        point.

        With A(s) animals expected at the point s, each detected with the chance p(s),

            log L = Σᵢ log Σₛ A(s)·P(history i | s) − Σₛ A(s)·p(s) + constant,

        and a varying hazard adds the log of the activity at each capture. A name `by_x` is the
        slope of log L in x; but `by_animal` holds the terms of the first sum.
        """
        data = self._data
        parts = self.parts
        detection = self.detection(position)
        hazards = kernels.hazards_of(data.mask, data.places, detection)
        whole, exposure = self.exposure(position)
        animals = self.density(position) * self.cell_km2
        rate = hazards[0] @ whole
        seen = -animals * np.expm1(-rate)
        unseen = animals * np.exp(-rate)
        by_hazard = np.zeros(hazards.shape)
        np.outer(-unseen, whole, out=by_hazard[0])
        by_animal, centres, by_exposure = kernels.integrate(
            data, detection, hazards, exposure, np.log(animals + 1e-300), by_hazard
        )
        value = by_animal.sum() - seen.sum() + self.histories.constant
        gradient = np.empty(self.size)

        gradient[parts["density"]] = (centres - seen) @ self.covariates["density"].matrix
        by_g0, by_sigma, by_z = kernels.detection_slopes(
            data.mask, data.places, detection, by_hazard
        )
        for name, slope in (("g0", by_g0), ("sigma", by_sigma)):
            gradient[parts[name]] = slope.sum(axis=0) @ self.covariates[name].matrix
            gradient[parts[f"{name}_after"]] = slope[-1].sum()
        gradient[parts["z"]] = by_z.sum()
        if (activity := self.choices.activity).size:
            parameters = position[parts["activity"]]
            times = self.captures.time
            by_whole = -unseen @ hazards[0]
            at_captures = activity.at(activity.curve(parameters), times)
            value += np.log(at_captures).sum()
            # Exposure is linear in the curve, so a change in the curve gives that in exposure.
            changes = slopes(activity.curve, parameters, 1e-5).T
            for j, change in enumerate(changes, start=parts["activity"].start):
                integral = activity.integral(change, self.histories.working.times)
                more_whole, more = self._exposure(integral)
                gradient[j] = (
                    by_whole @ more_whole
                    + np.sum(by_exposure * more)
                    + np.sum(activity.at(change, times) / at_captures)
                )
        return float(value), gradient, centres

    def start(self) -> Floats:
        """With the g0 that gives the observed captures per animal, and the density to match."""
        position = np.zeros(self.size)
        parts = self.parts
        events = self.histories.events
        sigma = rough_sigma(self.captures)
        if self.choices.function is not Function.HALF_NORMAL:
            sigma *= 0.6  # a longer tail gives the same spread with a smaller σ
        position[parts["sigma"].start] = np.log(sigma)
        position[parts["z"]] = np.log(4)
        position[parts["g0"].start] = special.logit(0.01)
        unit = -np.log1p(-self.chance_seen(position).clip(max=1 - 1e-12))
        # Try multiples of the hazard that this g0 gives.
        scales = np.geomspace(0.01, 150, 30)
        seen = np.array([-np.expm1(-scale * unit).sum() for scale in scales])
        per_animal = scales * unit.sum() / seen
        observed = events.repeats.sum() / self.captures.animals
        best = np.argmin(np.abs(per_animal - observed))
        position[parts["g0"].start] = special.logit(-np.expm1(-0.01 * scales[best]))
        position[0] = np.log(self.captures.animals / (seen[best] * self.cell_km2))
        return position

    def log_likelihood(self, position: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            return self.evaluate(position)[:2]

    def maximise(self) -> Maximum:
        return maximise(self.log_likelihood, [self.start()], explore=False, tolerance=1e-10)

    def sample(self, maximum: Maximum, count: int, seed: int) -> Floats:
        """(count, parameters). Density and σ have units, so zero is no ordinary value for them."""
        return likelihood_sample(self.log_likelihood, maximum, count, seed, ordinary=self.start())
