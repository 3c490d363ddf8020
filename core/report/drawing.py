"""Figures of small panels, in one style."""

import io
import math
import re
import warnings

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .page import Numbers, Picture

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
PAGE_INCHES = 9.6  # the width of a full row of panels
_DOTS_PER_INCH = 200  # of what has too many points to be kept as shapes
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PATH = re.compile(r'(?<=<path d=")[^"]*')
_PAST_HUNDREDTHS = re.compile(r"(?<=\.\d\d)\d+")

matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # a $ in a field's name is only a $
        "font.size": 9,
        "font.sans-serif": ["DejaVu Sans", "Arial"],
        "svg.fonttype": "none",  # text stays text
        "svg.hashsalt": "occumap",  # the same figure is the same file
        "axes.formatter.useoffset": False,  # or a year would be 5, and +2.01e3
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=COLOURS),
    }
)


def panels(count: int, across: int, height: float, width: float = 0) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, `across` to a row. `height` and `width` are a panel's, in
    inches."""
    columns = min(across, count)
    rows = math.ceil(count / columns)
    width = width or PAGE_INCHES / across
    figure = Figure((columns * width, rows * height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def short(text: str, limit: int = 34) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def _shortened(path: re.Match[str]) -> str:
    return _PAST_HUNDREDTHS.sub("", path[0]).replace(" \nL ", "L").replace(" \nM ", "M")


def picture(figure: Figure, name: str, caption: str, numbers: Numbers, **more: Numbers) -> Picture:
    """The figure as SVG, with the `numbers` that it draws, and any `more` tables of them."""
    buffer = io.StringIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about letters that the font lacks
        figure.savefig(buffer, format="svg", dpi=_DOTS_PER_INCH, metadata=_NO_METADATA)
    svg = _PATH.sub(_shortened, _NOT_IN_XML.sub("", buffer.getvalue()))
    width = round(figure.get_figwidth() * 100)
    return Picture(name, svg, width, caption, {"numbers": numbers, **more})
