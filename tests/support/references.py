"""Other tools' answers, and the tolerances within which ours must match them."""

import math

import pandas as pd
import pytest

from checkout import REFERENCE, real_file
from monte_carlo import ERRORS, assert_agree


def reference(name, case=None):
    rows = pd.read_csv(real_file(REFERENCE / name))
    return rows if case is None else rows[rows.case == case].set_index("term")


def assert_matches_unmarked(ours, case):
    theirs = reference("maximum_likelihood.csv", case)
    assert len(theirs) > 4
    assert_same_maximum(ours, theirs)


def assert_same_maximum(ours, theirs):
    assert len(theirs) >= 3
    for term, row in theirs.iterrows():
        if term == "fit/log_likelihood":
            assert ours.estimate[term] == pytest.approx(row.estimate, abs=0.001)
        else:
            assert ours.estimate[term] == pytest.approx(row.estimate, abs=0.02 * row.sd), term
            assert ours.sd[term] == pytest.approx(row.sd, rel=0.02), term


def assert_matches_posterior(ours, case, long_tailed=()):
    assert_same_posterior(ours, reference("bayesian.csv", case), long_tailed)


def assert_near_posterior(ours, theirs, long_tailed=()):
    """Means agree within 0.3 of a standard deviation, and standard deviations within a fifth."""
    assert len(theirs) >= 3
    for term, row in theirs.iterrows():
        assert ours.estimate[term] == pytest.approx(row.estimate, abs=0.3 * row.sd), term
        assert ERRORS / math.sqrt(2 * ours.ess_bulk[term]) < 0.2, f"{term}: too few draws"
        assert ours.sd[term] > 0.8 * row.sd, term
        assert ours.sd[term] < 1.2 * row.sd or term in long_tailed, term


def assert_same_posterior(ours, theirs, long_tailed=()):
    """For the very same model, means also agree within both tools' Monte Carlo error."""
    assert_near_posterior(ours, theirs, long_tailed)
    for term, row in theirs.iterrows():
        error = row.sd * math.sqrt(1 / ours.ess_bulk[term] + 1 / row.ess)
        assert_agree(ours.estimate[term], row.estimate, error, catches=0.35 * row.sd, name=term)
