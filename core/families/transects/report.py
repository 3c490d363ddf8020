"""What the report of transects says of detection."""

import numpy as np
from scipy import linalg

from ...arrays import Flags, Floats
from ...report import references
from ...report.downloads import stacked
from ...report.drawing import COLOURS, panels, picture
from ...report.page import Numbers, Section
from ...report.rounding import alike, number, percent, rounded
from ...results.estimates import Estimate
from ...results.streaming import spread_draws
from ...single_season.fieldwork import DetectionStory
from ...single_season.headline import detections_per_effort
from ...single_season.model import OccupancyResult
from ...single_season.processes import process_sentence
from .kernels import states_of
from .model import PROCESS_NAMES, Walking, split_states
from .survey import TransectSurvey

_RATE_DRAWS = 50


def kaplan_meier(lengths: Floats, ended: Flags) -> tuple[Floats, Floats]:
    """The lengths in order, and the share of runs that outlast each. A run that has not `ended` is
    censored."""
    order = np.lexsort([~ended, lengths])
    at_risk = np.arange(len(order), 0, -1)
    return np.r_[0, lengths[order]], np.r_[1, np.cumprod(1 - ended[order] / at_risk)]


def gaps(survey: TransectSurvey) -> tuple[Floats, Flags, Flags]:
    """Each run up to a detection or a line's end: its length, whether a detection ended it, and
    whether it is the first on its line."""
    opens = np.zeros(len(survey.stretches.hit), bool)
    opens[survey.starts[:-1]] = True
    begins = np.flatnonzero(opens | np.r_[False, survey.stretches.hit[:-1]])
    ended = survey.stretches.hit[np.r_[begins[1:], len(opens)] - 1]
    return np.add.reduceat(survey.stretches.length, begins), ended, opens[begins]


def _survival(states: Floats, rates: Floats, lengths: Floats) -> Floats:
    """The chance of no detection within each length x, averaged over `rates`: π·exp((Q − Λ)x)·1,
    for the starting chances π, the generator Q, and the states' rates on the diagonal of Λ."""
    generator, shares, start = split_states(states)
    typical = np.quantile(rates, np.linspace(0.05, 0.95, 10))
    undetected = generator - typical[:, None, None] * np.diag(shares)
    by_state = start @ linalg.expm(undetected[:, None] * lengths[:, None, None])
    return by_state.sum(axis=-1).mean(axis=0)


def _some_steps(lengths: Floats, longer: Floats) -> tuple[Floats, Floats]:
    """Of a curve with more steps than the eye can tell apart, those at each thousandth of its
    fall, and its end."""
    kept = np.union1d(np.unique(np.floor(1000 * longer), return_index=True)[1], [len(longer) - 1])
    return lengths[kept], longer[kept]


def _survivor_curves(survey: TransectSurvey, walking: Walking, result: OccupancyResult) -> Section:
    """Guillera-Arroita et al. (2011), section 5.3, averaged over the sections' rates."""
    leading = len(walking.process.prior_sds)
    position = np.median(result.sample["detection"], axis=(0, 1))
    log_rates = survey.detection.predictor(position[leading:])
    if survey.detection.design.effects:  # the median of σ·w is not that of σ times that of w
        draws = result.pooled("detection")[:, leading:]
        some = draws[spread_draws(len(draws), _RATE_DRAWS)]
        log_rates = survey.detection.predictor(some).mean(axis=0)
    rates = np.exp(log_rates)
    lengths, ended, first = gaps(survey)
    figure, axes = panels(2, 2, 3.0)
    drawn: list[Numbers] = []
    for panel, opening, title in zip(
        axes, (True, False), ("To the first detection", "Between detections"), strict=True
    ):
        chosen = first == opening
        grid = np.linspace(0, np.quantile(lengths[chosen], 0.98), 60)
        steps, longer = _some_steps(*kaplan_meier(lengths[chosen], ended[chosen]))
        panel.step(steps, longer, where="post", color="0.15", label="observed (Kaplan–Meier)")
        states = states_of(int(walking.process), walking.at_detection or not opening, position)
        rows = survey.stretches.row[survey.starts[:-1] if opening else survey.stretches.hit]
        curve = _survival(states, rates[rows], grid / survey.mean_line)
        occupancy = result.occupancy.mean[survey.site].mean() if opening else 1.0
        fitted = 1 - occupancy + occupancy * curve
        panel.plot(grid, fitted, "--", color=COLOURS[1], label=PROCESS_NAMES[walking.process])
        for name, x, y in (("observed", steps, longer), ("fitted", grid, fitted)):
            drawn.append(
                {"panel": title, "curve": name, "length": x, "unit": survey.unit, "share_longer": y}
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
    return Section("Does the process fit?", [picture(figure, "gaps", caption, stacked(drawn))])


def _per_unit(unit: str) -> str:
    return {"km": "per km", "days": "per day"}.get(unit, "per unit of length")


def _rates_in_words(estimates: list[Estimate], unit: str) -> str:
    rows = {row.term: row for row in estimates if row.component == "detection"}
    per = _per_unit(unit)
    if rate := rows.get("rate"):
        text = rounded(rate.estimate, rate.lower, rate.upper)
        return f"there are {text.estimate} detections {per}{text.interval}"
    high, *low = alike(rows[name].estimate for name in ("rate_high", "rate_low") if name in rows)
    whole = "time" if unit == "days" else "length surveyed"
    return (
        f"{percent(rows['share_high'].estimate)} of the {whole} has "
        f"{high} detections {per}, and the quietest part has {low[0] if low else 'none'}"
    )


def transect_story(
    survey: TransectSurvey, walking: Walking, result: OccupancyResult
) -> DetectionStory:
    rate = detections_per_effort(result, survey.length, survey.detections)
    average = f"the surveys averaged {number(rate)} detections {_per_unit(survey.unit)}"
    fitted = _rates_in_words(result.estimates, survey.unit)
    return DetectionStory(
        effort=f"{survey.length.sum():,.1f} {survey.unit} of line in",
        rows="sections",
        sentence=process_sentence(survey, result, fitted, average),
        process=f"followed the {PROCESS_NAMES[walking.process]} process along each line "
        "(Guillera-Arroita et al. 2011)",
        sections=[_survivor_curves(survey, walking, result)],
        offset=-float(np.log(survey.mean_line)),
        references=[references.GUILLERA_ARROITA_2011],
    )
