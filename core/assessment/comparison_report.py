"""The report of a comparison of fits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from ..inference.sampler import Name
from ..messages import Feedback
from ..report import references
from ..report.downloads import stacked
from ..report.drawing import COLOURS, panels, picture, short
from ..report.page import Item, Numbers, Page, Section, Table
from ..report.rounding import fixed
from .coefficients import Coefficient

_MOST_PANELS = 24
_CRITERIA = (
    (
        {
            "looic": "LOOIC",
            "delta_looic": "ΔLOOIC",
            "delta_looic_se": "SE of Δ",
            "p_loo": "Effective parameters",
            "loo_doubtful": "Doubtful sites",
            "waic": "WAIC",
            "delta_waic": "ΔWAIC",
            "waic_doubtful": "Doubtful for WAIC",
        },
        "How well each site's detections are predicted by a fit to the other sites, near ones "
        "included. For range shifts, each season is predicted from the surveys before it. Lower is "
        "better, and Δ is the distance from the best.",
    ),
    (
        {
            "parameters": "Parameters",
            "log_likelihood": "Log-likelihood",
            "aic": "AIC",
            "aic_weight": "AIC weight",
            "aicc": "AICc",
            "delta_aicc": "ΔAICc",
            "aicc_weight": "AICc weight",
        },
        "AICc takes the number of surveyed sites, or of animals, as the size of the sample.",
    ),
    (
        {"dic": "DIC", "delta_dic": "ΔDIC", "p_dic": "Effective parameters"},
        "Do not choose by this DIC, which is given only for comparison with Broms (2013). It takes "
        "the latent states as known, so it mostly measures the detection model, and it changes "
        "widely with the seed.",
    ),
    (
        {
            "pplc": "PPLC",
            "pplc_fit": "Its fit",
            "pplc_penalty": "Its penalty",
            "auc": "AUC",
            "apc": "APC",
        },
        "As in Broms (2013); none of these ranks the fits. The posterior predictive loss (PPLC) "
        "favours complex models, even over the true one. AUC and APC compare the map with the "
        "fit's own guess at which sites are occupied, so they reward confidence, right or wrong.",
    ),
)
_WORKS = {
    "looic": [references.VEHTARI_2017],
    "dic": [references.SPIEGELHALTER_2002, references.BROMS_2013],
    "pplc": [references.GELFAND_1998, references.BROMS_2013],
    "auc": [references.BROMS_2013],
}


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int):
        return f"{value:,}"
    places = 3 if name.endswith(("weight", "auc", "apc")) else 1
    return fixed(value, places)


def _draw_coefficient(panel: Axes, place: int, coefficient: Coefficient) -> Numbers | None:
    """Returns the shape of its posterior, if it has one."""
    colour = COLOURS[place % len(COLOURS)]
    row = coefficient.estimate
    shape = None
    if coefficient.draws is not None and np.ptp(coefficient.draws) > 0:
        low, high = np.quantile(coefficient.draws, (0.002, 0.998))
        grid = np.linspace(low, high, 80)
        density = stats.gaussian_kde(coefficient.draws)(grid)
        half = 0.4 * density / density.max()
        panel.fill_between(grid, place - half, place + half, color=colour, alpha=0.3, linewidth=0)
        shape = {"coefficient": grid, "density": density}
    panel.plot([row.lower, row.upper], [place, place], color=colour)
    panel.plot(row.estimate, place, "o", color=colour, markersize=4)
    return shape


def coefficient_plot(fits: dict[str, dict[Name, Coefficient]], mixed_links: bool) -> list[Item]:
    """As in figure 1 of Johnson et al. (2013): a panel for each term, and in it each fit."""
    names = list(dict.fromkeys(name for coefficients in fits.values() for name in coefficients))
    if not names:
        return []
    components = [component for component, _ in names]
    shown = sorted(names, key=lambda name: components.index(name[0]))[:_MOST_PANELS]
    figure, axes = panels(len(shown), 3, 0.8 + 0.3 * len(fits))
    drawn: list[Numbers] = []
    shapes: list[Numbers] = []
    for number, (panel, name) in enumerate(zip(axes, shown, strict=True)):
        panel.axvline(0, color="0.6", linewidth=0.8)
        component, term = name
        for place, (fit, coefficients) in enumerate(fits.items()):
            if name not in coefficients:
                continue
            row = coefficients[name].estimate
            which = {"fit": fit, "component": component, "term": term}
            drawn.append(
                {**which, "estimate": row.estimate, "lower": row.lower, "upper": row.upper}
            )
            if shape := _draw_coefficient(panel, place, coefficients[name]):
                shapes.append({**which, **shape})
        panel.set_yticks(range(len(fits)), [short(fit, 24) for fit in fits])
        panel.tick_params(labelleft=number % 3 == 0)
        panel.set_ylim(len(fits) - 0.4, -0.6)
        panel.locator_params(axis="x", nbins=4)
        panel.set_title(short(f"{component.replace('_', ' ')}: {term}"), loc="left", fontsize=9)
    caption = (
        "Each fit's estimate and 95% interval, in the units of your columns, over the shape of its "
        "posterior if it is Bayesian. A row is empty where the fit lacks that term. A coefficient "
        "means something else beside its own square or an interaction."
    )
    if mixed_links:
        caption += " For the same effect, a logit coefficient is about 1.7 times a probit one."
    if len(shown) < len(names):
        caption += f" These are the first {len(shown)} of {len(names)} terms."
    more = {"posteriors": stacked(shapes)} if shapes else {}
    return [picture(figure, "coefficients", caption, stacked(drawn), **more)]


def comparison_page(
    rows: list[dict[str, Any]], answer: list[str], plots: list[Item], feedback: Feedback
) -> Page:
    """The report of `compare`, with a table for each kind of criterion that some fit has."""
    tables: list[Item] = []
    for titles, caption in _CRITERIA:
        names = [name for name in titles if any(name in row for row in rows)]
        cells = [
            [row["fit"], *(_cell(name, row.get(name)) for name in names)]
            for row in rows
            if titles.keys() & row
        ]
        if cells:
            tables.append(Table(["Fit", *(titles[name] for name in names)], cells, caption))
    checks = {True: "passed", False: "failed", None: "not made"}
    models = [[row["fit"], row["model"], checks[row.get("passed")]] for row in rows]
    sections = [
        Section("Models", [Table(["Fit", "Model", "Its checks"], models, text_columns=3)]),
        Section("Coefficients", plots),
        Section("Criteria", tables),
    ]
    given = {name for row in rows for name in row}
    return Page(
        "Which model?",
        answer,
        feedback.warnings,
        sections,
        references=[work for name in given & _WORKS.keys() for work in _WORKS[name]],
        unreliable=rows[0].get("passed") is False or not all(row["converged"] for row in rows),
    )
