"""Transects and segments written plainly: simulation, likelihoods, and calibration."""

import numpy as np
from occumap.core.families.segments.model import Ordering, segment_model
from occumap.core.families.segments.spec import Dependence
from occumap.core.families.transects.model import Walking, transect_model
from occumap.core.families.transects.signs import draw_signs
from occumap.core.families.transects.spec import Process
from occumap.core.families.transects.survey import Walked, prepare_transects
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.numerics.links import Link
from occumap.core.parts.settings import Settings
from occumap.core.single_season.sampling import sample_occupancy
from occumap.core.spec.choices import Method, Spatial
from occumap.core.survey.single_season import Survey
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy import linalg, special

from calibration import design, pooled, rank
from plain_priors import tilted

ML = Settings(Method.MAXIMUM_LIKELIHOOD, Link.LOGIT, Spatial.NONE)
BAYESIAN = Settings(spatial=Spatial.NONE)
CASES = {f"transects, {p.name.lower()}": p for p in Process} | {
    f"segments, {d.name.lower()}": d for d in Dependence
}


def plain_sites(count):
    return ordered_sites(new_layer("sites", {"cell_id": np.arange(count)}), None)


def transect_survey(site, lengths, signs):
    sites, ids = plain_sites(max(site) + 1)
    start = np.cumsum(np.add(lengths, 1)) - lengths
    places = np.concatenate([one + own for one, own in zip(start, signs, strict=True)])
    walked = Walked(sites, "km", start, start + lengths, np.asarray(site), np.asarray(site), places)
    return prepare_transects(sites, ids, walked, ([], []), [])


def model_of(survey, process, settings=ML, at_detection=False):
    return transect_model(survey, Walking(process, at_detection), None, settings, Feedback())


def states(process, own):
    """Each state's share of the highest rate, the generator, and the chances at equilibrium."""
    size = {Process.POISSON: 1, Process.THREE_STATE: 3}.get(process, 2)
    logits = 0 if process is Process.INTERRUPTED else size - 1
    shares = (
        np.r_[1, 0]
        if process is Process.INTERRUPTED
        else np.cumprod([1, *special.expit(own[:logits])])
    )
    generator = np.zeros((size, size))
    if process is Process.MIXTURE:
        return shares, generator, special.expit([own[1], -own[1]])
    generator[~np.eye(size, dtype=bool)] = np.exp(own[logits:])
    generator -= np.diag(generator.sum(axis=1))
    start = np.linalg.solve(np.r_[generator.T[1:], np.ones((1, size))], np.eye(size)[-1])
    return shares, generator, start / start.sum()


def plain_log_likelihood(occupancy, rates, generator, start, site, lengths, signs):
    """Equation 3.3, with a general matrix exponential."""
    by_site, found = np.zeros(max(site) + 1), np.zeros(max(site) + 1, bool)
    for own, length, places in zip(site, lengths, signs, strict=True):
        chances, found[own] = start, found[own] or len(places) > 0
        for k, gap in enumerate(np.diff(np.r_[0, places, length])):
            chances = (
                chances
                @ linalg.expm((generator - np.diag(rates)) * gap)
                * (rates if k < len(places) else 1)
            )
            by_site[own] += np.log(chances.sum())
            chances = chances / chances.sum()
    return np.where(
        found,
        np.log(occupancy) + by_site,
        np.log(1 - occupancy + occupancy * np.exp(np.minimum(by_site, 0))),
    ).sum()


def simulate(occupancy, rates, generator, start, site, lengths, random):
    occupied = random.random(max(site) + 1) < occupancy
    return [
        draw_signs(length, rates * occupied[own], generator, start, random)
        for own, length in zip(site, lengths, strict=True)
    ]


def segment_chances(dependence, own, detection):
    """High after low and after high; detection when low and when high."""
    if dependence is Dependence.TRAP_RESPONSE:
        return np.array([detection, special.ndtr(special.ndtri(detection) + own[0])]), np.array(
            [0, 1]
        )
    low = detection * special.expit(own[2]) if dependence is Dependence.TWO_STATE else 0
    return special.expit(own[:2]), np.array([low, detection])


def segment_survey(site, detected):
    sites, count = plain_sites(site.max() + 1), site.max() + 1
    return Survey(*sites, design("", rows=count), design("", rows=len(site)), site, detected)


def draw_truths(kind, count, random):
    """From the default priors: occupancy, and the detection part's position."""
    own = random.normal(0, kind.prior_sds, (count, len(kind.prior_sds)))
    if isinstance(kind, Process):
        last = tilted(random.normal(0, 1.7, count), Link.LOGIT, random)
    else:
        last = special.ndtri(random.beta(2, 1, count))
    return random.random(count), np.c_[own, last]


def simulated_model(kind, occupancy, position, sites, random):
    """None without a detection, since such a survey cannot be fitted."""
    own = position[:-1]
    if isinstance(kind, Process):
        site = np.repeat(np.arange(sites), 2)
        lengths = np.ones(len(site))
        shares, generator, start = states(kind, own)
        rates = np.exp(position[-1]) * shares
        signs = simulate(occupancy, rates, generator, start, site, lengths, random)
        if not sum(map(len, signs)):
            return None
        return model_of(transect_survey(site, lengths, signs), kind, BAYESIAN)
    site = np.repeat(np.arange(sites), 8)
    after, detection = segment_chances(kind, own, special.ndtr(position[-1]))
    high = [random.random(sites) < after[0] / (after[0] + 1 - after[1])]
    for _ in range(7):
        high.append(random.random(sites) < after[high[-1] * 1])
    occupied = random.random(sites) < occupancy
    detected = (occupied & (random.random((8, sites)) < detection[np.array(high) * 1])).T.ravel()
    if not detected.any():
        return None
    ordering = Ordering(site, np.arange(len(site)), kind, False)
    return segment_model(segment_survey(site, detected), ordering, None, BAYESIAN, Feedback())


def named(occupancy, positions):
    by_entry = np.moveaxis(positions, -1, 0)
    return {"occupancy": occupancy} | {f"detection {j}": one for j, one in enumerate(by_entry)}


def line_posterior(model, sampling):
    fit = sample_occupancy(model, sampling, Feedback())
    return named(pooled(fit, "derived", "occupancy"), fit.sample["detection"])


def line_ranks(case, seed, draws):
    """Leaving out the data sets without a detection keeps the ranks uniform."""
    random = np.random.default_rng([9, seed])
    model = None
    while model is None:
        occupancy, position = (part[0] for part in draw_truths(CASES[case], 1, random))
        model = simulated_model(CASES[case], occupancy, position, 25, random)
    posterior = line_posterior(model, Sampling(1, draws, seed=seed))
    truths = named(occupancy, position)
    return {name: rank(truth, posterior[name], random) for name, truth in truths.items()}
