"""Which sites an adaptive stage adds round a detection."""

from scipy import sparse

from ..job import Job
from ..space import neighbours
from ..spec.choices import Around
from ..spec.surveys import Surroundings
from ..tables.ids import Ids
from ..tables.layer import Layer


def read_surroundings(job: Job, sites: Layer, ids: Ids) -> sparse.csr_array:
    """(sites, sites): those that a detection at each would add, from NEIGHBOURS or by RULE."""
    if job.has(Surroundings.NEIGHBOURS):
        return neighbours.from_pairs(job.layer(Surroundings.NEIGHBOURS), ids)
    rule = job[Surroundings.RULE]
    if rule is Around.RADIUS:
        radius = Surroundings.RADIUS
        return neighbours.within_distance(sites, job[radius], job.feedback, radius.name)
    return neighbours.touching(sites, rule is Around.QUEEN)
