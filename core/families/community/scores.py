"""How well a community's fit predicts the species at sites that it has not seen."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags
from ...assessment.cross_validation import HeldOut
from ...messages import Feedback
from ...results.fitted import converged
from ...tables.layer import new_layer
from .draws import CommunityDraws, chances_of, missed_at
from .sampling import sample_community
from .survey import CommunityStudy


def unmapped(study: CommunityStudy) -> CommunityStudy:
    """Without the sites' shapes and fields, to be sent to other processes."""
    sites = new_layer("sites", {"site_id": study.survey.visits.ids.values})
    return replace(
        study, survey=replace(study.survey, visits=replace(study.survey.visits, sites=sites))
    )


def hold_out_sites(study: CommunityStudy, held: Flags) -> HeldOut:
    """Refit without the surveys of some sites. `held` is a flattened (sites, species), and so are
    the units that are scored."""
    survey = study.survey
    species = study.species_count
    out = held.reshape(-1, species).sum(axis=1) > 0
    training = replace(study, survey=survey.take(~out[survey.visits.site]))
    result = sample_community(training, Feedback())
    draws = CommunityDraws(replace(study, survey=survey.as_planned()), result.sample)
    sites = survey.surveyed[out[survey.surveyed]]
    chance = np.zeros((species, len(sites)))
    for data, coefficients in draws.each(sites, draws.for_maps):
        chance += chances_of(data, coefficients).occupancy * (1 - missed_at(data, coefficients))
    seen = training.survey
    naive = seen.found.sum(axis=1) / np.maximum(seen.looked_for.sum(axis=1), 1)
    place, own = np.nonzero(survey.looked_for[:, sites].T)
    return HeldOut(
        unit=sites[place] * species + own,
        found=survey.found[own, sites[place]],
        chance=chance[own, place] / len(draws.for_maps),
        naive=naive[own],
        log_density=np.full(len(own), np.nan),
        converged=converged(result.inference),
    )
