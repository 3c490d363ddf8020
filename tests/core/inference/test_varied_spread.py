"""The steps of the dynamic model with formulas, and with a spatial effect in persistence."""

import itertools
from functools import partial

import numpy as np
import pytest
from occumap.core.families.range_shifts.model import DynamicChain, dynamic_model
from occumap.core.messages import Feedback
from occumap.core.parts.settings import Settings

from gradients import assert_gradient
from monte_carlo import assert_agree
from plain_priors import VECTORS, inverse_link
from spread_calibration import assemble, next_chances, rate_matrix
from varied_spread import VARIED_CASES, VariedPlan, assert_exact_given_states

BY_SEASON, BY_WEATHER, *_ = VARIED_CASES
QUICK_CASES = list(VARIED_CASES)[:4]
# Each visit is a site, a season and its result.
VISITS = np.array([(0, 0, 1), (0, 0, 0), (1, 1, 0), (2, 2, 1), (3, 1, 1), (3, 3, 0), (1, 3, 1)])


def chain_of(plan):
    site, season, detected = VISITS.T
    survey = assemble(
        plan.lattice, plan.first, plan.steps, plan.seasons, site, season, detected > 0
    )
    settings = Settings(link=plan.link, spatial=plan.spatial, basis_size=VECTORS)
    return DynamicChain(dynamic_model(survey, None, settings, Feedback()), np.random.default_rng(1))


@pytest.mark.stochastic
@pytest.mark.parametrize("case", QUICK_CASES)
def test_the_sampler_gives_the_exact_posterior_of_known_steps(case):
    """tests/validate/varied_spread_exact.py has the other cases too, and more draws."""
    assert_exact_given_states(case, draws=2500, prior_draws=600)


@pytest.mark.stochastic
@pytest.mark.parametrize(
    "case, dispersal",
    [
        (BY_SEASON, [-0.5, -0.4, 0, -1.2, 1.3, 0]),
        (BY_WEATHER, [-0.7, 2, 0, *np.linspace(-1, 1, 8)]),
    ],
)
def test_states_match_exact_enumeration(case, dispersal):
    """Four sites over four seasons, with dispersal that differs widely between the steps."""
    plan = VariedPlan(case, 2, 2, 4, np.random.default_rng(2))
    chain = chain_of(plan)
    random = np.random.default_rng(3)
    chain.positions = [random.normal(0, 0.6, block.size) for block in chain.blocks]
    chain.positions[4] = np.array(dispersal)
    chance = inverse_link(plan.link)
    rows = [*map(plan.site_rows, plan.steps.designs[:2]), plan.link_rows(plan.steps.designs[2])]
    stays, far, near = (
        chance(part.predictor(position)).reshape(3, -1)
        for part, position in zip(rows, chain.positions[2:], strict=True)
    )
    assert np.ptp(near, axis=0).max() > 0.3

    z = np.array(list(itertools.product([False, True], repeat=16))).reshape(-1, 4, 4)
    chances = [np.broadcast_to(chance(plan.first.matrix @ chain.positions[0]), (len(z), 4))]
    for t in range(3):
        rates = rate_matrix(plan.links, near[t])
        chances.append(next_chances(z[:, t], rates, lambda _, t=t: stays[t], far[t]))
    theta = np.stack(chances, axis=1)
    seen = z[:, VISITS[:, 1], VISITS[:, 0]] * chance(chain.positions[1])
    weight = np.where(z, theta, 1 - theta).prod(axis=(1, 2))
    weight *= np.where(VISITS[:, 2], seen, 1 - seen).prod(axis=1)
    exact = np.tensordot(weight, z, 1).T / weight.sum()

    # The means of long batches of sweeps are independent, so their spread gives the error.
    means = np.zeros((100, *exact.shape))
    sweeps = 150
    for batch, _ in itertools.product(means, range(sweeps)):
        chain.draw_states()
        batch += chain.occurrence / sweeps
    error = means.std(axis=0, ddof=1) / np.sqrt(len(means)) + 1e-9
    assert_agree(means.mean(axis=0), exact, error, catches=0.04)


@pytest.mark.parametrize("case", VARIED_CASES)
def test_a_saved_draw_has_the_chances_of_the_chain(case):
    random = np.random.default_rng(4)
    chain = chain_of(VariedPlan(case, 4, 3, 4, random))
    model = chain.model
    positions = [block.start(random) for block in model.step_blocks]
    saved = list(positions)
    effect = None
    if spatial := model.spatial_persistence:
        coordinates = positions[0][spatial.head :][: spatial.terms[0].field.size]
        coordinates += random.normal(size=len(coordinates))
        saved[0] = spatial.formula_position(positions[0])
        effect = spatial.term_values(positions[0], 0, random)
        assert effect.std() > 0.01
    for ours, theirs in zip(
        model.steps.chances(saved, effect), model.offered(positions), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.parametrize("case", [BY_SEASON, BY_WEATHER])
def test_gradients_given_the_states(case):
    random = np.random.default_rng(5)
    chain = chain_of(VariedPlan(case, 4, 3, 4, random))
    for index, block in list(enumerate(chain.blocks))[2:]:
        assert_gradient(partial(block.log_density, chain.given(index)), block.start(random))
