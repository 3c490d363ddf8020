import itertools

import numpy as np
import pytest
from occumap.core.families.segments.model import Ordering, segment_model
from occumap.core.families.segments.spec import Dependence
from occumap.core.families.transects.spec import Process
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.parts.settings import Settings
from occumap.core.planning.effort import PlannedSurvey, binomial_occupancy, poisson_estimates
from occumap.core.single_season.likelihood import likelihood_of
from occumap.core.single_season.processes import maximise_process
from occumap.core.spec.choices import Method, Spatial
from scipy import optimize, special

from exact_posterior import WeightedDraws, assert_sampler_is_exact
from gradients import assert_gradient
from lines import (
    CASES,
    ML,
    draw_truths,
    line_posterior,
    model_of,
    named,
    plain_log_likelihood,
    segment_chances,
    segment_survey,
    simulate,
    simulated_model,
    states,
    transect_survey,
)


@pytest.mark.parametrize("at_detection", [False, True])
@pytest.mark.parametrize("process", Process)
@pytest.mark.parametrize("log_rate", [1, 8])
def test_likelihoods_against_a_general_matrix_exponential(process, at_detection, log_rate):
    """At the higher rate, lines have thousands of detections."""
    random = np.random.default_rng(1)
    site = np.repeat(np.arange(12), 2) if log_rate == 1 else np.array([0, 1])
    lengths, own = random.uniform(2, 9, len(site)), random.normal(0.5, 1, len(process.prior_sds))
    (shares, generator, start), unit = states(process, own), lengths.mean()
    if process is Process.INTERRUPTED and log_rate == 8:
        own = own + 3  # the plain form underflows in a long silence
        generator = generator * np.exp(3)
    rates, generator = np.exp(log_rate) * shares / unit, generator / unit
    signs = simulate(0.7 if log_rate == 1 else 1, rates, generator, start, site, lengths, random)
    if at_detection:
        start = start * rates / (start @ rates)
    likelihood = likelihood_of(
        model_of(transect_survey(site, lengths, signs), process, ML, at_detection)
    )
    position = np.r_[special.logit(0.7), own, log_rate]
    assert log_rate == 1 or sum(map(len, signs)) > 1000
    assert likelihood(position)[0] == pytest.approx(
        plain_log_likelihood(0.7, rates, generator, start, site, lengths, signs), rel=1e-8
    )
    assert_gradient(likelihood, position)


def test_the_detection_probabilities_of_table_3():
    survey = transect_survey([0, 1], np.full(2, 20.0), [np.array([1.0]), np.empty(0)])
    detection = model_of(survey, Process.INTERRUPTED).detection
    chances = [
        1 - np.exp(detection.if_occupied(np.log([20 / stay, 20 / 15, 5 * 20]))[1])
        for stay in (10, 2, 1, 0.5, 0.2)
    ]
    assert list(np.round(chances, 2)) == [0.83, 0.73, 0.68, 0.62, 0.49]


def test_table_1():
    best = np.array(
        [PlannedSurvey(False, tenth / 10, 0.2, 0).best_effort() * 0.2 for tenth in range(1, 10)]
    )
    # The paper rounds twice: the sixth is 2.0749, which goes to 2.075 and then to 2.08.
    assert list((best.round(3) + 1e-9).round(2)) == [
        1.44,
        1.52,
        1.62,
        1.74,
        1.88,
        2.08,
        2.34,
        2.75,
        3.53,
    ]
    np.testing.assert_allclose(
        1 - np.exp(-best), [0.76, 0.78, 0.80, 0.82, 0.85, 0.87, 0.90, 0.94, 0.97], atol=0.005
    )


@pytest.mark.parametrize(
    "counts, boundary", [([0] * 10 + [1, 1, 2, 3, 4, 2], False), ([0] * 6 + [1] * 9 + [2], True)]
)
def test_the_closed_forms_and_their_boundary(counts, boundary):
    sites, found, total = len(counts), np.count_nonzero(counts), sum(counts)
    signs = [np.linspace(1, 5, count) for count in counts]
    fit = maximise_process(
        model_of(transect_survey(np.arange(sites), np.full(sites, 6.0), signs), Process.POISSON),
        ML,
        Feedback(),
    )
    rows = {row.term: row for row in fit.estimates}
    rate = (
        total / sites / 6
        if boundary
        else optimize.brentq(lambda x: x / -np.expm1(-6 * x) - total / found / 6, 1e-6, 9)
    )
    occupancy = 1 if boundary else found / sites / -np.expm1(-6 * rate)
    assert (rows["occupancy"].estimate, rows["rate"].estimate) == pytest.approx(
        (occupancy, rate), abs=1e-5
    )
    assert poisson_estimates(sites, np.array(found), np.array(total)) == pytest.approx(
        (occupancy, 6 * rate)
    )
    if boundary:
        lower = rows["occupancy"].lower

        def height(psi, x):
            return (
                found * np.log(psi)
                + total * np.log(x)
                - 6 * found * x
                + (sites - found) * np.log(1 - psi + psi * np.exp(-6 * x))
            )

        best = max(height(lower, x) for x in np.linspace(0.01, 1, 5000))
        assert (height(1, rate) - best, rows["occupancy"].upper) == pytest.approx(
            (1.9207, 1), abs=2e-3
        )
    else:
        variance = PlannedSurvey(False, occupancy, rate, 0).variance(np.array(6)) / sites
        assert rows["occupancy"].sd == pytest.approx(variance**0.5, rel=1e-3)


def test_repeat_visits_in_closed_form():
    """With two visits, p̂ = 2·twice / (once + 2·twice)."""
    assert binomial_occupancy(100, 2, np.array(30), np.array(40)) == pytest.approx(0.3 / 0.75)
    assert [
        PlannedSurvey(True, *pair, 0).best_effort() for pair in ((0.2, 0.1), (0.5, 0.3), (0.9, 0.5))
    ] == [15, 6, 5]


@pytest.mark.parametrize("from_low", [False, True])
@pytest.mark.parametrize("dependence", Dependence)
def test_segments_against_enumeration(dependence, from_low):
    """Each site's third segment was not surveyed."""
    site, number = np.repeat(np.arange(3), 4), np.tile([1, 2, 4, 5], 3)
    detected = np.array([0, 1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1]) > 0
    own, settings = (
        np.array([-1, 0.8, -1.2])[: 3 - dependence],
        Settings(Method.MAXIMUM_LIKELIHOOD, spatial=Spatial.NONE),
    )
    model = segment_model(
        segment_survey(site, detected),
        Ordering(site, number, dependence, from_low),
        None,
        settings,
        Feedback(),
    )
    after, detection = segment_chances(dependence, own, special.ndtr(0.3))
    paths = np.array(list(itertools.product([0, 1], repeat=5)))
    high = np.c_[
        np.full(32, after[0] if from_low else after[0] / (after[0] + 1 - after[1])),
        after[paths[:, :-1]],
    ]
    weight, seen = np.where(paths, high, 1 - high).prod(axis=1), detection[paths[:, [0, 1, 3, 4]]]
    expected = [
        weight @ np.where(history, seen, 1 - seen).prod(axis=1)
        for history in detected.reshape(3, 4)
    ]
    np.testing.assert_allclose(
        model.detection.if_occupied(np.r_[own, 0.3]), np.log(expected), atol=1e-7
    )
    assert_gradient(likelihood_of(model), np.r_[0.2, own, 0.3])


def weighted_batch(model, kind, random):
    """The tests above check the likelihood that this uses."""
    occupancy, positions = draw_truths(kind, 400, random)
    if_occupied = np.array([model.detection.if_occupied(position) for position in positions])
    present = np.log(occupancy[:, None]) + if_occupied
    either = np.logaddexp(present, np.log1p(-occupancy[:, None]))
    by_site = np.where(model.state.sites.found, present, either)
    return by_site.sum(axis=1), named(occupancy, positions)


@pytest.mark.stochastic
@pytest.mark.parametrize("case", CASES)
def test_the_sampler_gives_the_exact_posterior(case):
    kind = CASES[case]
    random = np.random.default_rng(9)
    position = np.r_[np.zeros(len(kind.prior_sds)), 0.5]
    model = simulated_model(kind, 0.7, position, 8, random)
    exact = WeightedDraws([weighted_batch(model, kind, random) for _ in range(100)])
    assert_sampler_is_exact(line_posterior(model, Sampling(2, 2000, threads=1)), exact)
