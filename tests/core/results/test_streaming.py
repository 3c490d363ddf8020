import numpy as np
from occumap.core.results.streaming import Histograms, Thinned, quantiles


def test_quantiles_of_narrow_wide_and_skewed_sites():
    random = np.random.default_rng(0)
    draws = np.c_[
        random.normal(5, 1e-3, 6000), random.normal(0, 9, 6000), random.gamma(3, size=6000)
    ]
    parts = [Histograms(draws[:32]) for _ in range(2)]
    for k, draw in enumerate(draws):
        parts[k % 2].add(draw)
    error = quantiles(parts, (0.025, 0.975)) - np.quantile(draws, (0.025, 0.975), axis=0)
    assert (np.abs(error) < 0.05 * draws.std(axis=0)).all()


def test_kept_draws_are_bounded_and_evenly_spaced():
    kept = Thinned(size=10**6, chains=4)
    for k in range(5000):
        if kept.due():
            kept.draws.append(k)
    assert 25 <= len(kept.draws) <= 50
    assert len(set(np.diff(kept.draws))) == 1
    assert kept.draws[-1] > 4800
