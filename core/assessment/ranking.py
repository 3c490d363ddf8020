"""Which fit predicts best. Each row is a fit's, in the table of criteria.

DIC given the latent states is never used: it measures little but the detection model, and can move
by a hundred between seeds.
"""

import math
from typing import Any

from ..report.page import Doubt

Row = dict[str, Any]
_TITLES = {"looic": "PSIS-LOO", "aicc": "AICc", "aic": "AIC"}
_CLEAR = {"looic": 4, "aicc": 2, "aic": 2}  # and for PSIS-LOO, two standard errors


def _rankings(rows: list[Row]) -> dict[str, list[Row]]:
    """The fits that each criterion covers, best first. The one that covers most comes first."""
    too_few_units = any(math.isnan(row.get("aicc", 0)) for row in rows)
    rankings = {
        name: sorted((row for row in rows if name in row), key=lambda row: row[name])
        for name in ("looic", "aic" if too_few_units else "aicc")
    }
    return dict(sorted(rankings.items(), key=lambda item: -len(item[1])))


def in_order(rows: list[Row]) -> list[Row]:
    """The rows, criterion by criterion, and best first within each."""
    return [row for ranked in _rankings(rows).values() for row in ranked]


def best(rows: list[Row]) -> str | None:
    """The best fit's name. None if there are several fits, but no criterion covers two."""
    ranked = next(iter(_rankings(rows).values()))
    return str(ranked[0]["fit"]) if len(ranked) > 1 or len(rows) == 1 else None


def _sentence(name: str, ranked: list[Row]) -> str:
    first, *others = ranked
    close = [
        f"“{row['fit']}”"
        for row in others
        if row[f"delta_{name}"] < max(_CLEAR[name], 2 * row.get(f"delta_{name}_se", 0))
    ]
    line = f"By {_TITLES[name]}, “{first['fit']}” predicts best of {len(ranked)} fits."
    if close:
        line += f" The data cannot tell it from {', '.join(close)}."
    else:
        line += f" The next is clearly behind, by {others[0][f'delta_{name}']:,.1f}."
    failed = first.get("passed") is False
    unsettled = not all(row["converged"] for row in ranked)
    if failed:
        line += f" But “{first['fit']}” failed its own checks."
    if unsettled:
        line += " Not all of these fits converged, so the order may be wrong."
    return Doubt(line) if close or failed or unsettled else line


def ranking(rows: list[Row]) -> list[str]:
    """In words, which fit is best by each criterion, and how clearly."""
    if len(rows) == 1:
        return ["There is only one fit, so there is nothing to rank it against."]
    lines = [_sentence(name, ranked) for name, ranked in _rankings(rows).items() if len(ranked) > 1]
    return lines or [
        Doubt("No one criterion covers two of these fits. Compare them by cross-validation.")
    ]
