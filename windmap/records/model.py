"""What every reader hands on: records in SI units, with whatever the file says about their station."""

from dataclasses import KW_ONLY, dataclass, field, fields, replace
from math import isnan, nan
from typing import Literal

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.climate.distribution import Distribution

Averaging = Literal["spot", "day", "month"]

# The highest sustained speeds on record are a little under the first.
IMPOSSIBLE = {"spot": 75.0, "day": 50.0, "month": 30.0}
NO_SPEED = 300.0  # m/s; a number from here up is no reading, even with --no-clean


class NoWind(WindmapError):
    """The file is not about wind at all, like a readme. The message says what it lacks."""


@dataclass(frozen=True)
class Site:
    """NaN and the empty string mean that the file does not say."""

    id: str
    name: str = ""
    latitude: float = nan
    longitude: float = nan
    elevation: float = nan
    height: float = nan  # of the sensor, above the ground
    _: KW_ONLY
    unsigned: bool = False  # its position is in degrees and minutes, with no sign and no letter
    model: str = ""  # the weather model that the wind comes from, if it was not measured

    def __post_init__(self) -> None:
        placeholder = self.latitude == 0 and self.longitude == 0
        if placeholder or not (abs(self.latitude) <= 90 and -180 <= self.longitude <= 360):
            object.__setattr__(self, "latitude", nan)
            object.__setattr__(self, "longitude", nan)
        elif self.longitude > 180:
            object.__setattr__(self, "longitude", self.longitude - 360)
        if not -450 < self.elevation < 8850:
            object.__setattr__(self, "elevation", nan)
        if not self.height > 0:
            object.__setattr__(self, "height", nan)

    @property
    def has_position(self) -> bool:
        return not isnan(self.latitude)

    def completed_by(self, other: "Site") -> "Site":
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        gaps = [name for name, value in values.items() if value == "" or value is False or value != value]
        return replace(self, **{name: getattr(other, name) for name in gaps})


@dataclass(frozen=True)
class Series:
    """Readings of one sensor. A mean over an interval is stamped with its start where the format says which.

    `columns` always has `speed` (m/s), and may have `speed_std`, `speed_max` (the day's highest sustained
    speed), `gust` (the highest in `gust_minutes`), `direction` (degrees; NaN when calm or variable),
    `temperature` (Celsius), `pressure` and `sea_level_pressure` (Pa) and `humidity` (percent).
    """

    time: Array  # datetime64[s]
    columns: dict[str, Array]
    utc_offset: float | None = None  # hours that the stamps are ahead of UTC; None if the file does not say
    averaging: Averaging | None = None  # None: to be told from the stamps
    typical_year: bool = False
    gust_minutes: float = nan  # the time in which each gust is the highest, if the file or its format says

    @property
    def speed(self) -> Array:
        return self.columns["speed"]

    def __len__(self) -> int:
        return len(self.time)

    def rows(self, chosen: Array) -> "Series":
        if chosen.dtype == bool and chosen.all():
            return self
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return replace(self, time=self.time[chosen], columns=columns)


@dataclass(frozen=True)
class Histogram:
    speeds: Distribution
    by_sector: Array | None = None  # (bins, sectors) shares of all the time; the first sector is centred on north
    is_a_sample: bool = False  # of undated reports, to which other bulletins may add more


@dataclass(frozen=True)
class Summary:
    """A climate given as parameters. All but the first five come back from `windmap fit`."""

    k: float = nan
    c: float = nan
    mean_speed: float = nan
    std: float = nan
    power_density: float = nan  # W/m2, in the site's own air
    fitted_calm_share: float = nan
    calm_share: float = nan
    air_density: float = nan
    uncertainty: float = nan
    sampling_uncertainty: float = nan
    record_months: float = nan
    records: float = nan
    roughness_m: float = nan
    gust_factor: float = nan
    measured_shear_exponent: float = nan
    sensor_height_m: float = nan  # differs from the site's height where the climate was carried there
    height_evidence: str = ""
    left_out_because: str = ""


@dataclass(frozen=True)
class Record:
    """One sensor's data from one file; without data, a row of a station list."""

    site: Site
    data: Series | Histogram | Summary | None = None
    on_mast: bool = False  # the station's other records may be at other heights
    aliases: tuple[str, ...] = ()  # other names a station list may use
    source: str = field(default="", compare=False)
    file_id: str = ""  # the name by its file, for when its own turns out to be shared with another station
    device: str = ""  # a logger's serial number
    keys: tuple[tuple[str, str], ...] = ()  # column and value: what else may join a list and its records


def stamps(year: Array, month: Array | int, day: Array | int, hour: Array | int = 0, minute: Array | int = 0) -> Array:
    """Times from their parts; NaT where they make none. Hour 24 is the next midnight."""
    parts = np.array(np.broadcast_arrays(year, month, day, hour, minute), float)
    limits = np.array([[1700, 1, 1, 0, 0], [2200, 12, 31, 24, 59]])[:, :, None]
    valid = np.all((parts >= limits[0]) & (parts <= limits[1]), axis=0)
    years, months, days, hours, minutes = np.where(valid, parts, limits[0])
    first = ((years - 1970) * 12 + months - 1).astype("int64").astype("datetime64[M]")
    date = first.astype("datetime64[D]") + (days - 1).astype("int64").astype("timedelta64[D]")
    valid &= date < (first + np.timedelta64(1, "M")).astype("datetime64[D]")
    seconds = np.round(hours * 3600 + minutes * 60).astype("int64").astype("timedelta64[s]")
    return np.where(valid, date + seconds, np.datetime64("NaT", "s"))


def packed_stamps(yyyymmdd: Array, hour: Array | int = 0, minute: Array | int = 0) -> Array:
    return stamps(yyyymmdd // 10000, yyyymmdd // 100 % 100, yyyymmdd % 100, hour, minute)


def without(values: Array, *codes: float) -> Array:
    return np.where(np.isin(values, codes), np.nan, values)


def bearing(degrees: Array, *, zero_is_north: bool) -> Array:
    """NaN for the codes for calm, variable and missing."""
    return np.where((degrees <= 360) & ((degrees >= 0) if zero_is_north else (degrees > 0)), degrees, np.nan)
