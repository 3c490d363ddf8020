"""Turn tables of traps and captures into the layers that a fit reads."""

from dataclasses import replace

import numpy as np
from pyproj import CRS

from ... import limits
from ...arrays import Floats
from ...importers import fields, secr_files
from ...importers.account import Account
from ...importers.cameras import DAY
from ...importers.captures import Trapping, import_captures
from ...importers.finishing import give_account
from ...importers.tally import NO_SEASON, Tally, Words
from ...job import Job
from ...messages import InputError, counted, first_few
from ...reading.names import only_species, run_name
from ...space import ground, points
from ...spec.outputs import Returned
from ...tables.headings import SURVEY_KINDS
from ...tables.layer import Layer, new_layer
from ...tables.ledger import Role
from .import_captures_spec import Spec
from .reading import read_table_choices

# secr's coordinates are often metres from a local origin, which has no place on a map.
_NOWHERE = CRS("+proj=laea +lat_0=0 +lon_0=0 +datum=WGS84 +units=m")
_REPLACED = (
    Role.DETECTOR,
    Role.USAGE,
    Role.CAPTURE_COUNT,
    Role.ANIMAL,
    Role.HOURS_FROM_START,
    Role.DETECTOR_PLACE,
)


def _hours_in_use(trapping: Trapping, edges: Floats) -> Floats:
    """(detectors, periods), between the edges."""
    used = np.tile(np.diff(edges), (len(trapping.ids), 1))
    for detector, start, end in trapping.outages:
        used[int(detector)] -= np.diff(np.clip(edges, start, end))
    return used


def _kept_columns(layer: Layer, output: str) -> dict[str, np.ndarray]:
    """Without those that the output has in another form."""
    replaced = [name for name, role in layer.ledger.roles.items() if role in _REPLACED]
    if "time" in map(str.casefold, layer.ledger.roles):
        replaced.append(layer.field("time"))
    return fields.kept_columns(layer, output, replaced)


def _detectors(trapping: Trapping) -> Layer:
    traps = trapping.traps
    if traps.crs is None:
        if ground.look_like_degrees(ground.centres(ground.shapes_of(traps, "place the detectors"))):
            raise InputError(
                f"The coordinates of layer “{traps.name}” look like degrees, and there is no CRS. "
                "Set CRS, to EPSG:4326 if they are longitude and latitude."
            )
        traps.feedback.warn(
            "There is no CRS, so coordinates are taken as metres and mapped at 0° N, 0° E."
        )
    days = _hours_in_use(trapping, np.array([0, trapping.duration]))[:, 0] / 24
    kept = replace(traps, columns=_kept_columns(traps, "detectors"), crs=traps.crs or _NOWHERE)
    return kept.with_columns({"detector": trapping.ids.values, "days_in_use": days})


def _captures(trapping: Trapping) -> Layer:
    captures = trapping.captures
    when = trapping.when
    new = {
        "animal": np.where(trapping.animal == "", None, trapping.animal),  # type: ignore[call-overload]
        "detector": trapping.ids.values[trapping.detector],
        "time": trapping.time,
    }
    if not when.exact.all():
        new["occasion_hours"] = np.where(when.exact, np.nan, when.latest - when.earliest)
    kept = replace(captures, columns=_kept_columns(captures, "captures"), geometry=None)
    return kept.with_columns(new)


def _outages(trapping: Trapping) -> Layer:
    detector, start, end = trapping.outages.T
    names = trapping.ids.values[detector.astype(int)]
    return new_layer("outages", {"detector": names, "start": start, "end": end})


def _tally(trapping: Trapping, detectors: Layer, hours: float) -> Tally:
    """Each occasion on which a detector was in use, or caught something, counts as a visit."""
    occasions = np.ceil(trapping.duration / hours)
    advice = "Check the times and dates, or raise OCCASION_HOURS."
    limits.check(occasions * len(detectors), limits.VISITS, "detector occasions", advice)
    edges = np.minimum(hours * np.arange(occasions + 1), trapping.duration)
    used = _hours_in_use(trapping, edges)
    caught = np.zeros(used.shape, int)
    occasion = np.clip(trapping.time // hours, 0, occasions - 1).astype(int)
    np.add.at(caught, (trapping.detector, occasion), 1)
    detector, occasion = np.nonzero((used > 1e-9) | (caught > 0))
    days = None
    if (first_day := trapping.when.scale.first_day) is not None:
        days = (first_day // DAY + edges[occasion] // 24).astype("datetime64[D]")
    return Tally(
        sites=detectors if trapping.traps.crs else replace(detectors, crs=None),
        names=trapping.ids.values,
        site=detector,
        detections=caught[detector, occasion],
        season=np.full(len(detector), NO_SEASON),
        days=days,
        number=occasion + 1,
        effort=used[detector, occasion] / 24,
        words=Words("detector", "occasion", "capture", "detector days", "at"),
    )


def _describe(trapping: Trapping) -> None:
    captures = trapping.captures
    when = trapping.when
    feedback = captures.feedback
    if when.scale.first_day is not None:
        day = np.datetime64(int(when.scale.first_day // DAY), "D")
        feedback.note(f"Times are in hours from the start of {day}.")
    if not when.exact.any():
        feedback.note("There are no times of day, so a fit will use only the captures' occasions.")
    elif not when.exact.all():
        feedback.warn(
            f"{counted((~when.exact).sum(), 'capture')} with no time of day put amid the day "
            f"(rows {first_few(captures.rows[~when.exact])})."
        )
    if not trapping.has_usage:
        feedback.note(
            "The detectors' usage is not given, so all are taken to be in use until the last "
            "capture's occasion. If the survey went on, set DURATION in the fit to its true length."
        )
    if len(set(trapping.animal)) == len(captures) > 2:
        feedback.warn("No animal was caught twice. If another field names them, name it as ANIMAL.")
    if unnamed := (trapping.animal == "").sum():
        feedback.note(f"{counted(unnamed, 'capture')} with no animal named kept, with none.")
    if (idle := trapping.while_idle).any():
        feedback.warn(
            f"Layer “{captures.name}”: {counted(idle.sum(), 'capture')} at a detector that was "
            f"not in use (rows {first_few(captures.rows[idle])}). They are kept, and a fit will "
            "refuse them."
        )
    feedback.note(
        f"{counted(len(captures), 'capture')} of "
        f"{counted(len(set(trapping.animal) - {''}), 'animal')} at "
        f"{counted(len(trapping.ids), 'detector')}, with "
        f"{counted(len(trapping.outages), 'outage')}. DURATION is {trapping.duration:,g} hours."
    )


def run(job: Job) -> Returned:
    account = Account(job.feedback)
    choices = read_table_choices(job)
    captures = secr_files.read_captures(job.source(Spec.CAPTURE_FILE), job.spelling, job.feedback)
    traps = secr_files.read_traps(job.source(Spec.TRAP_FILE), job.spelling, job.feedback)
    account.enter(captures, SURVEY_KINDS)
    account.enter(traps, SURVEY_KINDS)
    trapping = import_captures(traps, captures, choices)
    detectors = _detectors(trapping)
    caught = _captures(trapping)
    points.warn_of_far_places(detectors, trapping.ids.values)
    _describe(trapping)
    give_account(job, account, _tally(trapping, detectors, choices.timing.occasion_hours))
    job.write(Spec.DETECTORS, detectors)
    job.write(Spec.CAPTURES, caught)
    job.write(Spec.OUTAGES, _outages(trapping))
    species = choices.species or only_species(trapping.captures)
    name = run_name(job, species, Spec.CAPTURE_FILE)
    return {Spec.DURATION: trapping.duration, Spec.RUN_NAME: name}
