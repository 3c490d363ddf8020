"""The coefficients of a saved fit, to set beside those of others."""

from typing import NamedTuple

from ..arrays import Floats
from ..fit import saving
from ..fit.descriptions import designs_of
from ..fit.file import FitFile
from ..inference.sampler import Name, Run
from ..results.estimates import Estimate

_MOST_DRAWS = 2000


class Coefficient(NamedTuple):
    estimate: Estimate
    draws: Floats | None  # None for maximum likelihood


def coefficients_of(file: FitFile) -> dict[Name, Coefficient]:
    """As in the table of estimates. Intercepts are left out: they change with the other terms."""
    estimates, inference = saving.get_inference(file)
    slopes = {
        (part, term) for part, design in designs_of(file).items() for term in design.names[1:]
    }
    found = {}
    for row in estimates:
        name = (row.component, row.term)
        if name not in slopes:
            continue
        draws = None
        if isinstance(inference, Run):
            pooled = inference.draws[..., inference.names.index(name)].ravel()
            draws = pooled[:: 1 + len(pooled) // _MOST_DRAWS].copy()
        found[name] = Coefficient(row, draws)
    return found
