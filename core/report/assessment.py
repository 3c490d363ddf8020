"""The reports of checks, comparisons and cross-validation."""

from typing import Any

import numpy as np
from matplotlib import colormaps

from ..arrays import Floats, Integers
from ..assessment.checks import LEVEL, Checked
from ..assessment.cross_validation import HeldOut
from ..assessment.misfits import QUESTIONS, tenths
from ..assessment.verdict import model_name
from ..messages import Feedback
from ..results.fit_file import FitFile
from ..results.rasters import Canvas
from .drawing import COLOURS, panels, picture
from .maps import Map, diverging_map, draw_maps
from .page import Item, Page, Section, Table, number, percent

_CRITERIA = (
    (
        {
            "looic": "LOOIC",
            "delta_looic": "Δ",
            "delta_looic_se": "SE of Δ",
            "p_loo": "Effective parameters",
            "loo_doubtful": "Doubtful sites",
            "waic": "WAIC",
            "delta_waic": "Δ",
            "waic_doubtful": "Doubtful sites",
        },
        "Both estimate how well a site's detections are predicted from the other sites, near "
        "ones included. Lower is better.",
    ),
    (
        {
            "parameters": "Parameters",
            "log_likelihood": "Log-likelihood",
            "aic": "AIC",
            "aic_weight": "Weight",
            "aicc": "AICc",
            "delta_aicc": "Δ",
            "aicc_weight": "Weight",
        },
        "AICc takes the number of surveyed sites, or of animals, as the size of the sample.",
    ),
    (
        {"dic": "DIC", "delta_dic": "Δ", "p_dic": "Effective parameters"},
        "DIC is given the latent states, so it is noisy, and mostly measures the detection model.",
    ),
    (
        {
            "pplc": "PPLC",
            "pplc_fit": "Its fit",
            "pplc_penalty": "Its penalty",
            "auc": "AUC",
            "apc": "APC",
        },
        "As in Broms (2013). PPLC favours complex models, even over the true one, and cannot "
        "choose between RSR and ICAR. AUC and APC compare the map with the fit's own guess at "
        "which sites are occupied, so they reward confidence, right or wrong.",
    ),
)


def _cell(name: str, value: Any) -> str:
    if value is None or isinstance(value, int):
        return "" if value is None else f"{value:,}"
    places = 3 if name.endswith(("weight", "auc", "apc")) else 1
    return "" if np.isnan(value) else f"{value:,.{places}f}".replace("-", "−")


def comparison_page(rows: list[dict[str, Any]], answer: list[str], feedback: Feedback) -> Page:
    tables: list[Item] = []
    for titles, caption in _CRITERIA:
        cells = [
            [row["fit"], *(_cell(name, row.get(name)) for name in titles)]
            for row in rows
            if titles.keys() & row
        ]
        if cells:
            tables.append(Table(["Fit", *titles.values()], cells, caption))
    models = Table(["Fit", "Model"], [[row["fit"], row["model"]] for row in rows], text_columns=2)
    return Page(
        "Which model?",
        answer,
        feedback.warnings,
        [Section("Models", [models]), Section("Criteria", tables)],
    )


def _check_plots(checked: Checked, bootstrap: bool) -> Item:
    figure, axes = panels(len(checked.checks), 3, 2.3)
    for panel, (name, check) in zip(axes, checked.checks.items(), strict=True):
        # In a posterior predictive check, the observed value changes from draw to draw.
        values, mark = (
            (check.simulated, check.observed[0])
            if bootstrap
            else (check.simulated - check.observed, 0)
        )
        panel.hist(values, 30, range=tuple(np.quantile(values, (0, 0.995))), color="0.75")
        panel.axvline(mark, color=COLOURS[name in checked.failed], linewidth=2)
        panel.set(yticks=[], xlabel="misfit" if bootstrap else "simulated less observed misfit")
        panel.set_title(QUESTIONS[name].title, loc="left", fontsize=9)
        panel.locator_params(axis="x", nbins=4)
    caption = (
        "Grey: simulated surveys. The line is the real one, which misfits if it lies far to "
        "the right."
    )
    return picture(figure, caption)


def _correlogram(checked: Checked) -> Item:
    figure, (panel,) = panels(1, 1, 2.8, 5.5)
    (observed, simulated), km = checked.moran, np.array(checked.classes)[:, 1] / 1000
    lower, upper = np.quantile(simulated, (0.025, 0.975), axis=0)
    place = np.arange(len(km))
    panel.bar(place, upper - lower, 0.5, lower, color="0.85")
    panel.axhline(0, color="0.6", linewidth=0.8)
    panel.plot(place, observed.mean(axis=0), "o-")
    panel.use_sticky_edges = False
    panel.set_xticks(place, [number(value, 2) for value in km])
    panel.set(xlabel="distance apart, up to (km)", ylabel="Moran's I of the residuals")
    return picture(
        figure,
        "Grey bars hold 95% of simulated surveys. Points above them show spatial pattern that "
        "the model has missed.",
    )


def check_page(
    file: FitFile,
    checked: Checked,
    answer: list[str],
    canvas: Canvas | None,
    residuals: dict[str, Floats],
    feedback: Feedback,
) -> Page:
    bootstrap, trials = "maximum" in file.about and file.family != "dynamic", checked.moran.shape[1]
    rows = [
        [
            QUESTIONS[name].title,
            "fails" if name in checked.failed else "passes",
            number(check.observed.mean()),
            number(check.simulated.mean()),
            f"{check.p_value:.3f}",
        ]
        for name, check in checked.checks.items()
    ]
    caption = (
        f"p is the share of simulated surveys that misfit as much. A check fails below "
        f"{LEVEL / len(rows):.3f}, so that a right model fails any at most {LEVEL:.0%} of the time."
    )
    space: list[Item] = [_correlogram(checked)] if checked.classes else []
    if canvas is not None:
        titles = (
            ("Captures, against those expected",)
            if file.family == "capture"
            else (
                "Found, less the chance of that",
                "Detections where found, against those expected",
            )
        )
        maps = [
            diverging_map(title, values)
            for title, values in zip(titles, residuals.values(), strict=True)
        ]
        space.insert(
            0,
            draw_maps(
                canvas,
                maps,
                "Green is more than the model expects, and brown is less. Patches of one colour "
                "are pattern that it has missed.",
            ),
        )
    method = (
        "a parametric bootstrap, fitting each again" if bootstrap else "posterior predictive checks"
    )
    if "maximum" in file.about and not bootstrap:
        method += ", drawing the parameters from their normal approximation"
    methods = (
        f"We checked the model “{model_name(file)}” against {trials:,} simulated surveys, by "
        f"{method}, with Bonferroni's correction."
    )
    if "visit_number" in checked.checks:
        methods += " Visits were in the order of the field “visit”, or without one, of the rows."
    sections = [
        Section(
            "Checks",
            [
                Table(["Check", "Result", "Observed", "Simulated", "p"], rows, caption, 2),
                _check_plots(checked, bootstrap),
            ],
        ),
        Section("Residuals", space),
        Section("Methods", [methods]),
    ]
    return Page(f"Does “{file.name}” fit?", answer, feedback.warnings, sections)


def _calibration(held: HeldOut) -> Item:
    bins = np.unique(tenths(held.chance), return_inverse=True)[1]
    sizes = np.bincount(bins)
    predicted, found = (np.bincount(bins, values) / sizes for values in (held.chance, held.found))
    figure, (panel,) = panels(1, 1, 3.4, 4)
    panel.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    panel.errorbar(predicted, found, 2 * np.sqrt(found * (1 - found) / sizes), fmt="o")
    panel.set(xlabel="predicted chance of a detection", ylabel="share with a detection")
    return picture(
        figure,
        "The held-out surveys in tenths, with two standard errors. Honest chances lie on the line.",
    )


def cross_validation_page(
    file: FitFile,
    design: str,
    rows: list[dict[str, Any]],
    held: HeldOut,
    mapping: tuple[Canvas | None, int, Integers, Integers],
    feedback: Feedback,
) -> Page:
    """`mapping` is the canvas, the number of sites, and each held-out unit's site and fold."""
    total, (canvas, count, site, fold) = rows[0], mapping
    unit, skill = (
        "site-seasons" if file.family == "dynamic" else "sites",
        1 - total["brier"] / total["naive_brier"],
    )
    answer = [
        f"Where it has not seen the surveys, the model's squared error is {percent(abs(skill))} "
        f"{'lower' if skill > 0 else 'higher'} than that of one chance everywhere.",
        f"The Brier score is {total['brier']:.4f} (standard error {total['brier_se']:.4f}), "
        f"against {total['naive_brier']:.4f}, and the AUC is {number(total['auc'])}.",
        f"It expected a detection at {total['expected']:,.0f} of the {total['units']:,} held-out "
        f"{unit}, and there was one at {total['found']:,}.",
    ]
    cells = [
        [row["fold"], f"{row['units']:,}", f"{row['found']:,}", f"{row['expected']:,.0f}"]
        + [number(row[name], 4) for name in ("brier", "log_score", "auc", "deviance")]
        for row in rows
    ]
    caption = (
        "Scores are of whether the species was detected, so effort counts towards them. The "
        "deviance is of all the detections. For all but AUC, lower is better."
    )
    items: list[Item] = [
        Table(
            [
                "Fold",
                unit.capitalize(),
                "Found",
                "Expected",
                "Brier",
                "Log score",
                "AUC",
                "Deviance",
            ],
            cells,
            caption,
        ),
        _calibration(held),
    ]
    if canvas is not None:
        units = np.where((sizes := np.bincount(site, minlength=count)) > 0, sizes, np.nan)
        folds, errors = (
            np.bincount(site, values, count) / units for values in (fold, held.found - held.chance)
        )
        colours = colormaps["cividis"].resampled(fold.max())
        maps = [
            Map("Fold", folds, colours, 0.5, fold.max() + 0.5, legend=False),
            diverging_map("Found, less the predicted chance", errors),
        ]
        items.append(
            draw_maps(canvas, maps, "Green is more than was predicted, and brown is less.")
        )
    methods = (
        f"We cross-validated the model “{model_name(file)}” on {design}, fitting it afresh "
        f"without the held-out surveys."
    )
    return Page(
        f"How well does “{file.name}” predict?",
        answer,
        feedback.warnings,
        [Section("Scores", items), Section("Methods", [methods])],
    )
