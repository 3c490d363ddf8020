"""The table of estimates in a report."""

import math

from ..results.estimates import Estimate
from .page import Table, number


def estimates_table(estimates: list[Estimate], scales: str) -> Table:
    """The table, with diagnostics if it is of draws. `scales` says what the rows are measured
    in."""
    sampled = any(not math.isnan(row.rhat) for row in estimates)
    header = ["Component", "Term", "Estimate", "SD" if sampled else "SE", "2.5%", "97.5%"]
    caption = f"Estimates are by maximum likelihood. {scales}"
    if sampled:
        header += ["R-hat", "Bulk ESS", "Tail ESS"]
        caption = f"Estimates are posterior means, unless named as medians. {scales}"
    rows = []
    for row in estimates:
        digits = 6 if row.component == "fit" else 3  # a log-likelihood is read by its differences
        cells = [row.component, row.term, number(row.estimate, digits)]
        cells += [number(value) for value in (row.sd, row.lower, row.upper)]
        if sampled:
            cells += [number(row.rhat, 4), number(row.ess_bulk), number(row.ess_tail)]
        rows.append(cells)
    return Table(header, rows, caption, text_columns=2)
