from functools import partial

from spread_calibration import CASES, SpreadPlan, spread_ranks
from studies import in_parallel, replicates, report_calibration
from varied_spread import VARIED_CASES, VariedPlan

PLANS = dict.fromkeys(CASES, SpreadPlan) | dict.fromkeys(VARIED_CASES, VariedPlan)

if __name__ == "__main__":
    ranks = {
        case: in_parallel(partial(spread_ranks, case, draws=600, plan_of=plan), replicates(300))
        for case, plan in PLANS.items()
    }
    report_calibration("Calibration of the dynamic samplers", ranks)
