"""With OTHER_DRAWS set to a number, every chain draws as if on another processor."""

import os

import numpy as np

# For an engine in a process of its own, which this file does not reach.
SEED = 1 + int(os.environ.get("OTHER_DRAWS") or 0)

if os.environ.get("OTHER_DRAWS"):
    from occumap.core.inference.sampler import Sampling

    def generators(sampling):
        seeds = [sampling.seed, int(os.environ["OTHER_DRAWS"])]
        return np.random.default_rng(seeds).spawn(sampling.chains)

    Sampling.generators = generators
