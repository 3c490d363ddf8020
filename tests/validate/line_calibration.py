from functools import partial

from lines import CASES, line_ranks
from studies import in_parallel, replicates, report_calibration

if __name__ == "__main__":
    ranks = {
        case: in_parallel(partial(line_ranks, case, draws=400), replicates(200)) for case in CASES
    }
    report_calibration("Calibration of the samplers for transects and segments", ranks)
