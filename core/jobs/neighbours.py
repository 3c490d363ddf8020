from scipy import sparse

from ..job import Job
from ..messages import counted
from ..space import neighbours
from ..space.graphs import write_gal
from ..space.links import link_lines
from ..spec.choices import Rule
from ..spec.outputs import Returned
from ..survey.visits import ordered_sites
from ..tables.layer import Layer
from .neighbours_spec import Spec


def _first_order(job: Job, sites: Layer) -> sparse.csr_array:
    rule = job[Spec.RULE]
    if rule is Rule.DISTANCE:
        return neighbours.within_distance(sites, job[Spec.DISTANCE], job.feedback)
    if rule is Rule.NEAREST:
        return neighbours.nearest(sites, job[Spec.NEAREST], job[Spec.MUTUAL])
    return neighbours.touching(sites, rule is Rule.QUEEN, job[Spec.TOLERANCE])


def run(job: Job) -> Returned:
    sites, ids = ordered_sites(job.places(Spec.SITES), job[Spec.SITE_ID])
    matrix = _first_order(job, sites)
    order = job[Spec.ORDER]
    if order > 1:
        matrix = neighbours.higher_order(matrix, order, job[Spec.LOWER_ORDERS])
    job.feedback.note(
        f"{counted(len(ids), 'site')}, with {matrix.nnz / len(ids):.1f} neighbours each on average."
    )
    islands, pieces = neighbours.describe(matrix, ids, job.feedback)
    if job[Spec.OUTPUT]:
        job.write(Spec.OUTPUT, link_lines(sites, ids, matrix))
    if path := job[Spec.MATRIX]:
        write_gal(matrix, ids, path, job.feedback)
    return {Spec.PAIRS: int(matrix.nnz), Spec.ISLANDS: islands, Spec.PIECES: pieces}
