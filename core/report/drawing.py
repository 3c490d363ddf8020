"""Figures of small panels, in one style."""

import base64
import io
import math
import warnings

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .page import Picture

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
PAGE_INCHES = 9.6  # the width of a full row of panels
_DOTS_PER_INCH = 130

matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # a $ in a field's name is only a $
        "font.size": 9,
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


def picture(figure: Figure, caption: str) -> Picture:
    """The figure as a PNG, to go within a page."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about letters that the font lacks
        figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    width = round(figure.get_figwidth() * 100)
    return Picture(base64.b64encode(buffer.getvalue()).decode(), width, caption)
