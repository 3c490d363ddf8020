"""A range season by season, in a fit's report and in a forecast's."""

import numpy as np

from ..arrays import Floats
from ..report.downloads import stacked
from ..report.drawing import COLOURS, panels, picture
from ..report.map_figures import map_panels, map_picture
from ..report.maps import Map
from ..report.page import Item, Section, Table
from ..report.places import Places
from ..report.rounding import fixed
from ..results.estimates import Estimate
from ..spec.quantities import Quantity
from ..survey.seasons import Seasons
from .words import area_decimals, derived_rows

_MOST_MAPS = 9


def range_section(estimates: list[Estimate], seasons: Seasons, found: Floats | None) -> Section:
    """`found` is the number of sites with a detection, or NaN in a season without surveys."""
    rows = derived_rows(estimates)
    sizes = [rows[f"sites_occupied_{label}"] for label in seasons.labels]
    figure, (panel,) = panels(1, 1, 2.8, 6.5)
    mean, lower, upper = np.array([(row.estimate, row.lower, row.upper) for row in sizes]).T
    panel.fill_between(seasons.numbers, lower, upper, alpha=0.25, linewidth=0)
    panel.plot(seasons.numbers, mean, "o-", label="occupied")
    drawn: dict[str, np.ndarray] = {
        "season": seasons.numbers,
        "sites_occupied": mean,
        "lower": lower,
        "upper": upper,
    }
    if found is not None:
        drawn["sites_found"] = found
        panel.plot(seasons.numbers, found, "s--", color=COLOURS[1], markersize=4, label="found")
        panel.legend(frameon=False)
    panel.set(ylabel="sites", ylim=(0, None))
    panel.locator_params(axis="x", integer=True)

    decimals = area_decimals(rows)
    body = []
    for season, (label, size) in enumerate(zip(seasons.labels, sizes, strict=True)):
        unseen = found is not None and np.isnan(found[season])
        cells = [f"{label} (not surveyed)" if unseen else label]
        cells += [fixed(value, 0) for value in (size.estimate, size.lower, size.upper)]
        if area := rows.get(f"km2_occupied_{label}"):
            cells += [fixed(value, decimals) for value in (area.estimate, area.lower, area.upper)]
        body.append(cells)
    header = ["Season", "Sites occupied", "2.5%", "97.5%", "km²", "km², 2.5%", "km², 97.5%"]
    plot = picture(figure, "range", "Occupied sites, with 95% intervals.", drawn)
    return Section("The range", [plot, Table(header[: len(body[0])], body)])


def season_maps(
    places: Places, quantity: Quantity, values: Floats, seasons: Seasons, caption: str
) -> Item:
    """A map of each season of `values`, which is (sites, seasons); or of nine, evenly spread."""
    shown = np.unique(np.linspace(0, seasons.count - 1, _MOST_MAPS).round().astype(int))
    maps = [Map(quantity, values[:, t], f"in {seasons.labels[t]}", values) for t in shown]
    figure, _ = map_panels(places, maps, across=3)
    name = quantity.name.lower()
    drawn = [{**places.columns, "season": seasons.numbers[t], name: values[:, t]} for t in shown]
    if len(shown) < seasons.count:
        caption += f" These are {len(shown)} of the {seasons.count} seasons."
    return map_picture(figure, f"{name}_by_season", caption, places.canvas.crs, stacked(drawn))
