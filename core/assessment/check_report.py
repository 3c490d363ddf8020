"""The report of a fit's checks."""

import numpy as np

from ..arrays import Floats
from ..fit.opening import SavedFit
from ..inference.optimiser import Maximum
from ..messages import Feedback
from ..report import references
from ..report.downloads import stacked
from ..report.drawing import COLOURS, panels, picture
from ..report.map_figures import draw_maps
from ..report.maps import Map
from ..report.page import Item, Numbers, Page, Section, Table
from ..report.places import Places
from ..report.rounding import alike, decimals_of, fixed
from ..results.rasters import Canvas
from ..spec import quantities
from .checks import LEVEL, Checked, Simulations
from .doubts import about_fit
from .questions import Question


def _check_plots(checked: Checked, questions: dict[str, Question], at_estimates: bool) -> Item:
    figure, axes = panels(len(checked.checks), 3, 2.3)
    drawn: list[Numbers] = []
    for panel, (name, check) in zip(axes, checked.checks.items(), strict=True):
        # In a posterior predictive check, the observed value changes from draw to draw.
        values = check.simulated if at_estimates else check.simulated - check.observed
        mark = check.observed[0] if at_estimates else 0
        counts, edges = np.histogram(values, 30, tuple(np.quantile(values, (0, 0.995))))
        panel.stairs(counts, edges, fill=True, color="0.75")
        bars = {"from": edges[:-1], "to": edges[1:], "simulated_surveys": counts}
        drawn.append({"check": name, **bars, "real_survey": mark})
        colour = COLOURS[1] if name in checked.failed else COLOURS[0]
        panel.axvline(mark, color=colour, linewidth=2)
        panel.set(yticks=[], xlabel="misfit" if at_estimates else "simulated less observed misfit")
        panel.set_title(questions[name].title, loc="left", fontsize=9)
        panel.locator_params(axis="x", nbins=4)
    caption = (
        "Grey: simulated surveys. The line is the real one, which misfits if it lies far to "
        "the right."
    )
    return picture(figure, "checks", caption, stacked(drawn))


def _correlogram(checked: Checked) -> Item:
    figure, (panel,) = panels(1, 1, 2.8, 5.5)
    observed, simulated = checked.moran
    km = np.array(checked.classes)[:, 1] / 1000
    lower, upper = np.quantile(simulated, (0.025, 0.975), axis=0)
    place = np.arange(len(km))
    panel.bar(place, upper - lower, 0.5, lower, color="0.85")
    panel.axhline(0, color="0.6", linewidth=0.8)
    panel.plot(place, observed.mean(axis=0), "o-")
    panel.use_sticky_edges = False
    panel.set_xticks(place, alike(km, 2))
    panel.set(xlabel="distance apart, up to (km)", ylabel="Moran's I of the residuals")
    return picture(
        figure,
        "correlogram",
        "Grey bars hold 95% of simulated surveys. Points well above them suggest spatial pattern "
        "that the model has missed. The check uses only the nearest two distances.",
        {
            "up_to_km": km,
            "moran_i": observed.mean(axis=0),
            "simulated_lower": lower,
            "simulated_upper": upper,
        },
    )


def _checks_table(checked: Checked, questions: dict[str, Question]) -> Table:
    rows = []
    for name, check in checked.checks.items():
        decimals = decimals_of(float(check.simulated.std()), 2)
        means = [fixed(values.mean(), decimals) for values in (check.observed, check.simulated)]
        result = "fails" if name in checked.failed else "passes"
        rows.append([questions[name].title, result, *means, fixed(check.p_value, 4)])
    caption = (
        f"p is the share of simulated surveys that misfit as much. A check fails if p is at most "
        f"{LEVEL:g} / {len(rows)} = {LEVEL / len(rows):.4f}, so that a right model fails any at "
        f"most about {LEVEL:.0%} of the time."
    )
    return Table(["Check", "Result", "Observed", "Simulated", "p"], rows, caption, text_columns=2)


def _residual_maps(places: Places, titles: tuple[str, ...], residuals: dict[str, Floats]) -> Item:
    pairs = zip(titles, residuals.values(), strict=True)
    caption = (
        "Green is more than the model expects, and brown is less. Small patches of one "
        "colour come by chance; the spatial check says whether these are more than that."
    )
    maps = [Map(quantities.RESIDUAL, values, f"({title})") for title, values in pairs]
    return draw_maps(places, maps, "residuals", caption)


def check_page(
    saved: SavedFit,
    simulations: Simulations,
    checked: Checked,
    answer: list[str],
    canvas: Canvas | None,
    residuals: dict[str, Floats],
    feedback: Feedback,
) -> Page:
    """The report of `check`. Each of the `residuals` has a value for every place."""
    at_estimates = isinstance(saved.fit.inference, Maximum)
    questions = simulations.questions
    trials = checked.moran.shape[1]
    space: list[Item] = [_correlogram(checked)] if checked.classes else []
    if canvas is not None:
        places = Places(canvas, simulations.places)
        space.insert(0, _residual_maps(places, simulations.residual_titles, residuals))
    methods = (
        f"We checked the model “{saved.fit.description().name}” against {trials:,} simulated "
        f"surveys, by {simulations.method}, with Bonferroni's correction."
    )
    if "visit_number" in checked.checks:
        methods += " Visits were in the order of the field “visit”, or without one, of the rows."
    checks = [_checks_table(checked, questions), _check_plots(checked, questions, at_estimates)]
    sections = [
        Section("Checks", checks),
        Section("Residuals", space),
        Section("Methods", [methods]),
    ]
    cited = {"histories": references.MACKENZIE_2004, "space": references.MORAN_1950}
    works = [work for name, work in cited.items() if name in checked.checks]
    title = f"Does “{saved.file.name}” fit?"
    return about_fit(saved, Page(title, answer, feedback.warnings, sections, references=works))
