from __future__ import annotations

from .. import parameters as p
from ..algorithm import USE, Algorithm


class Compare(Algorithm):
    """Ranks saved fits of the same surveys in one table.

    Fits are ranked by how well they predict: Bayesian fits by PSIS-LOO, with or without dispersal
    between neighbours, and maximum-likelihood fits by AICc. The report says which differences are
    clear, and plots the fits' coefficients side by side. Fits of different data are refused.

    Example: three fits of one species, with no spatial effect, RSR and ICAR.
    """

    title = "Compare fits"
    section = USE
    texts = {"BEST": "Name of the best fit"}

    def parameters(self) -> list[p.Parameter]:
        return [p.files("FITS", "Saved fits"), p.sink("OUTPUT", "Comparison", p.TABLE), p.report()]
