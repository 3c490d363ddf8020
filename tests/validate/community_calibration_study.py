from functools import partial

from community_calibration import CASES, check_exact_posterior, community_ranks
from studies import in_parallel, replicates, report_calibration

if __name__ == "__main__":
    ranks = {
        case: in_parallel(partial(community_ranks, case, draws=300), replicates(200))
        for case in CASES
    }
    report_calibration("Calibration of the community samplers", ranks)
    in_parallel(partial(check_exact_posterior, draws=4000), list(CASES))
    print("Each also gives the exact posterior of a very small survey.")
