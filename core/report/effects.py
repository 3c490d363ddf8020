"""The effects of covariates, in sentences. An effect is clear if 97.5% of its draws agree."""

import numpy as np
from scipy import special

from ..arrays import Flags, Floats
from ..results.estimates import Estimate
from ..survey.design import Part
from .responses import Condition, Regression, Response
from .rounding import covariate_value, percent

_CLEAR = 0.975
_NEARLY_CLEAR = 0.95
_UNCLEAR = "shows no clear link with"
_SMALL_TURN = 0.1  # of a response's whole span

Clause = tuple[str, str]  # such as "rises with" and "rain"


def listed(words: list[str], last: str = "and") -> str:
    """Such as "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def _beaten(draws: Floats) -> Flags:
    """The levels that another is clearly above, allowing for the number of pairs."""
    count = draws.shape[1]
    doubt = 0.05 / (count * (count - 1))  # Bonferroni's correction, over the ordered pairs
    beaten = np.zeros(count, bool)
    for level in range(count):
        gaps = draws - draws[:, [level]]
        clear = np.mean(gaps <= 0, axis=0) <= doubt
        if doubt * len(draws) < 2:  # too far into the tail for the draws to show
            clear &= gaps.mean(axis=0) > -special.ndtri(doubt) * gaps.std(axis=0)
        beaten[level] = clear.any()
    return beaten


def _of_factor(response: Response) -> Clause:
    label = response.variable.label
    beaten = _beaten(response.draws)
    if not beaten.any():
        return _UNCLEAR, label
    order = np.argsort(-np.median(response.draws, axis=0), kind="stable")
    best = [str(response.grid[level]) for level in order if not beaten[level]]
    text = f"{label} is {listed(best, 'or')}"
    if len(best) > 1:
        text += " (with no clear difference between them)"
    return "is highest where", text


def _slope_in_table(regression: Regression, response: Response) -> Estimate | None:
    """The covariate's row of the estimates, if one slope is its whole effect."""
    field = response.variable.field
    columns = regression.design.columns
    own = [column for column in columns if any(part.variable.field == field for part in column)]
    smoothed = field in [variable.field for variable in regression.design.smoothed]
    if smoothed or regression.tabled is None or own != [(Part(response.variable),)]:
        return None
    row = regression.tabled[columns.index(own[0])]
    return None if np.isnan(row.lower) else row


def _turns_back(curve: Floats, span: float) -> bool:
    """Whether a curve that rises on the whole falls on the way, by more than a little of `span`."""
    return bool(np.max(np.maximum.accumulate(curve) - curve) > _SMALL_TURN * span)


def _of_number(response: Response, slope: Estimate | None) -> Clause:
    """A lone `slope` is clear if the table says so, unless the draws doubt it."""
    label = response.variable.label
    draws = response.draws
    first = draws[:, 0]
    last = draws[:, -1]
    middle = np.median(draws, axis=0)
    span = float(np.ptp(middle))
    for noun, sign in (("peak", 1), ("dip", -1)):
        place = np.argmax(sign * middle)
        turn = draws[:, place]
        beyond_both_ends = (sign * (turn - first) > 0) & (sign * (turn - last) > 0)
        if np.mean(beyond_both_ends) >= _CLEAR:
            turns = response.grid[np.argmax(sign * draws, axis=1)]
            where = float(np.median(turns))
            verb = f"{noun}s where"
            climbs = sign * middle[: place + 1], sign * middle[place:][::-1]
            if any(_turns_back(climb, span) for climb in climbs):  # it has other turns too
                where = float(response.grid[place])
                verb = f"has a {noun} where"
            return verb, f"{label} is about {covariate_value(where)}"
    for verb, end, sign in (("rises with", "higher", 1), ("falls with", "lower", -1)):
        share = float(np.mean(sign * (last - first) > 0))
        clear = share >= _CLEAR
        if slope is not None:
            clear = min(sign * slope.lower, sign * slope.upper) > 0 and share >= _NEARLY_CLEAR
        if not clear:
            continue
        if _turns_back(sign * middle, span):
            return f"is {end} at the top than at the bottom of the range of", label
        return verb, label
    return _UNCLEAR, label


def _clause(regression: Regression, response: Response) -> Clause:
    if response.grid.dtype == object:
        return _of_factor(response)
    return _of_number(response, _slope_in_table(regression, response))


def _where(regression: Regression, conditions: list[Condition]) -> str:
    values = [
        f"{one.value} ({percent(one.share)} of {regression.noun})"
        if regression.real_rows
        else one.value
        for one in conditions
    ]
    return f"Where {conditions[0].variable.label} is {listed(values, 'or')}"


def _interaction(regression: Regression, subject: str, responses: list[Response]) -> str:
    """What holds under each condition, the commonest first."""
    found: dict[Clause, list[Condition]] = {}
    for response in responses:
        assert response.condition is not None
        found.setdefault(_clause(regression, response), []).append(response.condition)
    ordered = sorted(found, key=lambda clause: -sum(one.share for one in found[clause]))
    return " ".join(
        f"{_where(regression, found[clause])}, {subject} {' '.join(clause)}." for clause in ordered
    )


def _effects(regression: Regression, told: str) -> list[str]:
    subject = regression.name
    alone: dict[str, list[str]] = {}
    paragraphs = []
    for responses in regression.responses:
        if responses[0].condition is None and responses[0].variable.field == told:
            continue
        if responses[0].condition is None:
            verb, text = _clause(regression, responses[0])
            alone.setdefault(verb, []).append(text)
        else:
            paragraphs.append(_interaction(regression, subject, responses))
    if not alone:
        return paragraphs
    verbs = sorted(alone, key=lambda verb: verb == _UNCLEAR)
    clauses = [f"{verb} {listed(alone[verb])}" for verb in verbs]
    return [f"{regression.heading} {'; '.join(clauses)}.", *paragraphs]


def effects(regression: Regression, told: str = "") -> list[str]:
    """For each source, a sentence on the covariates that act alone, and a paragraph on each that
    interacts. The report has `told` of one field's effect already, unless that interacts."""
    return [text for part in regression.by_source() for text in _effects(part, told)]
