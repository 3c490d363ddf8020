"""The community's likelihood against a plain sum, and its sampler against an exact posterior."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from occumap.core.families.community import threads
from occumap.core.families.community.likelihood import log_likelihood
from occumap.core.families.community.model import CommunityModel, with_factors
from occumap.core.families.community.sampling import sample_community
from occumap.core.inference.diagnostics import diagnose
from occumap.core.inference.many_series import diagnose_many
from occumap.core.inference.optimiser import slopes
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.numerics.link_arrays import chances_at, logs_of
from occumap.core.numerics.links import Link

from community_calibration import CASES, CommunityPlan, check_exact_posterior
from plain_priors import inverse_link


@pytest.mark.parametrize(("link", "edge"), [(Link.PROBIT, 8), (Link.LOGIT, 35)])
def test_the_links_in_single_precision(link, edge):
    x = np.linspace(-edge, edge, 4001, dtype=np.float32)
    yes, no, density = chances_at(int(link), x)
    exact = x.astype(float)
    np.testing.assert_allclose(yes, link.probability(exact), rtol=5e-6)
    np.testing.assert_allclose(no, link.probability(-exact), rtol=5e-6)
    np.testing.assert_allclose(density, link.density(exact), rtol=5e-6)
    np.testing.assert_allclose(logs_of(yes), np.log(yes.astype(float)), rtol=1e-6, atol=1e-7)
    assert chances_at(int(link), np.float32([-1e30, 1e30]))[0] == pytest.approx([0, 1], abs=1e-14)


def test_many_series_are_diagnosed_as_arviz_does():
    random = np.random.default_rng(0)
    draws = random.standard_normal((4, 1000, 5))
    for t in range(1, 1000):
        draws[:, t] += [0, 0.5, 0.9, -0.3, 0.5] * draws[:, t - 1]
    draws[0, :, 1] += 0.5
    draws[..., 4] = draws[..., 4].round()
    ours = diagnose_many(draws)
    theirs = diagnose(draws, [False] * 5)
    np.testing.assert_allclose(ours.rhat, theirs.rhat, atol=1e-4)
    np.testing.assert_allclose(ours.ess_bulk, theirs.ess_bulk, rtol=0.03)
    np.testing.assert_allclose(ours.ess_tail, theirs.ess_tail, rtol=0.03)


@pytest.mark.parametrize("case", CASES)
def test_the_likelihood_and_its_gradient_are_those_of_a_plain_sum(case):
    random = np.random.default_rng(1)
    plan = CommunityPlan(case, 3, 5, [0, 1, 2, 6], random)
    results = random.choice([-1, 0, 0, 0, 1], (3, len(plan.site)))
    model = CommunityModel(plan.study(results, Sampling()))
    layout = model.layout
    surveyed = np.unique(plan.site)
    factors = random.normal(size=(plan.factors, plan.sites))
    data = with_factors(model.data, factors[:, surveyed])

    def plain(own, seen):
        def predictor(part, covariates):
            return covariates.predictor(part.positions(own[None]))[0]

        added = own[layout.loadings] @ factors
        psi = inverse_link(plan.link)(predictor(layout.occupancy, plan.of_sites) + added)
        p = inverse_link(plan.link)(predictor(layout.detection, plan.of_visits))
        total = 0.0
        for i in surveyed:
            made = (plan.site == i) & (seen >= 0)
            history = np.prod(np.where(seen[made], p[made], 1 - p[made]))
            total += np.log(psi[i] * history + (1 - psi[i]) * (not seen[made].any()))
        return np.array([total])

    for s, seen in enumerate(results):
        own = random.normal(0, 0.4, layout.size)
        gradient = np.empty(layout.size)
        value = log_likelihood(data, s, own, np.empty(len(surveyed), np.float32), gradient)
        assert value == pytest.approx(plain(own, seen)[0], rel=1e-5)
        expected = slopes(lambda x, seen=seen: plain(x, seen), own)[0]
        assert gradient == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_threads_within_a_chain_change_no_draw(monkeypatch):
    monkeypatch.setattr(threads, "_LEAST_ROWS", 50)
    random = np.random.default_rng(2)
    plan = CommunityPlan("lattice, probit", 6, 5, [0, 3], random)
    results = random.random((6, len(plan.site))) < 0.3
    one = Sampling(chains=1, draws=10, threads=1)
    fits = [
        sample_community(plan.study(results, sampling), Feedback())
        for sampling in (one, replace(one, threads=3))
    ]
    np.testing.assert_equal(*(fit.sample for fit in fits))
    np.testing.assert_equal(*([astuple(row) for row in fit.estimates] for fit in fits))


@pytest.mark.stochastic
@pytest.mark.parametrize("case", ["Matérn, traits, logit", "clusters, effects, probit"])
def test_the_sampler_gives_the_exact_posterior(case):
    """Between them, these make every kind of move. `community_calibration_study` has the rest."""
    check_exact_posterior(case, draws=2000)
