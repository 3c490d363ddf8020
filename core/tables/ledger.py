"""What became of a table's fields and rows, kept as they are read."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field


class Role:
    """The roles by which a reader looks a field up again. Any other is only words for the
    account."""

    ANIMAL = "the animal"
    CAPTURE_COUNT = "the number of captures"
    COORDINATES = "the coordinates"
    COUNT = "the count"
    DETECTOR = "the detector"
    DETECTOR_PLACE = "the detector's place"
    HOURS_FROM_START = "hours from the start"
    PRESENCE = "presence or absence"
    PROBLEMS = "problems"
    RESULT = "the result"
    RETRIEVAL = "the retrieval"
    SET_UP = "the set-up"
    SITE = "the site"
    TIME_OF_DAY = "the time of day"
    USAGE = "the usage"


@dataclass
class Ledger:
    """Every part that is taken from a table shares the table's ledger."""

    roles: dict[str, str] = field(default_factory=dict)  # what each field was taken for
    kept: dict[str, str] = field(default_factory=dict)  # the output that each was copied to
    needless: set[str] = field(default_factory=set)  # known fields that would change no result
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by the reason

    def use(self, fields: Iterable[str | None], role: str) -> None:
        for name in filter(None, fields):
            self.roles.setdefault(name, role)

    def keep(self, fields: Iterable[str], output: str) -> None:
        for name in fields:
            self.kept.setdefault(name, output)

    def leave_out(self, rows: int, reason: str) -> None:
        """`reason` follows a count of rows, as in "3 with no date"."""
        if rows:
            self.left_out[reason] += int(rows)
