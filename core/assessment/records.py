"""Each kind of survey's detections: what a model expects of them, and more of them, simulated.

A *unit* is a surveyed site; for the dynamic model, a surveyed site in one season.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..families.segments.kernels import row_chances
from ..families.segments.model import Ordering
from ..families.transects.kernels import Stretches, states_of
from ..families.transects.model import Walking
from ..fit.saved import without_space
from ..messages import Feedback
from ..numerics.links import Link
from ..parts.latent import OCCUPIED
from ..parts.linear import Linear, linear, linear_predictor
from ..parts.priors import flat_prior
from ..parts.settings import Settings
from ..single_season.fieldwork import Fieldwork
from ..survey.single_season import Survey
from . import misfits

_MOST_VISIT_NUMBER = 10  # later visits count as this one
_MOST_SWITCHES = 500  # on a mean line; a faster chain looks the same

# From a survey and each unit's number of detections, by the names in `misfits.QUESTIONS`.
Misfits = Callable[[Any, Floats], dict[str, float]]


def _linear(survey: Any, link: Link) -> Linear:
    return linear(survey.detection.matrix, survey.groups and survey.groups.group, flat_prior(link))


def ranks_within(group: Integers, order: Floats) -> Integers:
    """Each row's place in its group, from 0."""
    sorter, ranks = np.lexsort([order, group]), np.empty(len(group), int)
    ranks[sorter] = np.arange(len(group)) - np.searchsorted(group[sorter], group[sorter])
    return ranks


class Records(ABC):
    """A `position` is one of the detection part. A `survey` is the real one, or a simulated."""

    def __init__(self, survey: Any, label: Integers) -> None:
        """`label` names the unit of each visit or line."""
        self.survey = survey
        self.units, self.unit = np.unique(label, return_inverse=True)

    def by_unit(self, values: Floats) -> Floats:
        return np.bincount(self.unit, values, len(self.units))

    def counts(self, survey: Any) -> Floats:
        return np.bincount(self.unit[survey.detected], minlength=len(self.units)) * 1.0

    @abstractmethod
    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        """If each unit is occupied: the chance of any detection, and their mean number."""

    @abstractmethod
    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> Any:
        """Another survey with the same effort."""

    @abstractmethod
    def misfits(self, position: Floats) -> Misfits:
        """What measures the pattern within units, for any number of surveys."""


class VisitRecords(Records):
    def __init__(self, survey: Survey, label: Integers, link: Link) -> None:
        super().__init__(survey, label)
        assert survey.visit_order is not None
        self.number = ranks_within(self.unit, survey.visit_order)
        self._link, self._linear = link, _linear(survey, link)
        rows = self._linear.design.T
        self._varies = (rows != rows[np.unique(self.unit, return_index=True)[1]][self.unit]).any()
        self._latest: tuple[Floats | None, Floats] = None, np.empty(0)

    def chances(self, position: Floats) -> Floats:
        """Of each visit."""
        if position is not self._latest[0]:
            chances = self._link.probability(linear_predictor(self._linear, position))
            self._latest = position, chances.clip(1e-12, 1 - 1e-12)
        return self._latest[1]

    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        chances = self.chances(position)
        return -np.expm1(self.by_unit(np.log1p(-chances))), self.by_unit(chances)

    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> Survey:
        hits = random.random(len(self.unit)) < self.chances(position)
        return replace(self.survey, detected=hits & occupied[self.unit])

    def _shares(self, bins: Integers, chances: Floats) -> Floats:
        """(bins, units): the share of a unit's detections that should fall in each bin."""
        shape = (int(bins.max()) + 1, len(self.units))
        sums = np.bincount(bins * shape[1] + self.unit, chances, shape[0] * shape[1]).reshape(shape)
        return np.asarray(sums / sums.sum(axis=0))

    def misfits(self, position: Floats) -> Misfits:
        """Each visit is compared with its share of its unit's detections, so that neither the
        state nor a unit's own ease of detection comes in."""
        chances = self.chances(position)
        bins = {"visit_number": np.minimum(self.number, _MOST_VISIT_NUMBER - 1)}
        if self._varies:
            bins["detection_curve"] = misfits.tenths(chances)
        shares = {name: self._shares(bins[name], chances) for name in bins}

        def measure(survey: Survey, counts: Floats) -> dict[str, float]:
            detections = np.flatnonzero(survey.detected)
            found = {}
            for name in bins:
                expected = shares[name] @ counts
                observed = np.bincount(bins[name][detections], minlength=len(expected))
                found[name] = misfits.chi_square(observed - expected, expected)
            return found

        return measure


class _AlongLines(Records):
    def __init__(self, fieldwork: Fieldwork, silent: Any, settings: Settings) -> None:
        """`silent` is the survey without any detection."""
        super().__init__(fieldwork.survey, fieldwork.survey.site)
        quiet = replace(fieldwork, survey=silent).unmapped()
        self._silent = quiet.model(None, without_space(settings), Feedback()).detection

    def _detectable(self, position: Floats) -> Floats:
        return np.asarray(-np.expm1(self._silent.offer(position)[OCCUPIED]))


class SegmentRecords(_AlongLines):
    def __init__(self, survey: Survey, ordering: Ordering, settings: Settings) -> None:
        silent = replace(survey, detected=np.zeros_like(survey.detected))
        super().__init__(Fieldwork(survey, ordering), silent, settings)
        self._ordering, self._linear = ordering, _linear(survey, settings.link)
        order = np.lexsort([ordering.number, ordering.line])
        self._before = np.empty(len(order), int)  # the row before each on its line, if any
        self._before[order] = np.roll(order, 1)
        rank = ranks_within(ordering.line, ordering.number)
        self._steps = np.where(rank > 0, ordering.number - ordering.number[self._before], 0)
        self._by_rank = np.split(np.argsort(rank), np.cumsum(np.bincount(rank))[:-1])

    def _chances(self, position: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The chain's equilibrium and its memory, and detection when high and when low."""
        rows = row_chances(self._linear, int(self._ordering.dependence), position)[0]
        enter, stay, high, low = rows.T
        return enter / (enter + 1 - stay), stay - enter, high, low

    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        share, _, high, low = self._chances(position)
        return self._detectable(position), self.by_unit(low + share * (high - low))

    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> Survey:
        share, memory, high, low = self._chances(position)
        uniform, again = random.random((2, len(share)))
        state = uniform < share * (1 - memory * self._ordering.from_low)
        for rows in self._by_rank[1:]:
            pull = (state[self._before[rows]] - share[rows]) * memory[rows] ** self._steps[rows]
            state[rows] = uniform[rows] < share[rows] + pull
        hits = again < np.where(state, high, low)
        return replace(self.survey, detected=hits & occupied[self.unit])

    def misfits(self, position: Floats) -> Misfits:
        def measure(survey: Survey, counts: Floats) -> dict[str, float]:
            pairs = survey.detected & survey.detected[self._before] & (self._steps == 1)
            return {"runs": pairs.sum() / max(counts.sum(), 1)}

        return measure


class LineRecords(_AlongLines):
    """The lines lie end to end on one axis, cut into sections of one rate."""

    def __init__(self, survey: Any, walking: Walking, settings: Settings) -> None:
        row, length, hit = survey.stretches
        silent = replace(survey, stretches=Stretches(row, length, np.zeros_like(hit)))
        super().__init__(Fieldwork(survey, walking), silent, settings)
        self._walking, self._linear = walking, _linear(survey, Link.PROBIT)
        line = np.repeat(np.arange(len(survey.site)), np.diff(survey.starts))
        last = np.r_[(row[1:] != row[:-1]) | (line[1:] != line[:-1]), True]
        self._edges, self._row = np.r_[0, np.cumsum(length)[last]], row[last]
        self._first = np.searchsorted(line[last], np.arange(len(survey.site) + 1))

    def counts(self, survey: Any) -> Floats:
        return np.asarray(survey.detections[self.units])

    def _states(self, position: Floats, at_detection: bool = False) -> Floats:
        return states_of(int(self._walking.process), at_detection, position)

    def _rates(self, position: Floats) -> Floats:
        """Each row's highest, in the user's units."""
        own = len(self._walking.process.prior_sds)
        return np.asarray(
            np.exp(linear_predictor(self._linear, position[own:])) / self.survey.mean_line
        )

    def _exposure(self, position: Floats) -> Floats:
        """The integral of the highest rate, up to each edge."""
        return np.r_[0, np.cumsum(self._rates(position)[self._row] * np.diff(self._edges))]

    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        states, by_line = self._states(position), np.diff(self._exposure(position)[self._first])
        return self._detectable(position), self.by_unit(by_line) * (states[-2] @ states[-1])

    def _signs(self, position: Floats, lines: Integers, random: np.random.Generator) -> Floats:
        """Their places on the axis. Every line is taken through one run of a state at a time."""
        states, exposure, edges = self._states(position), self._exposure(position), self._edges
        leaving, moves = np.abs(np.diag(states)), np.cumsum(np.maximum(states[:-2], 0), axis=1)
        leaving /= self.survey.mean_line * max(leaving @ states[-1] / _MOST_SWITCHES, 1)
        opening = self._states(position, self._walking.at_detection)[-1]
        state, signs = random.choice(len(opening), len(lines), p=opening), [np.empty(0)]
        here, end = edges[self._first[lines]], edges[self._first[lines + 1]]
        while len(here):
            there = np.minimum(here + random.exponential(1 / (leaving[state] + 1e-200)), end)
            low, high = np.interp([here, there], edges, exposure)
            count = random.poisson((high - low) * states[-2, state])
            drawn = random.uniform(np.repeat(low, count), np.repeat(high, count))
            signs.append(np.interp(drawn, exposure, edges))
            here, end, state = (part[there < end] for part in (there, end, state))
            lots = random.random(len(here)) * moves[state, -1]
            state = (lots[:, None] >= moves[state]).sum(axis=1)
        return np.concatenate(signs)

    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> Any:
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

    def misfits(self, position: Floats) -> Misfits:
        """Near 1 if detections follow each other much sooner than their mean rate would have."""
        states = self._states(position)
        mean_rates = self._rates(position) * (states[-2] @ states[-1])

        def measure(survey: Any, counts: Floats) -> dict[str, float]:
            row, length, hit = survey.stretches
            follows = np.r_[False, hit[:-1]] & hit
            follows[survey.starts[:-1]] = False
            gaps = length[follows] * mean_rates[row[follows]]
            return {"runs": np.exp(-3 * gaps).sum() / max(counts.sum(), 1)}

        return measure


def records_of(fieldwork: Fieldwork, settings: Settings) -> Records:
    survey, along = fieldwork.survey, fieldwork.along
    if isinstance(along, Walking):
        return LineRecords(survey, along, settings)
    if isinstance(along, Ordering):
        return SegmentRecords(survey, along, settings)
    return VisitRecords(survey, survey.site, settings.link)
