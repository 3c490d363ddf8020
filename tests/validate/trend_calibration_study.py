from functools import partial

from studies import in_parallel, replicates, report_calibration
from trend_calibration import CASES, trend_ranks

if __name__ == "__main__":
    ranks = {
        case: in_parallel(partial(trend_ranks, case, draws=400), replicates(200)) for case in CASES
    }
    report_calibration("Calibration of the trend samplers", ranks)
