"""Forward selection of covariates by maximum likelihood: Broms (2013), section 4.3.

Likelihood-ratio tests replace that work's Wald tests, because they also serve for factors, and do
not fail when an effect is very strong. Every model is fitted to the same visits.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from scipy import stats

from ..inference.optimiser import climb
from ..messages import Feedback, InputError
from ..parts.settings import Settings
from ..spec.choices import Method
from ..survey.design import Design
from ..survey.joined_design import JoinedDesign
from ..survey.terms import Variable
from .fieldwork import Fieldwork
from .likelihood import likelihood_of
from .model import Step
from .processes import process_starts

_Term = frozenset[tuple[Variable, int]]
_Choice = tuple[frozenset[_Term], frozenset[_Term]]  # of occupancy and of detection
_COMPONENTS = ("occupancy", "detection")
_OCCUPANCY = 0
_DETECTION = 1


def _terms(design: Design) -> dict[_Term, list[int]]:
    """Each term's columns, without the intercept."""
    terms: dict[_Term, list[int]] = {}
    for j, column in enumerate(design.columns[1:], start=1):
        term = frozenset((part.variable, part.power) for part in column)
        terms.setdefault(term, []).append(j)
    return terms


def _within(lower: _Term, higher: _Term) -> bool:
    """Whether `higher` has every variable of `lower`, to at least the same power."""
    return all(power <= dict(higher).get(variable, 0) for variable, power in lower)


def _label(term: _Term) -> str:
    return ":".join(f"{v.label}^{power}" if power > 1 else v.label for v, power in sorted(term))


class _Search:
    """The terms chosen so far, and the steps taken. A `part` is `_OCCUPANCY` or `_DETECTION`."""

    def __init__(self, fieldwork: Fieldwork[Any], settings: Settings, feedback: Feedback) -> None:
        self._fieldwork = fieldwork
        self._feedback = feedback
        self._settings = replace(settings, method=Method.MAXIMUM_LIKELIHOOD)
        self.terms = [_terms(getattr(fieldwork.survey, name).design) for name in _COMPONENTS]
        self.choice: _Choice = (frozenset(), frozenset())
        self.path: list[Step] = []
        self._peak = cache(self._fit)

    def fieldwork(self, choice: _Choice) -> Fieldwork[Any]:
        survey = self._fieldwork.survey
        parts = {}
        for name, terms, chosen in zip(_COMPONENTS, self.terms, choice, strict=True):
            columns = [column for term in chosen for column in terms[term]]
            parts[name] = getattr(survey, name).only(sorted([0, *columns]))
        return self._fieldwork.with_survey(**parts)

    def _fit(self, choice: _Choice) -> tuple[float, int]:
        """The log-likelihood and the number of parameters. Random intercepts are left out."""
        self._feedback.progress("Choosing covariates", 0.04)
        fieldwork = self.fieldwork(choice)
        plain = {name: getattr(fieldwork.survey, name).without_effects() for name in _COMPONENTS}
        model = fieldwork.with_survey(**plain).plain_model(self._settings)
        likelihood = likelihood_of(model)
        starts = process_starts(model)
        return max(climb(likelihood, start)[0] for start in starts), len(starts[0])

    def _changed(self, part: int, terms: frozenset[_Term]) -> _Choice:
        """With these terms added, or taken out if they are in."""
        occupancy, detection = self.choice
        if part == _OCCUPANCY:
            return occupancy ^ terms, detection
        return occupancy, detection ^ terms

    def _test(self, part: int, terms: frozenset[_Term]) -> tuple[float, float]:
        """The terms' p-value; and their gain, negated, to rank those whose p underflows."""
        height, size = self._peak(self.choice)
        new_height, new_size = self._peak(self._changed(part, terms))
        gain = new_height - height if new_size > size else height - new_height
        gain = max(gain, 0)
        return float(stats.chi2.sf(2 * gain, abs(new_size - size))), -gain

    def _record(self, action: str, part: int, terms: frozenset[_Term]) -> None:
        height = self._peak(self._changed(part, terms))[0]
        names = sorted(map(_label, terms))
        p_value = self._test(part, terms)[0]
        self.path.append(Step(action, _COMPONENTS[part], " + ".join(names), height, p_value))

    def add(self, part: int, level: float) -> None:
        """Add the best term while it is significant. A square or an interaction brings its
        lower-order terms with it."""
        while left := [term for term in self.terms[part] if term not in self.choice[part]]:
            candidates = [frozenset(low for low in left if _within(low, term)) for term in left]
            best = min(candidates, key=lambda terms: self._test(part, terms))
            if self._test(part, best)[0] > level:
                self._record("not added", part, best)
                return
            self._record("added", part, best)
            self.choice = self._changed(part, best)

    def prune(self, part: int, level: float) -> None:
        """Remove the worst term while it is not significant, but none that another one holds."""
        while chosen := [term for term in self.terms[part] if term in self.choice[part]]:
            highest = [t for t in chosen if sum(_within(t, other) for other in chosen) == 1]
            worst = max((frozenset([t]) for t in highest), key=lambda t: self._test(part, t))
            if self._test(part, worst)[0] <= level:
                return
            self._record("removed", part, worst)
            self.choice = self._changed(part, worst)


def select_covariates(
    fieldwork: Fieldwork[Any], settings: Settings, level: float, feedback: Feedback
) -> tuple[Fieldwork[Any], list[Step]]:
    """Occupancy terms are added, then detection terms; then occupancy terms may go again."""
    for name in _COMPONENTS:
        design = getattr(fieldwork.survey, name).design
        if isinstance(design, JoinedDesign):
            raise InputError(
                "SELECT is on, but cannot test the covariates of several sources. Switch it off, "
                "and use “Compare fits”."
            )
        if design.smoothed or design.offsets or any(e.term.slope for e in design.random_effects):
            raise InputError(
                "SELECT is on, but cannot test smooths, random slopes or offsets. Switch it off, "
                "and use “Compare fits”."
            )
    search = _Search(fieldwork, settings, feedback)
    search.add(_OCCUPANCY, level)
    search.add(_DETECTION, level)
    search.prune(_OCCUPANCY, level)
    for step in search.path:
        feedback.note(
            f"Selection: {step.component} term {step.terms} {step.action} (p = {step.p_value:.2g})."
        )
    return search.fieldwork(search.choice), search.path
