"""What is kept of one sensor's record after quality control."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from math import isnan, nan

import numpy as np

from windmap._arrays import Array
from windmap.climate.distribution import Distribution
from windmap.climate.estimators import why_unfit
from windmap.climate.weibull import Weibull, with_mean
from windmap.messages import Message
from windmap.records.model import Summary
from windmap.stations.history import History
from windmap.stations.roses import Rose
from windmap.stations.seasons import Seasons
from windmap.stations.shelter import Shelter

_MOST_CALMS = 0.95  # of the time, that a table may state


@dataclass(frozen=True, eq=False)
class Climate:
    """Of a whole record or one period of it. It has `speeds` or a `summary`, or neither if it is empty."""

    speeds: Distribution | None = None
    summary: Summary | None = None
    raw_cube: float = nan  # the mean cube of every valid reading, before any correction
    maximum: float = nan
    turbulence: float = nan
    air_density: float = nan  # at the sensor, if recorded
    stated_shape: float = nan  # the k that a summary's power density implies

    @property
    def given(self) -> Weibull | None:
        """The distribution that a summary states by its k, with c or with a mean speed."""
        summary = self.summary
        if summary and summary.k > 0 and summary.c > 0:
            calms = summary.fitted_calm_share
            return Weibull(k=summary.k, c=summary.c, calm_share=calms if 0 < calms < _MOST_CALMS else 0.0)
        if summary and summary.k > 0 and summary.mean_speed > 0:
            return with_mean(summary.k, summary.mean_speed)
        return None

    @property
    def why_unfit(self) -> str:
        """Why no estimator can fit it. It is empty if one may."""
        if self.speeds:
            return why_unfit(self.speeds)
        if self.given:
            return ""
        if not self.summary or isnan(self.summary.mean_speed):
            return Message("fit.no_speeds")
        return "" if self.summary.mean_speed > 0 else Message("fit.mean_is_zero")

    @property
    def mean_speed(self) -> float:
        """In m/s, calms included. NaN if the climate cannot be fitted."""
        if self.why_unfit:
            return nan
        if stated := self.given or self.summary:
            return float(stated.mean_speed)
        return self.speeds.mean if self.speeds else nan


@dataclass(frozen=True)
class Days:
    """A record by day, which is all that comparing stations needs."""

    days: Array
    weights: Array
    speeds: Array
    cubes: Array


@dataclass(frozen=True)
class Comparison:
    """A short record beside the reference that follows it most closely, on the days that both have."""

    reference: str
    speeds: Array  # daily means
    reference_speeds: Array
    factor: float  # the reference's mean cube over the long term, as a ratio to that on these days
    speed_factor: float  # the same ratio of its mean speed

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.speeds, self.reference_speeds)[0, 1])


@dataclass(frozen=True)
class Sensor:
    """One height of a station, after quality control."""

    height: float
    climate: Climate
    problem: str = ""  # why it cannot be used
    averaging: str = ""
    dropped: dict[str, int] = field(default_factory=dict)
    density_source: str = ""
    first: str = ""
    last: str = ""
    days: Days | None = None
    typical_year: bool = False
    periods: dict[str, dict[str, Climate]] = field(default_factory=dict)  # by grouping, then by name
    zone: str = ""
    rose: Rose | None = None
    seasons: Seasons | None = None
    history: History | None = None
    shelter: Shelter | None = None
    has_daily_maximum: bool = False
    long_term_factor: float = 1.0  # on the power density
    long_term_speed_factor: float = 1.0  # on the mean speed
    season_error: float | None = None  # if its season was taken out: the standard deviation of a month's ln(speed)
    months: float = nan  # the length of its record, without the gaps
    comparison: Comparison | None = None  # if it was corrected to the long term
    references: tuple[str, ...] = ()
    uncertainty: float = 0.0  # the standard deviation of ln(power density)
    sampling_uncertainty: float = 0.0  # the part of that which comes from the length of its record

    @property
    def long_term_correlation(self) -> float:
        return self.comparison.correlation if self.comparison else nan


@dataclass(frozen=True)
class Extras:
    """What a command wants of each station beyond its climate. Each costs time, so none is made without need."""

    groupings: Sequence[str] = ()  # the kinds of period that get a climate of their own
    seasons: Mapping[str, Sequence[int]] = field(default_factory=dict)  # the months of each season
    time_zone: tzinfo | None = None
    for_study: bool = False  # with its rose, its history and every estimator
    for_map: bool = False  # with its rose and its annual cycle
    is_carried: bool = True  # false if the wind is wanted only where it was measured
