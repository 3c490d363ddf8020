"""The table of estimates in a report."""

import math

from ..results.estimates import Estimate
from .page import Table
from .rounding import decimals_for, decimals_of, fixed


def _decimals(row: Estimate) -> int:
    """For all of a row, by its uncertainty."""
    if row.component == "fit":  # a log-likelihood is read by its differences
        return 2
    # A standard error may be far wider than an interval from the profile or from draws.
    spreads = [one for one in (row.sd, (row.upper - row.lower) / 2) if 0 < one < math.inf]
    if not spreads:
        return decimals_of(row.estimate, 3)
    return decimals_for(min(spreads), row.lower, row.upper)


def estimates_table(estimates: list[Estimate], scales: str) -> Table:
    """The table, with diagnostics if it is of draws. `scales` says what the rows are measured
    in."""
    sampled = any(not math.isnan(row.rhat) for row in estimates)
    header = ["Component", "Term", "Estimate", "SD" if sampled else "SE", "2.5%", "97.5%"]
    caption = f"Estimates are by maximum likelihood. {scales}"
    if sampled:
        header += ["R-hat", "Bulk ESS", "Tail ESS"]
        caption = f"Estimates are posterior means, unless named as medians. {scales}"
    by_name = {(row.component, row.term): row for row in estimates}
    rows = []
    for row in estimates:
        mean = by_name.get((row.component, row.term.removesuffix("_median")), row)
        decimals = _decimals(mean if math.isnan(row.sd) else row)
        cells = [row.component, row.term]
        cells += [fixed(value, decimals) for value in (row.estimate, row.sd, row.lower, row.upper)]
        if sampled:
            cells += [fixed(row.rhat, 3), fixed(row.ess_bulk, 0), fixed(row.ess_tail, 0)]
        rows.append(cells)
    return Table(header, rows, caption, text_columns=2)
