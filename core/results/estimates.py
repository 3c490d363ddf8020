"""The table of estimates."""

import math
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Floats
from ..inference.optimiser import Maximum
from ..inference.sampler import Name, Run
from ..tables.layer import Layer, new_layer

Z95 = 1.959963984540054  # the 97.5% quantile of the standard normal
_OFTEN_SKEWED = (("derived", "sites_occupied"), ("derived", "share_occupied"))


@dataclass(frozen=True)
class Estimate:
    """A row of the table, with its 95% interval. What does not apply is NaN."""

    component: str
    term: str
    estimate: float
    sd: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    rhat: float = math.nan
    ess_bulk: float = math.nan
    ess_tail: float = math.nan


def posterior_estimates(run: Run) -> list[Estimate]:
    """Each quantity's mean, interval and diagnostics; then medians of those that are often
    skewed."""
    pooled = run.draws.reshape(-1, len(run.names))
    checks = run.diagnostics
    columns = [
        pooled.mean(axis=0),
        pooled.std(axis=0, ddof=1),
        *np.quantile(pooled, (0.025, 0.975), axis=0),
        checks.rhat,
        checks.ess_bulk,
        checks.ess_tail,
    ]
    rows = [
        Estimate(*name, *map(float, row)) for name, *row in zip(run.names, *columns, strict=True)
    ]
    medians = [
        Estimate(component, f"{term}_median", float(np.median(pooled[:, k])))
        for k, (component, term) in enumerate(run.names)
        if (component, term) in _OFTEN_SKEWED
    ]
    return rows + medians


def normal_estimates(names: list[Name], values: Floats, sds: Floats) -> list[Estimate]:
    """Rows with Wald's intervals: value ± 1.96 sd."""
    return [
        Estimate(*name, float(value), float(sd), float(value - Z95 * sd), float(value + Z95 * sd))
        for name, value, sd in zip(names, values, sds, strict=True)
    ]


def find(estimates: list[Estimate], component: str, term: str) -> Estimate:
    return next(row for row in estimates if (row.component, row.term) == (component, term))


def estimates_layer(estimates: list[Estimate]) -> Layer:
    columns = {}
    for field in fields(Estimate):
        values = [getattr(row, field.name) for row in estimates]
        columns[field.name] = np.array(values, object if field.type is str else float)
    return new_layer("estimates", columns)


def likelihood_rows(maximum: Maximum) -> list[Estimate]:
    return [
        Estimate("fit", "log_likelihood", maximum.log_likelihood),
        Estimate("fit", "aic", maximum.aic),
    ]
