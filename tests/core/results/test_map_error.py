import numpy as np
import pytest
from occumap.core.inference.diagnostics import Diagnostics, MapPrecision
from occumap.core.results.map_error import Batches, effective_draws
from scipy import signal


def effective(draws):
    """`draws` is (chains, draws, cells)."""
    parts = [Batches(np.full(draws.shape[2], 0.3), len(draws)) for _ in draws]
    for part, chain in zip(parts, draws, strict=True):
        for values in chain:
            part.add(values)
    return effective_draws(parts, draws.shape[0] * draws.shape[1])


def test_the_effective_sample_of_an_autoregression():
    noise = np.random.default_rng(0).standard_normal((4, 3000, 300))
    draws = signal.lfilter([1], [1, -0.6], noise, axis=1)
    # Each cell's estimate is within about 20%, so the mean of 300 is within about 1%.
    assert np.mean(1 / effective(draws)) == pytest.approx((1 + 0.6) / (1 - 0.6) / 12_000, rel=0.06)


def test_a_cell_on_which_the_chains_disagree_is_not_converged():
    draws = np.random.default_rng(0).normal(0.5, 0.05, (4, 1000, 20))
    draws[0, :, 7] += 0.4
    sample = effective(draws)
    precision = MapPrecision.of(draws.std(axis=(0, 1)) / np.sqrt(sample), sample)
    assert np.argmin(sample) == 7
    good = np.array([[1.0], [1000.0], [1000.0]])
    assert Diagnostics(*good).converged
    assert not Diagnostics(*good, precision).converged
