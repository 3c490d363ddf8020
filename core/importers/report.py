"""An importer's report, in which a misreading should show at a glance."""

import math

import numpy as np
import pandas as pd
from matplotlib import dates as date_axes
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..arrays import Integers
from ..messages import Feedback
from ..report.drawing import panels, picture, short
from ..report.map_figures import map_frames, map_picture
from ..report.maps import SURVEY_COLOURS
from ..report.page import Item, Page, Picture, Section, Table
from ..report.places import coordinate_columns
from ..report.rounding import alike
from ..space import ground
from .account import Account, listed
from .tally import NO_SEASON, Subtotal, Tally

_MOST_SHAPES = 1000  # more dots than this are drawn as an image
_MAP_INCHES = 6.8
_MOST_ROWS = 300
_MOST_COLUMNS = 400
_MOST_LABELS = 40
_MOST_SPECIES = 200


def _patches(labels: list[str]) -> list[Patch]:
    return [Patch(color=SURVEY_COLOURS[label], label=label) for label in labels]


def _map(tally: Tally) -> Item:
    shapes = tally.sites.geometry
    crs = tally.sites.crs
    if shapes is None or ground.are_absent(shapes).all():
        return f"The {tally.words.site}s have no coordinates, so there is no map."
    placed = ~ground.are_absent(shapes)
    points = ground.centres(ground.unwrapped(shapes[placed], crs))
    x, y = points.T
    state = np.zeros(len(shapes), int)
    np.maximum.at(state, tally.site, 1 + (tally.detections > 0))
    margin = 0.06 * np.ptp(points, axis=0).max() or (0.01 if crs and crs.is_geographic else 1000)
    extent = x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin
    figure, (axes,) = map_frames(crs, extent, [""], 1, _MAP_INCHES)
    size = float(np.clip(20_000 / max(len(x), 1), 1, 45))
    for level, colour in enumerate(SURVEY_COLOURS.values()):
        shown = state[placed] == level
        axes.scatter(
            x[shown], y[shown], size, colour, linewidths=0, rasterized=len(x) > _MOST_SHAPES
        )
    if len(x) <= _MOST_LABELS:
        for name, east, north in zip(tally.names[placed], x, y, strict=True):
            axes.annotate(
                short(name, 14), (east, north), (4, 4), textcoords="offset points", fontsize=7
            )
    axes.legend(
        handles=_patches(list(SURVEY_COLOURS)),
        ncols=3,
        frameon=False,
        loc="lower left",
        bbox_to_anchor=(0, 1),
    )
    drawn = {
        tally.words.site: tally.names[placed],
        **coordinate_columns(points, crs),
        "result": np.array(list(SURVEY_COLOURS))[state[placed]],
    }
    return map_picture(figure, "map", f"The centre of each {tally.words.site}.", crs, drawn)


def _by_date(axes: Axes, days: np.ndarray) -> tuple[Integers, float, float]:
    """Each visit's column, and the ends of the axis."""
    serial = days.astype("datetime64[D]").astype(int)
    first = serial.min()
    span = np.ptp(serial) + 1
    steps = np.diff(np.unique(serial))
    width = max(math.ceil(span / _MOST_COLUMNS), int(np.gcd.reduce(steps)) if len(steps) else 1)
    column = (serial - first) // width
    locator = date_axes.AutoDateLocator(minticks=3)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(date_axes.ConciseDateFormatter(locator))
    return column, first, first + (column.max() + 1) * width


def _by_number(axes: Axes, tally: Tally) -> tuple[Integers, float, float]:
    """As `_by_date`, with the seasons side by side."""
    numbers = tally.number
    if numbers is None:
        rows = pd.Series(tally.site).groupby([tally.site, tally.season])
        numbers = rows.cumcount().to_numpy() + 1
    seasons, season = np.unique(tally.season, return_inverse=True)
    widths = np.zeros(len(seasons), int)
    np.maximum.at(widths, season, numbers)
    starts = np.cumsum(widths) - widths
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(tally.words.visit.capitalize())
    if (seasons != NO_SEASON).any():
        every = math.ceil(len(seasons) / 15)
        axes.set_xticks((starts + (widths + 1) / 2)[::every], seasons[::every])
        axes.set_xlabel("Season")
        for start in starts[1:]:
            axes.axvline(start + 0.5, color="black", linewidth=0.6)
    step = math.ceil(widths.sum() / _MOST_COLUMNS)
    column = (starts[season] + numbers - 1) // step
    return column, 0.5, (column.max() + 1) * step + 0.5


def _numbered_columns(tally: Tally, column: Integers) -> dict[str, np.ndarray]:
    """The number of each column of the chart, and its season if there are any."""
    columns: dict[str, np.ndarray] = {"column": np.arange(column.max() + 1) + 1}
    if (tally.season != NO_SEASON).any():
        columns["season"] = np.zeros(column.max() + 1, int)
        columns["season"][column] = tally.season
    return columns


def _chart(tally: Tally) -> Picture:
    words = tally.words
    surveyed, row = np.unique(tally.site, return_inverse=True)
    together = math.ceil(len(surveyed) / _MOST_ROWS)
    height = float(np.clip(0.9 + 0.16 * len(surveyed), 2.0, 6.5))
    figure, (axes,) = panels(1, 1, height)
    shown = np.ones(len(row), bool)
    if tally.days is not None and not np.isnat(tally.days).all():
        shown = ~np.isnat(tally.days)
        column, start, end = _by_date(axes, tally.days[shown])
        days = np.linspace(start, end, column.max() + 1, endpoint=False).round().astype(int)
        columns = {"from_date": days.astype("datetime64[D]").astype(str)}
    else:
        column, start, end = _by_number(axes, tally)
        columns = _numbered_columns(tally, column)
    state = np.zeros((math.ceil(len(surveyed) / together), column.max() + 1), int)
    np.maximum.at(state, (row[shown] // together, column), 1 + (tally.detections[shown] > 0))
    axes.imshow(
        state,
        cmap=ListedColormap(["white", SURVEY_COLOURS["not found"], SURVEY_COLOURS["found"]]),
        vmin=0,
        vmax=2,
        aspect="auto",
        interpolation="none",
        extent=(start, end, len(state) * together - 0.5, -0.5),
    )
    ticks = np.arange(0, len(surveyed), math.ceil(len(surveyed) / _MOST_LABELS))
    axes.set_yticks(ticks, [short(name, 18) for name in tally.names[surveyed[ticks]]], fontsize=7)
    figure.legend(
        handles=_patches(["not found", "found"]), loc="outside right upper", frameon=False
    )
    rows = (
        f"each {words.site} that was"
        if together == 1
        else f"every {together} {words.site}s that were"
    )
    found = " A mark is orange if any of the species was found." if len(tally.species) > 1 else ""
    caption = f"A row for {rows} surveyed. White is no survey.{found}"
    down, along = np.nonzero(state)
    heading = words.site if together == 1 else f"first_{words.site}"
    drawn = {
        heading: tally.names[surveyed[down * together]],
        **{name: values[along] for name, values in columns.items()},
        "found": state[down, along] - 1,
    }
    return picture(figure, "visits", caption, drawn)


def _counts(tally: Tally) -> Table:
    words = tally.words

    def cells(count: Subtotal) -> list[str]:
        whole = count.sites, count.visits, count.detections, count.sites_with
        return [count.label, *(f"{value:,}" for value in whole)]

    counts = [*tally.by_season, tally.total]
    rows = [cells(count) for count in counts]
    nouns = [f"{noun.capitalize()}s" for noun in (words.site, words.visit, words.detection)]
    header = ["Season", *nouns, f"{nouns[0]} with any"]
    if tally.effort is not None:
        header.append(f"Effort ({words.effort})" if words.effort else "Effort")
        for row, effort in zip(rows, alike(count.effort for count in counts), strict=True):
            row.append(effort)
    return Table(header, rows)


def _species(tally: Tally) -> list[Item]:
    if len(tally.species) < 2:
        return []
    commonest = sorted(tally.species.items(), key=lambda item: -item[1][0])[:_MOST_SPECIES]
    rows = [[name, f"{visits:,}", f"{sites:,}"] for name, (visits, sites) in commonest]
    caption = f"The {len(rows)} most often found." if len(rows) < len(tally.species) else ""
    return [Table(["Species", "Visits", "Sites"], rows, caption)]


def _tables(account: Account) -> list[Item]:
    items: list[Item] = []
    for entry in account.entries:
        items.append(f"“{entry.layer.name}” has {entry.rows_in_words}.")
        rows = [
            [fate, listed(names) if fate.startswith("Taken") else ", ".join(names)]
            for fate, names in entry.fields.items()
        ]
        items.append(Table(["Use", "Fields"], rows, text_columns=2))
    return items


def import_page(tally: Tally, account: Account, feedback: Feedback) -> Page:
    answer = [
        tally.in_words(tally.total),
        "Check these counts, the map and the chart against what you know of the survey.",
    ]
    sections = [
        Section("Counts", [_counts(tally)]),
        Section("Where", [_map(tally)]),
        Section("When", [_chart(tally)]),
        Section("Species", _species(tally)),
        Section("How the tables were read", _tables(account)),
        Section("Notes", [list(feedback.notes)] if feedback.notes else []),
    ]
    title = f"Import of {account.entries[0].layer.name}"
    return Page(
        title, answer, list(feedback.warnings), sections, unreliable=bool(feedback.warnings)
    )
