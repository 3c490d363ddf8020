"""Write a job's report."""

from ..job import Job
from ..spec.common import Common
from .page import Page
from .provenance import Provenance


def write_report(job: Job, page: Page, provenance: Provenance | None = None) -> None:
    """Give `provenance` if the results are not this job's own, as for a saved fit."""
    page.write(job.require(Common.REPORT))
