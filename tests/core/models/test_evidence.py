"""Several surveys of one state, and other evidence than a plain detection."""

from functools import partial

import numpy as np
import pytest
from occumap.core.families.segments.kernels import SegmentProcess
from occumap.core.families.segments.spec import Dependence
from occumap.core.families.transects.kernels import PointProcess, Stretches
from occumap.core.families.transects.spec import Process
from occumap.core.inference.optimiser import maximise
from occumap.core.inference.peaks import HoppingChain, Peak
from occumap.core.numerics.links import Link
from occumap.core.parts.basis_state import independent_state
from occumap.core.parts.joint import Joint
from occumap.core.parts.linear import linear
from occumap.core.parts.many_term_state import ManyTermState
from occumap.core.parts.predictor import Sites
from occumap.core.parts.priors import flat_prior, normal_prior
from occumap.core.parts.sequences import Lines
from occumap.core.parts.visits import RepeatVisits
from scipy import optimize, special, stats

from gradients import assert_gradient
from joint_draws import joint_draws, random_effect
from monte_carlo import assert_agree, error_of_mean, error_of_sd

FLAT = flat_prior(Link.LOGIT)
COUNT = 90
VISITS = 3


def ones(rows):
    return np.ones((rows, 1))


class TwoSurveys:
    """Each has sites of its own and sites in common, and ten sites have neither."""

    def __init__(self, second):
        random = np.random.default_rng(0)
        self.second = second
        self.sites = [np.arange(55), random.permutation(np.arange(25, 80))]
        occupied = random.random(COUNT) < 0.6
        self.hits = [
            occupied[rows, None] & (random.random((len(rows), VISITS)) < chance)
            for rows, chance in zip(self.sites, (0.16, 0.5), strict=True)
        ]
        found = np.zeros((2, COUNT), bool)
        for own, rows, hits in zip(found, self.sites, self.hits, strict=True):
            own[rows] = hits.any(axis=1)
        assert (found[0] > found[1])[25:55].any() and (found[1] > found[0])[25:55].any()
        self.found = found.any(axis=0)

    def joint(self, prior):
        surveyed = np.arange(80)[::-1]
        state = independent_state(Sites(ones(COUNT), 0, surveyed, self.found[surveyed]), prior)
        parts = [visits_part(self.hits[0], prior), self.second(self.hits[1], prior)]
        return Joint(state, parts, self.sites)

    def log_likelihood(self, occupancy, first, second):
        """Of intercepts that broadcast against each other, summing over each site's state."""
        by_site = [0.0] * COUNT
        parts = zip((visits_part, self.second), (first, second), self.sites, self.hits, strict=True)
        for part, x, rows, hits in parts:
            for row, count in zip(rows, hits.sum(axis=1), strict=True):
                if part is transect_part:
                    own = count * x - np.exp(x) * VISITS
                else:
                    own = count * special.log_expit(x) + (VISITS - count) * special.log_expit(-x)
                by_site[row] = by_site[row] + own
        psi = special.expit(occupancy)
        return sum(
            np.log(psi * np.exp(own) + (1 - psi) * (not found))
            for own, found in zip(by_site, self.found, strict=True)
        )


def visits_part(hits, prior):
    site = np.repeat(np.arange(len(hits)), VISITS)
    return RepeatVisits(linear(ones(hits.size), [], prior), site, hits.ravel())


def lines_of(hits, own):
    starts = np.arange(0, hits.size + 1, VISITS)
    return Lines(starts, np.arange(len(hits)), hits.any(axis=1), np.zeros(own))


def transect_part(hits, prior):
    """Each visit becomes a stretch of length 1, which may end at a sign."""
    stretches = Stretches(np.zeros(hits.size, np.uint32), np.ones(hits.size), hits.ravel())
    predictor = linear(ones(1), [], prior)
    return PointProcess(
        predictor, lines_of(hits, 0), stretches, Process.POISSON, at_detection=False, unit=1.0
    )


@pytest.mark.parametrize("second", [visits_part, transect_part])
def test_two_surveys_by_maximum_likelihood(second):
    surveys = TwoSurveys(second)
    likelihood = surveys.joint(FLAT).log_likelihood
    position = np.array([0.3, -1.0, 0.4])
    assert likelihood(position)[0] == pytest.approx(surveys.log_likelihood(*position), abs=1e-6)
    assert_gradient(likelihood, position)
    plain = optimize.minimize(lambda x: -surveys.log_likelihood(*x), np.zeros(3))
    found = maximise(likelihood, [np.zeros(3)], explore=False)
    np.testing.assert_allclose(found.position, plain.x, atol=1e-4)


def test_segments_take_a_detection_by_another_survey_as_certain():
    def segment_part(hits, prior):
        return SegmentProcess(
            linear=linear(ones(1), [], prior),
            lines=lines_of(hits, 3),
            row=np.zeros(hits.size, np.uint32),
            result=hits.ravel().astype(np.int8),
            dependence=Dependence.TWO_STATE,
            from_low=False,
        )

    likelihood = TwoSurveys(segment_part).joint(FLAT).log_likelihood
    assert_gradient(likelihood, np.array([0.3, -1.0, -0.5, 0.8, -1.0, 0.4]))


def hopping_chain(joint, random):
    """Hops between any two places must leave the posterior as it is."""
    peaks = [
        Peak(np.array(centre), 0.0, sd * np.eye(3), np.eye(3) / sd, 3 * np.log(sd))
        for centre, sd in (([0.3, -1.6, -0.4], 0.3), ([0.5, -1.4, -0.6], 0.25))
    ]
    return HoppingChain(joint, random, peaks, first=peaks[0])


@pytest.mark.stochastic
@pytest.mark.parametrize(
    "second, chain", [(visits_part, {}), (transect_part, {"new_chain": hopping_chain})]
)
def test_two_surveys_by_the_sampler(second, chain):
    """The prior is redrawn after the blocks are made."""
    surveys = TwoSurveys(second)
    prior = normal_prior(Link.LOGIT, [5.0], [9.0])
    joint = surveys.joint(prior)
    prior.redraw([-0.5], [2.0])
    grid = np.meshgrid(*[np.linspace(-4, 3, 57)] * 3, indexing="ij", sparse=True)
    density = surveys.log_likelihood(*grid) - sum((x + 0.5) ** 2 for x in grid)
    weights = special.softmax(density)
    means = np.array([np.sum(weights * x) for x in grid])
    sds = np.sqrt([np.sum(weights * x**2) for x in grid] - means**2)
    draws = joint_draws(joint, lambda *positions: np.concatenate(positions), 1200, **chain)
    assert_agree(draws.mean(axis=(0, 1)), means, error_of_mean(draws), catches=0.25 * sds)
    assert_agree(draws.std(axis=(0, 1)), sds, error_of_sd(draws), catches=0.25 * sds)


def test_a_survey_cannot_have_a_site_that_the_state_leaves_out():
    joint = TwoSurveys(visits_part).joint(FLAT)
    with pytest.raises(ValueError, match="not among the surveyed"):
        Joint(joint.state, joint.blocks[1:2], [np.arange(30, 85)])


def sloping_sites(count, random):
    design = np.c_[np.ones(count), random.normal(size=count)]
    return Sites(design, 1, np.arange(count), np.zeros(count, bool))


def test_evidence_may_rule_out_either_state_or_neither():
    """Known states, and records such as false positives that an empty site could give."""
    random = np.random.default_rng(0)
    sites = sloping_sites(30, random)
    evidence = -random.exponential(2, (2, 30))
    evidence[0, :10] = -np.inf
    evidence[1, 10:20] = -np.inf
    density = partial(independent_state(sites, FLAT).log_density, evidence)
    position = np.array([0.4, -0.8])
    psi = special.expit(sites.design @ position)
    plain = np.log(np.sum([1 - psi, psi] * np.exp(evidence), axis=0)).sum()
    assert density(position)[0] == pytest.approx(plain, abs=1e-7)
    assert_gradient(density, position)


class PoissonCount:
    """A `LatentState` whose predictor is the log of the mean count."""

    counts = np.arange(40)[:, None]

    def belief(self, predictor):
        return stats.poisson.logpmf(self.counts, np.exp(predictor))

    def updated(self, belief, evidence):
        return belief + evidence

    def site_likelihoods(self, predictor, evidence):
        joint = self.belief(predictor) + evidence
        mean = np.sum(self.counts * special.softmax(joint, axis=0), axis=0)
        return np.array([special.logsumexp(joint, axis=0), mean - np.exp(predictor), mean])


def test_a_count_can_be_the_latent_state():
    """A Poisson count, thinned by a half, is a Poisson count of half the mean."""
    random = np.random.default_rng(0)
    sites = sloping_sites(30, random)
    seen = random.poisson(1, 30)
    evidence = stats.binom.logpmf(seen, PoissonCount.counts, 0.5)
    state = ManyTermState(
        sites, FLAT, [random_effect("sd", np.arange(30) % 4, Link.LOGIT)], PoissonCount()
    )
    position = random.normal(0, 0.3, state.size)
    predictor = state.predictor(position, random)
    np.testing.assert_allclose(
        state.site_likelihoods(predictor, evidence)[0],
        stats.poisson.logpmf(seen, np.exp(predictor) / 2),
    )
    assert_gradient(partial(state.log_density, evidence), position)
