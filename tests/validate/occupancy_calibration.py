from functools import partial

from calibration import CASES, occupancy_ranks
from studies import in_parallel, replicates, report_calibration

if __name__ == "__main__":
    ranks = {
        case: in_parallel(partial(occupancy_ranks, case, draws=400), replicates(500))
        for case in CASES
    }
    report_calibration("Calibration of the single-season samplers", ranks)
