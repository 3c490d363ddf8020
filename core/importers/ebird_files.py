"""eBird's files, as blocks of rows under the headings of its Basic Dataset."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..messages import Feedback, InputError, first_few
from ..tables import headings
from ..tables.files import Readable, Source, files_within, stem_of, suffix_of
from ..tables.groups import RowGroups
from ..tables.layer import Column, Layer, Spelling
from ..tables.ledger import Role
from ..tables.read import read_rows
from ..tables.sheets import records, sheet_layer, to_columns
from ..tables.values import texts

EVENT = "SAMPLING EVENT IDENTIFIER"
GROUP = "GROUP IDENTIFIER"
COMPLETE = "ALL SPECIES REPORTED"
PROTOCOL = "PROTOCOL TYPE"
TIME = "TIME OBSERVATIONS STARTED"
DATE = "OBSERVATION DATE"
MINUTES = "DURATION MINUTES"
DISTANCE = "EFFORT DISTANCE KM"
OBSERVERS = "NUMBER OBSERVERS"
OBSERVER = "OBSERVER ID"
REGION = "COUNTY CODE"
COUNT = "OBSERVATION COUNT"
COMMON = "COMMON NAME"
SCIENTIFIC = "SCIENTIFIC NAME"

# What each field is taken for, and its other headings. The last of those is in "My eBird data".
_FIELDS = {
    EVENT: ("the checklist", "Submission ID"),
    GROUP: ("shared checklists",),
    COMPLETE: ("complete checklists", "All Obs Reported"),
    PROTOCOL: ("the protocol", "OBSERVATION TYPE", "PROTOCOL NAME", "Protocol"),
    TIME: (Role.TIME_OF_DAY, "Time"),
    DATE: ("the date", "Date"),
    MINUTES: ("the duration", "Duration (Min)"),
    DISTANCE: ("the distance", "Distance Traveled (km)"),
    OBSERVERS: ("the number of observers", "Number of Observers"),
    OBSERVER: ("the observer",),
    REGION: ("the region", "STATE CODE"),
    "LONGITUDE": (Role.COORDINATES,),
    "LATITUDE": (Role.COORDINATES,),
    COMMON: ("the species",),
    SCIENTIFIC: ("the species",),
    "CATEGORY": ("the kind of taxon",),
    COUNT: (Role.COUNT, "Count"),
    "APPROVED": ("approval",),
}
_BRACKETS = r"\s*[(\[].*"
_OPTIONAL = (GROUP, OBSERVER, REGION, "CATEGORY", "APPROVED")


def _file(source: Source, sampling: bool) -> Readable:
    """A download's zip holds the observations, perhaps the sampling events, and papers."""
    if suffix_of(source.path) != ".zip":
        return source.path
    files = files_within(source.path)
    data = [file for file in files if re.match(r"ebd|myebird", file.name, re.I)]
    found = [file for file in data if ("sampling" in file.name.lower()) == sampling]
    if len(found) != 1:
        wanted = "sampling events" if sampling else "observations"
        raise InputError(
            f"“{source.path.name}” has no one file of {wanted} among "
            f"{first_few(file.name for file in files)}."
        )
    return found[0]


class Stream:
    """One of eBird's files, which may be several GB."""

    def __init__(
        self, source: Source, sampling: bool, spelling: Spelling, feedback: Feedback
    ) -> None:
        file = _file(source, sampling)
        name = source.name if file is source.path else stem_of(file)
        rows = read_rows(file, source.layer, spelling, feedback)
        self._names, self._body = records(rows, name, feedback, spelling.header_row)
        self.header = sheet_layer(name, self._names, iter([]), spelling, feedback)
        self.header.ledger.needless.update(self._names)
        self.rows = 0  # read so far

    def has(self, field: str) -> bool:
        return bool(headings.matches(self.header, (field, *_FIELDS[field][1:])))

    @property
    def is_own_data(self) -> bool:
        return bool(headings.matches(self.header, ["Submission ID"]))

    def blocks(self, wanted: list[str], size: int) -> Iterator[Layer]:
        """Only the wanted fields, under those names. Those that a file may lack are then empty."""
        lacking = [field for field in wanted if field in _OPTIONAL and not self.has(field)]
        wanted = [field for field in wanted if field not in lacking]
        places = []
        for field in wanted:
            role, *others = _FIELDS[field]
            places.append(
                self._names.index(headings.need(self.header, None, (field, *others), role=role))
            )
        narrow = ((number, [cells[k] for k in places]) for number, cells in self._body)
        while True:
            columns, rows = to_columns(wanted, itertools.islice(narrow, size))
            if not rows:
                return
            self.rows += len(rows)
            columns |= dict.fromkeys(lacking, np.full(len(rows), None, object))
            yield replace(self.header, columns=columns, rows=np.array(rows))


def _changed(layer: Layer, field: str, pattern: str, new: str = "") -> Column:
    return np.array([re.sub(pattern, new, word) for word in texts(layer, field)], object)


def _category(common: str, scientific: str) -> str:
    if "hybrid" in common or scientific.split()[2:3] == ["x"]:
        return "hybrid"
    common = re.sub(_BRACKETS, "", common)
    for category, pattern in (("spuh", r" sp\.$"), ("slash", "/")):
        if re.search(pattern, common):
            return category
    return "species"


def own_data(stream: Stream) -> tuple[Layer, Layer]:
    """The observations and the checklists in "My eBird data", which has them in one table.

    It names subspecies in brackets.
    """
    table = next(stream.blocks(list(_FIELDS), size=2**62), None)
    if table is None:
        raise InputError(f"“{stream.header.name}” has no rows.")
    pairs = zip(texts(table, COMMON), texts(table, SCIENTIFIC), strict=True)
    category = np.array([_category(*names) for names in pairs], object)
    common = np.where(
        category == "species", _changed(table, COMMON, _BRACKETS), table.columns[COMMON]
    )
    binomial = _changed(table, SCIENTIFIC, r"^(\S+ \S+) .*", r"\1")
    columns = table.columns | {
        COMMON: common,
        SCIENTIFIC: np.where(category == "species", binomial, table.columns[SCIENTIFIC]),
        "CATEGORY": category,
    }
    first = RowGroups.by(texts(table, EVENT)).first
    checklists = Layer(
        table.name, columns, table.rows, spelling=table.spelling, feedback=table.feedback
    )
    return replace(table, columns=columns), checklists.take(first)
