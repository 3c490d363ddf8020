"""What an importer made, in the counts by which a person can check it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers, Texts
from ..messages import counted
from ..tables.layer import Layer

NO_SEASON = -1


@dataclass(frozen=True)
class Words:
    site: str = "site"
    visit: str = "visit"
    detection: str = "detection"
    effort: str = ""  # its unit
    to: str = "to"  # between visits and sites


@dataclass(frozen=True)
class Subtotal:
    label: str
    sites: int
    visits: int
    detections: int
    sites_with: int  # a detection
    effort: float  # NaN if it is not known


@dataclass(frozen=True)
class Tally:
    sites: Layer
    names: Texts  # of the sites
    site: Integers  # this and the rest have an entry for each visit
    detections: Integers  # of all species together
    season: Integers
    days: np.ndarray | None
    number: Integers | None  # within the season
    effort: Floats | None
    words: Words = Words()
    species: dict[str, tuple[int, int]] = field(default_factory=dict)  # its visits and sites

    def _count(self, label: str, chosen: Integers | slice) -> Subtotal:
        site = self.site[chosen]
        detections = self.detections[chosen]
        return Subtotal(
            label=label,
            sites=len(np.unique(site)),
            visits=len(site),
            detections=int(detections.sum()),
            sites_with=len(np.unique(site[detections > 0])),
            effort=np.nan if self.effort is None else float(np.nansum(self.effort[chosen])),
        )

    @property
    def lone_species(self) -> str | None:
        return next(iter(self.species)) if len(self.species) == 1 else None

    @property
    def total(self) -> Subtotal:
        return self._count("All", slice(None))

    @property
    def by_season(self) -> list[Subtotal]:
        """Empty if no visit has a season."""
        if (self.season == NO_SEASON).all():
            return []
        rows = pd.Series(self.season).groupby(self.season).indices
        return [
            self._count("not known" if season == NO_SEASON else str(season), rows[season])
            for season in sorted(rows)
        ]

    def in_words(self, count: Subtotal) -> str:
        words = self.words
        of_all = f"{count.sites:,} of {counted(len(self.sites), words.site)}"
        several = f" of {len(self.species):,} species" if len(self.species) > 1 else ""
        text = f"{counted(count.visits, words.visit)} {words.to} {of_all}"
        if self.detections.any() or self.species:
            text += f", with {counted(count.detections, words.detection)}{several}"
            text += f" at {counted(count.sites_with, words.site)}"
        if self.effort is not None:
            text += f". Effort: {count.effort:,.1f} {words.effort}".rstrip()
        return text + "."


def _optional(visits: Layer, name: str | None, empty: float) -> np.ndarray | None:
    column = visits.columns.get(name or "")
    if column is None or column.dtype.kind not in "iuf":
        return None
    return np.asarray(np.ma.filled(column.astype(type(empty)), empty))


def tally_of(
    sites: Layer, visits: Layer, species: list[str], effort: str | None = None, unit: str = ""
) -> Tally:
    """From an importer's outputs. `species` and `effort` are fields of the visits."""
    names = sites.columns["site_id"]
    site = pd.Index(names).get_indexer(visits.columns["site_id"])
    detections = np.zeros(len(visits), np.int32)
    found = {}
    for name in species:
        seen = np.ma.filled(visits.columns[name], 0) > 0
        detections += seen
        found[name] = int(seen.sum()), len(np.unique(site[seen]))
    season = _optional(visits, "season", NO_SEASON)
    days = visits.columns.get("date")
    return Tally(
        sites=sites,
        names=names,
        site=site,
        detections=detections,
        season=np.full(len(visits), NO_SEASON) if season is None else season,
        days=days if days is not None and days.dtype.kind == "M" else None,
        number=_optional(visits, "visit", 0),
        effort=_optional(visits, effort, np.nan),
        words=Words(effort=unit),
        species=found,
    )
