"""Where the cluster rows of Pacifici et al. (2016) part from ours.

A plain Gibbs sampler fits their equation 2, with their priors and none of OccuMap's code. It
predicts the unsampled cells in two ways: each with a cluster effect of its own, as the paper says
and as OccuMap does; and with that effect left out. Without cluster effects it is their independent
model, whose bias shows how far the field reaches.
"""

from functools import partial
from itertools import product

import numpy as np
from scipy import special
from scipy.spatial import distance

from studies import in_parallel, print_table, replicates

SIDE, FIRST_STAGE, VISITS = 20, 100, 5
APART = distance.squareform(distance.pdist(np.c_[np.divmod(np.arange(SIDE**2), SIDE)]))
# Bias and coverage of the cluster model, then of the independent one.
PRINTED = {
    (0.1, 0.25): ("+0.020, 82%", "+0.079, 57%"),
    (0.1, 0.75): ("-0.020, 64%", "+0.051, 33%"),
    (0.4, 0.25): ("+0.049, 78%", "+0.102, 36%"),
    (0.4, 0.75): ("+0.039, 73%", "+0.098, 3%"),
}


def survey(root, occupancy, detection, random):
    """The true share; and for the sampled cells, their detections and clusters."""
    while True:
        occupied = special.ndtri(occupancy) + root @ random.standard_normal(SIDE**2) > 0
        detections = random.binomial(VISITS, detection * occupied)
        cluster, first = np.full(SIDE**2, -1), random.permutation(SIDE**2)[:FIRST_STAGE]
        cluster[first] = np.arange(FIRST_STAGE)
        for cell in first[detections[first] > 0]:
            cluster[(APART[cell] == 1) & (cluster < 0)] = cluster[cell]
        if np.count_nonzero(detections[cluster >= 0]) >= 3:
            return occupied.mean(), detections[cluster >= 0], cluster[cluster >= 0]


def shares(detections, cluster, clustered, random, iterations=2000, burn_in=500):
    """Draws of the share occupied, with and without effects for the unsampled cells."""
    sizes, unsampled = np.bincount(cluster), SIDE**2 - len(cluster)
    mean, variance, chance, effects = 0.0, 1.0 * clustered, 0.5, np.zeros(FIRST_STAGE)
    draws = []
    for _ in range(iterations):
        predictor = mean + effects[cluster]
        present, absent = special.ndtr(predictor), special.ndtr(-predictor)
        missed = present * (1 - chance) ** VISITS
        occupied = (detections > 0) | (random.random(len(cluster)) * (missed + absent) < missed)
        side = 2 * occupied - 1
        tail = special.log_ndtr(side * predictor) - random.exponential(size=len(cluster))
        latent = predictor - side * special.ndtri_exp(tail)
        # The mean is drawn with the effects summed out, and they are then drawn given it.
        sums, shrink = np.bincount(cluster, latent), 1 / (1 + sizes * variance)
        precision = sizes @ shrink + 1 / 100
        mean = random.normal(sums @ shrink / precision, precision**-0.5)
        if clustered:
            spread = variance * shrink
            effects = random.normal(spread * (sums - sizes * mean), np.sqrt(spread))
            variance = (0.1 + effects @ effects / 2) / random.gamma(0.1 + FIRST_STAGE / 2)
        found = detections.sum()
        chance = random.beta(1 + found, 1 + VISITS * occupied.sum() - found)
        elsewhere = special.ndtr(mean / np.sqrt([1 + variance, 1]))
        draws.append((occupied.sum() + random.binomial(unsampled, elsewhere)) / SIDE**2)
    return np.array(draws[burn_in:])


def errors(root, occupancy, detection, seed):
    random = np.random.default_rng([5, seed])
    truth, *data = survey(root, occupancy, detection, random)
    draws = np.c_[shares(*data, True, random), shares(*data, False, random)[:, :1]]
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
    return draws.mean(axis=0) - truth, (lower <= truth) & (truth <= upper)


def matern_root(reach):
    scaled = np.maximum(APART / reach, 1e-6)
    return np.linalg.cholesky(scaled**2 * special.kv(2, scaled) / 2 + 1e-9 * np.eye(SIDE**2))


if __name__ == "__main__":
    rows = []
    for reach, (case, printed) in product((0.5, 0.75), PRINTED.items()):
        results = in_parallel(partial(errors, matern_root(reach), *case), replicates(200))
        figures = [f"{bias:+.3f}, {cover:.0%}" for bias, cover in np.mean(results, axis=0).T]
        rows.append([reach, *case, *figures[:2], printed[0], figures[2], printed[1]])
    header = ["ρ in cells", "ψ", "p", "Cluster", "Effects left out", "Printed"]
    print_table("Bias and 90% coverage", [*header, "Independent", "Printed"], rows)
