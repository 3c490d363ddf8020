"""Each region's index, in a report."""

import numpy as np

from ...arrays import Floats
from ...prediction.totals import seasonal_totals
from ...report.downloads import stacked
from ...report.drawing import panels, picture, short
from ...report.page import Item, Numbers, Section, Table
from ...survey.seasons import Seasons
from .falls import FALLS, fall_chances, without_noise
from .fit import TrendFit
from .index import relative_sizes
from .words import chance_in_words, in_per_cent

_MOST_PANELS = 12
_MOST_ROWS = 100


def _index_plot(names: list[str], relative: Floats, seasons: Seasons, base: str) -> Item:
    shown = names[:_MOST_PANELS]
    figure, axes = panels(len(shown), 3, 2.0)
    drawn: list[Numbers] = []
    for panel, name, draws in zip(axes, shown, relative, strict=False):
        lower, middle, upper = np.quantile(draws, (0.025, 0.5, 0.975), axis=1)
        panel.axhline(1, color="0.6", linewidth=0.8)
        panel.fill_between(seasons.numbers, lower, upper, alpha=0.25, linewidth=0)
        panel.plot(seasons.numbers, middle, "o-", markersize=3)
        panel.set(ylabel="index", ylim=(0, None))
        panel.set_title(short(name), loc="left")
        panel.locator_params(axis="x", integer=True, nbins=5)
        ends = {"lower": lower, "upper": upper}
        drawn.append({"region": name, "season": seasons.numbers, "index": middle, **ends})
    caption = f"Each region's range over that in {base}, with 95% intervals."
    if len(shown) < len(names):
        caption += f" These are the first {len(shown)} of {len(names):,}."
    return picture(figure, "regions", caption, stacked(drawn))


def region_section(fit: TrendFit) -> Section:
    """Of the regions that the fit was given, but for those without a mapped site."""
    regions = fit.study.regions
    if regions is None:
        return Section("Regions", [])
    survey = fit.study.survey
    labels = survey.seasons.labels[survey.form.period]
    relative = relative_sizes(seasonal_totals(fit.history(), regions.shares), survey.form.start)
    mapped = np.flatnonzero(np.isfinite(relative[:, 0, 0]))
    names = [regions.names[k] for k in mapped]
    relative = relative[mapped]
    rows = []
    for name, change in zip(names[:_MOST_ROWS], relative[:, survey.form.end] - 1, strict=False):
        said = in_per_cent(without_noise(change))
        chances = [chance_in_words(float(chance)) for chance in fall_chances(change).values()]
        rows.append([name, said.estimate + said.interval, *chances])
    header = ["Region", "Change", *(f"Fell over {fall}%" for fall in FALLS)]
    caption = (
        f"The change in each region's range from {labels[0]} to {labels[-1]}, and the chance of "
        "each size of fall. The table of the index has every region and season."
    )
    plot = _index_plot(names, relative, survey.seasons, labels[0])
    return Section("Regions", [plot, Table(header, rows, caption, text_columns=2)])
