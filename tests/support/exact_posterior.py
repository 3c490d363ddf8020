"""A small survey's posterior without a Markov chain: draws of the prior, weighted by the
likelihood. It shows a sampler's bias with far fewer fits than calibration does."""

import numpy as np
import pytest

from monte_carlo import assert_agree, error_of_mean

SHARES = np.array([0.1, 0.5, 0.9])
_CATCHES = 0.155  # how far a bias of 0.4 sd moves the middle share, if the posterior is normal


class WeightedDraws:
    def __init__(self, batches):
        """Each batch is independent of the others, and holds log-likelihoods and quantities."""
        log_weights = np.array([log_likelihood for log_likelihood, _ in batches])
        self.weights = np.exp(log_weights - log_weights.max())
        self.weights /= self.weights.sum()
        self.values = {name: np.array([one[name] for _, one in batches]) for name in batches[0][1]}

    def quantiles(self, name):
        values = self.values[name].ravel()
        order = np.argsort(values)
        return values[order][np.searchsorted(np.cumsum(self.weights.ravel()[order]), SHARES)]

    def mean(self, values):
        """With its standard error."""
        mean = np.sum(self.weights * values) / np.sum(self.weights)  # so a certainty is exactly 1
        by_batch = np.sum(self.weights * (values - mean), axis=1)
        return mean, np.sqrt(np.sum(by_batch**2))


def assert_same_posterior(draws, exact, name, limits):
    """The shares of `draws`, (chains, draws), that are below the limits must be the exact ones."""
    for limit in limits:
        below = 1.0 * (draws <= limit)
        share, error = exact.mean(exact.values[name] <= limit)
        error = np.hypot(error, error_of_mean(below) if below.std() else 0)
        assert_agree(below.mean(), share, error, _CATCHES, name)


def assert_sampler_is_exact(posterior, exact):
    """And that a bias of half an sd, or intervals half as wide, would have been caught."""
    for name in exact.values:
        draws = posterior[name]
        limits = exact.quantiles(name)
        assert_same_posterior(draws, exact, name, limits)
        if len(np.unique(draws)) < 100:  # a count
            continue
        middle = np.median(draws)
        for faulty in (draws + 0.5 * draws.std(), middle + 0.5 * (draws - middle)):
            with pytest.raises(AssertionError, match="against"):
                assert_same_posterior(faulty, exact, name, limits)
