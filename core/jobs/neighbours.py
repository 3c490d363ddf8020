from scipy import sparse

from ..job import Job, Values
from ..messages import counted
from ..space import neighbours
from ..space.links import link_lines
from ..spec.choices import Rule
from ..survey.visits import ordered_sites
from ..tables.layer import Layer


def _first_order(job: Job, sites: Layer) -> sparse.csr_array:
    rule = job.choice("RULE", Rule.QUEEN)
    if rule is Rule.DISTANCE:
        return neighbours.within_distance(sites, job.optional_number("DISTANCE"), job.feedback)
    if rule is Rule.NEAREST:
        return neighbours.nearest(sites, job.count("NEAREST", 6), job.flag("MUTUAL", True))
    return neighbours.touching(sites, rule is Rule.QUEEN, job.optional_number("TOLERANCE"))


def run(job: Job) -> Values:
    sites, ids = ordered_sites(job.places("SITES"), job.text("SITE_ID"))
    matrix = _first_order(job, sites)
    order = job.count("ORDER", 1)
    if order > 1:
        from ..space.graphs import higher_order

        matrix = higher_order(matrix, order, job.flag("LOWER_ORDERS", True))
    job.feedback.note(
        f"{counted(len(ids), 'site')}, with {matrix.nnz / len(ids):.1f} neighbours each on average."
    )
    islands, pieces = neighbours.describe(matrix, ids, job.feedback)
    if job.output("OUTPUT"):
        job.write("OUTPUT", link_lines(sites, ids, matrix), "LineString")
    if path := job.output("MATRIX"):
        from ..space.graphs import write_gal

        write_gal(matrix, ids, path, job.feedback)
    return {"PAIRS": int(matrix.nnz), "ISLANDS": islands, "PIECES": pieces}
