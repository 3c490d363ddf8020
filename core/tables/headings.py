"""Fields found by their usual names, and what a heading suggests that a field holds."""

import re
from collections.abc import Iterable
from enum import Enum

import numpy as np
import pandas as pd

from ..messages import InputError, first_few
from .layer import Layer, fold
from .numbers import is_missing


def names(text: str) -> tuple[str, ...]:
    """A list of usual names, in order of preference."""
    return tuple(text.split())


SITE_FIELDS = names(
    "site_id site cell_id cell station station_id plot plot_id unit pentad site_name site_code "
    "point point_id square quadrat locationID"
)
EFFORT_FIELDS = names(
    "effort eff usage trap_nights trap_days camera_days camera_nights active_days days_active "
    "sampling_effort survey_effort nights"
)


class Kind(Enum):
    """Fields that can change a result by being overlooked, with the words of their headings."""

    EFFORT = (
        "effort usage nights trapnights trapdays cameradays camdays duration minutes hours "
        "operational operation setup retrieval deployed problem downtime malfunction working "
        "inactive lastphoto lastimage"
    )
    STATUS = (
        "status valid invalid verified validated approved "
        "rejected exclude excluded delete deleted functioning failed complete reported "
        "protocol"
    )
    SESSION = "session sess season year yr period"
    HABITAT = "habitat hab suitable nonhabitat"
    TIME = "time date datetime timestamp occasion"

    @property
    def noun(self) -> str:
        return (
            self.name.lower() if self in (Kind.EFFORT, Kind.HABITAT) else f"a {self.name.lower()}"
        )

    @property
    def advice(self) -> str:
        """What follows if such a field is overlooked."""
        return {
            Kind.EFFORT: "Time without effort would pass for time in which nothing was found.",
            Kind.STATUS: "Every row counts, whatever its status.",
            Kind.SESSION: "The rows of all sessions are taken together.",
            Kind.HABITAT: "No place is left out by it.",
            Kind.TIME: "Check the dates and times that were used.",
        }[self]


# Those that bear on a survey's rows. Habitat bears only on a mask's.
SURVEY_KINDS = (Kind.EFFORT, Kind.STATUS, Kind.SESSION, Kind.TIME)
# Within a longer heading these mean something else, as in "dead wood" or "primary forest".
_WHOLE_HEADINGS = {
    **dict.fromkeys(("absent", "absence", "present", "presence", "dead"), Kind.STATUS),
    **dict.fromkeys(("surveyed", "visited", "sampled"), Kind.STATUS),
    "active": Kind.EFFORT,
    "primary": Kind.SESSION,
}


def bare(name: str) -> str:
    """Without case, spaces or marks, so that `Setup_date` is `setupDate`."""
    return re.sub(r"[\W_]", "", fold(name))


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def kind_of(name: str) -> Kind | None:
    if bare(name) in _WHOLE_HEADINGS:
        return _WHOLE_HEADINGS[bare(name)]
    own = {*words(name), bare(name)}
    if own & {"day", "days"} and own & {
        "trap",
        "camera",
        "cam",
        "sampling",
        "survey",
        "use",
        "active",
        "n",
    }:
        return Kind.EFFORT
    return next((kind for kind in Kind if own & set(kind.value.split())), None)


def is_ignored(layer: Layer, field: str) -> bool:
    return bare(field) in map(bare, layer.spelling.ignored)


def matches(layer: Layer, usual: Iterable[str]) -> list[str]:
    """The fields that have one of the usual names, in the order of those names."""
    fields = [name for name in reversed(layer.columns) if not is_ignored(layer, name)]
    # A unit or a datum may follow in brackets, as in "Easting (m)".
    known = {bare(re.sub(r"\s*\(.*\)$", "", name)): name for name in fields}
    known |= {bare(name): name for name in fields}
    return [known[name] for name in dict.fromkeys(map(bare, usual)) if name in known]


def is_empty(layer: Layer, field: str) -> bool:
    """Standard formats have many fields that a survey does not use."""
    values = pd.unique(np.ma.array(layer.columns[field]).compressed())
    return all(pd.isna(value) or is_missing(str(value)) for value in values)


def guess(layer: Layer, chosen: str | None, usual: Iterable[str], role: str = "") -> str | None:
    """The chosen field, or else the first of the usual names that is in use. `role` goes in the
    ledger."""
    named = [layer.field(chosen)] if chosen else matches(layer, usual)
    if len(named) > 1:
        named = [name for name in named if not is_empty(layer, name)] or named
    found = named[0] if named else None
    if role:
        layer.ledger.use([found], role)
    return found


def need(
    layer: Layer, chosen: str | None, usual: Iterable[str], parameter: str = "", role: str = ""
) -> str:
    found = guess(layer, chosen, usual, role)
    if found is None:
        advice = f" Name the right one as {parameter}." if parameter else ""
        raise InputError(
            f"Layer “{layer.name}” has no field called {first_few(usual)}. Its fields are "
            f"{first_few(layer.columns, 15)}.{advice}"
        )
    return found
