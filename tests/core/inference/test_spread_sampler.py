import itertools
from functools import partial

import numpy as np
import pytest
from occumap.core.families.range_shifts.methods import Likelihood
from occumap.core.families.range_shifts.model import DynamicChain, dynamic_model
from occumap.core.families.range_shifts.spec import Dispersal
from occumap.core.families.range_shifts.transitions import transitions
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.parts.settings import Settings
from occumap.core.spec.choices import Method, Spatial
from occumap.core.survey.terms import Variable, terms_of_fields
from scipy.special import ndtr

from calibration import design
from exact_posterior import WeightedDraws, assert_sampler_is_exact
from gradients import assert_gradient
from monte_carlo import assert_agree
from spread_calibration import (
    CASES,
    SpreadPlan,
    assemble,
    next_chances,
    rate_matrix,
    square_lattice,
)

# Six sites over three seasons. Each visit is a site, a season and its result.
VISITS = np.array(
    [(0, 0, 1), (0, 0, 0), (1, 1, 0), (2, 2, 1), (3, 1, 1), (4, 0, 0), (4, 0, 0), (5, 2, 0)]
)


def small_model(form, persistence, method=Method.BAYESIAN):
    lattice = square_lattice(3, 2)
    x = np.arange(6.0)
    models = [terms_of_fields(persistence), terms_of_fields(["x"]), []]
    steps = transitions(
        form, lattice[3], models, {Variable("x"): np.add.outer(x, [0, 2, 0])}, {}, 2
    )
    survey = assemble(lattice, design("", rows=6, x=x), steps, 3, *VISITS.T[:2], VISITS[:, 2] > 0)
    settings = Settings(method, spatial=Spatial.NONE)
    return dynamic_model(survey, None, settings, Feedback()), settings


def enumerated(model, positions):
    """The likelihood and each state's chance, from all 2^18 histories."""
    steps, x = model.survey.transitions, np.arange(6.0)
    z = np.array(list(itertools.product([False, True], repeat=18))).reshape(-1, 3, 6)
    rates = rate_matrix(
        steps.links, ndtr(positions[4])[steps.links.compass] if len(positions) > 4 else 0
    )
    chances = [
        np.broadcast_to(ndtr(model.survey.visits.occupancy.matrix @ positions[0]), (len(z), 6))
    ]
    for t in range(2):

        def persistence(share):
            matrix = steps.persistence.design.matrix(
                {Variable("occupied_neighbours"): share.ravel()}, share.size
            )
            return ndtr(matrix @ positions[2]).reshape(share.shape)

        far = ndtr(steps.long_distance.design.matrix({Variable("x"): x + 2 * t}, 6) @ positions[3])
        chances.append(next_chances(z[:, t], rates, persistence, far, len(positions) > 4))
    theta = np.stack(chances, axis=1)
    seen = z[:, VISITS[:, 1], VISITS[:, 0]] * ndtr(positions[1])
    weight = np.where(z, theta, 1 - theta).prod(axis=(1, 2)) * np.where(
        VISITS[:, 2], seen, 1 - seen
    ).prod(axis=1)
    return weight.sum(), np.tensordot(weight, z, 1).T / weight.sum()


@pytest.mark.stochastic
@pytest.mark.parametrize(
    "form, persistence",
    [
        (Dispersal.BY_DIRECTION, []),
        (Dispersal.BY_DIRECTION, ["occupied_neighbours"]),
        (Dispersal.NONE, ["occupied_neighbours"]),
    ],
)
def test_states_match_exact_enumeration(form, persistence):
    model, _ = small_model(form, persistence)
    chain = DynamicChain(model, Sampling().generators()[0])
    positions = [
        [-0.5, 0.3],
        [0.1],
        [0.4, 0.9][: 1 + len(persistence)],
        [-1.3, 0.4],
        np.linspace(-1.5, 1, 8),
    ]
    chain.positions = [np.array(position) for position in positions[: len(model.blocks)]]
    # The means of long batches of sweeps are independent, so their spread gives the error.
    batches = 200
    sweeps = 700
    states = np.zeros((batches, *chain.occupied.shape))
    chances = np.zeros(states.shape)
    for batch in range(batches):
        for _ in range(sweeps):
            chain.draw_states()
            states[batch] += chain.occupied
            chances[batch] += chain.occurrence
    exact = enumerated(model, chain.positions)[1]
    for means in (states / sweeps, chances / sweeps):
        error = means.std(axis=0, ddof=1) / np.sqrt(batches) + 1e-9
        assert_agree(means.mean(axis=0), exact, error, catches=0.015)


def test_the_likelihood_without_neighbours_is_exact():
    model, settings = small_model(Dispersal.NONE, [], Method.MAXIMUM_LIKELIHOOD)
    likelihood, position = Likelihood(model, settings), np.array([-0.5, 0.3, 0.1, 0.4, -1.3, 0.4])
    total, states = enumerated(model, [position[where] for where in likelihood.slices])
    assert likelihood(position)[0] == pytest.approx(np.log(total), abs=1e-7)
    np.testing.assert_allclose(likelihood.states(position)["occurrence"], states, atol=1e-7)
    assert_gradient(likelihood, position)


def test_gradients_given_the_states():
    model, _ = small_model(Dispersal.BY_DIRECTION, ["occupied_neighbours"])
    chain, random = DynamicChain(model, np.random.default_rng(0)), np.random.default_rng(1)
    while not len(chain.given(4).unions):
        chain.draw_states()
    for index, block in enumerate(model.blocks):
        assert_gradient(
            partial(block.log_density, chain.given(index)), random.normal(size=block.size)
        )


@pytest.mark.stochastic
@pytest.mark.parametrize("case", CASES)
def test_the_sampler_gives_the_exact_posterior(case):
    """Twelve sites over three seasons. The prior's draws include their states."""
    random = np.random.default_rng(8)
    plan = SpreadPlan(case, 4, 3, 3, random)
    site, season, detected = VISITS.T
    batches = []
    for _ in range(50):
        quantities, states, detection = plan.draw(4000, random)
        seen = states[:, season, site] * detection
        likelihood = np.where(detected, seen, 1 - seen).prod(axis=1)
        batches.append((np.log(likelihood + 1e-300), quantities))
    posterior = plan.posterior(site, season, detected > 0, Sampling(2, 5000, threads=1))
    assert_sampler_is_exact(posterior, WeightedDraws(batches))
