"""Detections on segments, as the checks expect and simulate them."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...assessment.records import Misfits, detection_predictor, ranks_within
from ...parts.settings import Settings
from ...single_season.fieldwork import Fieldwork
from ...single_season.processes import LineRecords
from ...survey.single_season import Survey
from .kernels import row_chances
from .model import Ordering


class SegmentRecords(LineRecords[Survey]):
    def __init__(
        self, fieldwork: Fieldwork[Survey], ordering: Ordering, settings: Settings
    ) -> None:
        survey = fieldwork.survey
        silent = replace(survey, detected=np.zeros_like(survey.detected))
        super().__init__(fieldwork, silent, settings)
        self._ordering = ordering
        self._linear = detection_predictor(survey, settings.link)
        order = np.lexsort([ordering.number, ordering.line])
        self._before = np.empty(len(order), int)  # the row before each on its line, if any
        self._before[order] = np.roll(order, 1)
        rank = ranks_within(ordering.line, ordering.number)
        self._steps = np.where(rank > 0, ordering.number - ordering.number[self._before], 0)
        self._by_rank = np.split(np.argsort(rank), np.cumsum(np.bincount(rank))[:-1])

    def counts(self, survey: Survey) -> Floats:
        return self.by_unit(survey.detected)

    def _chances(self, position: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The chain's equilibrium and its memory, and detection when high and when low."""
        rows = row_chances(self._linear, int(self._ordering.dependence), position)[0]
        enter, stay, high, low = rows.T
        return enter / (enter + 1 - stay), stay - enter, high, low

    def expected(self, position: Floats) -> tuple[Floats, Floats]:
        share, _, high, low = self._chances(position)
        return self._detectable(position), self.by_unit(low + share * (high - low))

    def simulate(self, position: Floats, occupied: Flags, random: np.random.Generator) -> Survey:
        """k segments after one in state s, P(high) = share + (s − share)·memoryᵏ."""
        share, memory, high, low = self._chances(position)
        uniform, for_detection = random.random((2, len(share)))
        opening = share * (1 - memory) if self._ordering.from_low else share
        state = uniform < opening
        for rows in self._by_rank[1:]:
            carried = (state[self._before[rows]] - share[rows]) * memory[rows] ** self._steps[rows]
            state[rows] = uniform[rows] < share[rows] + carried
        hits = for_detection < np.where(state, high, low)
        return replace(self.survey, detected=hits & occupied[self.unit])

    def misfits(self, position: Floats) -> Misfits[Survey]:
        def measure(survey: Survey, counts: Floats) -> dict[str, float]:
            pairs = survey.detected & survey.detected[self._before] & (self._steps == 1)
            return {"runs": pairs.sum() / max(counts.sum(), 1)}

        return measure
