from functools import partial

from spread_calibration import CASES, spread_ranks
from studies import in_parallel, replicates, report_calibration

if __name__ == "__main__":
    ranks = {
        case: in_parallel(partial(spread_ranks, case, draws=600), replicates(300)) for case in CASES
    }
    report_calibration("Calibration of the dynamic samplers", ranks)
