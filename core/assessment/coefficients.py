"""The coefficients of a saved fit, to set beside those of others."""

from typing import NamedTuple

from ..arrays import Floats
from ..fit.protocols import Fit
from ..inference.sampler import Name, Run
from ..results.estimates import Estimate

_MOST_DRAWS = 2000


class Coefficient(NamedTuple):
    estimate: Estimate
    draws: Floats | None  # None for maximum likelihood


def coefficients_of(fit: Fit) -> dict[Name, Coefficient]:
    """The slopes, as in the table of estimates. Intercepts change with the other terms, so they
    are left out."""
    inference = fit.inference
    designs = fit.description().designs
    slopes = {
        (part, term)
        for part, design in designs.items()
        for source in design.sources
        for term in design.names[source.columns][1:]
    }
    found = {}
    for row in fit.estimates:
        name = (row.component, row.term)
        if name not in slopes:
            continue
        draws = None
        if isinstance(inference, Run):
            pooled = inference.draws[..., inference.names.index(name)].ravel()
            draws = pooled[:: 1 + len(pooled) // _MOST_DRAWS].copy()
        found[name] = Coefficient(row, draws)
    return found
