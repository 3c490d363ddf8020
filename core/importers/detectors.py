"""The detectors' ids, and the detector at which each capture was made."""

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Integers
from ..messages import InputError
from ..space import points
from ..tables import headings
from ..tables.ids import Ids, unique_ids
from ..tables.layer import Layer
from ..tables.values import parsed_numbers, texts

DETECTOR_FIELDS = (
    *("detector", "station", "trap", "trapID", "camera", "station_id", "detector_id", "site_id"),
    *("loc_id", "site", "trap_name", "camera_id", "location", "locationID", "det"),
)


def _distinct_fields(traps: Layer) -> list[str]:
    """Those that could name the detectors."""
    taken = [name for name, role in traps.ledger.roles.items() if role == "the coordinates"]
    return [
        name
        for name in traps.columns
        if name not in taken and len(set(texts(traps, name)) - {""}) == len(traps)
    ]


def naming_field(traps: Layer, captures: Layer, field: str) -> str | None:
    """Whichever field of the detectors names most of the captures' detectors. None if the captures
    give the detectors' row numbers, as oSCR's do."""
    usual = headings.guess(traps, None, (field, *DETECTOR_FIELDS))

    def matched(name: str | None) -> int:
        ids = unique_ids(traps if name else replace(traps, columns={}), name)
        return int((ids.find(captures, field) >= 0).sum())

    named = _distinct_fields(traps)
    best = max(named, key=lambda name: (matched(name), name == usual), default=None)
    if best is not None and matched(best):
        return best
    if matched(None) == len(captures) and (usual is None or usual in named):
        traps.feedback.warn(
            f"{captures.place(field)} matches no field of layer “{traps.name}”, so it is read as "
            "the number of the detector's row there."
        )
        return None
    return usual or next(iter(traps.columns))


def at_coordinates(traps: Layer, captures: Layer, x: str, y: str) -> Integers:
    """The detector at each capture's coordinates, or −1."""
    places = shapely.get_coordinates(shapely.centroid(traps.geometry))
    row_at = {tuple(place): row for row, place in enumerate(places.tolist())}
    given = np.column_stack([parsed_numbers(captures, name)[0] for name in (x, y)])
    return np.array([row_at.get(tuple(place), -1) for place in given.tolist()], int)


def _coordinate_fields(traps: Layer, captures: Layer, given: points.Coordinates) -> list[str]:
    """Those of the captures, where they name no detector. secr's files do not say which they do."""
    if "covariate_1" in captures.columns and "detector" in captures.columns:
        found = at_coordinates(traps, captures, "detector", "covariate_1") >= 0
        return ["detector", "covariate_1"] if found.mean() > 0.5 else []
    if headings.matches(captures, DETECTOR_FIELDS):
        return []
    return points.coordinate_fields(captures, given)


def match_detectors(
    traps: Layer, captures: Layer, own: str | None, theirs: str | None, given: points.Coordinates
) -> tuple[Ids, Integers]:
    """The ids, and each capture's detector. `own` and `theirs` are the fields that the user
    named."""
    pair = [] if theirs else _coordinate_fields(traps, captures, given)
    if pair:
        captures.ledger.use(pair, "the detector's place")
        detector = at_coordinates(traps, captures, *pair)
        if (detector < 0).any():
            place = captures.place(index=int(np.argmin(detector)))
            raise InputError(f"{place}: no detector is at those coordinates.")
        return unique_ids(
            traps, headings.guess(traps, own, DETECTOR_FIELDS, "the detector")
        ), detector
    theirs = headings.need(captures, theirs, DETECTOR_FIELDS, "CAPTURE_DETECTOR", "the detector")
    own = traps.field(own) if own else naming_field(traps, captures, theirs)
    traps.ledger.use([own], "the detector")
    ids = unique_ids(traps if own else replace(traps, columns={}), own)
    return ids, ids.locate(captures, theirs)
