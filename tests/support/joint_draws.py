"""Draws of a state part and its surveys, put together without a family of models."""

import numpy as np
from occumap.core.inference.chain import JointChain
from occumap.core.inference.sampler import Sampler, Sampling
from occumap.core.messages import Feedback
from occumap.core.parts.fields import IndependentField
from occumap.core.parts.priors import half_normal
from occumap.core.parts.terms import Term


def random_effect(name, level, link, slope_of=None):
    """An intercept or a slope for each level, whose σ is half-normal."""
    multiplier = np.ones(len(level)) if slope_of is None else slope_of
    return Term(name, IndependentField(level.max() + 1), half_normal(link.width), level, multiplier)


def joint_draws(joint, record, draws, new_chain=JointChain):
    """(chains, draws, values) of what `record` makes of the blocks' positions."""
    sampling = Sampling(chains=2, threads=1)
    chains = [new_chain(joint, random) for random in sampling.generators()]
    sampler = Sampler(chains, sampling, Feedback())
    sampler.warm_up()
    records = [lambda chain=chain: np.array(record(*chain.positions)) for chain in chains]
    return sampler.pilot(draws, records)
