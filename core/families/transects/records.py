"""Detections along lines, as the checks expect and simulate them."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...assessment.records import Misfits, detection_predictor
from ...numerics.links import Link
from ...parts.linear import linear_predictor
from ...parts.settings import Settings
from ...single_season.fieldwork import Fieldwork
from ...single_season.processes import LineRecords
from .kernels import Stretches, states_of
from .model import Walking, split_states
from .survey import TransectSurvey

_MOST_SWITCHES = 500  # on a mean line; a faster chain looks the same


class TransectRecords(LineRecords[TransectSurvey]):
    """The lines lie end to end on one axis, cut into sections of one rate."""

    def __init__(
        self, fieldwork: Fieldwork[TransectSurvey], walking: Walking, settings: Settings
    ) -> None:
        survey = fieldwork.survey
        row, length, hit = survey.stretches
        silent = replace(survey, stretches=Stretches(row, length, np.zeros_like(hit)))
        super().__init__(fieldwork, silent, settings)
        self._walking = walking
        self._linear = detection_predictor(survey, Link.PROBIT)
        line = np.repeat(np.arange(len(survey.site)), np.diff(survey.starts))
        last = np.r_[(row[1:] != row[:-1]) | (line[1:] != line[:-1]), True]
        # Sections end at `_edges`, and take their rates from `_row`. `_first` is each line's first.
        self._edges = np.r_[0, np.cumsum(length)[last]]
        self._row = row[last]
        self._first = np.searchsorted(line[last], np.arange(len(survey.site) + 1))

    def counts(self, survey: TransectSurvey) -> Floats:
        return np.asarray(survey.detections[self.units])

    def _states(
        self, position: Floats, at_detection: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        return split_states(states_of(int(self._walking.process), at_detection, position))

    def _mean_share(self, position: Floats) -> Floats:
        """The mean rate at equilibrium, as a share of the highest."""
        _, shares, equilibrium = self._states(position)
        return shares @ equilibrium

    def _rates(self, position: Floats) -> Floats:
        """The highest state's rate at each row of the covariates, in the user's units."""
        leading = len(self._walking.process.prior_sds)
        log_rates = linear_predictor(self._linear, position[leading:])
        return np.asarray(np.exp(log_rates) / self.survey.mean_line)

    def _exposure(self, position: Floats) -> Floats:
        """The integral of the highest rate, up to each edge."""
        return np.r_[0, np.cumsum(self._rates(position)[self._row] * np.diff(self._edges))]

    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        by_line = np.diff(self._exposure(position)[self._first])
        return self._detectable(position), self.by_unit(by_line) * self._mean_share(position)

    def _signs(self, position: Floats, lines: Integers, random: np.random.Generator) -> Floats:
        """The places on the axis of simulated detections. All the lines are taken through one run
        of a state at a time."""
        generator, shares, equilibrium = self._states(position)
        exposure = self._exposure(position)
        edges = self._edges
        leaving = np.abs(np.diag(generator))
        moves = np.cumsum(np.maximum(generator, 0), axis=1)
        slowing = max(leaving @ equilibrium / _MOST_SWITCHES, 1)
        leaving /= self.survey.mean_line * slowing
        _, _, opening = self._states(position, self._walking.at_detection)
        state = random.choice(len(opening), len(lines), p=opening)
        signs = [np.empty(0)]
        here = edges[self._first[lines]]
        end = edges[self._first[lines + 1]]
        while len(here):
            there = np.minimum(here + random.exponential(1 / (leaving[state] + 1e-200)), end)
            low, high = np.interp([here, there], edges, exposure)
            count = random.poisson((high - low) * shares[state])
            drawn = random.uniform(np.repeat(low, count), np.repeat(high, count))
            signs.append(np.interp(drawn, exposure, edges))
            unfinished = there < end
            here = there[unfinished]
            end = end[unfinished]
            state = state[unfinished]
            lots = random.random(len(here)) * moves[state, -1]
            state = (lots[:, None] >= moves[state]).sum(axis=1)
        return np.concatenate(signs)

    def simulate(
        self, position: Floats, occupied: Flags, random: np.random.Generator
    ) -> TransectSurvey:
        signs = self._signs(position, np.flatnonzero(occupied[self.unit]), random)
        sections = len(self._row)
        section = np.r_[np.searchsorted(self._edges[1:-1], signs), np.arange(sections)]
        ends = np.r_[signs, self._edges[1:]]
        order = np.lexsort([ends, section])
        stretches = Stretches(
            self._row[section[order]], np.diff(ends[order], prepend=0), order < len(signs)
        )
        starts = np.searchsorted(section[order], self._first)
        return replace(self.survey, stretches=stretches, starts=starts)

    def misfits(self, position: Floats) -> Misfits[TransectSurvey]:
        """Near 1 if detections follow each other much sooner than their mean rate would have."""
        mean_rates = self._rates(position) * self._mean_share(position)

        def measure(survey: TransectSurvey, counts: Floats) -> dict[str, float]:
            row, length, hit = survey.stretches
            follows = np.r_[False, hit[:-1]] & hit
            follows[survey.starts[:-1]] = False
            gaps = length[follows] * mean_rates[row[follows]]
            return {"runs": np.exp(-3 * gaps).sum() / max(counts.sum(), 1)}

        return measure
