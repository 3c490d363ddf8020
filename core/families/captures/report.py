"""The report of a capture-recapture fit."""

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from ...arrays import Floats
from ...inference.optimiser import Maximum
from ...messages import Feedback, counted
from ...reading.names import UNNAMED
from ...report import references, words
from ...report.downloads import stacked
from ...report.drawing import COLOURS, panels, picture
from ...report.effects import effects, listed
from ...report.estimates import estimates_table
from ...report.page import Doubt, Item, Numbers, Page, Section
from ...report.plots import regression, response_plot
from ...report.references import Work
from ...report.rounding import alike, number, p_value, percents, rounded
from ...results.estimates import Estimate, find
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


def _plot_detection(panel: Axes, model: CaptureModel, maximum: Maximum, draws: Floats) -> Numbers:
    best = model.detection(maximum.position)
    distance = np.linspace(0, best.sigma.mean() * _PLOTTED_SIGMAS[model.choices.function], 60)
    phases = ("before first capture", "after")[: len(best.g0)]
    drawn: list[Numbers] = []
    for phase, label in enumerate(phases):
        curves = []
        for one in map(model.detection, draws):
            squares = (distance / one.sigma[phase].mean()) ** 2
            g0 = one.g0[phase].mean()
            curves.append([g0 * kernels.falloff(one.function, x, one.z)[0] for x in squares])
        lower, middle, upper = np.quantile(curves, (0.025, 0.5, 0.975), axis=0)
        panel.fill_between(distance, lower, upper, alpha=0.2, linewidth=0)
        panel.plot(distance, middle, label=label)
        when = {"when": label} if len(phases) > 1 else {}
        band = {"detection": middle, "lower": lower, "upper": upper}
        drawn.append({**when, "distance_m": distance, **band})
    panel.set(
        xlabel="distance from the centre (m)",
        ylabel=f"detection in {model.histories.period:g} hours",
        ylim=(0, None),
    )
    if len(phases) > 1:
        panel.legend(frameon=False)
    return stacked(drawn)


def _plot_activity(panel: Axes, model: CaptureModel, maximum: Maximum, draws: Floats) -> Numbers:
    activity = model.choices.activity
    part = model.parts["activity"]
    counts, edges = np.histogram(model.captures.time % activity.cycle, 24, (0, activity.cycle))
    panel.stairs(counts / counts.mean(), edges, fill=True, color="0.85")
    band = np.quantile([activity.curve(draw[part]) for draw in draws], (0.025, 0.975), axis=0)
    panel.fill_between(activity.hours, *band, alpha=0.2, color=COLOURS[1], linewidth=0)
    curve = activity.curve(maximum.position[part])
    panel.plot(activity.hours, curve, color=COLOURS[1])
    panel.set(
        xlabel="hour",
        ylabel="relative activity",
        xlim=(0, activity.cycle),
        xticks=np.linspace(0, activity.cycle, 5),
    )
    middles = (edges[1:] + edges[:-1]) / 2
    observed = {"curve": "observed", "hour": middles, "activity": counts / counts.mean()}
    fitted = {"curve": "fitted", "hour": activity.hours, "activity": curve}
    return stacked([observed, {**fitted, "lower": band[0], "upper": band[1]}])


def _curves(model: CaptureModel, maximum: Maximum, draws: Floats) -> Item:
    timed = model.choices.record is Record.TIMES
    figure, axes = panels(2 if timed else 1, 2, 3.0)
    detection = _plot_detection(axes[0], model, maximum, draws)
    if not timed:
        return picture(figure, "detection", "Detection by distance, with 95% intervals.", detection)
    activity = _plot_activity(axes[1], model, maximum, draws)
    caption = "Detection by distance, and activity over the observed times, with 95% intervals."
    return picture(figure, "detection", caption, detection, activity=activity)


def _activity_in_words(model: CaptureModel, maximum: Maximum, kind: DetectorType) -> str:
    """If the curve is right, its integral up to each capture is uniform over a cycle."""
    activity = model.choices.activity
    curve = activity.curve(maximum.position[model.parts["activity"]])
    shares = activity.integral(curve, model.captures.time % activity.cycle) / activity.cycle
    chance = float(stats.kstest(shares, "uniform").pvalue)
    if kind is not DetectorType.PROXIMITY:
        return (
            f"The activity curve has a Kolmogorov–Smirnov p of {p_value(chance)}. Full traps thin "
            "out later captures, so a low value is no proof of misfit."
        )
    hazard = f"The {activity.hazard.name.lower()} hazard"
    test = f"Kolmogorov–Smirnov p: {p_value(chance)}"
    if chance > 0.05:
        return f"{hazard} fits the times of capture ({test})."
    return Doubt(
        f"{hazard} does not fit the times of capture ({test}). Set HAZARD to a more flexible form."
    )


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
    uniform = all(model.covariates[name].design.constant for name in ("g0", "sigma"))
    detector = "A detector" if uniform else "A detector with average covariates"
    g0, g0_after = percents(rows["g0"], rows.get("g0_after", rows["g0"]))
    sigma, sigma_after = alike([rows["sigma"], rows.get("sigma_after", rows["sigma"])])
    text = f"{detector} at an animal's centre detects it on {g0} of days, and σ is {sigma} m."
    if model.choices.behaviour:
        text += f" After its first capture, these are {g0_after} and {sigma_after} m."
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
    handy = rounded(scale * density.estimate, scale * density.lower, scale * density.upper)
    headline = f"There are about {handy.estimate} animals per {unit}{handy.interval}."
    if scale != 1:  # the maps and the table are per km²
        mapped = rounded(density.estimate, density.lower, density.upper)
        headline += f" That is {mapped.estimate} per km²."
    expected = rounded(total.estimate, total.lower, total.upper)
    return [
        headline,
        f"At that density, {expected.estimate} are expected in the {number(area)} km² of the "
        f"mask{expected.interval}. The survey detected {model.captures.animals:,}.",
    ]


def _works(record: Record, kind: DetectorType) -> list[Work]:
    works = [references.BORCHERS_2008, references.DISTILLER_2016]
    if record is Record.TIMES:
        works.append(references.BORCHERS_2014)
    if kind is DetectorType.SINGLE_CATCH:
        works.append(references.DISTILLER_2015)
    return works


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
    species: str,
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
            Doubt(f"The data cannot tell the density, because {reason}."),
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
        "Density from captures" if species == UNNAMED else f"Density of {species}",
        [*answer, words.convergence(maximum)],
        feedback.warnings,
        sections,
        references=_works(model.choices.record, kind),
    )
