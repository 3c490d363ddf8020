"""A range season by season, in a fit's report and in a forecast's."""

import numpy as np

from ...arrays import Floats
from ...report.drawing import COLOURS, panels, picture
from ...report.maps import Map, draw_maps
from ...report.page import Item, Section, Table
from ...results.estimates import Estimate
from ...results.rasters import Canvas
from ...survey.seasons import Seasons
from .range_words import derived_rows, square_km

_MOST_MAPS = 9


def range_section(estimates: list[Estimate], seasons: Seasons, found: Floats | None) -> Section:
    """`found` is the number of sites with a detection, or NaN in a season without surveys."""
    rows = derived_rows(estimates)
    sizes = [rows[f"sites_occupied_{label}"] for label in seasons.labels]
    figure, (panel,) = panels(1, 1, 2.8, 6.5)
    mean, lower, upper = np.array([(row.estimate, row.lower, row.upper) for row in sizes]).T
    panel.fill_between(seasons.numbers, lower, upper, alpha=0.25, linewidth=0)
    panel.plot(seasons.numbers, mean, "o-", label="occupied")
    if found is not None:
        panel.plot(seasons.numbers, found, "s--", color=COLOURS[1], markersize=4, label="found")
        panel.legend(frameon=False)
    panel.set(ylabel="sites", ylim=(0, None))
    panel.locator_params(axis="x", integer=True)

    body = []
    for season, (label, size) in enumerate(zip(seasons.labels, sizes, strict=True)):
        unseen = found is not None and np.isnan(found[season])
        cells = [f"{label} (not surveyed)" if unseen else label]
        cells += [f"{size.estimate:,.0f}", f"{size.lower:,.0f} to {size.upper:,.0f}"]
        if area := rows.get(f"km2_occupied_{label}"):
            cells += [square_km(area.estimate)]
            cells += [f"{square_km(area.lower)} to {square_km(area.upper)}"]
        body.append(cells)
    header = ["Season", "Sites occupied", "95% interval", "km²", "95% interval"][: len(body[0])]
    return Section(
        "The range", [picture(figure, "Occupied sites, with 95% intervals."), Table(header, body)]
    )


def season_maps(canvas: Canvas, title: str, values: Floats, seasons: Seasons, caption: str) -> Item:
    """A map of each season of `values`, which is (sites, seasons); or of nine, evenly spread."""
    shown = np.unique(np.linspace(0, seasons.count - 1, _MOST_MAPS).round().astype(int))
    maps = [Map(f"{title} {seasons.labels[t]}", values[:, t]) for t in shown]
    return draw_maps(canvas, maps, caption, across=3)
