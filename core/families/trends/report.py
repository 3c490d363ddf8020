"""The report of a fit of trends."""

import numpy as np

from ...inference.sampler import Run
from ...messages import Feedback, counted
from ...parts.priors import effect_priors_in_words
from ...report import references, words
from ...report.effects import effects
from ...report.map_figures import draw_maps
from ...report.maps import AnyMap, Map, survey_map
from ...report.model_methods import inference_method, method_works, spatial_method
from ...report.page import Doubt, Item, Page, Section
from ...report.places import Places
from ...report.plots import regression
from ...report.responses import RandomEffects, Regression
from ...results.rasters import Canvas
from ...several_seasons.change import fitted_trend
from ...several_seasons.covariates import SEASON
from ...several_seasons.plots import range_section, season_maps
from ...several_seasons.words import RangeWords
from ...spec import quantities
from ...spec.choices import Spatial
from .fit import TrendFit
from .model import LOCAL, SEASONS, SITE, SPACE, TrendModel, local_kind
from .region_plots import region_section
from .spec import SeasonEffect
from .words import TrendWords, season_noun

_MOST_ROWS = 2000  # site-seasons, over which a covariate's effect is averaged
_SEASON_EFFECTS = {
    SeasonEffect.AUTOREGRESSIVE: "The seasons had first-order autoregressive effects, whose "
    "correlation had a uniform prior.",
    SeasonEffect.RANDOM_WALK: "The seasons' effects were a random walk.",
    SeasonEffect.INDEPENDENT: "The seasons had independent random effects.",
    SeasonEffect.NONE: "The seasons had no effects of their own.",
}
_LOCAL_FIELDS = {
    Spatial.BROAD_AND_LOCAL: "the smoothest eigenvectors of a conditional autoregression",
    Spatial.ICAR: "an intrinsic conditional autoregression",
    Spatial.MATERN: "a Matérn field",
    Spatial.CLUSTER: "a random effect of each cluster",
}


def _regressions(fit: TrendFit) -> list[Regression]:
    survey = fit.study.survey
    result = fit.result
    link = fit.study.settings.link
    rows = np.flatnonzero(np.repeat(survey.known, survey.seasons.count))
    if len(rows) > _MOST_ROWS:
        rows = np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)
    site, season = np.divmod(rows, survey.seasons.count)
    added = np.zeros((len(result.pooled("occupancy")), len(rows)))
    for name, level in ((SPACE, site), (SITE, site), (SEASONS, season), (LOCAL, site)):
        if name in result.sample:
            added += result.pooled(name)[:, level] * (survey.time[season] if name == LOCAL else 1)
    occupancy = regression(
        "occupancy",
        survey.rows.design,
        result.sample["occupancy"],
        link,
        rows=survey.rows.take(rows),
        effects=RandomEffects(added, np.arange(len(rows))),
        estimates=result.estimates,
        noun="sites and seasons",
    )
    detection = regression(
        "detection",
        survey.visits.detection.design,
        result.sample["detection"],
        link,
        rows=survey.visits.detection,
        estimates=result.estimates,
        noun="visits",
    )
    return [occupancy, detection]


def _maps(fit: TrendFit, canvas: Canvas | None) -> list[Item]:
    if canvas is None:
        return []
    survey = fit.study.survey
    visits = survey.visits
    maps = fit.result.maps
    places = Places(canvas, visits.sites, visits.ids.values)
    labels = survey.seasons.labels[survey.form.period]
    trend: list[AnyMap] = [
        Map(quantities.TREND, maps["trend"], f"from {labels[0]} to {labels[-1]}"),
        Map(quantities.DECLINE, maps["decline"]),
        Map(quantities.TREND.uncertainty, maps["trend_sd"]),
        survey_map(visits.visits, visits.detections, "Surveys, all seasons"),
    ]
    of_trend = (
        f"The trend is the change in occupancy in an average {season_noun(survey.seasons)}: brown "
        "is a fall, and green a rise. It is small wherever occupancy is near 0 or 1. Beside it, "
        "dark colours are sure of the direction, and pale ones are not."
    )
    of_seasons = "Occupancy is the chance that a site like this one was occupied in that season."
    return [
        draw_maps(places, trend, "trend", of_trend),
        season_maps(places, quantities.OCCUPANCY, maps["occupancy"], survey.seasons, of_seasons),
    ]


def _answer(fit: TrendFit, run: Run, regressions: list[Regression]) -> list[str]:
    if fit.doubt:
        return [
            Doubt(fit.doubt),
            "The figures and maps below rest mostly on the model's assumptions.",
        ]
    survey = fit.study.survey
    said = TrendWords(survey, run)
    period = survey.seasons.part(survey.form.period)
    of_range = fitted_trend(survey, fit.result, survey.form.period)
    sizes = RangeWords(fit.estimates, period, of_range, future=False).sizes()
    lines = [said.headline(), f"{said.change()} {sizes}", said.falls()]
    lines.append(said.places(fit.result.maps["decline"]))
    occupancy, detection = regressions
    return lines + effects(occupancy, told=SEASON) + effects(detection)


def _methods(fit: TrendFit, model: TrendModel, data: str) -> str:
    study = fit.study
    settings = study.settings
    survey = study.survey
    sentences = [
        f"We fitted a multi-season occupancy model with a {settings.link.name.lower()} link to "
        f"{data}. States were independent given occupancy, which "
        f"{words.depends_on(survey.rows.design)}.",
        _SEASON_EFFECTS[survey.form.season_effect],
    ]
    if survey.form.site_effect:
        sentences.append("Each site had a random intercept.")
    sentences.append(spatial_method(settings, model.parts.state))
    if survey.form.local_trends:
        field = _LOCAL_FIELDS[local_kind(study.structure, settings)]
        sentences.append(
            f"The slope of the standardised season had a random effect in space: {field}."
        )
    sampler = "Hamiltonian Monte Carlo, with the occupancy states summed out"
    sentences += [
        f"Detection {words.depends_on(survey.visits.detection.design)}.",
        "The range in each season was summed over the same sites, surveyed or not.",
        effect_priors_in_words(settings.link),
        inference_method(settings, fit.inference, sampler),
    ]
    return " ".join(sentences)


def trend_page(fit: TrendFit, model: TrendModel, canvas: Canvas | None, feedback: Feedback) -> Page:
    study = fit.study
    survey = study.survey
    visits = survey.visits
    run = fit.inference
    assert isinstance(run, Run)
    regressions = _regressions(fit)
    surveyed = survey.counts().any(axis=0)
    data = (
        f"{counted(len(visits.site), 'visit')} to {np.count_nonzero(visits.visits):,} of "
        f"{counted(len(visits.ids), 'site')} in {counted(surveyed.sum(), 'season')}, with "
        f"{counted(visits.detected.sum(), 'detection')} of {study.species}"
    )
    found = np.count_nonzero(survey.counts(only_detections=True), axis=0)
    tabled = [
        row for row in fit.estimates if row.component != "derived" or "_occupied_" not in row.term
    ]
    return Page(
        f"Trend of {study.species}",
        [*_answer(fit, run, regressions), words.convergence(run)],
        [warning for warning in feedback.warnings if warning != fit.doubt],
        [
            range_section(fit.estimates, survey.seasons, np.where(surveyed, found, np.nan)),
            Section("Maps", _maps(fit, canvas)),
            region_section(fit),
            *words.fit_sections(regressions, tabled, run, study.settings.spatial),
            words.left_out(f"The model used {data}.", feedback),
            Section("Methods", [_methods(fit, model, data)]),
        ],
        references=[references.MACKENZIE_2002, *method_works(study.settings, run)],
    )
