"""Net spread, from histories that are known exactly."""

import numpy as np
import pytest
from occumap.core.families.range_shifts.arrows import arrow_length
from occumap.core.families.range_shifts.net_spread import spread_of
from occumap.core.space.links import bearing_of

from monte_carlo import ERRORS, error_of_share
from spread_calibration import next_chances, rate_matrix, square_lattice

SIDE = 20
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
KNOWN = np.ones(SIDE**2, bool)


@pytest.fixture(scope="module")
def links():
    return square_lattice(SIDE, SIDE)[3]


def spread(links, *seasons):
    return spread_of(links, KNOWN, [np.column_stack(seasons)])


def test_a_front_has_arrows_where_it_passed_and_nowhere_else(links):
    found = spread(links, *(edge > COLUMN for edge in range(3, 12)))
    assert set(COLUMN[found.sites]) == set(range(3, 11))
    np.testing.assert_allclose(bearing_of(found.vectors), 90, atol=2)
    # Each site was reached from three neighbours, one straight behind it and two at 45°.
    swept = (COLUMN[found.sites] == 7) & (ROW[found.sites] == 10)
    assert np.abs(found.vectors[swept]) == pytest.approx((1 + 2**0.5) / 3, rel=1e-3)


def test_less_spread_has_smaller_arrows(links):
    fast = spread(links, *(edge > COLUMN for edge in range(3, 7)))
    slow = spread(links, COLUMN < 3, COLUMN < 4)
    lengths = [arrow_length(np.abs(one.vectors)).max() for one in (slow, fast)]
    assert lengths[0] < 0.75 * lengths[1]


def test_a_range_that_grows_all_round_has_arrows_outwards(links):
    outwards = COLUMN - 9.5 + 1j * (ROW - 9.5)
    found = spread(links, *(np.abs(outwards) < radius for radius in range(3, 9)))
    assert found.overall is None
    assert len(found.sites) > 150
    assert np.abs(np.angle(found.vectors / outwards[found.sites], deg=True)).max() < 15


def test_a_front_that_runs_against_the_overall_direction_keeps_its_own(links):
    seasons = [(5 - min(step, 3) <= COLUMN) & (8 + step > COLUMN) for step in range(10)]
    found = spread(links, *seasons)
    assert bearing_of(found.overall) == pytest.approx(90, abs=1)
    behind = COLUMN[found.sites] < 5
    assert behind.any()
    np.testing.assert_allclose(bearing_of(found.vectors), np.where(behind, 270, 90), atol=25)


@pytest.mark.parametrize(
    "edges", [(12, 11, 10, 9, 8), (8, 9, 8, 9, 8)], ids=["a retreat", "an edge that flickers"]
)
def test_no_arrows_without_spread(links, edges):
    found = spread(links, *(edge > COLUMN for edge in edges))
    assert found.overall is None
    assert not len(found.sites)


def test_no_arrows_if_the_draws_disagree(links):
    eastwards = np.column_stack([edge > COLUMN for edge in range(3, 18)])
    westwards = np.column_stack([edge > SIDE - 1 - COLUMN for edge in range(3, 18)])
    assert not len(spread_of(links, KNOWN, [eastwards, eastwards, westwards]).sites)


def share_with_arrows(links, rates, runs):
    random = np.random.default_rng(0)
    matrix = rate_matrix(links, np.resize(rates, 8)[links.compass])
    seasons = [random.random((runs, links.sites)) < 0.1]
    for _ in range(5):
        chances = next_chances(seasons[-1], matrix, lambda _: 0.8, 0.005)
        seasons.append(random.random(chances.shape) < chances)
    histories = np.stack(seasons, axis=-1)
    return np.mean([len(spread_of(links, KNOWN, [one]).sites) > 0 for one in histories])


def test_chance_alone_seldom_draws_an_arrow_and_a_true_direction_does(links):
    share = share_with_arrows(links, 0.08, 600)
    assert share + ERRORS * error_of_share(share, 600) < 0.1
    assert share_with_arrows(links, [0.2, 0.05, 0.05, 0.05, 0.05, 0.05, 0.2, 0.2], 50) > 0.9
