"""What the reports of transects and segments add to that of repeat visits."""

import numpy as np
from scipy import linalg

from ...arrays import Flags, Floats
from ...report.drawing import COLOURS, panels, picture
from ...report.page import Item, Section, Table, interval, number, percent
from ...results.estimates import Estimate
from ...single_season.model import OccupancyFit
from ...tables.layer import Layer
from .kernels import states_of
from .model import PROCESS_NAMES, Walking
from .survey import TransectSurvey


def kaplan_meier(lengths: Floats, ended: Flags) -> tuple[Floats, Floats]:
    order = np.lexsort([~ended, lengths])
    at_risk = np.arange(len(order), 0, -1)
    return np.r_[0, lengths[order]], np.r_[1, np.cumprod(1 - ended[order] / at_risk)]


def gaps(survey: TransectSurvey) -> tuple[Floats, Flags, Flags]:
    """Each run up to a detection or a line's end: its length, which it was, and whether it is
    first."""
    opens = np.zeros(len(survey.stretches.hit), bool)
    opens[survey.starts[:-1]] = True
    begins = np.flatnonzero(opens | np.r_[False, survey.stretches.hit[:-1]])
    ended = survey.stretches.hit[np.r_[begins[1:], len(opens)] - 1]
    return np.add.reduceat(survey.stretches.length, begins), ended, opens[begins]


def survivor_curves(survey: TransectSurvey, walking: Walking, fit: OccupancyFit) -> Section:
    """Guillera-Arroita et al. (2011), section 5.3, averaged over the sections' rates."""
    own, unit = len(walking.process.prior_sds), survey.mean_line
    position = np.median(fit.sample["detection"], axis=(0, 1))
    rates = np.exp(survey.detection.matrix @ position[own : own + survey.detection.matrix.shape[1]])
    lengths, ended, first = gaps(survey)
    figure, axes = panels(2, 2, 3.0)
    for panel, opening, title in zip(
        axes, (True, False), ("To the first detection", "Between detections"), strict=True
    ):
        chosen = first == opening
        panel.step(
            *kaplan_meier(lengths[chosen], ended[chosen]),
            where="post",
            color="0.15",
            label="observed (Kaplan–Meier)",
        )
        states = states_of(int(walking.process), walking.at_detection or not opening, position)
        size, grid = states.shape[1], np.linspace(0, np.quantile(lengths[chosen], 0.98), 60)
        rows = survey.stretches.row[survey.starts[:-1] if opening else survey.stretches.hit]
        typical = np.quantile(rates[rows], np.linspace(0.05, 0.95, 10))
        generators = states[:size] - typical[:, None, None] * np.diag(states[size])
        curve = (
            (states[-1] @ linalg.expm(generators[:, None] * (grid / unit)[:, None, None]))
            .sum(axis=-1)
            .mean(axis=0)
        )
        occupancy = fit.occupancy.mean[survey.site].mean() if opening else 1.0
        panel.plot(
            grid,
            1 - occupancy + occupancy * curve,
            "--",
            color=COLOURS[1],
            label=PROCESS_NAMES[walking.process],
        )
        panel.set(
            xlabel=survey.unit,
            ylabel="share longer than this",
            xlim=(0, grid[-1] or 1),
            ylim=(0, 1.02),
        )
        panel.set_title(title, loc="left")
    axes[0].legend(frameon=False)
    caption = "If the process suits the data, the dashed curves follow the steps."
    return Section("Does the process fit?", [picture(figure, caption)])


def comparison_section(table: Layer | None) -> Section:
    items: list[Item] = []
    if table is not None:
        names = (
            "process",
            "parameters",
            "log_likelihood",
            "delta_aic",
            "occupancy",
            "clear_maximum",
        )
        rows = [
            [
                name,
                str(count),
                f"{height:,.2f}",
                f"{delta:.1f}",
                f"{occupancy:.3f}",
                "yes" if clear else "no",
            ]
            for name, count, height, delta, occupancy, clear in zip(
                *(table.columns[n] for n in names), strict=True
            )
        ]
        header = ["Process", "Parameters", "Log-likelihood", "ΔAIC", "Occupancy", "Clear maximum"]
        items = [
            Table(
                header, rows, "The lowest AIC is best. Processes within 2 of it fit about as well."
            )
        ]
    return Section("Other processes", items)


def per_unit(unit: str) -> str:
    return {"km": "per km", "days": "per day"}.get(unit, "per unit of length")


def detection_in_words(estimates: list[Estimate], unit: str) -> str:
    rows = {row.term: row for row in estimates if row.component == "detection"}
    chance = {term: percent(row.estimate) for term, row in rows.items()}
    per = per_unit(unit)
    if rate := rows.get("rate"):
        how = (
            f"there are {number(rate.estimate)} detections {per}{interval(rate.lower, rate.upper)}"
        )
    elif "p_after_miss" in rows:
        how = (
            f"it is detected on {chance['p_after_detection']} of segments after a detection, and "
            f"{chance['p_after_miss']} after a miss"
        )
    elif "p_high" in rows:
        others = f"on {chance['p_low']}" if "p_low" in rows else "on none"
        how = (
            f"{chance['share_high']} of segments are in good runs; it is detected on "
            f"{chance['p_high']} of those, and {others} of the rest"
        )
    else:
        low = number(rows["rate_low"].estimate) if "rate_low" in rows else "none"
        whole = "time" if unit == "days" else "length surveyed"
        how = (
            f"{chance['share_high']} of the {whole} has {number(rows['rate_high'].estimate)} "
            f"detections {per}, and the quietest part has {low}"
        )
    return f"Where it is present, {how}."
