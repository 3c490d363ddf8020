"""The dynamic model written plainly: to simulate from, and to enumerate."""

import numpy as np
from occumap.core.fits.range_shifts.dynamic import dynamic_model
from occumap.core.fits.range_shifts.dynamic_methods import fit_dynamic
from occumap.core.fits.settings import Settings, Spatial
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.models.links import Link
from occumap.core.models.priors import Priors
from occumap.core.space.links import measure_links
from occumap.core.space.neighbours import touching
from occumap.core.survey.formula import Variable, terms_of_fields
from occumap.core.survey.multi_season import DynamicSurvey
from occumap.core.survey.seasons import Seasons
from occumap.core.survey.single_season import Survey
from occumap.core.survey.transitions import Dispersal, transitions
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer

from calibration import design, draw_coefficients, draw_effect, inverse_link, pooled, rank
from engine import squares

PRIORS = Priors(coefficient_variance=0.4, probability=(2, 4), spatial_scale=0.8)
CASES = {
    "by direction, RSR": (Dispersal.BY_DIRECTION, Spatial.RSR, Link.PROBIT, []),
    "gradient, logit": (Dispersal.HABITAT_GRADIENT, Spatial.NONE, Link.LOGIT, ["w"]),
    "one rate, persistence by neighbours, ICAR": (
        Dispersal.ONE_RATE,
        Spatial.ICAR,
        Link.PROBIT,
        ["occupied_neighbours"],
    ),
    "no neighbours": (Dispersal.NONE, Spatial.NONE, Link.PROBIT, ["w"]),
}


def square_lattice(columns, rows):
    frame = squares(columns, rows)
    layer = new_layer(
        "sites", {"cell_id": np.arange(len(frame))}, frame.geometry.to_numpy(), frame.crs
    )
    sites, ids = ordered_sites(layer, None)
    neighbours = touching(sites)
    return sites, ids, neighbours, measure_links(sites, ids, neighbours, None)


def next_chances(occupied, rates, persistence, far, disperses=True):
    """Broms's equation 4.7. `rates[i, k]` is the chance that k colonises i, or NaN if it cannot.

    `persistence` is a function of each site's share of occupied neighbours.
    """
    linked = ~np.isnan(rates)
    around = occupied @ linked.T.astype(int)
    escaped = np.exp(occupied @ np.log(1 - np.nan_to_num(rates)).T)
    arrives = np.where((around > 0) & disperses, 1 - escaped, far)
    return np.where(occupied, persistence(around / linked.sum(axis=1)), arrives)


def rate_matrix(links, by_link):
    rates = np.full((links.sites, links.sites), np.nan)
    rates[links.start, links.end] = by_link
    return rates


def assemble(lattice, first, steps, seasons, site, season, detected):
    of_visits = design("detection", rows=len(site))
    visits = Survey(*lattice[:2], first, of_visits, site, detected)
    return DynamicSurvey(visits, season, Seasons(1, seasons), steps, np.ones(len(lattice[1]), bool))


def spread_ranks(case, seed, draws):
    form, spatial, link, varying = CASES[case]
    random, chance, seasons = np.random.default_rng([8, seed]), inverse_link(link), 4
    lattice = _, _, neighbours, links = square_lattice(7, 7)
    count, x, w = links.sites, Variable("x"), Variable("w")
    habitat, weather = random.normal(size=count), random.normal(size=(count, seasons))
    first = design("occupancy", rows=count, x=habitat)
    gradient = terms_of_fields(["x"] * (form is Dispersal.HABITAT_GRADIENT))
    models = [terms_of_fields(varying), [], gradient]
    steps = transitions(
        form, links, models, {w: weather}, {x: habitat} if gradient else {}, seasons - 1
    )

    truth = {"occupancy": draw_coefficients(first, link, PRIORS, random)}
    parts = {
        "detection": design("", rows=1),
        "persistence": steps.persistence,
        "long_distance": steps.long_distance,
    }
    truth |= {name: draw_coefficients(part, link, PRIORS, random) for name, part in parts.items()}
    by_link = np.zeros(len(links.start))
    if form is not Dispersal.NONE:
        copies = range(8 if form is Dispersal.BY_DIRECTION else 1)
        truth["dispersal"] = np.concatenate(
            [draw_coefficients(steps.dispersal, link, PRIORS, random) for _ in copies]
        )
        by_link = chance(np.resize(truth["dispersal"], 8))[links.compass]
    if gradient:
        slopes = {x: (habitat[links.end] - habitat[links.start]) / links.widths}
        by_link = chance(steps.dispersal.design.matrix(slopes, len(by_link)) @ truth["dispersal"])
    sigma, effect = draw_effect(spatial, neighbours, first.matrix, link, PRIORS, random)

    occupied = [random.random(count) < chance(first.matrix @ truth["occupancy"] + effect)]
    for t in range(seasons - 1):

        def persistence(share, t=t):
            values = {w: weather[:, t], Variable("occupied_neighbours"): share}
            return chance(steps.persistence.design.matrix(values, count) @ truth["persistence"])

        rates, far = rate_matrix(links, by_link), chance(truth["long_distance"])
        occupied.append(
            random.random(count)
            < next_chances(occupied[-1], rates, persistence, far, form is not Dispersal.NONE)
        )
    site, season = np.divmod(
        np.repeat(np.arange(count * seasons), random.choice([0, 4, 7], count * seasons)), seasons
    )
    detected = np.array(occupied)[season, site] & (
        random.random(len(site)) < chance(truth["detection"])
    )

    survey = assemble(lattice, first, steps, seasons, site, season, detected)
    sampling = Sampling(chains=1, draws=draws, seed=seed)
    settings = Settings(link=link, spatial=spatial, basis_size=8, priors=PRIORS, sampling=sampling)
    fit = fit_dynamic(dynamic_model(survey, neighbours, settings, Feedback()), settings, Feedback())
    pairs = {
        f"{name} {j}": (v, fit.sample[name][..., j])
        for name in truth
        for j, v in enumerate(truth[name])
    }
    pairs["sites occupied"] = occupied[2].sum(), pooled(fit, "derived", "sites_occupied_3")
    if spatial is not Spatial.NONE:
        pairs["sigma"] = sigma, pooled(fit, "spatial", "sigma")
    return {name: rank(*pair, random) for name, pair in pairs.items()}
