import pytest

from calibration import CASES, family_p_value, occupancy_ranks


@pytest.mark.parametrize("case", CASES)
def test_ranks_are_uniform(case):
    ranks = [
        occupancy_ranks(case, seed, draws=100) for seed in range(20 if "Matérn" in case else 40)
    ]
    assert family_p_value(ranks) > 0.01 / len(CASES)
