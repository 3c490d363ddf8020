"""What a species' results depend on, so that a later run knows which are still good."""

from dataclasses import replace

import numpy as np

from ..arrays import Integers
from ..fingerprints import digest
from ..version import VERSION
from .folder import Fingerprint
from .models import batch_family
from .one_species import Shared
from .species import Species


def _of_checks(shared: Shared, results: Integers) -> str:
    """The checks also depend on the visits' numbers."""
    if not shared.check:
        return ""
    order = shared.visits.survey.visit_order
    if order is None or not shared.numbered_visits:
        return "visits in any order"
    return digest(order[np.lexsort([order, results])])


def species_fingerprints(shared: Shared, species: list[Species]) -> list[Fingerprint]:
    """A fingerprint of all that each species' results depend on.

    The sites' other fields and their order count only where they are written out.
    """
    visits = shared.visits
    if not {"OUTPUT", "FIT"} & set(shared.files):
        bare = replace(visits.survey.sites, columns={}, rows=np.empty(0, int))
        visits = visits.with_survey(sites=bare)
    if "FIT" not in shared.files:
        visits = visits.with_survey(visit_order=None)
    survey = batch_family(shared.family).with_visits(shared.survey, visits)
    common = digest(VERSION, survey, shared.structure, shared.settings, shared.cap, shared.canvas)
    # Visits that are alike come in the order of the user's rows, which makes no difference.
    rows = np.c_[visits.unit, visits.survey.detection.numbers()]
    unlike_the_last = np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)]
    kind = np.cumsum(unlike_the_last)
    keys = []
    for one in species:
        results = 3 * kind + one.results  # as one number, since a visit has three possible results
        inputs = digest(common, one.name, np.sort(results), one.problem)
        keys.append(Fingerprint(inputs, _of_checks(shared, results)))
    return keys
