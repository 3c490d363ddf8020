import numpy as np
import pytest
from occumap.core.families.captures.activity import Activity
from occumap.core.families.captures.model import CaptureSettings
from occumap.core.families.captures.results import derived
from occumap.core.families.captures.spec import Behaviour, DetectorType, Function, Hazard, Record
from occumap.core.inference.optimiser import maximise
from scipy import special

from gradients import assert_gradient
from trapping import as_fitted, capture_model, grid, mask_round, trapped

PLACES = grid(3, 2, 100)
POINTS = mask_round(PLACES, 200, 60)
OUTAGES = [(0, 10.5, 40), (0, 30, 50.25), (4, 60, 200)]


def survey(kind, fitted_as=None):
    random = np.random.default_rng(0)
    captures = trapped(
        PLACES, random.uniform(-100, 300, (9, 2)), 0.6, 90, 96, kind, random, OUTAGES
    )
    return as_fitted(captures, kind if fitted_as is None else fitted_as)


@pytest.mark.parametrize("function", Function)
@pytest.mark.parametrize(
    "kind, record, hazard",
    [(0, 0, 0), (0, 0, 2), (1, 0, 1), (0, 1, 0), (0, 2, 0), (0, 3, 0), (2, 4, 0)],
)
def test_gradients(function, kind, record, hazard):
    behaviour = Behaviour.NONE if record == Record.LATENT_TIMES else Behaviour.BOTH
    choices = CaptureSettings(
        Record(record), 18 if kind == 0 else 24, function, behaviour, Activity(Hazard(hazard))
    )
    model = capture_model(
        survey(DetectorType(kind)), POINTS, 60, choices, trend=True, bait=np.arange(6.0)
    )
    position = model.start() + np.random.default_rng(1).normal(0, 0.3, model.size)
    assert_gradient(lambda x: model.evaluate(x)[:2], position)


@pytest.mark.parametrize("kind", [DetectorType.PROXIMITY, DetectorType.SINGLE_CATCH])
def test_against_the_thesis_written_plainly(kind):
    """Equation 2.33, stepping through time, with a cosine hazard and a response in g0."""
    captures = survey(kind)
    model = capture_model(
        captures,
        POINTS,
        60,
        CaptureSettings(behaviour=Behaviour.G0, activity=Activity(Hazard.COSINE)),
    )
    density, g0s, sigma, (u, v) = 40.0, special.expit([0.2, 0.9]), 80, (0.7, -0.4)

    def activity(t):
        return 1 + (u * np.cos(t * np.pi / 12) + v * np.sin(t * np.pi / 12)) / np.sqrt(
            1 + u * u + v * v
        )

    step, t = 0.002, np.arange(0.001, 96, 0.002)
    working = np.ones((6, len(t)), bool)
    for detector, start, end in captures.outages:
        working[int(detector), (start < t) & (t < end)] = False
    shape = np.exp(-np.sum((POINTS[:, None] - PLACES) ** 2, axis=2) / (2 * sigma**2))
    rates = [-np.log(1 - g0 * shape) / 24 for g0 in g0s]
    animals = density * 0.06**2
    total = -animals * np.sum(
        1 - np.exp(-rates[0] @ (working @ activity(t) * step))
    ) - special.gammaln(captures.animals + 1)
    for animal in range(captures.animals):
        own, free = np.flatnonzero(captures.animal == animal), np.ones(len(t), bool)
        for k in own:
            free[(captures.time[k] < t) & (t < captures.release[k])] = False
        after = t > captures.time[own].min()
        exposure = [working @ (activity(t) * free * phase) * step for phase in (~after, after)]
        history = np.exp(-rates[0] @ exposure[0] - rates[1] @ exposure[1])
        for n, k in enumerate(own):
            history *= rates[n > 0][:, captures.detector[k]] * activity(captures.time[k])
        total += np.log(animals * history.sum())
    assert model.evaluate(np.array([np.log(density), 0.2, 0.7, np.log(sigma), u, v]))[
        0
    ] == pytest.approx(total, abs=2e-3)


def test_a_chance_that_rounds_to_one_has_no_interval():
    maximum = maximise(lambda x: (-float(x @ x), -2 * x), [np.ones(1)])
    row = derived("detection", "g0", lambda x: 1 - 1e-20 * np.exp(x[0]), maximum, chance=True)
    assert row.estimate == 1 and np.isnan(row.lower)
