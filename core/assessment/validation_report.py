"""The report of a cross-validation."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..arrays import Integers
from ..fit.opening import SavedFit
from ..messages import Feedback
from ..report.drawing import panels, picture
from ..report.map_figures import draw_maps
from ..report.maps import AnyMap, ClassMap, Map
from ..report.page import Doubt, Item, Page, Section, Table
from ..report.places import Places
from ..report.rounding import alike, decimals_of, fixed, percent
from ..results.rasters import Canvas
from ..spec import quantities
from ..tables.layer import Layer
from .cross_validation import HeldOut
from .doubts import with_doubts_of
from .misfits import tenths


def skill_in_words(total: dict[str, Any]) -> str:
    """Whether the model beats one chance everywhere, by more than two standard errors."""
    gain = total["naive_brier"] - total["brier"]
    opening = "Where it has not seen the surveys, the model"
    if abs(gain) <= 2 * total["gain_se"]:
        return Doubt(
            f"{opening} predicts neither clearly better nor worse than one chance everywhere."
        )
    if gain < 0:
        return Doubt(f"{opening} predicts worse than one chance everywhere.")
    share = percent(gain / total["naive_brier"])
    return f"{opening}'s squared error is {share} lower than that of one chance everywhere."


def _answer(total: dict[str, Any], unit: str) -> list[str]:
    decimals = decimals_of(total["brier_se"], 2)
    brier, error, naive = (
        fixed(total[name], decimals) for name in ("brier", "brier_se", "naive_brier")
    )
    scores = (
        f"The Brier score is {brier} (standard error {error}), against {naive} for one chance "
        "everywhere."
    )
    if not math.isnan(total["auc"]):
        scores += f" The AUC is {fixed(total['auc'], 3)}."
    counts = (
        f"It expected a detection at {total['expected']:,.0f} of the {total['units']:,} held-out "
        f"{unit}, and there was one at {total['found']:,}."
    )
    return [skill_in_words(total), scores, counts]


def _scores_table(rows: list[dict[str, Any]], unit: str) -> Table:
    titles = {"brier": "Brier", "log_score": "Log score", "auc": "AUC"}
    caption = (
        "Scores are of whether the species was detected, so effort counts towards them. For all "
        "but AUC, lower is better."
    )
    if not math.isnan(rows[0]["deviance"]):
        titles["deviance"] = "Deviance"
        caption += " The deviance is of all the detections."
    scores = [alike([row[name] for row in rows], 4) for name in titles]
    cells = [
        [row["fold"], f"{row['units']:,}", f"{row['found']:,}", f"{row['expected']:,.0f}"]
        + [column[k] for column in scores]
        for k, row in enumerate(rows)
    ]
    return Table(["Fold", unit.capitalize(), "Found", "Expected", *titles.values()], cells, caption)


def _calibration(held: HeldOut) -> Item:
    bins = np.unique(tenths(held.chance), return_inverse=True)[1]
    sizes = np.bincount(bins)
    predicted = np.bincount(bins, held.chance) / sizes
    found = np.bincount(bins, held.found) / sizes
    error = np.sqrt(np.bincount(bins, held.chance * (1 - held.chance))) / sizes
    figure, (panel,) = panels(1, 1, 3.4, 4)
    panel.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    panel.errorbar(predicted, found, 2 * error, fmt="o")
    panel.set(xlabel="predicted chance of a detection", ylabel="share with a detection")
    caption = (
        "The held-out surveys, grouped by their predicted chance, with two standard errors. If the "
        "chances are right and the surveys independent, most bars cross the line."
    )
    drawn = {"predicted": predicted, "found": found, "standard_error": error, "held_out": sizes}
    return picture(figure, "calibration", caption, drawn)


def fold_maps(held: HeldOut, canvas: Canvas, sites: Layer, site: Integers, fold: Integers) -> Item:
    """Maps of each site's fold and of its mean error.

    `site` and `fold` are each held-out unit's.
    """
    count = len(sites)
    sizes = np.bincount(site, minlength=count)
    units = np.where(sizes > 0, sizes, np.nan)
    errors = np.bincount(site, held.found - held.chance, count) / units
    maps: list[AnyMap] = [Map(quantities.RESIDUAL, errors, "(found, less the predicted chance)")]
    if fold.max() > 1:
        folds = np.bincount(site, fold, count) / units
        colours = colormaps["cividis"](np.linspace(0, 1, fold.max()))
        classes = {str(k): to_hex(colour) for k, colour in enumerate(colours, start=1)}
        maps.insert(0, ClassMap("Fold", folds - 1, classes))
    caption = "Green is more than was predicted, and brown is less."
    return draw_maps(Places(canvas, sites), maps, "folds", caption)


def cross_validation_page(
    saved: SavedFit,
    design: str,
    rows: list[dict[str, Any]],
    held: HeldOut,
    unit: str,
    maps: list[Item],
    feedback: Feedback,
) -> Page:
    """The report of `cross_validate`. The first of the `rows` is of all folds together.

    `unit` is what was held out, in the plural.
    """
    items: list[Item] = [_scores_table(rows, unit), _calibration(held), *maps]
    methods = (
        f"We cross-validated the model “{saved.fit.description().name}” on {design}, fitting it "
        "afresh without the held-out surveys. Standard errors take the sites as independent, so "
        "they are too small where neighbours' errors are alike."
    )
    page = Page(
        f"How well does “{saved.file.name}” predict?",
        _answer(rows[0], unit),
        feedback.warnings,
        [Section("Scores", items), Section("Methods", [methods])],
        unreliable=not held.converged,
    )
    return with_doubts_of(saved, page)
