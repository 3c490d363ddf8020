"""The measures of Vehtari et al. (2021), for thousands of quantities at once.

`diagnostics.diagnose` takes one quantity at a time, which for a community would take as long as
the sampling. Here an array is (quantities, chains, draws).
"""

import numpy as np
from scipy import fft, special

from ..arrays import Floats
from .diagnostics import Diagnostics

_BLOCK_VALUES = 500_000


def _normal_scores(series: Floats) -> Floats:
    """Of the ranks over all chains. Equal values share their mean rank."""
    flat = series.reshape(len(series), -1)
    size = flat.shape[1]
    of_twice_the_rank = special.ndtri(
        (np.arange(2 * size + 1) / 2 - 3 / 8).clip(0.1) / (size + 1 / 4)
    )
    scores = np.empty(flat.shape, np.float32)
    for own, values in zip(scores, flat, strict=True):
        _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
        own[:] = of_twice_the_rank[2 * np.cumsum(counts) - counts + 1][which]
    return scores.reshape(series.shape)


def _variances(series: Floats) -> tuple[Floats, Floats]:
    """Within the chains, and over them all."""
    draws = series.shape[2]
    within = series.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (draws - 1) / draws + series.mean(axis=2).var(axis=1, ddof=1)


def _rhat(series: Floats) -> Floats:
    within, overall = _variances(series)
    return np.asarray(np.sqrt(overall / within))


def _effective_size(series: Floats) -> Floats:
    """By Geyer's initial monotone sequence of the sums of pairs of autocorrelations."""
    _, chains, draws = series.shape
    within, overall = _variances(series)
    length = fft.next_fast_len(2 * draws)
    power = np.abs(fft.rfft(series - series.mean(axis=2, keepdims=True), length)) ** 2
    covariances = fft.irfft(power.mean(axis=1), length)[:, : draws - draws % 2] / draws
    correlations = 1 - (within[:, None] - covariances) / overall[:, None]
    correlations[:, 0] = 1
    pairs = correlations[:, ::2] + correlations[:, 1::2]
    time = 2 * np.minimum.accumulate(pairs, axis=1).clip(0).sum(axis=1) - 1
    return np.asarray(chains * draws / np.maximum(time, 1 / np.log10(chains * draws)))


def _of_block(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    series = np.moveaxis(np.concatenate([draws[:, :half], draws[:, -half:]]), 2, 0).copy()
    low, middle, high = np.quantile(series, (0.05, 0.5, 0.95), axis=(1, 2), keepdims=True)
    scores = _normal_scores(series)
    rhat = np.fmax(_rhat(scores), _rhat(_normal_scores(np.abs(series - middle))))
    tails = [_effective_size((series <= limit).astype(np.float32)) for limit in (low, high)]
    return np.array([rhat, _effective_size(scores), np.fmin(*tails)], float)


def diagnose_many(draws: Floats) -> Diagnostics:
    """`draws` is (chains, draws, quantities). A quantity that never varies gets NaN."""
    blocks = np.array_split(draws, -(-draws.size // _BLOCK_VALUES), axis=2)
    with np.errstate(invalid="ignore", divide="ignore"):
        measures = np.hstack([_of_block(block) for block in blocks if block.size])
    measures[:, np.ptp(draws, axis=(0, 1)) == 0] = np.nan
    return Diagnostics(*measures)
