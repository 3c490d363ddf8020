"""The sentences on a trend, on the change over the period, and on where it lies."""

import numpy as np

from ...arrays import Floats
from ...inference.sampler import Run
from ...messages import counted
from ...report.effects import listed
from ...report.page import Doubt
from ...report.rounding import Rounded, rounded
from ...survey.seasons import Seasons
from .falls import CHANGE, FALLS, TREND_CHANGE, TREND_RATE, draws_of, fall_chances, without_noise
from .spec import SeasonEffect
from .survey import TrendSurvey

CLEAR = 0.975  # the chance of one direction at which a 95% interval leaves out zero
_SLIGHT = 0.1  # a change of less than this share of the range
_FEW_SEASONS = 5


def in_per_cent(change: Floats) -> Rounded:
    """The median and the interval, from draws of a proportional change."""
    middle, lower, upper = 100 * np.quantile(change, (0.5, 0.025, 0.975))
    return rounded(middle, lower, upper, sign="%", signed=True)


def direction_of(change: Floats) -> int:
    """−1 for a clear fall, 1 for a clear rise, and otherwise 0."""
    lower, upper = np.quantile(change, (1 - CLEAR, CLEAR))
    return int(lower > 0) - int(upper < 0)


def season_noun(seasons: Seasons) -> str:
    return "year" if 1000 <= seasons.first <= 3000 or seasons.step > 1 else "season"


class TrendWords:
    """Sentences from the draws of a fit."""

    def __init__(self, survey: TrendSurvey, run: Run) -> None:
        self._form = survey.form
        labels = survey.seasons.labels[survey.form.period]
        self._seasons = len(labels)
        self._period = f"from {labels[0]} to {labels[-1]}"
        self._noun = season_noun(survey.seasons)
        self._change = without_noise(draws_of(run, CHANGE))
        self._along_trend = draws_of(run, TREND_CHANGE)
        self._rate = draws_of(run, TREND_RATE)

    @property
    def _has_ups_and_downs(self) -> bool:
        """Whether the trend leaves some of the change out."""
        return self._form.season_effect in (SeasonEffect.AUTOREGRESSIVE, SeasonEffect.INDEPENDENT)

    def headline(self) -> str:
        """Whether there is a trend, as firmly as the draws allow."""
        rate = in_per_cent(self._rate)
        trend = f"Its trend {self._period} is {rate.estimate} a {self._noun}{rate.interval}."
        if direction := direction_of(self._rate):
            return f"The range is {'growing' if direction > 0 else 'shrinking'}. {trend}"
        if np.abs(np.quantile(self._along_trend, (0.025, 0.975))).max() < _SLIGHT:
            return f"The range is about stable. {trend}"
        downward = chance_in_words(float(np.mean(self._rate < 0)))
        return Doubt(
            f"It is not clear whether the range has a trend. {trend} The chance that the trend is "
            f"downward is {downward}."
        )

    def change(self) -> str:
        """What happened between the period's two ends."""
        change = in_per_cent(self._change)
        text = f"The range changed by {change.estimate} {self._period}{change.interval}."
        direction = direction_of(self._change)
        if self._has_ups_and_downs and direction and direction != direction_of(self._rate):
            text += (
                f" That compares just two {self._noun}s, and good and bad {self._noun}s could "
                "account for it."
            )
        if self._has_ups_and_downs and self._seasons < _FEW_SEASONS:
            text += f" So few {self._noun}s can hardly tell a trend from ups and downs."
        return text

    def falls(self) -> str:
        """The chances of each size of fall."""

        def chances(change: Floats) -> list[str]:
            return [chance_in_words(float(one)) for one in fall_chances(change).values()]

        first, *others = zip(FALLS, chances(self._change), strict=True)
        text = f"The chance that it fell by more than {first[0]}% in that time is {first[1]}"
        text += "".join(f"; by more than {fall}%, {chance}" for fall, chance in others) + "."
        if self._has_ups_and_downs:
            text += (
                f" Along the trend, which leaves out good and bad {self._noun}s, those chances are "
                f"{listed(chances(self._along_trend))}."
            )
        return text

    def places(self, decline: Floats) -> str:
        """`decline` is each site's chance of a downward trend."""
        if not self._form.local_trends:
            return (
                "The model has no local trends, so its map cannot show a decline that the "
                "covariates do not explain in one part of the range. For that, set "
                "LOCAL_TRENDS."
            )
        counts = (np.count_nonzero(clear) for clear in (decline >= CLEAR, decline <= 1 - CLEAR))
        falling, rising = (f"{count:,}" if count else "none" for count in counts)
        sites = counted(np.isfinite(decline).sum(), "site")
        return f"Occupancy is clearly falling at {falling} of the {sites}, and rising at {rising}."


def chance_in_words(share: float) -> str:
    """A share of the draws. That none had it does not make it impossible."""
    if share < 0.01:
        return "under 1%"
    return "over 99%" if share > 0.99 else f"{share:.0%}"
