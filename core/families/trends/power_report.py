"""The report of a planned survey of trends."""

import numpy as np

from ...messages import Feedback, counted
from ...report.downloads import stacked
from ...report.drawing import panels, picture
from ...report.page import Item, Numbers, Page, Section
from ...report.rounding import number
from .power import SERIES, Plan, Species
from .trend_power_spec import MOST_SEASONS
from .words import chance_in_words


def _plot(powers: dict[Plan, float], wanted: float) -> Item:
    """A panel for each number of seasons, with a line for each number of visits."""
    lengths = sorted({plan.seasons for plan in powers})
    figure, axes = panels(len(lengths), 3, 2.8)
    drawn: list[Numbers] = []
    for panel, seasons in zip(axes, lengths, strict=True):
        for visits in sorted({plan.visits for plan in powers}):
            plans = [plan for plan in powers if (plan.visits, plan.seasons) == (visits, seasons)]
            sites = np.array([plan.sites for plan in plans])
            chances = np.array([powers[plan] for plan in plans])
            panel.plot(sites, chances, "o-", markersize=3, label=counted(visits, "visit"))
            drawn.append({"seasons": seasons, "visits": visits, "sites": sites, "power": chances})
        panel.axhline(wanted, color="0.6", linewidth=0.8)
        panel.set(xscale="log", xlabel="sites", ylabel="chance of detecting it", ylim=(-0.02, 1.02))
        panel.set_xticks(sites, [f"{count:,}" for count in sites])
        panel.minorticks_off()
        panel.set_title(counted(seasons, "season"), loc="left")
    axes[0].legend(frameon=False)
    caption = "Other plans, at the same rate of change per season. The grey line is what you want."
    return picture(figure, "power", caption, stacked(drawn))


def _needed_in_words(needed: dict[str, int | None], wanted: float, plan: Plan) -> list[str]:
    """`needed` is by the noun of what is counted."""
    ways = [counted(count, noun) for noun, count in needed.items() if count]
    lines = []
    if ways:
        lines.append(
            f"With the rest as planned and the same rate of change, a chance of {wanted:.0%} takes "
            f"{', or '.join(ways)}."
        )
    if needed["site"] is None:
        reason = "Sites do not average out good and bad seasons"
        if plan.visits == 1:
            reason += ", and one visit cannot tell a change in detection from a trend"
        lines.append(f"No number of sites is enough. {reason}.")
    elif needed["visit"] is None:
        lines.append("No number of visits to these sites is enough.")
    if needed["season"] is None:
        lines.append(f"Even {MOST_SEASONS} seasons of this survey are not enough.")
    return lines


def _supposed(species: Species) -> str:
    fluctuation = 100 * float(np.median(species.season_sds)) * species.fluctuation_per_sd
    return (
        f"Occupancy starts at {number(species.occupancy, 2)}, and a visit detects the species with "
        f"the chance {number(species.detection, 2)}. Sites differ with a standard deviation of "
        f"{number(species.site_sd, 2)} on the probit scale. The range goes up and down by about "
        f"{number(fluctuation, 2)}% from season to season, with a correlation of "
        f"{number(float(np.median(species.correlations)), 2)} between one and the next. All sites "
        "share one trend, and each is surveyed in every season."
    )


def power_page(
    species: Species,
    plan: Plan,
    change: float,
    wanted: float,
    needed: dict[str, int | None],
    powers: dict[Plan, float],
    feedback: Feedback,
) -> Page:
    """`change` is in per cent, and `powers` has the plan among others."""
    verdict = (
        f"A survey of {counted(plan.sites, 'site')}, with {counted(plan.visits, 'visit')} to each "
        f"in each of {plan.seasons} seasons, would detect a {'rise' if change > 0 else 'fall'} of "
        f"{abs(change):g}% over that time with a chance of {chance_in_words(powers[plan])}."
    )
    method = (
        f"We simulated {SERIES:,} series of estimates of each season's occupancy, with the "
        "large-sample errors of such a survey. Each was judged under the priors of the trend "
        "model with AR(1) seasons. A trend counted as detected if its 95% interval left out zero "
        "on the right side."
    )
    return Page(
        "Power to detect a trend",
        [verdict, *_needed_in_words(needed, wanted, plan)],
        feedback.warnings,
        [
            Section("Other plans", [_plot(powers, wanted)]),
            Section("What was supposed", [_supposed(species)]),
            Section("Methods", [method]),
        ],
    )
