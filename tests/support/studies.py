"""What the long simulation studies share."""

import os

import numpy as np
from occumap.core.executor import Workers, run_all
from occumap.core.messages import Feedback

from calibration import family_p_value


def replicates(usual):
    """REPLICATES in the environment overrides the usual number."""
    return range(int(os.environ.get("REPLICATES", usual)))


def in_parallel(function, items):
    """WORKERS or SCHEDULER in the environment says where."""
    workers = Workers(int(os.environ.get("WORKERS", 0)), os.environ.get("SCHEDULER"))
    return run_all(function, items, workers, Feedback(), "Simulating")


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def report_calibration(title, ranks_by_case):
    """Exits with an error if any case fails at the 1% level over all cases."""
    rows, least = [], 1.0
    for case, ranks in ranks_by_case.items():
        values = np.array([list(one.values()) for one in ranks])
        covered = np.mean(np.abs(values - 0.5) < 0.475, axis=0)
        p_value = family_p_value(ranks)
        least = min(least, p_value)
        cover = f"{covered.min():.1%} to {covered.max():.1%}"
        rows.append([case, len(ranks), values.shape[1], cover, f"{p_value:.2f}"])
    print_table(title, ["Model", "Data sets", "Quantities", "95% intervals cover", "p"], rows)
    if least * len(rows) < 0.01:
        raise SystemExit("A sampler is not calibrated.")
