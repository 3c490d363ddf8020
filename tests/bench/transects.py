"""A two-state fit of the paper's size, beside the same likelihood written with scipy's expm."""

from functools import partial

import numpy as np
from occumap.core.families.transects.signs import two_states
from occumap.core.families.transects.spec import Process
from occumap.core.single_season.processes import process_maximum, process_starts
from scipy import optimize, special
from threadpoolctl import threadpool_limits

from benchmarks import cpu_seconds
from lines import model_of, plain_log_likelihood, simulate, states, transect_survey
from studies import print_table


def tigers(copies):
    random = np.random.default_rng(1)
    site = np.repeat(np.arange(89 * copies), 2)
    lengths = random.uniform(3, 29, len(site))
    return (
        site,
        lengths,
        simulate(0.9, np.array([0.35, 0.02]), *two_states(10, 24), site, lengths, random),
    )


def ours(data):
    return process_maximum(model_of(transect_survey(*data), Process.TWO_STATE)).log_likelihood


def plainly(data):
    """From the same starts, with the same optimiser at its looser default tolerance."""
    unit = data[1].mean()

    def descent(x):
        shares, generator, start = states(Process.TWO_STATE, x[1:4])
        return -plain_log_likelihood(
            special.expit(x[0]), np.exp(x[4]) * shares / unit, generator / unit, start, *data
        )

    starts = process_starts(model_of(transect_survey(*data), Process.TWO_STATE))
    return -min(
        optimize.minimize(descent, x, method="L-BFGS-B", bounds=[(-12, 6)] * 5).fun for x in starts
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        ours(tigers(1))  # loads the kernels
        height, baseline = cpu_seconds(lambda: plainly(tigers(1)))
        rows = [
            [
                "Plain, with scipy.linalg.expm",
                89,
                sum(map(len, tigers(1)[2])),
                f"{baseline:.2f}",
                f"{height:.2f}",
                "",
            ]
        ]
        data = {copies: tigers(copies) for copies in (1, 10, 100)}
        fits = {copies: cpu_seconds(partial(ours, one)) for copies, one in data.items()}
    for copies, (height, seconds) in fits.items():
        ratio = (
            f"{seconds / fits[1][1] / copies:.2f} of linear"
            if copies > 1
            else f"{baseline / seconds:.0f}× faster"
        )
        rows.append(
            [
                "OccuMap",
                89 * copies,
                sum(map(len, data[copies][2])),
                f"{seconds:.2f}",
                f"{height:.2f}",
                ratio,
            ]
        )
    print_table(
        "Two-state fits",
        ["Fit", "Sites", "Detections", "CPU-seconds", "Log-likelihood", "Ratio"],
        rows,
    )
