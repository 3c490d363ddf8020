"""The report of a comparison of sampling designs."""

import numpy as np

from ...arrays import Floats
from ...messages import Feedback
from ...report import references
from ...report.downloads import stacked
from ...report.drawing import COLOURS, panels, picture
from ...report.page import Item, Page, Section, Table
from ...report.rounding import decimals_of, fixed, percent
from .design_study import MEASURES, PAIRS, DesignStudy

_TITLES = ("Bias", "Mean squared error", "Coverage of the intervals", "Brier score of the map")


def _answer(study: DesignStudy, means: Floats, errors: Floats) -> list[str]:
    adaptive = PAIRS.index(("adaptive", "Matérn"))
    random = PAIRS.index(("random", "Matérn"))
    naive = PAIRS.index(("adaptive", "independent"))
    mean = dict(zip(MEASURES, means.T, strict=True))
    mse = mean["mse"]
    mse_error = errors[:, MEASURES.index("mse")]
    gap = mse[adaptive] - mse[random]
    noise = 2 * np.hypot(mse_error[adaptive], mse_error[random])
    verdict = "Adaptive and random sampling estimate the share occupied about equally well"
    if abs(gap) > noise:
        better = "Random" if gap > 0 else "Adaptive"
        verdict = f"{better} sampling estimates the share occupied better"
    bias = fixed(mean["bias"][naive], 3, signed=True)
    return [
        f"{verdict}: with the Matérn model, the typical error is {mse[adaptive] ** 0.5:.3f} when "
        f"adaptive and {mse[random] ** 0.5:.3f} when random.",
        f"If adaptive data are fitted as independent, the bias is {bias}, and "
        f"{study.level:.0%} intervals cover the truth {percent(mean['coverage'][naive])} of the "
        "time.",
    ]


def _with_errors(means: Floats, errors: Floats) -> list[str]:
    decimals = decimals_of(float(errors.max()), 2)
    return [
        f"{fixed(mean, decimals)} ± {fixed(error, decimals)}"
        for mean, error in zip(means, errors, strict=True)
    ]


def design_page(
    study: DesignStudy, means: Floats, errors: Floats, facts: str, feedback: Feedback
) -> Page:
    """`means` and their Monte Carlo `errors` are (pairs, measures). `facts` ends the answer."""
    labels = [f"{design}, {model}" for design, model in PAIRS]
    figure, axes = panels(4, 2, 2.0)
    for panel, title, mean, error, ideal in zip(
        axes, _TITLES, means.T, errors.T, (0, 0, study.level, 0), strict=True
    ):
        panel.axvline(ideal, color="0.6", linewidth=0.8)
        for k, (design, _) in enumerate(PAIRS):
            colour = COLOURS[1] if design == "random" else COLOURS[0]
            panel.errorbar(mean[k], -k, xerr=2 * error[k], fmt="o", color=colour)
        panel.set_yticks(-np.arange(len(labels)), labels)
        panel.set_title(title, loc="left")
        panel.locator_params(axis="x", nbins=4)
    answer = [*_answer(study, means, errors), facts]
    columns = [_with_errors(*column) for column in zip(means.T, errors.T, strict=True)]
    rows = [list(row) for row in zip(labels, *columns, strict=True)]
    designs, models = zip(*PAIRS, strict=True)
    drawn = stacked(
        [
            {"design": designs, "model": models, "measure": name, "mean": mean, "error": error}
            for name, mean, error in zip(MEASURES, means.T, errors.T, strict=True)
        ]
    )
    caption = (
        "For the share of sites occupied, with two Monte Carlo errors. The grey line is the ideal."
    )
    items: list[Item] = [
        picture(figure, "designs", caption, drawn),
        Table(["Design, model", *_TITLES], rows, "Means ± Monte Carlo errors."),
    ]
    return Page(
        "Adaptive or random sampling?",
        answer,
        feedback.warnings,
        [Section("Results", items)],
        references=[references.PACIFICI_2016, references.THOMPSON_1990],
    )
