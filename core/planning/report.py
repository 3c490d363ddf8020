"""The report of a plan of effort."""

import numpy as np

from ..arrays import Floats
from ..messages import Feedback, counted
from ..report import references
from ..report.drawing import COLOURS, panels, picture
from ..report.page import Page, Section
from ..report.rounding import decimals_of, fixed, number
from .effort import PlannedSurvey


def effort_page(
    survey: PlannedSurvey, sites: int, effort: float, estimates: Floats, feedback: Feedback
) -> Page:
    """The report of `survey_effort`. `estimates` are of occupancy, in the simulated surveys."""
    budget = sites * (effort + survey.site_cost)
    error = float(np.sqrt(survey.variance(np.array(effort)) / sites))
    if survey.by_visits:
        efforts = np.arange(2, 4 * effort + 1)
    else:
        efforts = np.linspace(0.3, 4, 100) * effort
    errors = np.sqrt(survey.variance(efforts) * (efforts + survey.site_cost) / budget)
    figure, (curve, spread) = panels(2, 2, 3.0)
    curve.plot(efforts, errors)
    curve.plot(effort, error, "o", color=COLOURS[1])
    curve.set(
        xlabel="visits per site" if survey.by_visits else "length per site",
        ylabel="standard error of occupancy",
        ylim=(0, None),
    )
    counts, edges = np.histogram(estimates, 40)
    spread.stairs(counts, edges, fill=True)
    spread.axvline(survey.occupancy, color=COLOURS[1])
    spread.set(xlabel="estimated occupancy", ylabel="simulated surveys")
    each = counted(effort, "visit") if survey.by_visits else f"a length of {number(effort)}"
    decimals = decimals_of(error, 2)
    misses = estimates - survey.occupancy
    answer = [
        f"Survey {counted(sites, 'site')}, with {each} at each.",
        f"That costs {number(budget)} units of effort, and the standard error of occupancy is "
        f"{fixed(error, decimals)}.",
        f"In {len(estimates):,} simulated surveys the bias was "
        f"{fixed(misses.mean(), decimals, signed=True)} and the root mean squared error "
        f"{fixed(np.sqrt(np.mean(misses**2)), decimals)}.",
    ]
    caption = (
        "Left: other ways to spend the same effort. Right: the simulated estimates, and the truth."
    )
    drawn = {"effort_per_site": efforts, "standard_error": errors}
    bars = {"from": edges[:-1], "to": edges[1:], "simulated_surveys": counts}
    sections = [
        Section("Precision", [picture(figure, "precision", caption, drawn, estimates=bars)])
    ]
    work = references.MACKENZIE_2002 if survey.by_visits else references.GUILLERA_ARROITA_2011
    return Page("Survey effort", answer, feedback.warnings, sections, references=[work])
