"""The steps of range shifts with formulas and spatial persistence, against exact posteriors."""

from studies import print_table
from varied_spread import VARIED_CASES, assert_exact_given_states

if __name__ == "__main__":
    for case in VARIED_CASES:
        assert_exact_given_states(case, draws=12_000, prior_draws=10_000)
    rows = [[case] for case in VARIED_CASES]
    print_table("These agree with draws of the prior, weighted by the likelihood", ["Model"], rows)
