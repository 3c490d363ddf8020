"""Sample the trend model, and summarise its maps on the way."""

from functools import partial

import numpy as np

from ...arrays import Flags, Floats
from ...inference.chain import Chain
from ...inference.diagnostics import MapPrecision
from ...inference.sampler import Name, Sampler, Sampling
from ...inference.warm_up import WINDOWS
from ...messages import Feedback
from ...parts.trials import chances_of
from ...parts.vecchia_fields import MaternField
from ...results.estimates import posterior_estimates
from ...results.map_error import Batches, effective_draws
from ...results.ranges import RangeMeasures, area_shares
from ...results.regressors import Regressors
from ...results.streaming import Moments, Thinned, mean_and_sd, stack
from ...several_seasons.covariates import SEASON
from ...several_seasons.result import SeasonsResult, change_of, finish_maps
from ...single_season.starts import start_chains
from .draws import Draw, TrendLines, given_surveys, predictor_of
from .falls import CHANGE, TREND_CHANGE, TREND_RATE, fall_estimates, relative_size
from .model import LOCAL, SEASONS, SITE, SPACE, TrendModel

_TREND_ROW = ("occupancy", SEASON)
_LONG_WINDOWS = (8, 12, 20, 40, 80, 160, 80, 30)


class _Rows:
    """The rows of the estimates."""

    def __init__(self, model: TrendModel) -> None:
        survey = model.survey
        link = model.parts.state.link
        self._model = model
        self._occupancy = Regressors("occupancy", survey.rows.design, link, constant=False)
        self._measures = RangeMeasures(survey.visits.sites, survey.known, survey.seasons)
        self._shares = area_shares(survey.visits.sites, survey.known)
        self._half_a_site = 0.5 / survey.known.sum()
        self._span = TrendLines(survey).span
        self._walks = _TREND_ROW not in self._occupancy.names
        self._to_slope = survey.time / (survey.seasons.count * survey.seasons.numbers.std())
        names: list[Name] = [
            *self._occupancy.names,
            *([_TREND_ROW] if self._walks else []),
            *model.parts.reported.names,
            *model.term_rows,
            *self._measures.names,
            *(("derived", term) for term in (CHANGE, TREND_CHANGE, TREND_RATE)),
        ]
        components = list(dict.fromkeys(component for component, _ in names))
        self._order = np.argsort([components.index(name[0]) for name in names], kind="stable")
        self.names = [names[k] for k in self._order]

    def __call__(self, position: Floats, draw: Draw, occupied: Flags, ends: Floats) -> Floats:
        """`ends` is occupancy along the trend, at the start and at the end of the period."""
        form = self._model.survey.form
        first, last = self._shares @ occupied[:, [form.start, form.end]]
        ratio = relative_size(last, first, self._half_a_site)
        trend_first, trend_last = np.maximum(ends @ self._shares, 1e-12)
        trend_ratio = trend_last / trend_first
        values = np.concatenate(
            [
                self._occupancy.report(draw["occupancy"]),
                [self._to_slope @ draw[SEASONS]] if self._walks else [],
                self._model.parts.reported.report(draw["detection"]),
                self._model.term_estimates(position),
                self._measures(occupied),
                [ratio - 1, trend_ratio - 1, trend_ratio ** (1 / self._span) - 1],
            ]
        )
        return values[self._order]


class _Recorder:
    """What is kept of one chain: the moments of each map, and a thinned sample."""

    def __init__(self, model: TrendModel, rows: _Rows, chain: Chain, chains: int) -> None:
        self._model = model
        self._rows = rows
        self._chain = chain
        self._lines = TrendLines(model.survey)
        sites, seasons = model.survey.shape
        self.maps = {name: Moments(sites * seasons) for name in ("occupancy", "occurrence")}
        self.maps |= {name: Moments(sites) for name in ("change", "trend", "decline", SPACE)}
        self.batches = Batches(np.zeros(2 * sites), chains)
        of_sites = 2 + len(model.parts.state.terms) + seasons // 32
        self.kept = Thinned(sites * of_sites + model.parts.detection.size, chains)

    def _draw(self) -> dict[str, Floats]:
        state = self._model.parts.state
        position, detection = self._chain.positions
        draw = {"occupancy": state.formula_position(position), "detection": detection}
        for t, term in enumerate(state.terms):
            draw[term.name] = state.term_values(position, t, self._chain.random)
        return draw

    def _keep(self, draw: Draw, occupied: Flags, last: Floats, trend: Floats) -> None:
        state = self._model.parts.state
        position = self._chain.positions[0]
        kept = dict(draw)
        for t, (term, sigma) in enumerate(zip(state.terms, state.sigmas(position), strict=True)):
            kept[f"{term.name}_shape"] = np.array([sigma, *state.shape(position, t)])
            if term.name in (SPACE, SITE, LOCAL):
                kept[term.name] = draw[term.name].astype(np.float32)
        kept["states"] = np.packbits(occupied)
        kept["last"] = last.astype(np.float32)
        kept["trend"] = trend.astype(np.float32)
        self.kept.draws.append(kept)

    def __call__(self) -> Floats:
        """Add the chain's present draw to the maps, and return its value of each estimate."""
        chain = self._chain
        survey = self._model.survey
        state = self._model.parts.state
        link = int(state.link)
        draw = self._draw()
        predictor = predictor_of(survey, draw)
        occupancy = chances_of(link, predictor.ravel())
        occurrence = given_surveys(occupancy, state.sites.surveyed, chain.given(0))
        occupied = (chain.random.random(len(occurrence)) < occurrence).reshape(survey.shape)
        lines = self._lines.ends(predictor, draw)
        ends = chances_of(link, lines.ravel()).reshape(lines.shape)
        trend = (ends[1] - ends[0]) / self._lines.span
        self.maps["occupancy"].add(occupancy)
        self.maps["occurrence"].add(occurrence)
        self.maps["change"].add(change_of(occupied))
        self.maps["trend"].add(trend)
        self.maps["decline"].add(1.0 * (lines[1] < lines[0]))
        self.maps[SPACE].add(draw.get(SPACE, np.zeros(len(trend))))
        first_and_last = occupancy.reshape(survey.shape)[:, [0, -1]]
        self.batches.add(first_and_last.ravel())
        if self.kept.due():
            self._keep(draw, occupied, first_and_last[:, 1], trend)
        return self._rows(chain.positions[0], draw, occupied, ends)


def _map_precision(known: Flags, records: list[_Recorder]) -> MapPrecision:
    """The Monte Carlo error of the mean occupancy in the first and the last season."""
    moments = [record.maps["occupancy"] for record in records]
    sds = mean_and_sd(moments)[1].reshape(len(known), -1)[known][:, [0, -1]]
    draws = sum(one.count for one in moments)
    effective = effective_draws([record.batches for record in records], draws).reshape(-1, 2)[known]
    return MapPrecision.of(sds / np.sqrt(effective), effective)


def _maps(
    model: TrendModel, records: list[_Recorder], sample: dict[str, Floats]
) -> dict[str, Floats]:
    """The draws that were kept only for the maps' intervals are taken out of the `sample`."""
    survey = model.survey
    maps = {}
    for name in records[0].maps:
        mean, sd = mean_and_sd([record.maps[name] for record in records])
        shape = survey.shape if len(mean) > len(survey.known) else mean.shape
        maps[name] = mean.reshape(shape)
        if name not in ("decline", SPACE):
            maps[f"{name}_sd"] = sd.reshape(shape)
    for name, kept in (("occupancy", "last"), ("trend", "trend")):
        interval = np.quantile(sample.pop(kept), (0.025, 0.975), axis=(0, 1)).astype(float)
        maps[f"{name}_lower"], maps[f"{name}_upper"] = interval
    return finish_maps(maps, survey)


def _windows(model: TrendModel) -> tuple[int, ...]:
    """A Matérn field's range and the sd of the sites' own effects are slow to find their balance,
    so together they get a longer warm-up."""
    has_matern = any(isinstance(term.field, MaternField) for term in model.parts.state.terms)
    return _LONG_WINDOWS if has_matern and model.survey.form.site_effect else WINDOWS


def sample_trend(model: TrendModel, sampling: Sampling, feedback: Feedback) -> SeasonsResult:
    """The result's `sample` has a `Draw`, with each term's σ and shape as `<term>_shape`. Its
    `maps` also have `trend`, with its `_sd`, `_lower` and `_upper`, and `decline`."""
    rows = _Rows(model)
    sampling.check_size(rows.names)
    chains = start_chains(model.parts, sampling)
    sampler = Sampler(chains, sampling, feedback)
    sampler.warm_up(_windows(model))
    records = [_Recorder(model, rows, chain, len(chains)) for chain in chains]
    run = sampler.run(rows.names, records, partial(_map_precision, model.survey.known, records))
    sample = stack([record.kept for record in records])
    maps = _maps(model, records, sample)
    return SeasonsResult(posterior_estimates(run) + fall_estimates(run), sample, run, maps)
