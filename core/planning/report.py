"""The reports of survey planning."""

import numpy as np

from ..arrays import Floats
from ..families.visits.design_study import PAIRS, Study
from ..messages import Feedback, counted
from ..report.drawing import COLOURS, panels, picture
from ..report.page import Item, Page, Section, Table, number, percent
from .effort import Survey

_TITLES = ("Bias", "Mean squared error", "Coverage of the intervals", "Brier score of the map")


def design_page(
    study: Study, means: Floats, errors: Floats, facts: str, feedback: Feedback
) -> Page:
    labels = [f"{design}, {model}" for design, model in PAIRS]
    figure, axes = panels(4, 2, 2.0)
    for panel, title, mean, error, ideal in zip(
        axes, _TITLES, means.T, errors.T, (0, 0, study.level, 0), strict=True
    ):
        panel.axvline(ideal, color="0.6", linewidth=0.8)
        for k, (design, _) in enumerate(PAIRS):
            panel.errorbar(
                mean[k], -k, xerr=2 * error[k], fmt="o", color=COLOURS[design == "random"]
            )
        panel.set_yticks(-np.arange(len(labels)), labels)
        panel.set_title(title, loc="left")
        panel.locator_params(axis="x", nbins=4)
    gap, noise = means[0, 1] - means[3, 1], 2 * np.hypot(errors[0, 1], errors[3, 1])
    verdict = "Adaptive and random sampling estimate the share occupied about equally well"
    if abs(gap) > noise:
        verdict = (
            f"{'Random' if gap > 0 else 'Adaptive'} sampling estimates the share occupied better"
        )
    answer = [
        f"{verdict}: with the Matérn model, the typical error is {means[0, 1] ** 0.5:.3f} when "
        f"adaptive and {means[3, 1] ** 0.5:.3f} when random.",
        f"If adaptive data are fitted as independent, the bias is {means[2, 0]:+.3f}, and "
        f"{study.level:.0%} intervals cover the truth {percent(means[2, 2])} of the time.",
        facts,
    ]
    rows = [
        [label, *(f"{number(m)} ± {number(e, 2)}" for m, e in zip(mean, error, strict=True))]
        for label, mean, error in zip(labels, means, errors, strict=True)
    ]
    caption = (
        "For the share of sites occupied, with two Monte Carlo errors. The grey line is the ideal."
    )
    items: list[Item] = [
        picture(figure, caption),
        Table(["Design, model", *_TITLES], rows, "Means ± Monte Carlo errors."),
    ]
    return Page(
        "Adaptive or random sampling?", answer, feedback.warnings, [Section("Results", items)]
    )


def effort_page(
    survey: Survey, sites: int, effort: float, estimates: Floats, feedback: Feedback
) -> Page:
    budget, error = (
        sites * (effort + survey.site_cost),
        float(np.sqrt(survey.variance(np.array(effort)) / sites)),
    )
    efforts = (
        np.arange(2, 4 * effort + 1) if survey.by_visits else np.linspace(0.3, 4, 100) * effort
    )
    figure, (curve, spread) = panels(2, 2, 3.0)
    curve.plot(efforts, np.sqrt(survey.variance(efforts) * (efforts + survey.site_cost) / budget))
    curve.plot(effort, error, "o", color=COLOURS[1])
    curve.set(
        xlabel="visits per site" if survey.by_visits else "length per site",
        ylabel="standard error of occupancy",
        ylim=(0, None),
    )
    spread.hist(estimates, 40)
    spread.axvline(survey.occupancy, color=COLOURS[1])
    spread.set(xlabel="estimated occupancy", ylabel="simulated surveys")
    each = counted(effort, "visit") if survey.by_visits else f"a length of {number(effort)}"
    answer = [
        f"Survey {counted(sites, 'site')}, with {each} at each.",
        f"That costs {number(budget)} units of effort, and the standard error of occupancy is "
        f"{error:.3f}.",
        f"In {len(estimates):,} simulated surveys the bias was "
        f"{estimates.mean() - survey.occupancy:+.3f} and the root mean squared error "
        f"{np.sqrt(np.mean((estimates - survey.occupancy) ** 2)):.3f}.",
    ]
    caption = (
        "Left: other ways to spend the same effort. Right: the simulated estimates, and the truth."
    )
    return Page(
        "Survey effort",
        answer,
        feedback.warnings,
        [Section("Precision", [picture(figure, caption)])],
    )
