"""The output of `predict` for REGIONS."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers
from ..job import Job
from ..messages import InputError
from ..results.ranges import ground_measures
from ..space import ground
from ..spec.common import Totalling
from ..survey.seasons import Seasons
from ..tables import headings
from ..tables.layer import Column, Layer
from ..tables.values import is_numeric, texts
from .predictors import PlacePredictor
from .regions import BY_AREA, BY_PLACE, Regions, Totals, summary

_PURPOSE = "sum over regions"
_WELL_MAPPED = 0.95  # of a region's area


def _occupied(mapped: Floats, draws: Floats, sites: bool, sure: bool = True) -> dict[str, Column]:
    """From the arrays of `Totals`. The share is of the area; of the sites, if they are points."""
    have_areas = np.isfinite(mapped[BY_AREA]).all()
    way = BY_AREA if have_areas else BY_PLACE
    draws = np.where(mapped[..., None] > 0, draws, np.nan)
    columns = summary("share_occupied", draws[way] / mapped[way, :, None], sure)
    if have_areas:
        columns |= summary("km2_occupied", draws[BY_AREA], sure)
        columns["km2_mapped"] = mapped[BY_AREA]
    if sites:
        columns |= summary("sites_occupied", draws[BY_PLACE], sure)
        columns["sites_mapped"] = mapped[BY_PLACE]
    return columns


def _averaged(name: str, mapped: Floats, draws: Floats) -> dict[str, Column]:
    """From the arrays of `Totals`. The mean is over the area, or over sites that are points."""
    way = BY_AREA if np.isfinite(mapped[BY_AREA]).all() else BY_PLACE
    columns = summary(name, draws[way] / np.where(mapped[way] > 0, mapped[way], np.nan)[:, None])
    return columns | {"km2_mapped" if way == BY_AREA else "sites_mapped": mapped[way]}


def _warn_if_unmapped(job: Job, regions: Regions, mapped: Floats) -> None:
    if not mapped[BY_PLACE].any():
        raise InputError(f"Layer “{regions.layer.name}” covers no mapped place. Check its CRS.")
    short = (mapped[BY_AREA] < _WELL_MAPPED * regions.km2) | (mapped[BY_PLACE] == 0)
    if short.any():
        job.feedback.warn(
            f"{short.sum():,} of the {len(short):,} regions reach beyond what is mapped (the first "
            f"is row {regions.layer.rows[short.argmax()]}). Totals are for the mapped part."
        )


class RegionalTotals:
    """Sums a prediction within each of the job's REGIONS, block by block and draw by draw."""

    def __init__(
        self, job: Job, predictor: PlacePredictor, places: Layer, whole_sites: bool
    ) -> None:
        """Each of the `whole_sites` is occupied or not. A pixel only adds its chance."""
        self._job = job
        self._predictor = predictor
        self._regions = Regions(job.layer(Totalling.REGIONS), ground.crs_of(places, _PURPOSE))
        self._totals = Totals(len(self._regions.layer), predictor.draws)
        self._estimate = Totals(len(self._regions.layer), 1)
        self._states = whole_sites and not (predictor.per_km2 or predictor.is_count)
        self._random = np.random.default_rng(job.seed)

    @classmethod
    def of(
        cls, job: Job, predictor: PlacePredictor, places: Layer, whole_sites: bool
    ) -> "RegionalTotals | None":
        """None if the job has no REGIONS."""
        return cls(job, predictor, places, whole_sites) if job.has(Totalling.REGIONS) else None

    def adder(
        self, places: Layer, km2: Floats | None
    ) -> Callable[[Integers, Floats, Floats], None]:
        """What takes some of these places' rows, with their estimates and draws."""
        if km2 is None and self._predictor.per_km2:
            raise InputError("Points have no area, so abundance needs polygons or rasters.")
        shares = self._regions.shares(places)
        area = np.full(len(places), np.nan) if km2 is None else km2

        def add(rows: Integers, estimate: Floats, draws: Floats) -> None:
            if self._states:
                draws = (self._random.random(draws.shape, np.float32) < draws).astype(np.float32)
            self._totals.add(shares[:, rows], area[rows], draws)
            self._estimate.add(shares[:, rows], area[rows], estimate[:, None])

        return add

    def write(self) -> None:
        mapped = self._totals.mapped
        draws = self._totals.draws
        sure = self._predictor.sure
        _warn_if_unmapped(self._job, self._regions, mapped)
        if self._predictor.per_km2:
            columns = summary("abundance", draws[BY_AREA], sure)
            # The mean of log-normal draws would lie above the maximum-likelihood estimate.
            columns["abundance"] = self._estimate.draws[BY_AREA, :, 0]
            covered = mapped[BY_PLACE] > 0
            columns = {name: np.where(covered, values, np.nan) for name, values in columns.items()}
            columns["km2_mapped"] = mapped[BY_AREA]
        elif self._predictor.is_count:
            columns = _averaged(f"mean_{self._predictor.quantity}", mapped, draws)
        else:
            columns = _occupied(mapped, draws, self._states, sure)
            if self._predictor.maximum:  # as in the fit, the estimate is that at the peak
                at_peak = _occupied(mapped, self._estimate.draws, self._states)
                columns |= {name: v for name, v in at_peak.items() if name.endswith("_occupied")}
        self._job.write(Totalling.TOTALS, self._regions.layer.with_columns(columns))


class RangeHistory(NamedTuple):
    """Draws of which sites were occupied in each season."""

    sites: Layer
    known: Flags  # the sites that are mapped
    seasons: Seasons
    draws: Iterator[Flags]  # of the states, each (sites, seasons)
    only_totals: str = ""  # why the fit cannot be carried to other places, if it cannot


@runtime_checkable
class Seasonal(Protocol):
    """A fit of several seasons, which gives totals by season for its own sites."""

    def history(self) -> RangeHistory: ...


def site_areas(sites: Layer) -> Floats:
    """In km², or NaN if the sites have none."""
    drawn = sites.geometry is not None and not ground.are_absent(sites.geometry).any()
    km2 = ground_measures(sites)[0] if drawn else None
    return np.full(len(sites), np.nan) if km2 is None else km2


def region_names(layer: Layer) -> list[str]:
    """From a field of names; or else from the first field of text that tells them all apart."""
    worded = [name for name, column in layer.columns.items() if not is_numeric(column)]
    for field in (*headings.matches(layer, ("name", "region")), *worded):
        names = texts(layer, field).tolist()
        if len(set(names) - {""}) == len(layer):
            return list(names)
    return [f"Row {row}" for row in layer.rows]


def region_shares(job: Job, layer: Layer, sites: Layer, known: Flags) -> sparse.csc_array:
    """(regions, sites): the share of each site that lies in each region of the layer. It refuses
    regions that cover no site which is `known`, and warns of those that reach beyond them."""
    regions = Regions(layer, ground.crs_of(sites, _PURPOSE))
    shares = regions.shares(sites)
    totals = Totals(len(layer), 0)
    totals.add(shares[:, known], site_areas(sites)[known], np.empty((known.sum(), 0)))
    _warn_if_unmapped(job, regions, totals.mapped)
    return shares


class SeasonalTotals(NamedTuple):
    """The sums of `Totals`, in each season."""

    seasons: Seasons
    mapped: Floats  # (ways, regions)
    draws: Floats  # (ways, regions, seasons, draws)

    def columns(self) -> dict[str, Column]:
        """With a row for each season and region."""
        ways, regions, seasons, draws = self.draws.shape
        by_row = self.draws.swapaxes(1, 2).reshape(ways, seasons * regions, draws)
        columns = _occupied(np.tile(self.mapped, seasons), by_row, sites=True)
        return {"season": np.repeat(self.seasons.numbers, regions)} | columns

    def long_layer(self, regions: Layer, columns: dict[str, Column]) -> Layer:
        """The regions in each season, with these columns."""
        rows = np.tile(np.arange(len(regions)), self.seasons.count)
        return regions.take(rows).with_columns(columns)


def seasonal_totals(history: RangeHistory, shares: sparse.csc_array) -> SeasonalTotals:
    """`shares` is (regions, sites)."""
    known = history.known
    area = site_areas(history.sites)[known]
    shares = shares[:, known]
    weights = sparse.vstack([shares, shares @ sparse.diags_array(area)], format="csr")
    draws = np.stack([weights @ states[known] for states in history.draws], axis=-1)
    mapped = np.asarray(weights.sum(axis=1)).reshape(2, -1)
    return SeasonalTotals(history.seasons, mapped, draws.reshape(*mapped.shape, *draws.shape[1:]))


def write_seasonal_totals(job: Job, history: RangeHistory) -> None:
    """Write TOTALS, with a row for each season and region."""
    regions = job.layer(Totalling.REGIONS)
    totals = seasonal_totals(history, region_shares(job, regions, history.sites, history.known))
    job.write(Totalling.TOTALS, totals.long_layer(regions, totals.columns()))
