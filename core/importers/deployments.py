"""When each camera or trap worked, from its dates of set-up, retrieval and problems."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags
from ..messages import Feedback, InputError, first_few
from ..tables import headings
from ..tables.clock_times import with_time_beside
from ..tables.dates import Times, date_fields, dated_first, times_together
from ..tables.layer import Layer, fold
from ..tables.ledger import Role
from ..tables.numbers import is_missing
from ..tables.values import refuse, texts
from .cameras import DAY, Clock, Period, periods_of, without

SETUP_FIELDS = headings.names(
    "Setup_date setup start start_date deploymentStart date_set set_date date_deployed "
    "deploy_date deployment_date deployment_start_date date_start camera_start_date "
    "start_datetime install_date start_time"
)
RETRIEVAL_FIELDS = headings.names(
    "Retrieval_date retrieval end end_date deploymentEnd date_retrieved retrieve_date "
    "removal_date deployment_end_date date_end camera_end_date end_datetime stop stop_date "
    "pickup_date end_time"
)
_SETUP_TIMES = (
    "Setup_time",
    "start_time",
    "time_set",
    "time_start",
    "deploy_time",
    "time_deployed",
    "start",
)
_RETRIEVAL_TIMES = ("Retrieval_time", "end_time", "time_retrieved", "time_end", "stop_time", "end")


@dataclass(frozen=True)
class Deployments:
    """An entry for each row of `layer`."""

    layer: Layer
    fields: list[str]  # those of the start and the end, then of each problem's
    times: list[Times]

    @property
    def ends_at_midnight(self) -> bool:
        end = self.times[1]
        return bool(end.timed.any() and not (end.clock % DAY).any())

    def as_dates(self) -> "Deployments":
        """Where a program has written each date with the time 00:00:00."""
        dated = [
            times if np.nansum(times.clock % DAY) else times._replace(timed=times.timed & False)
            for times in self.times
        ]
        return Deployments(self.layer, self.fields, dated)

    def _periods(self, k: int, clock: Clock) -> list[Period]:
        """Between two fields. A problem with no end lasts until the camera is fetched."""
        start, end = self.times[k : k + 2]
        open_ = np.isnan(end.clock)
        if (only_ends := np.isnan(start.clock) & ~open_).any():
            refuse(self.layer, self.fields[k + 1], only_ends, "ends a problem that has no start.")
        end = Times(*(np.where(open_, a, b) for a, b in zip(self.times[1], end, strict=True)))
        periods = periods_of(start, end, clock)
        backwards = np.array([period.latest < period.earliest for period in periods])
        if backwards.any():
            refuse(self.layer, self.fields[k + 1], backwards, f"is before “{self.fields[k]}”.")
        return periods

    def working(self, clock: Clock) -> list[list[Period]]:
        periods = self._periods(0, clock)
        working = [[period] if period.end >= period.start else [] for period in periods]
        for k in range(2, len(self.fields), 2):
            problems = self._periods(k, clock)
            for row in np.flatnonzero(~np.isnan(self.times[k].clock)).tolist():
                whole = periods[row]
                if problems[row].latest < whole.earliest or problems[row].earliest > whole.latest:
                    self.layer.feedback.warn(
                        f"{self.layer.place(self.fields[k], row)}: the problem lies outside the "
                        "deployment, so it takes nothing from the effort. Check its dates."
                    )
                working[row] = [
                    part for one in working[row] for part in without(one, problems[row])
                ]
        return working


def _is_empty(layer: Layer, field: str) -> Flags:
    return np.array([is_missing(word) or word == "NaT" for word in texts(layer, field)], bool)


def _by_content(layer: Layer) -> list[str]:
    """The set-up and the retrieval under any names: the only two dates, if one always follows."""
    dated = [name for name in date_fields(layer) if not fold(name).startswith("problem")]
    if len(dated) != 2:
        return []
    first, second = times_together(replace(layer, feedback=Feedback()), dated)
    gap = second.clock - first.clock
    if not (gap < 0).any():
        return dated
    return [] if (gap > 0).any() else dated[::-1]


def _has_usual_names(layer: Layer) -> bool:
    return all(headings.matches(layer, usual) for usual in (SETUP_FIELDS, RETRIEVAL_FIELDS))


def has_dates(layer: Layer) -> bool:
    return _has_usual_names(layer) or bool(_by_content(layer))


def read_deployments(layer: Layer, setup: str | None, retrieval: str | None) -> Deployments:
    """One without both dates is left out, since its effort is unknown."""
    if not (setup or retrieval or _has_usual_names(layer)):
        found = _by_content(layer)
        if not found:
            raise InputError(
                f"Layer “{layer.name}” does not show when each camera was set up and retrieved, so "
                f"the effort is unknown. Its fields are {first_few(layer.columns, 15)}. Name two "
                "of them as SETUP and RETRIEVAL, or add them."
            )
        setup, retrieval = found
    fields = [
        headings.need(layer, setup, dated_first(layer, SETUP_FIELDS), "SETUP", Role.SET_UP),
        headings.need(
            layer, retrieval, dated_first(layer, RETRIEVAL_FIELDS), "RETRIEVAL", Role.RETRIEVAL
        ),
    ]
    for name in layer.columns:
        if problem := re.fullmatch(r"(problem[ _.]?\d*)[ _.]?from", fold(name)):
            fields += [name, headings.need(layer, None, [f"{problem[1]}_to"])]
    layer.ledger.use(fields, Role.PROBLEMS)
    undated = _is_empty(layer, fields[0]) | _is_empty(layer, fields[1])
    if undated.all():
        field = fields[0] if _is_empty(layer, fields[0]).any() else fields[1]
        refuse(layer, field, undated, "is not a date.")
    advice = "Their effort is unknown, so their records are left out too."
    layer = layer.without(undated, f"with no “{fields[0]}” or no “{fields[1]}”", advice)
    times = times_together(layer, fields)
    for k, usual in enumerate((_SETUP_TIMES, _RETRIEVAL_TIMES)):
        times[k] = with_time_beside(layer, times[k], fields[k], usual)
    return Deployments(layer, fields, times)
