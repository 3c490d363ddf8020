"""The report of a capture-recapture fit."""

import numpy as np
from matplotlib.axes import Axes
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
from .spec import Behaviour, DetectorType, Function, Record

_RECORDS = {
    Record.TIMES: "capture times, in continuous time (Distiller 2016)",
    Record.BINARY: "detections or not on each occasion",
    Record.COUNTS: "counts on each occasion",
    Record.LATENT_TIMES: "total counts, with the times latent (Distiller 2016)",
    Record.MULTI_CATCH: "at most one capture of an animal on each occasion",
}
_RESPONSES = {
    Behaviour.NONE: "no behavioural response",
    Behaviour.G0: "a behavioural response in g0",
    Behaviour.SIGMA: "a behavioural response in σ",
    Behaviour.BOTH: "a behavioural response in g0 and σ",
}
_PLOTTED_SIGMAS = {Function.HALF_NORMAL: 3.5, Function.EXPONENTIAL: 6, Function.HAZARD_RATE: 4}
_DRAWS = 400


def density_maps(
    model: CaptureModel, canvas: Canvas, crs: CRS, surface: Surface, centres: Floats
) -> Item:
    """Maps of density, of its error, of the detected animals' `centres`, and of their movements."""
    highest = float(np.max(surface.mean))
    if model.covariates["density"].design.constant:
        highest *= 2  # so that its one colour is the middle of the scale
    maps = [
        Map("Density (per km²)", surface.mean, high=highest),
        spread_map("Its standard error", surface.sd),
        spread_map("Detected animals' centres (per km²)", centres),
        Map("Movements between detectors", np.zeros(len(centres)), "Greys", -0.1, 1, legend=False),
    ]
    figure, axes = map_panels(canvas, maps)
    movements = axes[-1]
    captures = model.captures
    places = ground.move_points(captures.places, crs, canvas.crs or crs)
    for animal in range(captures.animals):
        path = places[captures.detector[captures.animal == animal]]
        movements.plot(*path.T, linewidth=0.9, alpha=0.6)
    for panel in axes:
        panel.plot(*places.T, "+", color="black", markersize=5)
    margin = 0.15 * np.ptp(places, axis=0).max()
    movements.set(
        xlim=(places[:, 0].min() - margin, places[:, 0].max() + margin),
        ylim=(places[:, 1].min() - margin, places[:, 1].max() + margin),
    )
    return picture(figure, "Crosses are detectors. Each line joins one animal's captures in turn.")


def _plot_detection(panel: Axes, model: CaptureModel, maximum: Maximum, draws: Floats) -> None:
    best = model.detection(maximum.position)
    distance = np.linspace(0, best.sigma.mean() * _PLOTTED_SIGMAS[model.choices.function], 60)
    phases = ("before first capture", "after")[: len(best.g0)]
    for phase, label in enumerate(phases):
        curves = []
        for one in map(model.detection, draws):
            squares = (distance / one.sigma[phase].mean()) ** 2
            g0 = one.g0[phase].mean()
            curves.append([g0 * kernels.falloff(one.function, x, one.z)[0] for x in squares])
        lower, middle, upper = np.quantile(curves, (0.025, 0.5, 0.975), axis=0)
        panel.fill_between(distance, lower, upper, alpha=0.2, linewidth=0)
        panel.plot(distance, middle, label=label)
    panel.set(
        xlabel="distance from the centre (m)",
        ylabel=f"detection in {model.histories.period:g} hours",
        ylim=(0, None),
    )
    if len(phases) > 1:
        panel.legend(frameon=False)


def _plot_activity(panel: Axes, model: CaptureModel, maximum: Maximum, draws: Floats) -> None:
    activity = model.choices.activity
    part = model.parts["activity"]
    counts, edges = np.histogram(model.captures.time % activity.cycle, 24, (0, activity.cycle))
    panel.stairs(counts / counts.mean(), edges, fill=True, color="0.85")
    band = np.quantile([activity.curve(draw[part]) for draw in draws], (0.025, 0.975), axis=0)
    panel.fill_between(activity.hours, *band, alpha=0.2, color=COLOURS[1], linewidth=0)
    panel.plot(activity.hours, activity.curve(maximum.position[part]), color=COLOURS[1])
    panel.set(
        xlabel="hour",
        ylabel="relative activity",
        xlim=(0, activity.cycle),
        xticks=np.linspace(0, activity.cycle, 5),
    )


def _curves(model: CaptureModel, maximum: Maximum, draws: Floats) -> Item:
    timed = model.choices.record is Record.TIMES
    figure, axes = panels(2 if timed else 1, 2, 3.0)
    _plot_detection(axes[0], model, maximum, draws)
    if not timed:
        return picture(figure, "Detection by distance, with 95% intervals.")
    _plot_activity(axes[1], model, maximum, draws)
    caption = "Detection by distance, and activity over the observed times, with 95% intervals."
    return picture(figure, caption)


def _activity_in_words(model: CaptureModel, maximum: Maximum, kind: DetectorType) -> str:
    """If the curve is right, its integral up to each capture is uniform over a cycle."""
    activity = model.choices.activity
    curve = activity.curve(maximum.position[model.parts["activity"]])
    shares = activity.integral(curve, model.captures.time % activity.cycle) / activity.cycle
    p_value = float(stats.kstest(shares, "uniform").pvalue)
    if kind is not DetectorType.PROXIMITY:
        return (
            f"The activity curve has a Kolmogorov–Smirnov p of {p_value:.2g}. Full traps thin out "
            "later captures, so a low value is no proof of misfit."
        )
    verdict = "does not fit the times of capture: set HAZARD to a more flexible form"
    if p_value > 0.05:
        verdict = "fits the times of capture"
    hazard = activity.hazard.name.lower()
    return f"The {hazard} hazard {verdict} (Kolmogorov–Smirnov p = {p_value:.2g})."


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


def _handy_unit(per_km2: float) -> tuple[float, str]:
    """An area in which the density is an easy number: its km², and its name."""
    if per_km2 < 0.5:
        return 100, "100 km²"
    if per_km2 < 100:
        return 1, "km²"
    return 0.01, "hectare"


def _density_in_words(model: CaptureModel, estimates: list[Estimate]) -> list[str]:
    area = len(model.points) * model.cell_km2
    density = find(estimates, "density", "per_km2")
    total = find(estimates, "derived", "abundance")
    scale, unit = _handy_unit(density.estimate)
    return [
        f"There are about {number(scale * density.estimate)} animals per "
        f"{unit}{interval(scale * density.lower, scale * density.upper)}.",
        f"At that density, {number(total.estimate)} are expected in the {number(area)} km² of the "
        f"mask{interval(total.lower, total.upper)}. The survey detected "
        f"{model.captures.animals:,}.",
    ]


def _methods(model: CaptureModel, data: str) -> str:
    choices = model.choices
    area = len(model.points) * model.cell_km2
    return (
        f"We fitted spatial capture-recapture to {data}, using {_RECORDS[choices.record]}. The "
        f"detection function was {choices.function.name.lower().replace('_', '-')}, with a "
        f"{choices.activity.hazard.name.lower()} hazard and {_RESPONSES[choices.behaviour]}. "
        f"Density {words.depends_on(model.covariates['density'].design)}, g0 "
        f"{words.depends_on(model.covariates['g0'].design)} and σ "
        f"{words.depends_on(model.covariates['sigma'].design)}. We maximised the likelihood in "
        f"OccuMap {VERSION} over a mask of {counted(len(model.points), 'point')} ({number(area)} "
        f"km²), and took intervals from the Hessian and the delta method."
    )


def capture_page(
    model: CaptureModel,
    maximum: Maximum,
    estimates: list[Estimate],
    kind: DetectorType,
    maps: list[Item],
    feedback: Feedback,
) -> Page:
    captures = model.captures
    detectors = f"{kind.key.replace('_', '-')} detectors"
    data = (
        f"{counted(len(captures.time), 'capture')} of {counted(captures.animals, 'animal')} at "
        f"{len(captures.places):,} {detectors} over "
        f"{captures.end - captures.start:,g} hours"
    )
    curves: list[Item] = []
    responses: list[Item] = []
    if reason := cannot_tell(captures, estimates):
        answer = [
            f"The data cannot tell the density, because {reason}.",
            f"The survey detected {counted(captures.animals, 'animal')}.",
        ]
    else:
        answer = [*_density_in_words(model, estimates), _detection_in_words(model, estimates)]
        draws = model.sample(maximum, _DRAWS, seed=0)
        curves.append(_curves(model, maximum, draws))
        if maximum.converged:
            rows = model.covariates["density"]
            sample = draws[:, model.parts["density"]]
            part = regression(
                "density",
                rows.design,
                sample,
                None,
                rows=rows,
                estimates=estimates,
                noun="the mask",
            )
            answer += effects(part)
            responses = response_plot([part])
        if model.choices.record is Record.TIMES:
            answer.append(_activity_in_words(model, maximum, kind))
    sections = [
        Section("Maps", maps),
        Section("Effects of the covariates", responses),
        Section("Detection", curves),
        Section("Estimates", [estimates_table(estimates, _scales(model))]),
        words.left_out(f"The model used {data}.", feedback),
        Section("Methods", [_methods(model, data)]),
    ]
    return Page(
        "Density from captures", [*answer, words.convergence(maximum)], feedback.warnings, sections
    )
