"""Guillera-Arroita et al. (2011), tables 2 and 3: the mean of ψ̂, and its mean squared error.

Table 2 uses the closed forms, which the tests show to equal the general fit. Where segments do
not divide a line, the paper does not say what it did; here the line is rounded to whole segments,
and the sites are as many as keep the effort at 600 km.
"""

from functools import partial

import numpy as np
from occumap.core.families.transects.signs import two_states
from occumap.core.families.transects.spec import Process
from occumap.core.planning.effort import PlannedSurvey
from occumap.core.single_season.processes import process_maximum
from scipy import special

from lines import model_of, simulate, transect_survey
from studies import in_parallel, print_table, replicates

# By occupancy, rate and length: Poisson, and segments of 1, 2 and 3 km; as hundredths of the mean
# and thousandths of the squared error.
TABLE_2 = {
    (0.25, 0.1, 6.0): "34 55 35 69 38 90 41 123",
    (0.25, 0.2, 6.0): "26 6 27 7 27 10 28 15",
    (0.25, 0.3, 6.0): "25 3 26 3 26 3 26 4",
    (0.5, 0.1, 6.0): "55 38 56 44 57 51 58 61",
    (0.5, 0.2, 6.0): "51 8 52 9 52 11 53 15",
    (0.5, 0.3, 6.0): "50 4 51 4 51 5 51 5",
    (0.75, 0.1, 6.0): "77 26 77 29 77 31 78 35",
    (0.75, 0.2, 6.0): "76 9 76 10 77 12 77 14",
    (0.75, 0.3, 6.0): "75 4 76 5 76 5 76 6",
    (0.25, 0.1, 15.7): "28 16 28 18 29 22 29 24",
    (0.25, 0.2, 7.9): "26 4 26 5 27 7 27 10",
    (0.25, 0.3, 5.2): "26 3 26 3 26 5",
    (0.5, 0.1, 18.8): "51 14 52 14 52 15 52 15",
    (0.5, 0.2, 9.4): "51 6 51 6 51 7 51 7",
    (0.5, 0.3, 6.3): "50 4 51 4 51 5 51 5",
    (0.75, 0.1, 25.1): "76 12 76 13 76 13 76 13",
    (0.75, 0.2, 12.5): "75 6 75 6 75 6 76 6",
    (0.75, 0.3, 8.4): "75 4 75 4 75 4 76 4",
}
# By occupancy and the mean stay in the high state: Poisson, and two states.
TABLE_3 = {
    (0.25, 10): "21 4 26 4",
    (0.25, 2): "18 6 26 5",
    (0.25, 1): "17 7 27 7",
    (0.25, 0.5): "15 10 27 7",
    (0.25, 0.2): "13 17 27 13",
    (0.5, 10): "41 10 51 5",
    (0.5, 2): "37 20 51 7",
    (0.5, 1): "34 27 51 9",
    (0.5, 0.5): "31 38 51 11",
    (0.5, 0.2): "26 61 51 17",
    (0.75, 10): "62 18 76 7",
    (0.75, 2): "55 42 77 10",
    (0.75, 1): "51 59 75 11",
    (0.75, 0.5): "46 84 76 14",
    (0.75, 0.2): "38 142 77 23",
}


def compare(estimates, truth, printed, theirs):
    """The cells, and how many figures are off by over 3 Monte Carlo errors plus the rounding."""
    cells, off = [], 0
    for ours, (mean, mse) in zip(
        estimates, np.array(printed.split(), float).reshape(-1, 2) / (100, 1000), strict=False
    ):
        squares, noise = (ours - truth) ** 2, 3 * np.sqrt(1 / len(ours) + 1 / theirs)
        misses = int(abs(ours.mean() - mean) > 0.005 + noise * ours.std()) + int(
            abs(squares.mean() - mse) > 0.0005 + noise * squares.std()
        )
        cells.append(
            f"{ours.mean():.2f} [{squares.mean():.3f}] / {mean:.2f} [{mse:.3f}]"
            + " *" * bool(misses)
        )
        off += misses
    return cells, off


def row_of_table_2(key):
    (occupancy, rate, length), random = key, np.random.default_rng(0)
    sites = round(600 / length)
    estimates = [PlannedSurvey(False, occupancy, rate, 0).simulate(sites, length, 10_000, random)]
    for km in (1, 2, 3):
        segments, survey = (
            round(length / km),
            PlannedSurvey(True, occupancy, -np.expm1(-rate * km), 0),
        )
        estimates.append(survey.simulate(round(600 / (segments * km)), segments, 10_000, random))
    return compare(estimates, occupancy, TABLE_2[key], 10_000)


def clustered_estimates(occupancy, stay, seed):
    site, lengths, random = np.arange(100), np.full(100, 20.0), np.random.default_rng(seed)
    survey = transect_survey(
        site,
        lengths,
        simulate(occupancy, np.array([5.0, 0]), *two_states(stay, 15), site, lengths, random),
    )
    return [
        special.expit(process_maximum(model_of(survey, process), True).position[0])
        for process in (Process.POISSON, Process.TWO_STATE)
    ]


if __name__ == "__main__":
    results = in_parallel(row_of_table_2, TABLE_2)
    rows = [[*key, *cells] for key, (cells, _) in zip(TABLE_2, results, strict=True)]
    title = f"Table 2, ours / printed. Figures off (*): {sum(off for _, off in results)} of 142"
    print_table(title, ["ψ", "λ", "L", "Poisson", "1 km", "2 km", "3 km"], rows)
    results = [
        compare(
            np.array(in_parallel(partial(clustered_estimates, *key), replicates(150))).T,
            key[0],
            printed,
            500,
        )
        for key, printed in TABLE_3.items()
    ]
    rows = [[*key, *cells] for key, (cells, _) in zip(TABLE_3, results, strict=True)]
    title = f"Table 3, ours / printed. Figures off (*): {sum(off for _, off in results)} of 60"
    print_table(title, ["ψ", "Stay high (km)", "Poisson", "Two states"], rows)
