"""The reports of a dynamic fit and of a forecast."""

from dataclasses import replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..arrays import Floats
from ..fits.range_shifts.dispersal_maps import bearing_of, certainty_of
from ..fits.range_shifts.dynamic import COMPONENTS, DynamicFit, DynamicModel
from ..fits.range_shifts.forecast import Forecast
from ..fits.settings import Settings
from ..inference.sampler import Run
from ..messages import Feedback, counted
from ..results.estimates import Estimate, find
from ..results.rasters import Canvas
from ..space.links import COMPASS
from ..survey.multi_season import DynamicSurvey
from ..survey.seasons import Seasons
from ..survey.transitions import Dispersal, directions
from . import words
from .drawing import COLOURS, panels, picture
from .maps import Map, draw_maps, spread_map, survey_map
from .model_methods import inference_method, spatial_method
from .page import Item, Page, Section, Table, interval, number, percent
from .plots import regression

_WAYS = "north north-east east south-east south south-west west north-west".split()  # noqa: SIM905
_MOST_MAPS = 9


def _way(vector: complex) -> str:
    return _WAYS[round(float(bearing_of(vector)) / 45) % 8]


def _derived(estimates: list[Estimate]) -> dict[str, Estimate]:
    return {row.term: row for row in estimates if row.component == "derived"}


def _per(seasons: Seasons) -> str:
    return "a year" if 1000 <= seasons.first <= 3000 else "a season"


def _size(rows: dict[str, Estimate], label: str) -> str:
    sites, area = rows[f"sites_occupied_{label}"], rows.get(f"km2_occupied_{label}")
    text = f"{counted(sites.estimate, 'site')}{interval(sites.lower, sites.upper, ',.0f')}"
    return f"In {label}: {text}" + (f", or {area.estimate:,.0f} km²." if area else ".")


def range_in_words(estimates: list[Estimate], seasons: Seasons, tense: str) -> list[str]:
    rows = _derived(estimates)
    growth = rows["growth_rate"]
    trend = (
        "growing"
        if growth.lower > 0
        else "shrinking"
        if growth.upper < 0
        else "not clearly changing"
    )
    lines = [
        f"The range {tense} {trend}.",
        f"{_size(rows, seasons.labels[0])} {_size(rows, seasons.labels[-1])}",
        f"The number of occupied sites changes by {growth.estimate:+.1%} {_per(seasons)}"
        f"{interval(growth.lower, growth.upper, '+.1%')}.",
    ]
    if front := rows.get("front_speed_km"):
        lines[-1] += (
            f" The front moves {'out' if front.estimate >= 0 else 'back'} at "
            f"{number(abs(front.estimate), 2)} km {_per(seasons)}"
            f"{interval(*sorted(np.sign(front.estimate) * np.array([front.lower, front.upper])))}, "
            "measured as the radius of a circle of the same area."
        )
    if "shift_east_km" in rows:
        east, north = rows["shift_east_km"], rows["shift_north_km"]
        shift = complex(east.estimate, north.estimate)
        if any(part.lower > 0 or part.upper < 0 for part in (east, north)):
            lines.append(
                f"The centre of the range moves {_way(shift)} at {number(abs(shift), 2)} km "
                f"{_per(seasons)}."
            )
        else:
            lines.append("The centre of the range does not clearly move.")
    return lines


def _dispersal_in_words(
    survey: DynamicSurvey, fit: DynamicFit, vectors: Floats | None
) -> list[str]:
    steps = survey.transitions
    if steps.form is Dispersal.BY_DIRECTION and vectors is not None:
        overall = vectors.mean(axis=1)
        certainty = float(certainty_of(overall))
        if certainty < 0.8:
            return ["Dispersal between neighbours has no clear overall direction."]
        return [
            f"Between neighbours, it spreads mainly towards the {_way(overall.mean())} (bearing "
            f"{bearing_of(overall.mean()):.0f}°, with a chance of {percent(certainty)} that this "
            f"is right to within 45°)."
        ]
    lines = []
    for name in steps.dispersal.design.names[1:]:
        slope = find(fit.estimates, "dispersal", name)
        if slope.upper < 0 or slope.lower > 0:
            way = "higher" if slope.upper < 0 else "lower"
            lines.append(f"Between neighbours, it spreads towards {way} {name}.")
        else:
            lines.append(f"Spread between neighbours does not clearly follow {name}.")
    return lines


def range_section(estimates: list[Estimate], seasons: Seasons, found: Floats | None) -> Section:
    rows = _derived(estimates)
    sizes = [rows[f"sites_occupied_{label}"] for label in seasons.labels]
    figure, (panel,) = panels(1, 1, 2.8, 6.5)
    mean, lower, upper = np.array([(row.estimate, row.lower, row.upper) for row in sizes]).T
    panel.fill_between(seasons.numbers, lower, upper, alpha=0.25, linewidth=0)
    panel.plot(seasons.numbers, mean, "o-", label="occupied")
    if found is not None:
        panel.plot(seasons.numbers, found, "s--", color=COLOURS[1], markersize=4, label="found")
        panel.legend(frameon=False)
    panel.set(ylabel="sites", ylim=(0, None))
    panel.xaxis.get_major_locator().set_params(integer=True)

    def cells(row: Estimate | None) -> list[str]:
        if row is None:
            return []
        return [
            f"{row.estimate:,.0f}",
            "" if np.isnan(row.lower) else f"{row.lower:,.0f} to {row.upper:,.0f}",
        ]

    body = [
        [label, *cells(size), *cells(rows.get(f"km2_occupied_{label}"))]
        for label, size in zip(seasons.labels, sizes, strict=True)
    ]
    header = ["Season", "Sites occupied", "95% interval", "km²", "95% interval"][: len(body[0])]
    return Section(
        "The range", [picture(figure, "Occupied sites, with 95% intervals."), Table(header, body)]
    )


def season_maps(canvas: Canvas, title: str, values: Floats, seasons: Seasons, caption: str) -> Item:
    shown = np.unique(np.linspace(0, seasons.count - 1, _MOST_MAPS).round().astype(int))
    maps = [Map(f"{title} {seasons.labels[t]}", values[:, t]) for t in shown]
    return draw_maps(canvas, maps, caption, across=3)


def _rose(survey: DynamicSurvey, fit: DynamicFit, settings: Settings) -> list[Item]:
    links, rates = survey.transitions.links, survey.transitions.dispersal
    if survey.transitions.form is Dispersal.NONE:
        return []
    draws = fit.pooled("dispersal")
    draws = draws[:: max(1, len(draws) // 300)]
    points, which = np.unique(links.compass, return_inverse=True)
    chances = [
        np.bincount(which, settings.link.probability(rates.matrix @ draw)[rates.kind])
        / np.bincount(which)
        for draw in draws
    ]
    source = np.angle(
        np.bincount(which, np.cos(np.radians(links.bearing)))
        + 1j * np.bincount(which, np.sin(np.radians(links.bearing)))
    )
    figure, (plain,) = panels(1, 1, 3.8, 4.2)
    plain.remove()
    panel = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    panel.bar(source + np.pi, np.mean(chances, axis=0), width=5 / max(len(points), 6), alpha=0.6)
    panel.vlines(source + np.pi, *np.quantile(chances, (0.025, 0.975), axis=0), color="0.15")
    panel.set_xticks(np.radians(np.arange(0, 360, 45)), COMPASS)
    panel.yaxis.set_major_locator(MaxNLocator(4))
    caption = (
        "The chance that an occupied site colonises its neighbour in each direction in one step, "
        "with 95% intervals. A petal points the way the species goes, so the northern one is "
        "from_S in the estimates."
    )
    return [picture(figure, caption)]


def _maps(
    survey: DynamicSurvey, fit: DynamicFit, canvas: Canvas | None, surface: dict[str, Floats]
) -> list[Item]:
    if canvas is None:
        return []
    first, last = survey.seasons.labels[0], survey.seasons.labels[-1]
    title, band = ("Colonisation next season, if empty", "colonisation")
    if "as_destination" in surface:
        title, band = ("Colonisation by one average neighbour", "as_destination")
    maps = [
        replace(
            survey_map(survey.visits.visits, survey.visits.detections), title="Surveys, all seasons"
        ),
        Map(f"Change in occurrence, {first} to {last}", fit.maps["change"], "BrBG", -1, 1),
        spread_map(f"Uncertainty of occurrence in {last} (SD)", fit.maps["occurrence_sd"][:, -1]),
        Map(title, surface[band], high=float(np.nanmax(surface[band], initial=1e-9))),
    ]
    caption = "The chance that each site was occupied, given the surveys of all sites and seasons."
    return [
        season_maps(canvas, "Occurrence", fit.maps["occurrence"], survey.seasons, caption),
        draw_maps(
            canvas, maps, "Green is gain and brown is loss. The last map shows where it is heading."
        ),
    ]


def _methods(model: DynamicModel, fit: DynamicFit, settings: Settings, data: str) -> str:
    survey, steps = model.survey, model.survey.transitions
    near = {
        Dispersal.BY_DIRECTION: f"at one rate from each of {len(directions(steps.links))} sides",
        Dispersal.HABITAT_GRADIENT: "at a rate set by the gradient of "
        + words.listed(steps.dispersal.design.names[1:]),
        Dispersal.ONE_RATE: "at one rate",
    }.get(steps.form)
    far = words.depends_on(steps.long_distance.design)
    colonisation = f"Colonisation {far}."
    if near:
        colonisation = (
            f"Each occupied neighbour colonised an empty site independently, {near}; sites without "
            f"one were colonised from afar, with a probability that {far} (Broms 2013, chapter 4)."
        )
    sampler = "Hamiltonian Monte Carlo, with each site's history drawn whole by forward filtering"
    return " ".join(
        [
            f"We fitted a dynamic occupancy model with a {settings.link.name.lower()} link to "
            f"{data}.",
            f"Occupancy in {survey.seasons.labels[0]} "
            f"{words.depends_on(survey.visits.occupancy.design)}.",
            spatial_method(settings, model.state),
            f"Persistence {words.depends_on(steps.persistence.design)}, and detection "
            f"{words.depends_on(survey.visits.detection.design, survey.visits.groups)}.",
            colonisation,
            inference_method(settings, fit.inference, sampler),
        ]
    )


def dynamic_page(
    species: str,
    model: DynamicModel,
    fit: DynamicFit,
    settings: Settings,
    canvas: Canvas | None,
    dispersal: tuple[dict[str, Floats], Floats | None],
    feedback: Feedback,
) -> Page:
    """`dispersal` is the surface and the draws of net spread."""
    survey, visits = model.survey, model.survey.visits
    designs = [visits.occupancy.design, visits.detection.design, *survey.transitions.designs[:2]]
    regressions = [
        regression(name, design, fit.sample[name], settings.link)
        for name, design in zip(COMPONENTS, designs, strict=False)
    ]
    answer = range_in_words(fit.estimates, survey.seasons, "is")
    answer += _dispersal_in_words(survey, fit, dispersal[1])
    if isinstance(fit.inference, Run) or fit.inference.converged:
        answer += words.effects(regressions[2]) + words.effects(regressions[3])
    data = (
        f"{counted(len(visits.site), 'visit')} to {np.count_nonzero(visits.visits):,} of "
        f"{counted(len(visits.ids), 'site')} over {survey.seasons.count} seasons, with "
        f"{counted(visits.detected.sum(), 'detection')} of {species}"
    )
    coefficients = [
        row for row in fit.estimates if "_occupied_" not in row.term or row.component != "derived"
    ]
    return Page(
        f"Range dynamics of {species}",
        [*answer, words.convergence(fit.inference)],
        feedback.warnings,
        [
            range_section(
                fit.estimates,
                survey.seasons,
                np.where(survey.counts().any(axis=0), model.found.sum(axis=0), np.nan),
            ),
            Section("Maps", _maps(survey, fit, canvas, dispersal[0])),
            Section("Which way it spreads", _rose(survey, fit, settings)),
            *words.fit_sections(regressions, coefficients, fit.inference, settings.spatial),
            words.left_out(f"The model used {data}.", feedback),
            Section("Methods", [_methods(model, fit, settings, data)]),
        ],
    )


def forecast_page(
    species: str, result: Forecast, canvas: Canvas | None, feedback: Feedback
) -> Page:
    maps: list[Item] = []
    if canvas is not None:
        seasons = result.seasons
        first, last = seasons.numbers[[0, -1]]
        caption = "The chance that each site is occupied. The first map is the last season fitted."
        arrival = [
            Map("Likely season of arrival", result.arrival, "plasma", first, last),
            Map(f"Chance of having been reached by {last}", result.reached[:, -1]),
        ]
        maps = [
            season_maps(canvas, "Occupancy", result.occupancy, seasons, caption),
            draw_maps(
                canvas,
                arrival,
                f"A site is blank if it is more likely than not still unreached in {last}.",
            ),
        ]
    limits = (
        "The forecast carries the uncertainty of the parameters, of the present range and of "
        "chance. It assumes that persistence and dispersal go on as they were fitted."
    )
    return Page(
        f"Forecast for {species}",
        [*range_in_words(result.estimates, result.seasons, "is expected to be"), limits],
        feedback.warnings,
        [
            range_section(result.estimates, result.seasons, None),
            Section("Maps", maps),
            Section("Notes", [feedback.notes] if feedback.notes else []),
        ],
    )
