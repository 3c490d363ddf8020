"""The detectors' ids, and the detector at which each capture was made."""

import numpy as np
import shapely

from ..arrays import Integers
from ..messages import InputError, first_few
from ..space import points
from ..tables import headings
from ..tables.ids import Ids, ids_or_row_numbers, unique_ids
from ..tables.layer import Layer
from ..tables.ledger import Role
from ..tables.values import parsed_numbers, texts
from .wide_rows import ROW_NUMBERS, only_count_the_rows

DETECTOR_FIELDS = headings.names(
    "detector station trap trapID camera station_id detector_id site_id loc_id site trap_name "
    "camera_id location locationID det"
)


def _distinct_fields(traps: Layer) -> list[str]:
    """Those that could name the detectors."""
    taken = [name for name, role in traps.ledger.roles.items() if role == Role.COORDINATES]
    return [
        name
        for name in traps.columns
        if name not in taken and len(set(texts(traps, name)) - {""}) == len(traps)
    ]


def _is_row_number(traps: Layer, field: str) -> bool:
    return field in ("fid", *ROW_NUMBERS) and only_count_the_rows(texts(traps, field))


def naming_field(traps: Layer, captures: Layer, field: str) -> str | None:
    """That of the detectors which names the captures' detectors. None if the captures give the
    detectors' row numbers, as oSCR's do."""
    named = [name for name in _distinct_fields(traps) if not _is_row_number(traps, name)]
    found = {name: unique_ids(traps, name).find(captures, field) for name in named}
    share = {name: float((rows >= 0).mean()) for name, rows in found.items()}
    usual = headings.matches(traps, (field, *DETECTOR_FIELDS))
    if likely := [name for name in usual if share.get(name, 0) > 0.5]:
        return likely[0]
    best = [name for name in named if 0.5 < share[name] == max(share.values())]
    if len({found[name].tobytes() for name in best}) > 1:
        raise InputError(
            f"{captures.place(field)} could refer to any of {first_few(best)} in layer "
            f"“{traps.name}”. Name the right one as DETECTOR_ID."
        )
    if best:
        return best[0]
    if usual and usual[0] not in named:
        try:
            unique_ids(traps, usual[0])
        except InputError as error:
            raise InputError(
                f"{error} Stations with several cameras or deployments go through “Import camera "
                "traps”. For several grids or sessions, name their field as SESSION_FIELD."
            ) from None
    if (ids_or_row_numbers(traps, None).find(captures, field) < 0).any():
        return [*usual, *named, *traps.columns][0]
    say = traps.feedback.warn if usual else traps.feedback.note
    say(
        f"{captures.place(field)} matches no field of layer “{traps.name}”, so it is read as the "
        "number of the detector's row there."
    )
    return None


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
        captures.ledger.use(pair, Role.DETECTOR_PLACE)
        detector = at_coordinates(traps, captures, *pair)
        if (detector < 0).any():
            place = captures.place(index=int(np.argmin(detector)))
            raise InputError(f"{place}: no detector is at those coordinates.")
        return unique_ids(
            traps, headings.guess(traps, own, DETECTOR_FIELDS, Role.DETECTOR)
        ), detector
    theirs = headings.need(captures, theirs, DETECTOR_FIELDS, "CAPTURE_DETECTOR", Role.DETECTOR)
    own = traps.field(own) if own else naming_field(traps, captures, theirs)
    traps.ledger.use([own], Role.DETECTOR)
    ids = ids_or_row_numbers(traps, own)
    return ids, ids.locate(captures, theirs)
