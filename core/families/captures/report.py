"""The report of a capture-recapture fit."""

import numpy as np
from pyproj import CRS
from scipy import stats

from ...arrays import Floats
from ...inference.optimiser import Maximum
from ...messages import Feedback, counted
from ...report import words
from ...report.drawing import COLOURS, panels, picture
from ...report.effects import effects, listed
from ...report.estimates import estimates_table
from ...report.maps import Map, map_panels, spread_map
from ...report.page import Item, Page, Section, interval, number, percent
from ...report.plots import regression, response_plot
from ...results.estimates import Estimate, find
from ...results.rasters import Canvas
from ...results.streaming import Surface
from ...space import ground
from ...version import VERSION
from . import kernels
from .information import cannot_tell
from .model import CaptureModel
from .spec import DetectorType, Record

_RECORDS = {
    Record.TIMES: "capture times, in continuous time (Distiller 2016)",
    Record.BINARY: "detections or not on each occasion",
    Record.COUNTS: "counts on each occasion",
    Record.LATENT_TIMES: "total counts, with the times latent (Distiller 2016)",
    Record.MULTI_CATCH: "at most one capture of an animal on each occasion",
}
_DRAWS = 400


def density_maps(
    model: CaptureModel, canvas: Canvas, crs: CRS, surface: Surface, centres: Floats
) -> Item:
    maps = [
        Map(
            "Density (per km²)",
            surface.mean,
            high=float(np.max(surface.mean)) * (1 + model.covariates["density"].design.constant),
        ),
        spread_map("Its standard error", surface.sd),
        spread_map("Detected animals' centres (per km²)", centres),
        Map("Movements between detectors", np.zeros(len(centres)), "Greys", -0.1, 1, legend=False),
    ]
    figure, axes = map_panels(canvas, maps)
    captures = model.captures
    places = ground.move_points(model.captures.places, crs, canvas.crs or crs)
    for animal in range(captures.animals):
        axes[3].plot(
            *places[captures.detector[captures.animal == animal]].T, linewidth=0.9, alpha=0.6
        )
    for panel in axes:
        panel.plot(*places.T, "+", color="black", markersize=5)
    margin = 0.15 * np.ptp(places, axis=0).max()
    axes[3].set(
        xlim=(places[:, 0].min() - margin, places[:, 0].max() + margin),
        ylim=(places[:, 1].min() - margin, places[:, 1].max() + margin),
    )
    return picture(figure, "Crosses are detectors. Each line joins one animal's captures in turn.")


def _curves(model: CaptureModel, maximum: Maximum, draws: Floats) -> tuple[Item, float | None]:
    """Also the p-value of the activity curve, if there are times."""
    timed = model.choices.record is Record.TIMES
    figure, axes = panels(1 + timed, 2, 3.0)
    best = model.detection(maximum.position)
    distance = np.linspace(0, best.sigma.mean() * (3.5, 6, 4)[best.function], 60)
    for phase in range(len(best.g0)):
        curves = []
        for one in map(model.detection, draws):
            squares = (distance / one.sigma[phase].mean()) ** 2
            curves.append(
                [one.g0[phase].mean() * kernels.falloff(one.function, x, one.z)[0] for x in squares]
            )
        lower, middle, upper = np.quantile(curves, (0.025, 0.5, 0.975), axis=0)
        axes[0].fill_between(distance, lower, upper, alpha=0.2, linewidth=0)
        axes[0].plot(distance, middle, label=("before first capture", "after")[phase])
    axes[0].set(
        xlabel="distance from the centre (m)",
        ylabel=f"detection in {model.histories.period:g} hours",
        ylim=(0, None),
    )
    if len(best.g0) > 1:
        axes[0].legend(frameon=False)
    if not timed:
        return picture(figure, "Detection by distance, with 95% intervals."), None
    activity = model.choices.activity
    own = model.parts["activity"]
    times = model.captures.time % model.choices.activity.cycle
    curve = activity.curve(maximum.position[own])
    counts = np.histogram(times, 24, (0, activity.cycle))
    axes[1].stairs(counts[0] / counts[0].mean(), counts[1], fill=True, color="0.85")
    band = np.quantile([activity.curve(draw[own]) for draw in draws], (0.025, 0.975), axis=0)
    axes[1].fill_between(activity.hours, *band, alpha=0.2, color=COLOURS[1], linewidth=0)
    axes[1].plot(activity.hours, curve, color=COLOURS[1])
    axes[1].set(
        xlabel="hour",
        ylabel="relative activity",
        xlim=(0, activity.cycle),
        xticks=np.linspace(0, activity.cycle, 5),
    )
    p_value = float(
        stats.kstest(activity.integral(curve, times) / activity.cycle, "uniform").pvalue
    )
    caption = "Detection by distance, and activity over the observed times, with 95% intervals."
    return picture(figure, caption), p_value


def _scales(model: CaptureModel) -> str:
    text = (
        "Density is in animals per km², g0 is the chance of detection within 24 hours at an "
        "animal's centre, and σ (sigma) is in metres."
    )
    scales = {"density": "log", "g0": "logit", "sigma": "log"}
    varying = [
        f"those of {name} on the {scales[name]} scale"
        for name, part in model.covariates.items()
        if not part.design.constant
    ]
    if varying:
        text += (
            " Intercepts and the coefficients of covariates are in the units of your columns: "
            f"{listed(varying)}."
        )
    return text


def _detection_in_words(model: CaptureModel, estimates: list[Estimate]) -> str:
    rows = {row.term: row.estimate for row in estimates if row.component == "detection"}
    alike = all(model.covariates[name].design.constant for name in ("g0", "sigma"))
    detector = "A detector" if alike else "A detector with average covariates"
    text = (
        f"{detector} at an animal's centre detects it on {percent(rows['g0'])} of days, and σ is "
        f"{number(rows['sigma'])} m."
    )
    if model.choices.behaviour:
        g0 = rows.get("g0_after", rows["g0"])
        sigma = rows.get("sigma_after", rows["sigma"])
        text += f" After its first capture, these are {percent(g0)} and {number(sigma)} m."
    return text


def capture_page(
    model: CaptureModel,
    maximum: Maximum,
    estimates: list[Estimate],
    kind: DetectorType | None,
    maps: list[Item],
    feedback: Feedback,
) -> Page:
    captures = model.captures
    choices = model.choices
    area = len(model.points) * model.cell_km2
    density = find(estimates, "density", "per_km2")
    total = find(estimates, "derived", "abundance")
    scale, unit = (
        (100, "100 km²")
        if density.estimate < 0.5
        else (1, "km²")
        if density.estimate < 100
        else (0.01, "hectare")
    )
    detectors = "detectors" if kind is None else f"{kind.key.replace('_', '-')} detectors"
    data = (
        f"{counted(len(captures.time), 'capture')} of {counted(captures.animals, 'animal')} at "
        f"{len(captures.places):,} {detectors} over "
        f"{captures.end - captures.start:,g} hours"
    )
    answer = [
        f"There are about {number(scale * density.estimate)} animals per "
        f"{unit}{interval(scale * density.lower, scale * density.upper)}.",
        f"At that density, {number(total.estimate)} are expected in the {number(area)} km² of the "
        f"mask{interval(total.lower, total.upper)}. The survey detected {captures.animals:,}.",
        _detection_in_words(model, estimates),
    ]
    if reason := cannot_tell(captures, estimates):
        answer = [
            f"The data cannot tell the density, because {reason}.",
            f"The survey detected {counted(captures.animals, 'animal')}.",
        ]
    curves: list[Item] = []
    responses: list[Item] = []
    p_value = None
    if not reason:
        draws = model.sample(maximum, _DRAWS, 0)
        figure, p_value = _curves(model, maximum, draws)
        curves.append(figure)
        if maximum.converged:
            rows = model.covariates["density"]
            own = draws[:, model.parts["density"]]
            part = regression(
                "density", rows.design, own, None, rows=rows, estimates=estimates, noun="the mask"
            )
            answer += effects(part)
            responses = response_plot([part])
    if p_value is not None and kind is DetectorType.PROXIMITY:
        verdict = (
            "fits the times of capture"
            if p_value > 0.05
            else "does not fit the times of capture: try a more flexible HAZARD"
        )
        answer.append(
            f"The {choices.activity.hazard.name.lower()} hazard {verdict} (Kolmogorov–Smirnov p = "
            f"{p_value:.2g})."
        )
    elif p_value is not None:
        answer.append(
            f"The activity curve has a Kolmogorov–Smirnov p of {p_value:.2g}. Full traps thin out "
            "later captures, so a low value is no proof of misfit."
        )
    response = (
        "no behavioural response",
        "a behavioural response in g0",
        "a behavioural response in σ",
        "a behavioural response in g0 and σ",
    )
    methods = (
        f"We fitted spatial capture-recapture to {data}, using {_RECORDS[choices.record]}. The "
        f"detection function was {choices.function.name.lower().replace('_', '-')}, with a "
        f"{choices.activity.hazard.name.lower()} hazard and {response[choices.behaviour]}. Density "
        f"{words.depends_on(model.covariates['density'].design)}, g0 "
        f"{words.depends_on(model.covariates['g0'].design)} and σ "
        f"{words.depends_on(model.covariates['sigma'].design)}. We maximised the likelihood in "
        f"OccuMap {VERSION} over a mask of {counted(len(model.points), 'point')} ({number(area)} "
        f"km²), and took intervals from the Hessian and the delta method."
    )
    sections = [
        Section("Maps", maps),
        Section("Effects of the covariates", responses),
        Section("Detection", curves),
        Section("Estimates", [estimates_table(estimates, _scales(model))]),
        words.left_out(f"The model used {data}.", feedback),
        Section("Methods", [methods]),
    ]
    return Page(
        "Density from captures", [*answer, words.convergence(maximum)], feedback.warnings, sections
    )
