"""Reducing one sensor's record to its climate: selected, cleaned, weighted and summed up."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import nan

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.cleaning.averaging import detect_averaging, mean_cubes, of_one_kind, spread_out
from windmap.cleaning.faults import find_faults
from windmap.cleaning.weighting import fair_weights
from windmap.climate.air import standard_air_density
from windmap.climate.distribution import Distribution
from windmap.climate.ground import ROUGHNESS_RANGE
from windmap.climate.weibull import STANDARD_AIR_DENSITY, energy_pattern_factor, shape_from_moment_ratio
from windmap.records.calendar import Calendar, run_lengths
from windmap.records.model import Histogram, Series, Summary
from windmap.stations.air_density import recorded_density
from windmap.stations.history import History
from windmap.stations.options import Settings
from windmap.stations.periods import local_hours, split
from windmap.stations.roses import Rose
from windmap.stations.seasons import Seasons
from windmap.stations.shelter import DAILY_GUSTS, DEVIATION, GIVEN, GUSTS, Shelter, find_shelter

_TURBULENCE_FROM = 4.0  # m/s; in lighter wind the ratio is large and of no account to a turbine
_CREDIBLE_SHAPES = (0.8, 8.0)
_MANY_CALMS = 0.3
_RULE_TEXTS = {
    "impossible": "impossible speeds",
    "repeated": "times that are there twice",
    "stuck": "times when the sensor was stuck",
    "dead": "times when the sensor stood still",
    "spike": "isolated spikes, far above the readings around them",
}


@dataclass(frozen=True)
class Climate:
    """Of a whole record or one period of it. It has `speeds` or a `summary`, or neither if it is empty."""

    speeds: Distribution | None = None
    summary: Summary | None = None
    raw_cube: float = nan  # the mean cube of every valid reading, before any correction
    maximum: float = nan
    turbulence: float = nan
    air_density: float = nan  # at the sensor, if recorded
    stated_shape: float = nan  # the k that a summary's power density implies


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

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.speeds, self.reference_speeds)[0, 1])


@dataclass
class Sensor:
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
    comparison: Comparison | None = None  # if it was corrected to the long term
    references: tuple[str, ...] = ()
    uncertainty: float = 0.0  # the standard deviation of ln(power density)

    @property
    def long_term_correlation(self) -> float:
        return self.comparison.correlation if self.comparison else nan


@dataclass(frozen=True)
class Request:
    """What is wanted of a station's sensors beyond their climate."""

    settings: Settings
    elevation: float
    longitude: float
    groupings: Sequence[str] = ()
    in_full: bool = False  # with its rose and its history, for a page of its own
    forced: bool = False
    for_map: bool = False  # with its rose and its seasons
    elevation_is_guessed: bool = False  # from a grid


def from_table(data: Histogram | Summary, height: float, request: Request, notes: Notes) -> Sensor:
    settings = request.settings
    if settings.months:
        return Sensor(height, Climate(), problem="it has no dates, so --months cannot choose from it")
    if settings.start is not None or settings.end is not None:
        notes.add("warning", "it has no dates, so it is used whole despite --from and --to")
    if isinstance(data, Histogram):
        climate = Climate(data.speeds, raw_cube=data.speeds.moment(3))
        return Sensor(height, climate, rose=Rose.of_histogram(data))
    density = data.air_density if 0.4 < data.air_density < 1.7 else nan
    return Sensor(
        height,
        Climate(summary=data, air_density=density, stated_shape=_stated_shape(data, height, request, notes)),
        problem="" if request.forced else data.left_out_because,
        density_source="" if np.isnan(density) else "given",
        uncertainty=float(np.clip(np.nan_to_num(data.uncertainty), 0, 5)),
        shelter=_stated_shelter(data),
    )


def _stated_shape(summary: Summary, height: float, request: Request, notes: Notes) -> float:
    """From a mean speed and a power density, as lists of masts give them."""
    if not (summary.power_density > 0 and summary.mean_speed > 0):
        return nan
    usual = STANDARD_AIR_DENSITY if np.isnan(request.elevation) else standard_air_density(request.elevation + height)
    pattern = 2 * summary.power_density / ((request.settings.air_density or usual) * summary.mean_speed**3)
    if energy_pattern_factor(_CREDIBLE_SHAPES[1]) < pattern < energy_pattern_factor(_CREDIBLE_SHAPES[0]):
        return shape_from_moment_ratio(pattern, 3)
    notes.add("warning", "its power density does not fit its mean speed, and is not used. Check both, and their units")
    return nan


def _stated_shelter(summary: Summary) -> Shelter | None:
    """A table from `windmap fit` keeps what the records showed. A roughness that was only inferred is found anew."""
    if not summary.roughness_m > 0 or summary.height_evidence not in ("", GUSTS, DAILY_GUSTS, DEVIATION, GIVEN):
        return None
    roughness = float(np.clip(summary.roughness_m, *ROUGHNESS_RANGE))
    return Shelter(summary.height_evidence or GIVEN, roughness, summary.gust_factor)


def from_series(whole: Series, height: float, request: Request, notes: Notes) -> tuple[Sensor, Series]:
    """The sensor, and the readings that it rests on."""
    settings = request.settings
    raw = _selected(whole, settings, notes)
    if not len(raw):
        problem = "no readings in the chosen period" if len(whole) else "no valid wind speeds"
        return Sensor(height, Climate(), problem=problem), raw
    if settings.clean and not settings.averaging:
        raw = of_one_kind(raw, whole, notes)
    averaging = settings.averaging or raw.averaging or detect_averaging(whole, notes)
    sensor = Sensor(height, Climate(), averaging=averaging, typical_year=raw.typical_year)
    kept = _cleaned(raw, sensor, request.forced, notes) if settings.clean else np.arange(len(raw))
    series = raw if len(kept) == len(raw) else raw.rows(kept)
    if request.in_full and not raw.typical_year:
        sensor.history = History.of(raw, kept, averaging)
    if not len(series):
        sensor.problem = "every speed is impossible; check the unit and the code for missing"
        return sensor, series
    calendar = Calendar.of(series.time)
    weights = fair_weights(calendar, averaging, notes) if settings.clean else np.ones(len(series))
    restored = settings.clean and averaging != "spot" and np.ptp(series.speed) > 0
    cubes = mean_cubes(series, averaging, notes) if restored else series.speed * series.speed * series.speed
    if averaging != "spot" and not settings.clean:
        notes.add("warning", f"means over a {averaging} are fitted as they are, so the power is too low")
    recorded = recorded_density(series, request.elevation, height, notes, is_guessed=request.elevation_is_guessed)
    density, sensor.density_source = recorded or (None, "")

    def climate(rows: Array | slice, raw_speeds: Array) -> Climate:
        speed, shares = series.speed[rows], weights[rows]
        deviation = series.columns.get("speed_std") if averaging == "spot" else None
        return Climate(
            spread_out(speed, cubes[rows], shares) if restored else Distribution.from_speeds(speed, shares),
            raw_cube=float(np.mean(raw_speeds * raw_speeds * raw_speeds)),
            maximum=float(speed.max()),
            turbulence=nan
            if deviation is None
            else _mean(deviation[rows] / np.where(speed >= _TURBULENCE_FROM, speed, nan), shares),
            air_density=nan if density is None else _mean(density[rows], shares),
        )

    sensor.climate = climate(slice(None), raw.speed)
    for by in request.groupings:
        hours = raw_hours = None
        if by == "hour" and averaging == "spot":
            hours, sensor.zone = local_hours(series, request.longitude, settings.zone)
            raw_hours, _ = local_hours(raw, request.longitude, settings.zone)
        before = dict(split(raw, by, settings.seasons, raw_hours))
        parts = split(series, by, settings.seasons, hours)
        sensor.periods[by] = {name: climate(rows, raw.speed[before[name]]) for name, rows in parts}
    if request.for_map:
        sensor.seasons = Seasons.of(series, calendar, weights, averaging, request.longitude)
    if (request.in_full or request.for_map) and "direction" in series.columns:
        sensor.rose = Rose.of_readings(series.speed, series.columns["direction"], weights)
    if settings.shear is None:
        sensor.shelter = find_shelter(series, averaging, height, settings.laws, notes)
    starts, _ = run_lengths(calendar.days)
    totals, speeds, powers = (
        np.add.reduceat(part, starts) for part in (weights, weights * series.speed, weights * cubes)
    )
    sensor.days = Days(calendar.days[starts], totals, speeds / totals, powers / totals)
    sensor.has_daily_maximum = "speed_max" in series.columns
    if not raw.typical_year:
        sensor.first, sensor.last = (str(series.time[end].astype("datetime64[D]")) for end in (0, -1))
    if settings.clean and not sensor.problem and np.mean(series.speed == 0) > _MANY_CALMS:
        notes.add("warning", "calm for over 30% of the time, so it may be sheltered, or its sensor may not turn freely")
    return sensor, series


def _selected(series: Series, settings: Settings, notes: Notes) -> Series:
    if series.typical_year and (settings.start is not None or settings.end is not None):
        notes.add("warning", "a typical year has no dates, so it is used whole despite --from and --to")
    elif len(series):
        first = 0 if settings.start is None else np.searchsorted(series.time, settings.start)
        last = len(series) if settings.end is None else np.searchsorted(series.time, settings.end)
        series = series if last - first == len(series) else series.rows(np.arange(first, last))
    if settings.months:
        series = series.rows(np.isin(Calendar.of(series.time).month_of_year + 1, settings.months))
    return series


def _cleaned(raw: Series, sensor: Sensor, forced: bool, notes: Notes) -> Array:
    """The rows to keep."""
    faults = find_faults(raw, sensor.averaging)
    if faults.dead_sensor:
        share = (faults.dropped["dead"] + faults.dropped["stuck"]) / len(raw)
        problem = f"the sensor looks dead or stuck for {share:.0%} of its record"
        if forced:
            notes.add("warning", f"{problem}; it is used as it is, as asked")
        else:
            sensor.problem = f"{problem} (--include-station uses it anyway)"
        faults = find_faults(raw, sensor.averaging, trust_sensor=True)
    sensor.dropped = faults.dropped
    if faults.dropped["repeated"] > 0.3 * len(raw):
        notes.add("warning", "most times are repeated. If it holds several stations or heights, add a column for that")
    for rule in filter(faults.dropped.get, faults.dropped):
        notes.add("repaired", f"some of its readings were removed: {_RULE_TEXTS[rule]} (see dropped_{rule})")
    return faults.kept


def _mean(values: Array, weights: Array) -> float:
    known = np.isfinite(values)
    return float(np.average(values[known], weights=weights[known])) if known.any() else nan
