import arviz
import numpy as np
import pytest
from occumap.core.assessment.pareto import smoothed_weights
from scipy import special


@pytest.mark.parametrize("spread", [0.1, 1, 3])
@pytest.mark.parametrize("draws, efficiency", [(100, 1), (400, 0.25), (2500, 1), (1600, 0.25)])
def test_weights_and_shape_match_arviz(draws, efficiency, spread):
    """At these sizes the tail's length is whole, so the two do not round it differently."""
    ratios = np.random.default_rng(0).normal(0, spread, draws)
    weights, shape = smoothed_weights(ratios, efficiency)
    their_weights, their_shape = arviz.psislw(ratios.copy(), efficiency)
    assert weights == pytest.approx(their_weights, abs=1e-9)
    assert shape == pytest.approx(float(their_shape), abs=1e-9)


@pytest.mark.parametrize(
    "ratios, shape",
    [(np.zeros(100), 0), (np.arange(20.0), 0), (np.r_[np.zeros(95), 1:6], np.inf)],
    ids=["flat", "few draws", "ties"],
)
def test_a_tail_that_cannot_be_fitted_keeps_its_plain_weights(ratios, shape):
    weights, found = smoothed_weights(ratios, 1)
    assert weights == pytest.approx(special.log_softmax(ratios))
    assert found == shape
