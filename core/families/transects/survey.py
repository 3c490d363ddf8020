"""Transects, checked and ready for a model. They lie end to end on one axis, with gaps between."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...arrays import Flags, Floats, Integers
from ...messages import Feedback, InputError, counted, first_few
from ...survey.covariates import Covariates
from ...survey.pooled_seasons import LONGEST_SEASON, pooling_warning, warn_if_seasons_are_pooled
from ...survey.single_season import detection_covariates, site_covariates
from ...survey.terms import FormulaTerm, Variable, variables_of
from ...survey.variables import Values, incomplete, read_variable, site_values, take
from ...tables.ids import Ids
from ...tables.layer import Layer
from .kernels import Stretches


@dataclass(frozen=True)
class Walked:
    """The pieces of line within sites, and the detections on them."""

    layer: Layer
    unit: str
    start: Floats
    end: Floats
    site: Integers
    row: Integers  # of `layer`
    detections: Floats

    def piece_at(self, places: Floats) -> Integers:
        """−1 off every piece. A place on a border goes with the piece that ends there."""
        piece = np.minimum(np.searchsorted(self.end, places - 1e-9), len(self.end) - 1)
        within = (self.start[piece] - 1e-5 <= places) & (places <= self.end[piece] + 1e-5)
        return np.where(within, piece, -1)


@dataclass(frozen=True)
class Along:
    """Covariates that change along the lines."""

    cuts: Floats  # where on the axis they may change
    has: Callable[[str], bool]
    read: Callable[[Variable, Floats], np.ndarray]  # at places on the axis


@dataclass(frozen=True)
class TransectSurvey:
    """A line is cut into sections where its covariates change, and a section into stretches at its
    detections."""

    sites: Layer
    ids: Ids
    occupancy: Covariates
    detection: Covariates  # a row per section
    unit: str
    starts: Integers  # each line's stretches, in compressed rows
    site: Integers  # of each line
    stretches: Stretches
    mean_line: float  # the length that the model takes as its unit

    def take(self, lines: Flags) -> "TransectSurvey":
        """With only some of the lines, but the same sections and standardisation."""
        sizes = np.diff(self.starts)
        return replace(
            self,
            starts=np.r_[0, np.cumsum(sizes[lines])],
            site=self.site[lines],
            stretches=Stretches(*(part[np.repeat(lines, sizes)] for part in self.stretches)),
        )

    def _by_line(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values * 1.0, self.starts[:-1]))

    @property
    def line_lengths(self) -> Floats:
        return self._by_line(self.stretches.length)

    @property
    def visits(self) -> Integers:
        return np.bincount(self.site, minlength=len(self.ids))

    @property
    def length(self) -> Floats:
        return np.bincount(self.site, self.line_lengths, len(self.ids))

    @property
    def detections(self) -> Integers:
        return np.bincount(self.site, self._by_line(self.stretches.hit), len(self.ids)).astype(int)


def _section_values(
    terms: list[FormulaTerm],
    walked: Walked,
    sites: Layer,
    along: list[Along],
    middle: Floats,
    piece: Integers,
) -> Values:
    values: Values = {}
    for variable in variables_of(terms):
        source = next(
            (one for one in along if one.has(variable.field) and not variable.of_site), None
        )
        if source is not None:
            values[variable] = source.read(variable, middle)
        elif walked.layer.find(variable.field) and not variable.of_site:
            values[variable] = read_variable(walked.layer, variable)[walked.row[piece]]
        elif sites.find(variable.field):
            visited, place = np.unique(walked.site[piece], return_inverse=True)
            values[variable] = read_variable(sites.take(visited), variable)[place]
        else:
            known = first_few([*walked.layer.columns, *sites.columns], 30)
            raise InputError(
                f"No transect, section, raster or site has a field “{variable.field}”. There are "
                f"{known}."
            )
    return values


def _stretches(
    start: Floats, end: Floats, section: Integers, places: Floats
) -> tuple[Stretches, Integers]:
    """Each section cut at its detections. Also where each section's stretches start."""
    row = np.r_[section, np.arange(len(start))]
    ends = np.r_[np.clip(places, start[section], end[section]), end]
    hit = np.arange(len(row)) < len(section)
    order = np.lexsort([~hit, ends, row])
    row = row[order]
    ends = ends[order]
    first = np.searchsorted(row, np.arange(len(start)))
    begins = np.r_[0, ends[:-1]]
    begins[first] = start
    return Stretches(row.astype(np.uint32), ends - begins, hit[order]), first


def _warn_of_seasons(walked: Walked, feedback: Feedback) -> None:
    days = float(np.median(walked.end - walked.start))
    if walked.unit == "days" and days > LONGEST_SEASON:
        evidence = f"Layer “{walked.layer.name}”: a typical deployment lasts {days:,.0f} days"
        feedback.warn(pooling_warning(evidence, None))
    else:
        warn_if_seasons_are_pooled(walked.layer.take(walked.row), walked.site, feedback)


def _sections(walked: Walked, along: list[Along]) -> tuple[Floats, Floats, Integers]:
    """The pieces, cut wherever a covariate may change: each section's start, end and piece."""
    cuts = np.unique(np.concatenate([walked.start, walked.end, *(one.cuts for one in along)]))
    limits.check(len(cuts), limits.VISITS, "sections of line", "Raise SECTION_LENGTH.")
    middle = (cuts[1:] + cuts[:-1]) / 2
    piece = np.minimum(np.searchsorted(walked.end, middle), len(walked.end) - 1)
    on = (walked.start[piece] < middle) & (middle < walked.end[piece]) & (np.diff(cuts) > 1e-9)
    return cuts[:-1][on], cuts[1:][on], piece[on]


def _section_of_detections(walked: Walked, end: Floats, piece: Integers) -> Integers:
    """`end` and `piece` are those of the sections. A detection never leaves its piece."""
    detection_piece = walked.piece_at(walked.detections)
    first = np.searchsorted(piece, detection_piece)
    last = np.searchsorted(piece, detection_piece, "right") - 1
    return np.clip(np.searchsorted(end, walked.detections), first, last)


def prepare_transects(
    sites: Layer,
    ids: Ids,
    walked: Walked,
    terms: tuple[list[FormulaTerm], list[FormulaTerm]],
    along: list[Along],
) -> TransectSurvey:
    """Cut the lines into sections, and leave out those that lack a covariate. `terms` are those of
    occupancy and of detection."""
    occupancy_terms, detection_terms = terms
    feedback = sites.feedback
    _warn_of_seasons(walked, feedback)
    start, end, piece = _sections(walked, along)
    section = _section_of_detections(walked, end, piece)

    of_sites = site_values(occupancy_terms, sites)
    values = _section_values(
        terms=detection_terms,
        walked=walked,
        sites=sites,
        along=along,
        middle=(end + start) / 2,
        piece=piece,
    )
    no_site, site_counts = incomplete(of_sites, len(ids))
    lacking, counts = incomplete(values, len(piece))
    keep = ~lacking & ~no_site[walked.site[piece]]
    if no_site.any():
        feedback.warn_left_out(
            f"{counted(no_site.sum(), 'site')} left out for a missing occupancy covariate "
            f"({site_counts}), with no data in the maps."
        )
    if not keep.all():
        feedback.warn_left_out(
            f"{(end - start)[~keep].sum():,.1f} {walked.unit} of line and "
            f"{counted((~keep[section]).sum(), 'detection')} left out for missing covariates "
            f"({', '.join(filter(None, [counts, site_counts]))})."
        )
    if not keep[section].any():
        raise InputError("There is no detection on the lines used, so nothing can be estimated.")
    places = walked.detections[keep[section]]
    section = (np.cumsum(keep) - 1)[section[keep[section]]]
    start = start[keep]
    end = end[keep]
    piece = piece[keep]
    values = take(values, keep)
    stretches, first = _stretches(start, end, section, places)
    after_gap = start[1:] - end[:-1] > 1e-6
    opens_line = np.r_[True, (piece[1:] != piece[:-1]) | after_gap]
    site = walked.site[piece[opens_line]]
    if set(site) <= set(walked.site[piece[section]]):
        feedback.warn(
            "Every surveyed site has a detection, so the effects of covariates and of space on "
            "occupancy cannot be estimated."
        )
    return TransectSurvey(
        sites=sites,
        ids=ids,
        occupancy=site_covariates(occupancy_terms, of_sites, sites, site),
        detection=detection_covariates(
            detection_terms, values, len(piece), "section of line", feedback
        ),
        unit=walked.unit,
        starts=np.r_[first[opens_line], len(stretches.row)],
        site=site,
        stretches=stretches,
        mean_line=float(stretches.length.sum() / len(site)),
    )
