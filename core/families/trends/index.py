"""The index of a range's size, by region and season."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Floats
from ...job import Job
from ...prediction.regions import BY_AREA, BY_PLACE, summary
from ...prediction.totals import (
    RangeHistory,
    SeasonalTotals,
    region_names,
    region_shares,
    seasonal_totals,
)
from ...spec.common import Totalling
from ...tables.layer import new_layer
from .falls import fall_chances, relative_size
from .spec import Spec
from .survey import TrendSurvey


class NamedRegions(NamedTuple):
    """Those that a fit was given, for its report."""

    names: list[str]
    shares: sparse.csc_array  # (regions, sites): how much of each site lies in each


def read_regions(job: Job, survey: TrendSurvey) -> NamedRegions | None:
    """Regions that cover no site are refused now, before the fit."""
    layer = job.optional_layer(Totalling.REGIONS)
    if layer is None:
        return None
    shares = region_shares(job, layer, survey.visits.sites, survey.known)
    if not survey.form.local_trends and len(layer) > 1:
        job.feedback.warn(
            "LOCAL_TRENDS is off, so the model gives all the regions one trend, and their indices "
            "differ less than their surveys may. Switch it on to compare regions."
        )
    return NamedRegions(region_names(layer), shares)


def relative_sizes(totals: SeasonalTotals, start: int) -> Floats:
    """(regions, seasons, draws): the occupied area, or number of sites, over that in the season
    `start`. A region with no site is NaN."""
    way = BY_AREA if np.isfinite(totals.mapped[BY_AREA]).all() else BY_PLACE
    sites = totals.mapped[BY_PLACE]
    half_a_site = np.full(len(sites), np.nan)
    np.divide(0.5 * totals.mapped[way], np.maximum(sites, 1), out=half_a_site, where=sites > 0)
    sizes = totals.draws[way]
    return relative_size(sizes, sizes[:, [start]], half_a_site[:, None, None])


def write_index(
    job: Job, survey: TrendSurvey, history: RangeHistory, read: NamedRegions | None
) -> None:
    """For the job's REGIONS, which may have been `read` already; or else for all the sites."""
    regions = job.optional_layer(Totalling.REGIONS)
    if regions is None:
        regions = new_layer("index", {"region": np.array(["all sites"], object)})
        shares = sparse.csc_array(np.ones((1, len(survey.known))))
    elif read:
        shares = read.shares
    else:
        shares = region_shares(job, regions, survey.visits.sites, survey.known)
    totals = seasonal_totals(history, shares)
    relative = relative_sizes(totals, survey.form.start)
    relative = relative.swapaxes(0, 1).reshape(-1, relative.shape[-1])
    columns = totals.columns() | summary("index", relative)
    columns["index"] = np.median(relative, axis=1)  # a ratio's mean is drawn up by its tail
    since_start = np.repeat(np.arange(survey.seasons.count) > survey.form.start, len(regions))
    for name, chance in fall_chances(relative - 1).items():
        columns[name] = np.where(since_start & np.isfinite(relative[:, 0]), chance, np.nan)
    job.write(Spec.INDEX, totals.long_layer(regions, columns))
