from __future__ import annotations

from .. import parameters as p
from .. import styles
from ..algorithm import USE, Algorithm


class CrossValidate(Algorithm):
    """Measures how well a saved fit predicts surveys that it has not seen.

    The model is fitted again without each fold. Spatial blocks test prediction into unsurveyed
    districts, and random folds the filling of small gaps. Fits of the same surveys get the same
    folds, so their scores can be compared.

    Example: blocks of 50 km, run once for an RSR fit and once for an ICAR fit.
    """

    title = "Cross-validate a fit"
    section = USE
    styles = {"OUTPUT": styles.diverging_field("residual")}
    flags_out = {"CONVERGED": "Every fold converged"}
    numbers = {"BRIER": "Brier score", "LOG_SCORE": "Log score", "AUC": "AUC"}

    def parameters(self) -> list[p.Parameter]:
        designs = ["Spatial blocks", "Random sites", "The last seasons (range shifts)"]
        return [
            p.saved_fit(),
            p.choice("DESIGN", "Hold out", designs),
            p.count("FOLDS", "Folds", 5, 2),
            p.number("BLOCK_SIZE", "Width of a block (km), automatic if not set"),
            p.count("SEASONS", "Last seasons to hold out", 1),
            *p.advanced(
                p.count("DRAWS", "Draws per chain, if not as in the fit", least=10), p.seed()
            ),
            *p.workers(),
            p.sink("SCORES", "Scores", p.TABLE),
            p.sink("OUTPUT", "Held-out sites with predictions", usual=False),
            p.report(),
        ]
